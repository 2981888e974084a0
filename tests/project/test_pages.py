"""The generated pages are current, and the manual's blocks run as they are printed."""

import doctest
import inspect
import re

import nbformat
import numpy as np
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient
from support.gallery_pages import NOTEBOOK, PAPER_PICTURES
from support.pages import (
    DOCS,
    FOLLOWED,
    ROOT,
    blocks,
    file_of,
    follow,
    generated_pages,
    pictures,
    run_notebook,
)
from support.reference_pages import described_arguments, docstring_parts, public_objects

from nhsync.config.load import load_config
from nhsync.measures.measure import MEASURES

CALLABLES = {name: each for name, each in public_objects().items() if name != "NhsyncError"}


def test_the_generated_pages_are_current():
    stale = [n for n, text in generated_pages().items() if (DOCS / n).read_text("utf-8") != text]
    assert stale == [], "run: cd tests && python -m support.pages"


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", CALLABLES)
def test_a_public_docstring_has_its_arguments_its_result_and_an_example_that_runs(name):
    public = CALLABLES[name]
    _, sections = docstring_parts(public)
    arguments = [each for each in inspect.signature(public).parameters if each != "self"]
    assert list(described_arguments(sections)) == arguments
    assert "Returns" in sections or inspect.isclass(public)
    example = doctest.DocTestParser().get_doctest(sections["Example"], {}, name, "", 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried > failed == 0


def test_every_variable_is_defined():
    text = "".join((DOCS / page).read_text("utf-8") for page in ("observables.md", "scattering.md"))
    names = {v.name.removesuffix("_sem") for each in MEASURES.values() for v in each.variables}
    assert names - set(re.findall(r"`(\w+)`", text)) == set()


def test_every_picture_is_on_a_page_that_draws_it():
    shown = {name for page in (*FOLLOWED, "notebook.md") for name in pictures(DOCS / page)}
    assert {path.name for path in DOCS.glob("pictures/*.png")} == shown
    of_the_paper = pictures(DOCS / "paper-figures.md", PAPER_PICTURES)
    assert {path.name for path in (DOCS / PAPER_PICTURES).iterdir()} == set(of_the_paper)


def test_the_gallery_shows_every_example():
    shown = {file_of(text) for _, text in blocks(DOCS / "examples.md")}
    assert {f"examples/{path.name}" for path in ROOT.glob("examples/*.yaml")} <= shown


@pytest.mark.parametrize("page", ["network.md", "threshold.md", "fit.md", "publish.md"])
def test_the_configs_of_a_guide_are_accepted(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for _, text in blocks(DOCS / "guides" / page):
        if name := file_of(text):
            (tmp_path / name).write_text(text, encoding="utf-8")
    configs = list(tmp_path.glob("*.yaml"))
    assert configs
    assert all(load_config(path).figures for path in configs)


def test_the_measure_on_the_page_of_own_functions():
    names = {}
    exec(dict(blocks(DOCS / "python.md"))["python"], names)
    np.testing.assert_allclose(names["ds"].weight_after.sel(wait=0), [0.2] * 5)


def test_the_notebook_shows_what_it_says():
    names, figures = run_notebook()
    pyplot.close(figures["one_system.png"])
    scaled = names["scaled"].tau_sync
    assert scaled.max() / scaled.min() < 1.2
    phases = np.angle(names["amplitudes"][:, 1:] / names["amplitudes"][:, :1])
    last_outside = names["times"][(abs(phases) > 0.05 * np.pi).any(axis=1)].max()
    dotted_line = figures["one_system.png"].axes[0].lines[-1].get_xdata()[0]
    assert last_outside == pytest.approx(dotted_line, abs=names["times"][1])


@pytest.mark.slow
def test_the_notebook_shows_its_figures_in_jupyter(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    for cell in notebook.cells:
        images = [out for out in cell.get("outputs", ()) if "image/png" in out.get("data", ())]
        assert len(images) == ("picture" in cell.metadata)


@pytest.mark.slow
@pytest.mark.parametrize("page", FOLLOWED)
def test_a_reader_can_follow(page, tmp_path):
    """tests/install does the same with a wheel."""
    assert all(path.stat().st_size for path in follow(DOCS / page, tmp_path).values())
