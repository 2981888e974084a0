"""Follow a page of the docs as its reader would. As a script, it renews the generated pages.

A block that starts with a file's name in a comment is saved as that file. Other ``sh`` blocks are
run, and other ``python`` blocks too, each in a new Python. Every line of a ``text`` block must be
in the latest output, or in a config. ``console`` is for what only a person can type, and a ``yaml``
block with no name for an excerpt.

Pages that are named on the command line also get their pictures drawn again.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from support.gallery_pages import PAPER_PICTURES, gallery_pages, notebook_cells
from support.reference_pages import reference_pages

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
FOLLOWED = (
    "tutorial.md",
    *sorted(f"guides/{page.name}" for page in DOCS.glob("guides/*.md")),
    "examples.md",
)

_PICTURE_SCALE = 0.5
_PICTURE_COLOURS = 256


def generated_pages():
    return reference_pages() | gallery_pages()


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"))


def file_of(block):
    """Return the name of the file that a block shows, or None."""
    named = re.match(r"# ([\w/]+\.\w+)\n", block)
    return named and named[1]


def pictures(page, folder="pictures"):
    return re.findall(rf"\]\((?:\.\./)?{folder}/([^)/]+)\)", page.read_text(encoding="utf-8"))


def follow(page, folder, python=sys.executable, environment=os.environ):
    """Return the files that the page's pictures show."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    environment = {**environment, "PATH": f"{Path(python).parent}{os.pathsep}{os.defpath}"}
    output = ""
    for language, text in blocks(page):
        if name := file_of(text):
            (folder / name).write_text(text, encoding="utf-8")
        elif language == "text":
            known = output + "".join(path.read_text("utf-8") for path in folder.glob("*.yaml"))
            assert [line for line in text.splitlines() if line not in known] == [], output
        elif language not in ("console", "math", "yaml"):
            done = subprocess.run(
                {"sh": ["sh", "-ec", text], "python": [python, "-c", text]}[language],
                cwd=folder,
                env=environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
            )
            output = done.stdout
            assert done.returncode == 0, f"{text}\n{output}"
            print(output)
    return {name: min(folder.rglob(name)) for name in pictures(page)}


def run_notebook():
    """Run the notebook's cells in this process. Return its names, and its figures by picture."""
    names, figures = {}, {}
    for kind, text, picture in notebook_cells():
        if kind == "code":
            exec(text.removesuffix("plt.show()"), names)
        if picture:
            figures[picture] = names["figure"]
    return names, figures


def reduce_picture(source, target):
    with Image.open(source) as image:
        size = [round(side * _PICTURE_SCALE) for side in image.size]
        small = image.convert("RGB").resize(size, Image.Resampling.LANCZOS)
    target.parent.mkdir(exist_ok=True)
    # This method keeps the colour of a thin line, however few pixels it has.
    small = small.quantize(_PICTURE_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=500)
    small.save(target, optimize=True)


def _renew_pictures(page, scratch):
    if page.name == "paper-figures.md":
        for name in pictures(page, PAPER_PICTURES):
            reduce_picture(ROOT / "results/figures" / name, DOCS / PAPER_PICTURES / name)
    elif page.name == "notebook.md":
        for name, figure in run_notebook()[1].items():
            figure.savefig(scratch / name, dpi=300)
            reduce_picture(scratch / name, DOCS / "pictures" / name)
    else:
        for name, path in follow(page, scratch).items():
            reduce_picture(path, DOCS / "pictures" / name)


if __name__ == "__main__":
    for name, text in generated_pages().items():
        (DOCS / name).write_text(text, encoding="utf-8")
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            _renew_pictures(DOCS / name, Path(folder))
