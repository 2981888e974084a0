"""Load a config file as a checked project, or raise one error that lists all that is wrong."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from nhsync.claims.claim import claimed_datasets
from nhsync.config.archive_spec import ArchiveSpec
from nhsync.config.fit.stored import Fits
from nhsync.config.model import Config
from nhsync.config.plugins import read_plugins
from nhsync.config.sweep.spec import SweepSpec, resolve
from nhsync.config.sweep.typed_formula import TypedFormula
from nhsync.errors import InputError
from nhsync.figures.fit import FitFigure
from nhsync.figures.overview import overview_for
from nhsync.figures.spec import FigureSpec
from nhsync.plugins.loading import Plugins
from nhsync.plugins.own_measure import OwnMeasure
from nhsync.reading.document import Document, read_document
from nhsync.reading.paths import typed_path
from nhsync.reading.problems import Location, Problem, listing, problems_in
from nhsync.reading.spelling import known_name, suggestion
from nhsync.reading.table import TableFiles
from nhsync.sampling.derived import Derived
from nhsync.sampling.grid import PLAIN, Sweep
from nhsync.store.files import STORE
from nhsync.studies.study import Study

_DATASETS = ("sweeps", "fits", "studies")
_SWEEP_ONLY = SweepSpec.model_fields.keys() - Config.model_fields.keys()
_TOP_ONLY = Config.model_fields.keys() - SweepSpec.model_fields.keys()


@dataclass(frozen=True)
class Project:
    """All that a config asks for, with defaults applied and every check passed."""

    path: Path
    seed: int
    results: Path
    """The results folder, relative to the working folder unless the config gives it in full."""
    sweeps: dict[str, Sweep]
    studies: dict[str, Study]
    """The studies, including the fits, which are made in the same way."""
    figures: dict[str, FigureSpec]
    """The figures, including each sweep's overview."""
    claims: bool
    archive: ArchiveSpec
    tables: tuple[Path, ...]
    """The table files that were read."""
    notes: tuple[str, ...] = field(default=(), compare=False)
    """Notes on how the config was understood, where that may surprise."""
    plugins: Plugins = field(default_factory=Plugins, compare=False)
    fresh_fits: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The datasets of the fits that were made to find a sweep's points, and are not yet stored."""

    def with_current_versions(self) -> Self:
        """Give each plugin's function the version that holds in the store now."""
        plugins, sweeps = _with_versions(self.plugins, self.sweeps, self.results)
        return replace(self, sweeps=sweeps, plugins=plugins)


def _with_versions(
    plugins: Plugins, sweeps: Mapping[str, Sweep], results: Path
) -> tuple[Plugins, dict[str, Sweep]]:
    # A search that names a part of a measure has taken it for complex, in all sweeps.
    searched = {own.name: own for sweep in sweeps.values() for own in sweep.own if own.is_complex}
    functions = plugins.functions | searched
    current = {name: own.stored_in(results / STORE) for name, own in functions.items()}
    return replace(plugins, functions=current), {
        name: sweep.with_functions(lambda own: current[own.name]) for name, sweep in sweeps.items()
    }


def _with_drawn_parts(plugins: Plugins, figures: Mapping[str, FigureSpec]) -> Plugins:
    """Take a measure for complex before its first call, if a figure names one of its parts."""
    parts = set(re.findall(r"\w+_(?:real|imag)\b", repr(figures))) - plugins.functions.keys()
    drawn = {part.rpartition("_")[0] for part in parts}
    functions = {
        name: replace(own, is_complex=True)
        if name in drawn and isinstance(own, OwnMeasure)
        else own
        for name, own in plugins.functions.items()
    }
    return replace(plugins, functions=functions)


