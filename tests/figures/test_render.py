import os
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from fontTools.ttLib import TTFont
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from PIL import Image
from support.drawn import draw
from support.made_up import made_up

from nhsync.errors import InputError
from nhsync.figures.drawing.render import render
from nhsync.figures.heatmap import Heatmap
from nhsync.figures.line import Line

SUFFIXES = ("pdf", "png", "svg", "csv")


def render_sample(folder):
    data = made_up(g=[1, 2, 3], theta=["pi/4", "pi/2"])
    data.tau_sync[0] = [np.inf, np.nan, 1 / 3]
    data.stable[1] = 0
    spec = Heatmap(
        sweep="s", x="g", y="theta", value="tau_sync", title="Größe", formats=SUFFIXES[:3]
    )
    render(spec, {"s": data}, Path(folder) / "v1.2")
    return data


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    return folder, render_sample(folder)


def test_another_process_date_and_matplotlibrc_give_the_same_bytes(sample, tmp_path):
    (tmp_path / "matplotlibrc").write_text("savefig.dpi: 50\naxes.grid: True\npdf.fonttype: 3\n")
    environment = os.environ | {"PYTHONHASHSEED": "5", "SOURCE_DATE_EPOCH": "86400"}
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    code = f"import runpy; runpy.run_path({__file__!r})['render_sample']('.')"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
    for name in (f"v1.2.{suffix}" for suffix in SUFFIXES):
        assert (tmp_path / name).read_bytes() == (sample[0] / name).read_bytes()


def test_figures_drawn_before_leave_no_trace_in_the_bytes(sample, tmp_path):
    other = Line(sweep="s", x="g", y="phase_mean", log="x", title="Другой")
    render(other, {"s": made_up(g=[1, 1000])}, tmp_path / "other")
    render_sample(tmp_path)
    for name in (f"v1.2.{suffix}" for suffix in SUFFIXES):
        assert (tmp_path / name).read_bytes() == (sample[0] / name).read_bytes()


def test_only_the_formats_that_are_asked_for_are_written(tmp_path):
    spec = Line(sweep="s", x="g", y="z", formats="SVG", title="<b> & -->")
    render(spec, {"s": made_up(g=[1, 2])}, tmp_path / "f")
    assert {path.name for path in tmp_path.iterdir()} == {"f.svg", "f.csv"}
    assert ElementTree.parse(tmp_path / "f.svg").getroot().get("width") == f"{3.375 * 72:g}pt"


def test_a_file_is_the_same_whichever_others_are_asked_for(sample, tmp_path):
    spec = Heatmap(sweep="s", x="g", y="theta", value="tau_sync", title="Größe", formats="pdf")
    render(spec, {"s": sample[1]}, tmp_path / "f")
    assert (tmp_path / "f.pdf").read_bytes() == (sample[0] / "v1.2.pdf").read_bytes()


@pytest.mark.usefixtures("sample")
def test_no_format_typesets_a_formula_a_second_time(tmp_path, monkeypatch):
    """This fails if matplotlib's renderers come to keep their parser under another name."""
    typeset = []
    monkeypatch.setattr(MathTextParser, "parse", lambda _, text, *__, **___: typeset.append(text))
    render_sample(tmp_path)
    assert typeset == []


def test_the_pdf_embeds_truetype_fonts_and_no_date(sample):
    pdf = (sample[0] / "v1.2.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert b"Date" not in pdf


def test_the_png_is_one_column_at_300_dpi(sample):
    with Image.open(sample[0] / "v1.2.png") as image:
        assert image.width == int(3.375 * 300)


def test_the_csv_keeps_every_digit_and_every_cell(sample):
    folder, data = sample
    table = pd.read_csv(folder / "v1.2.csv", converters={"value": float})
    assert list(table) == [
        "quantity",
        "theta",
        "g",
        "value",
        "error",
        "unstable",
        "missing",
        "caveat",
    ]
    np.testing.assert_array_equal(table["value"], data.tau_sync.values.ravel())
    assert table["unstable"].tolist() == [False] * 3 + [True] * 3


@pytest.mark.filterwarnings("error")
def test_a_title_stays_text_and_inside_the_figure(tmp_path):
    title = r"From $5 to $\frac{ 6, 100% of a_b^c \$ " * 3
    keys = {"sweep": "s", "x": "g", "y": "z", "title": title}
    datasets = {"s": made_up(g=[1, 2])}
    render(Line(**keys), datasets, tmp_path / "f")
    figure = draw(datasets, kind="line", **keys).figure
    assert figure.get_suptitle().replace(r"\$", "$").split() == title.split()
    assert figure.texts[0].get_window_extent().width < figure.bbox.width


@pytest.fixture
def font_with_a_chinese_letter(tmp_path, monkeypatch):
    """The only installed font, beside a damaged file."""
    font = TTFont(font_manager.findfont("DejaVu Sans Mono"))
    for table in font["cmap"].tables:
        if table.isUnicode():
            table.cmap[ord("同")] = "A"
    for record in font["name"].names:
        record.string = record.toUnicode().replace("DejaVu", "Madeup")
    font.save(tmp_path / "made-up.ttf")
    (tmp_path / "damaged.ttf").write_text("no font")
    paths = [str(path) for path in tmp_path.glob("*.ttf")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])


@pytest.mark.filterwarnings("error")
@pytest.mark.usefixtures("font_with_a_chinese_letter")
def test_a_title_in_another_script_takes_an_installed_font_or_is_refused(tmp_path):
    datasets = {"s": made_up(g=[1, 2])}
    render(Line(sweep="s", x="g", y="z", title="同 phase"), datasets, tmp_path / "f")
    assert b"Madeup" in (tmp_path / "f.pdf").read_bytes()
    with pytest.raises(InputError, match=r"no installed font can draw 期 in .* install one"):
        render(Line(sweep="s", x="g", y="z", title="同期"), datasets, tmp_path / "f")


def test_drawing_loads_no_solver():
    code = (
        "import sys, nhsync.figures.drawing.render; from nhsync.figures.drawing import *;"
        "print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_long_tick_labels_keep_apart(tmp_path, monkeypatch):
    data = made_up(omega0={"from": 4.99999e9, "to": 5.00001e9, "count": 7}, g=[1, 2])
    spec, saved = Heatmap(sweep="s", x="omega0", y="g", value="z"), []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
    render(spec, {"s": data}, tmp_path / "map")
    boxes = [label.get_window_extent() for label in saved[0].axes[0].get_xticklabels()]
    assert all(right.x0 - left.x1 > left.height for left, right in pairwise(boxes))
