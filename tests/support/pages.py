"""Follow a page of the docs as its reader would. As a script, it renews pictures and reference.

A block that starts with a file's name in a comment is saved as that file. Other ``sh`` blocks are
run, and other ``python`` blocks too, each in a new Python. Every line of a ``text`` block must be
in the latest output, or in a config. ``console`` is for what only a person can type.
"""

import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

import nhsync

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
FOLLOWED = ("tutorial.md", "examples.md")

_PICTURE_SCALE = 0.5
_REFERENCE = re.compile(r"(?s)(<!-- From the docstrings.*?-->\n).*")


def blocks(page):
    return re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"))


def pictures(page):
    return re.findall(r"\]\(pictures/([^)]+)\)", page.read_text(encoding="utf-8"))


def follow(page, folder, python=sys.executable, environment=os.environ):
    """Returns the files that the page's pictures show."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    environment = {**environment, "PATH": f"{Path(python).parent}{os.pathsep}{os.defpath}"}
    output = ""
    for language, text in blocks(page):
        if named := re.match(r"# (\w+\.\w+)\n", text):
            (folder / named[1]).write_text(text, encoding="utf-8")
        elif language == "text":
            known = output + "".join(path.read_text("utf-8") for path in folder.glob("*.yaml"))
            assert [line for line in text.splitlines() if line not in known] == [], output
        elif language != "console":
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


def reference(page):
    """The page, with its part on each public name renewed."""
    order = ["sweep", "plot", "measure", "network", "Model"]
    names = sorted(nhsync.__all__, key=lambda name: [*order, name].index(name))
    names.sort(key=lambda name: name.endswith("Error"))
    sections = "".join(f"\n{_section(name, getattr(nhsync, name))}\n" for name in names)
    return _REFERENCE.sub(lambda found: found[1] + sections, page)


def _section(name, public):
    parts = [f"## {name}"]
    if not name.endswith("Error"):
        arguments = [
            each.replace(annotation=each.empty)
            for each in inspect.signature(public).parameters.values()
        ]
        call = re.sub(
            r"\d\.\d{9,}", lambda n: f"{float(n[0]):.4g}", str(inspect.Signature(arguments))
        )
        parts.append(f"`nhsync.{name}{call}`")
    for paragraph in inspect.getdoc(public).replace("'''", '"""').split("\n\n"):
        is_example = doctest.DocTestParser().get_examples(paragraph)
        parts.append(f"```pycon\n{paragraph}\n```" if is_example else _markdown(paragraph))
    return "\n\n".join(parts)


def _markdown(text):
    """A formula's own signs stay as they are."""
    pieces = text.split("``")
    pieces[::2] = [re.sub(r"[*<|]|_(?=[{(])", r"\\\g<0>", piece) for piece in pieces[::2]]
    return "`".join(pieces)


def _renew_pictures(page):
    with tempfile.TemporaryDirectory() as folder:
        for name, path in follow(page, Path(folder)).items():
            with Image.open(path) as image:
                size = [round(side * _PICTURE_SCALE) for side in image.size]
                small = image.convert("RGB").resize(size, Image.Resampling.LANCZOS)
            small.quantize(128).save(DOCS / "pictures" / name, optimize=True)


if __name__ == "__main__":
    python_page = DOCS / "python.md"
    python_page.write_text(reference(python_page.read_text(encoding="utf-8")), encoding="utf-8")
    for name in sys.argv[1:]:
        _renew_pictures(DOCS / name)