def load_config(
    path: str | Path,
    overrides: Mapping[str, Any] | None = None,
    tables: type[TableFiles] = TableFiles,
) -> Project:
    """Load and check a config. ``overrides`` are merged over it, key by key at every depth."""
    document = read_document(Path(path))
    document.override(overrides or {})
    files = tables(document.path.parent)
    plugins = read_plugins(document)
    config, problems = _valid_part(document.root.plain(), plugins)
    faulty = [problem.location for problem in problems]
    # An archive's config is read beside its results, from any working folder.
    fits = Fits(config.fits, files, [typed_path(config.results), files.folder / config.results])
    sweeps, sweep_problems = _sweeps(config, faulty, files, fits)
    problems += [*fits.problems, *sweep_problems]
    plugins, results = _with_drawn_parts(plugins, config.figures), typed_path(config.results)
    plugins, sweeps = _with_versions(plugins, sweeps, results)
    problems += _reference_problems(config, sweeps, fits.checked, faulty)
    if not (problems or config.sweeps or config.studies or config.fits):
        problems.append(Problem(("sweeps",), "holds no sweep; add one, as `nhsync init` shows"))
    if lines := document.report(problems):
        raise InputError(listing(lines))
    overviews = {f"{name}_overview": overview_for(name) for name in sweeps}
    overviews |= {f"{name}_overview": FitFigure(fit=name) for name in fits.checked}
    return Project(
        path=document.path,
        seed=config.seed,
        results=results,
        sweeps=sweeps,
        studies={**fits.checked, **config.studies},
        figures=overviews | config.figures,
        claims=config.claims,
        archive=config.archive,
        tables=tuple(files.paths),
        notes=(*_notes(document, config), *(note.text for note in fits.notes)),
        fresh_fits=fits.fresh,
        plugins=plugins,
    )


def _notes(document: Document, config: Config) -> Iterator[str]:
    if document.note:
        yield f"{document.path} {document.note}"
    literal, meant = Path(config.results), typed_path(config.results)
    if literal != meant and os.path.isdir(literal):  # noqa: PTH112
        yield f"the results go to {meant}; to reuse those in ./{literal}, move them there"


def _valid_part(keys: Any, plugins: Plugins) -> tuple[Config, list[Problem]]:
    """Return the config without its faulty keys, so that other checks can run, and the problems."""
    try:
        return Config.model_validate(keys, context=plugins.functions), []
    except ValidationError as error:
        problems = [_placed(problem) for problem in problems_in(error)]
    # One key of a sweep goes, but the whole of a figure or study, which may require that key.
    for location in {at[: 3 if at[:1] == ("sweeps",) else 2] for at, _ in problems}:
        _drop(keys, location)
    try:
        return Config.model_validate(keys, context=plugins.functions), problems
    except ValidationError:
        return Config(), problems


def _placed(problem: Problem) -> Problem:
    location = problem.location
    # A slip of the indentation is named once, in place of all that follows from it.
    section, *within = map(str, location or ("",))
    if not within and known_name(section, _SWEEP_ONLY):
        return Problem(location, "is a sweep's key; put it under defaults, or under one sweep")
    holds_a_value = within and within[1:] in (
        [],
        ["from"],
        ["to"],
        ["count"],
        ["step"],
        ["spacing"],
    )
    if section == "sweeps" and holds_a_value and known_name(within[0], SweepSpec.model_fields):
        return Problem(location[:2], "is a sweep's key; indent it under a sweep's name")
    if section in ("sweeps", "defaults"):
        for depth, key in enumerate(within[:2], start=2):
            if key in _TOP_ONLY:
                return Problem(location[:depth], "belongs at the top level; delete its indentation")
    return problem


def _drop(keys: Any, location: Location) -> None:
    key = known_name(str(location[0]), keys) if location and isinstance(keys, dict) else None
    if key is not None and len(location) > 1 and isinstance(keys[key], dict):
        _drop(keys[key], location[1:])
    elif key is not None:
        del keys[key]


