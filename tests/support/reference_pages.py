"""Write docs/reference/ from the schema, the measures, the commands and the docstrings."""

import argparse
import inspect
import math
import re
import sys
import textwrap
from importlib import import_module

import nhsync
from nhsync.cli import COMMANDS
from nhsync.config.extensions import FIGURES, STUDIES
from nhsync.config.schema import config_schema
from nhsync.measures.measure import MEASURES
from nhsync.model.parameters import PARAMETERS
from nhsync.model.settings import SWEPT_SETTINGS

NOTICE = "<!-- Generated from {}. Renew it with: cd tests && python -m support.pages -->"

# For each section of the schema: its heading, and the page that explains it.
SECTIONS = {
    "Range": ("A range", "config.md#numbers-lists-and-ranges"),
    "Find": ("A value to find", "searches.md"),
    "Until": ("A target error", "searches.md#reach-a-target-error"),
    "ModeColumns": ("Measured modes", "config.md#measured-devices"),
    "OwnNetwork": ("A network", "networks.md"),
    "ShiftKeys": ("Shifts", "networks.md#shifts-disorder-and-the-start"),
    "StartKeys": ("The start", "networks.md#shifts-disorder-and-the-start"),
    "PortKeys": ("A port", "scattering.md"),
    "FitSpec": ("A fit", "fitting.md"),
    "FitPoints": ("Points from a fit", "fitting.md#from-a-fit-to-a-prediction"),
    "ArchiveSpec": ("The archive", "archiving.md"),
    "Creator": ("A creator", "archiving.md#making-an-archive"),
    "Limits": ("A figure's limits", "figures.md"),
    "Labels": ("A figure's labels", "figures.md"),
}
_DEFINED_IN = {"scattering": "scattering.md#definitions"}
_FIRST_NAMES = ["sweep", "fit", "plot", "measure", "network", "Model"]
_LAB_UNITS = {"frequency": "Hz", "rate": "1/s", "time": "s", "temperature": "K"}
_UNITS = {"1": "", "rad2": "rad²", "rad-1": "1/rad"}


def reference_pages():
    """Return the text of each page, by its path under docs/."""
    schema = config_schema()
    pages = {
        "keys": ("the config's schema", _keys(schema)),
        "figures": ("the config's schema", _kinds(schema)),
        "measures": ("the measures' declarations", _measures()),
        "commands": ("the commands' help", _commands()),
        "python": ("the docstrings", _python()),
    }
    return {
        f"reference/{name}.md": page_of(source, parts) for name, (source, parts) in pages.items()
    }


def page_of(source, parts):
    title, *rest = parts
    return "\n\n".join(filter(None, [title, NOTICE.format(source), *rest])) + "\n"


def markdown(text):
    """Return a docstring's text as Markdown, in which a formula's own signs stay as they are."""
    pieces = re.split("``?", text)
    pieces[::2] = [re.sub(r"[*|]", r"\\\g<0>", piece).replace("<", "&lt;") for piece in pieces[::2]]
    return "`".join(pieces)


