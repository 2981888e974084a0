"""Write the gallery's pages from config.yaml and examples/, so that they show what really runs."""

import json
import re
import textwrap
from pathlib import Path

import yaml
from support.reference_pages import markdown, page_of

from nhsync.config.load import load_config

ROOT = Path(__file__).parents[2]
NOTEBOOK = ROOT / "examples/notebook.ipynb"
PAPER_PICTURES = "pictures/paper"

_EXAMPLE = re.compile(r"(?ms)^(```\w+\n# (examples/\S+)\n).*?^```")


def gallery_pages():
    """Return the text of each page, by its path under docs/."""
    examples = (ROOT / "docs/examples.md").read_text("utf-8")
    pages = {
        "paper-figures.md": page_of("config.yaml", _paper_figures()),
        "examples.md": _EXAMPLE.sub(_with_its_file, examples),
        "notebook.md": page_of("examples/notebook.ipynb", _notebook()),
    }
    return pages | {"gallery.md": page_of("the gallery's other pages", _thumbnails(pages))}


def notebook_cells():
    """Return the kind, the text and the name of the picture, if any, of each cell."""
    cells = json.loads(NOTEBOOK.read_text("utf-8"))["cells"]
    return [(c["cell_type"], "".join(c["source"]), c["metadata"].get("picture")) for c in cells]


def _with_its_file(block):
    """Return a block that shows a file of examples/, without the comments at its head."""
    text = re.sub(r"\A(#.*\n)+", "", (ROOT / block[2]).read_text("utf-8"))
    return f"{block[1]}{text}```"


def _paper_figures():
    text = (ROOT / "config.yaml").read_text("utf-8")
    config, top = load_config(ROOT / "config.yaml"), _entries(yaml.compose(text))
    sections = {key: _entries(top[key][1]) for key in ("sweeps", "studies", "figures")}
    yield "# The paper's figures"
    yield (
        "`make` draws these figures from [config.yaml](../config.yaml). Under each stand the lines "
        "of that file that describe it. [Regenerate the paper](guides/regenerate.md) shows how to "
        "change them, and [the paper, checked](paper.md) discusses the results. All sweeps share "
        "these defaults:"
    )
    yield f"```yaml\n{_lines(text, *top['seed'])}\n{_lines(text, *top['defaults'])}\n```"
    for name in sections["figures"]:
        figure, lines = config.figures[name], []
        read = set(figure.datasets())
        for section, entries in sections.items():
            wanted = [key for key in entries if key in ({name} if section == "figures" else read)]
            lines += [f"{section}:"] * bool(wanted) + [_lines(text, *entries[k]) for k in wanted]
        yield f"## `{name}`"
        yield markdown(figure.caption())
        yield f"![The figure {name}]({PAPER_PICTURES}/{name}.png)"
        yield "```yaml\n" + "\n".join(lines) + "\n```"


def _entries(mapping):
    return {key.value: (key, value) for key, value in mapping.value}


def _lines(text, key, value):
    """Return the lines of one entry of a YAML file, with the comments at their ends."""
    while isinstance(value, yaml.MappingNode) and not value.flow_style:
        value = value.value[-1][1]
    return "\n".join(text.splitlines()[key.start_mark.line : value.end_mark.line + 1])


def _notebook():
    for number, (kind, text, picture) in enumerate(notebook_cells()):
        if number == 0:
            title, _, text = text.partition("\n\n")
            yield title
            yield "[Download this notebook](../examples/notebook.ipynb) to run it in Jupyter."
        yield f"```python\n{text}\n```" if kind == "code" else text
        yield picture and f"![The figure that this cell draws](pictures/{picture})"


def _thumbnails(pages):
    yield "# Gallery"
    yield "Each picture leads to the config or the code that made it."
    for name in ("examples.md", "notebook.md", "paper-figures.md"):
        title, *sections = re.split(r"(?m)^## ", pages[name])
        yield "#" + title.partition("\n")[0]
        yield '<div class="thumbnails" markdown>'
        for section in sections:
            heading = section.partition("\n")[0]
            if picture := re.search(r"\]\((pictures/[^)]+)\)", section):
                link = f"{name}#{anchor_of(heading)}"
                yield textwrap.dedent(f"""\
                    [![{heading.strip("`")}]({picture[1]})]({link})<br>
                    [{heading}]({link})""")
        yield "</div>"


def anchor_of(heading):
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