def _sweeps(
    config: Config, faulty: list[Location], files: TableFiles, fits: Fits
) -> tuple[dict[str, Sweep], list[Problem]]:
    """Return the sweeps that have no fault, and the problems of all sweeps."""
    inherited = {"seed": config.seed} | config.defaults.own_keys()
    sweeps, problems = {}, []
    for name, spec in config.sweeps.items():
        sweep, found = resolve(spec, inherited, files, fits.dataset)
        dropped = {at[2] for at in faulty if at[:2] == ("sweeps", name) and len(at) > 2}
        dropped |= {at[1] for at in faulty if at[:1] == ("defaults",) and len(at) > 1}
        for location, message in found:
            key = location[0] if location else None
            # A default stands in for each dropped key, and must not be blamed.
            if dropped and key in (*dropped, *_dependent_keys(inherited | spec.own_keys())):
                continue
            if key in inherited and key not in spec.model_fields_set:
                problems.append(Problem(("defaults", *location), f"{message} (sweep {name})"))
            else:
                problems.append(Problem(("sweeps", name, *location), message))
        if sweep and not (found or dropped):
            sweeps[name] = sweep
    return sweeps, problems


def _dependent_keys(keys: Mapping[str, Any]) -> list[str]:
    """Return the keys that mean nothing without the sweep's other keys."""
    linked = [key for key, value in keys.items() if isinstance(value, Derived | TypedFormula)]
    return [*linked, "axes", "points"]


def _reference_problems(
    config: Config, sweeps: dict[str, Sweep], fits: Mapping[str, Study], faulty: list[Location]
) -> Iterator[Problem]:
    """Yield the problems between entries, such as a figure that names no sweep.

    An entry that reads a faulty entry is judged once that is mended. Entries see only the faultless
    sweeps, so while others are broken, their names are checked here.
    """
    dropped = [str(at[1]) for at in faulty if len(at) > 1 and at[0] in _DATASETS]
    named = list(dict.fromkeys([*config.sweeps, *config.fits, *config.studies, *dropped]))
    studies = {**fits, **config.studies}
    broken = set(named) - set(sweeps) - set(studies)
    # File names that differ in letter case alone are one file on macOS and Windows.
    taken = {name.lower(): f"sweep {name}" for name in config.sweeps}
    for section, name in ((key, name) for key in _DATASETS[1:] for name in getattr(config, key)):
        if name.lower() in taken:
            clash = f"would share its dataset with the {taken[name.lower()]}; rename one"
            yield Problem((section, name), clash)
        taken.setdefault(name.lower(), f"{'fit' if section == 'fits' else 'study'} {name}")
    for name, study in config.studies.items():
        if broken.isdisjoint(study.datasets()):
            unknown = _unknown(study.datasets(), list(config.sweeps))
            found = [] if broken and unknown else study.problems(sweeps)
            yield from _at(("studies", name), found or unknown)
    overviews = {f"{name}_overview".lower() for name in (*config.sweeps, *config.fits)}
    for name, figure in config.figures.items():
        if name.lower() in overviews:
            yield Problem(("figures", name), "has the name of a sweep's overview; rename it")
        if broken.isdisjoint(figure.datasets()):
            unknown = _unknown(figure.datasets(), named)
            found = [] if broken and unknown else figure.problems(sweeps, studies)
            yield from _at(("figures", name), found or unknown)
    if config.claims and not claimed_datasets():
        yield Problem(("claims",), "finds no claim to judge in this install; set it to false")
    for name in claimed_datasets() if config.claims else ():
        if name in sweeps and not sweeps[name].is_plain:
            yield Problem(("claims",), f"needs {PLAIN} in the sweep {name}; set claims to false")
    if config.claims and (missing := [name for name in claimed_datasets() if name not in named]):
        yield Problem(
            ("claims",),
            f"needs the paper's sweeps and studies, and lacks {', '.join(missing)}; "
            "add those, or set claims to false",
        )


def _unknown(read: tuple[str, ...], known: list[str]) -> list[tuple[str, str]]:
    return [
        ("", f"there is no dataset {name!r}; {suggestion(name, known)}")
        for name in read
        if name not in known
    ]


def _at(entry: Location, found: list[tuple[str, str]]) -> Iterator[Problem]:
    for key, message in found:
        yield Problem((*entry, *filter(None, key.split("."))), f"is refused: {message}")