def _table(headings, rows):
    lines = [f"| {' | '.join(row)} |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def _codes(names):
    return ", ".join(f"`{name}`" for name in names)


def _sentence(text):
    return markdown(" ".join(text.split())).removesuffix(".") + "." if text else ""


def _keys(schema):
    sections = dict(schema["$defs"])
    sweep = sections.pop("SweepSpec")
    sections["Until"] = sweep["properties"]["realisations"]["anyOf"][-1]
    yield "# Config keys"
    yield (
        "This page lists every key, with its default. [Writing a config](../config.md) explains "
        "how to write the values, and [kinds of figure and study](figures.md) has their keys."
    )
    yield "## Top level"
    yield _key_table(schema)
    yield "## Parameters"
    yield (
        "A sweep takes these parameters, which [the model](../model.md) defines. Each may be a "
        "number, a list, a [range](#a-range), [a value to find](#a-value-to-find) or a "
        "[formula](../config.md#formulas-and-axes-of-your-own)."
    )
    yield _table(("key", "also", "default", "meaning"), map(_parameter_row, PARAMETERS.values()))
    yield "## Settings"
    yield (
        f"A sweep also takes these settings. A list makes an axis of {_codes(SWEPT_SETTINGS)}. "
        "Each of the others has one value for the whole sweep."
    )
    yield _key_table(sweep, leave_out=PARAMETERS)
    kinds = {kind.__name__ for kind in (*FIGURES.values(), *STUDIES.values())}
    for name in dict.fromkeys([*SECTIONS, *sorted(sections.keys() - kinds)]):
        heading, page = SECTIONS[name]
        yield f"## {heading}"
        yield f"{_sentence(sections[name]['description'])} [Read more](../{page})."
        yield _key_table(sections[name])


def _parameter_row(parameter):
    meaning = f"The {parameter.long_name}" + ", in radians" * (parameter.dimension == "angle") + "."
    meaning += " It must be 0 or more." * (not parameter.signed)
    meaning += " It may be [`matched`](../config.md#matched-values)." * parameter.matchable
    symbol = _codes(parameter.spellings[:1])
    return f"`{parameter.name}`", symbol, f"`{_value(parameter.default)}`", meaning


def _key_table(section, leave_out=()):
    rows = []
    for key, entry in section["properties"].items():
        if key not in leave_out:
            assert entry.get("description"), f"describe the key {key} of {section['title']}"
            default = entry.get("default")
            shown = "" if default in (None, "", [], {}) else f"`{_value(default)}`"
            shown = "required" if key in section.get("required", ()) else shown
            rows.append((f"`{key}`", shown, _sentence(entry["description"])))
    return _table(("key", "default", "meaning"), rows)


def _value(value):
    """Return a default as a config would write it."""
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        turns = [n for n in range(1, 100) if math.isclose(value * n, math.pi)]
        return f"pi/{turns[0]}" if turns else f"{value:g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _kinds(schema):
    yield "# Kinds of figure and study"
    yield (
        "Each entry under `figures` or `studies` has a `kind`, which decides its other keys. "
        "[Drawing figures](../figures.md) explains them, and [the gallery](../gallery.md) shows "
        "them in use. Every figure also takes this key:"
    )
    line = schema["$defs"]["Line"]
    yield _key_table(line, leave_out=line["properties"].keys() - {"formats"})
    for heading, registry, of_the_paper in (
        ("Figures", FIGURES, False),
        ("Studies", STUDIES, False),
        ("The paper's figures", FIGURES, True),
        ("The paper's studies", STUDIES, True),
    ):
        yield f"## {heading}"
        for name, kind in sorted(registry.items()):
            if kind.__module__.startswith("nhsync.paper") == of_the_paper:
                section = schema["$defs"][kind.__name__]
                yield f"### `{name}`" + " study" * (registry is STUDIES)
                yield _sentence(section["description"])
                yield _key_table(section, leave_out=("kind", "formats"))


def _measures():
    yield "# Measures and variables"
    yield (
        "A sweep's key `measure` chooses what is solved, and each measure adds these variables to "
        "the dataset. Every variable lies along the sweep's axes, and some along further "
        "dimensions. A sampled variable comes with a standard error, `<name>_sem`, and some with a "
        "[caveat](../errors.md#caveats), `<name>_caveat`. The units are those of a sweep in "
        "[lab units](../config.md#lab-units)."
    )
    for name, measure in MEASURES.items():
        summary = sys.modules[measure.finish.__module__].__doc__.partition("\n\n")[0]
        page = _DEFINED_IN.get(name, f"observables.md#{name}")
        yield f"## `{name}`"
        yield f"{_sentence(summary)} [Read the definitions](../{page})."
        names = {variable.name for variable in (*measure.variables, *measure.flags)}
        rows = [_variable_row(v, names) for v in measure.variables if not v.name.endswith("_sem")]
        yield _table(("variable", "meaning", "along", "unit", "comes with"), rows)
        ignored = f" They do not depend on {_codes(measure.ignores)}." * bool(measure.ignores)
        yield f"Its values can depend on the settings {_codes(measure.settings)}.{ignored}"


def _variable_row(variable, names):
    meaning = markdown(variable.long_name) + f": {_codes(variable.flags)}" * bool(variable.flags)
    unit = _LAB_UNITS.get(variable.dimension, _UNITS.get(variable.units, variable.units))
    more = [end for end in ("_sem", "_caveat") if variable.name + end in names]
    return f"`{variable.name}`", meaning, _codes(variable.dims), unit, _codes(more)


def _commands():
    yield "# Commands"
    yield (
        "This page shows what `nhsync COMMAND --help` prints. [Running](../running.md) and "
        "[archives](../archiving.md) explain the commands. A command that refuses its input or "
        "finds a fault exits with the status 1."
    )
    for name in COMMANDS:
        command = import_module(f"nhsync.cli.{name}")
        parser = argparse.ArgumentParser(f"nhsync {name}", add_help=False)
        command.add_arguments(parser)
        yield f"## nhsync {name}"
        yield f"```text\n{' '.join(parser.format_usage().split()[1:])}\n```"
        yield markdown(command.__doc__.strip())
        yield _table(("argument", "meaning"), map(_argument_row, parser._actions))


def _argument_row(argument):
    assert argument.help, f"give the argument {argument.dest} a help text"
    words = filter(None, [*argument.option_strings[:1], argument.metavar])
    return f"`{' '.join(words)}`", _sentence(argument.help[0].upper() + argument.help[1:])


def public_objects():
    """Return the public functions, classes and methods by name, the most used first."""
    names = sorted(nhsync.__all__, key=lambda name: [*_FIRST_NAMES, name].index(name))
    objects = {}
    for name in sorted(names, key=lambda name: name.endswith("Error")):
        objects[name] = public = getattr(nhsync, name)
        methods = inspect.getmembers(public, inspect.isfunction) if inspect.isclass(public) else ()
        objects |= {f"{name}.{key}": method for key, method in methods if key[0] != "_"}
    return objects


def docstring_parts(public):
    """Return a docstring's description, and its sections such as ``Args`` by name."""
    description, *rest = re.split(r"(?m)^(Args|Returns|Example):\n", inspect.getdoc(public))
    sections = [textwrap.dedent(text).strip() for text in rest[1::2]]
    return description.strip(), dict(zip(rest[::2], sections, strict=True))


def described_arguments(sections):
    entries = re.findall(r"(?m)^\**(\w+): (.*(?:\n .*)*)", sections.get("Args", ""))
    return {name: " ".join(text.split()) for name, text in entries}


def _python():
    yield "# Python functions"
    yield (
        "`import nhsync` gives the names below, and every submodule is internal. "
        "[The notebook](../notebook.md) shows them at work, and "
        "[your own functions](../python.md) explains how to add to them."
    )
    for name, public in public_objects().items():
        description, sections = docstring_parts(public)
        yield f"## {name}"
        if not name.endswith("Error"):
            yield f"```python\n{_call(name, public)}\n```"
        yield markdown(description)
        if arguments := described_arguments(sections):
            rows = [(f"`{key}`", markdown(text)) for key, text in arguments.items()]
            yield _table(("argument", "meaning"), rows)
        if "Returns" in sections:
            yield f"**Returns:** {markdown(sections['Returns'])}"
        if "Example" in sections:
            yield "```pycon\n" + sections["Example"].replace("'''", '"""') + "\n```"


def _call(name, public):
    arguments = inspect.signature(public).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in arguments if each.name != "self"]
    call = f"nhsync.{name}{inspect.Signature(bare)}".replace("'", '"')
    call = re.sub(r"\d\.\d{9,}", lambda n: _value(float(n[0])).replace("/", " / "), call)
    if len(call) <= 100:
        return call
    head, _, listed = call.removesuffix(")").partition("(")
    return f"{head}(\n" + "".join(f"    {each},\n" for each in listed.split(", ")) + ")"
