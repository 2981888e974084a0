"""No edit leaves a stored value of a config's plugin in use, and an archive holds its files."""

import importlib
import shutil
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from support.archives import command, files_of
from support.workflow import DATASETS_ONLY, NHSYNC, Folder

import nhsync
from nhsync.plugins.loading import load_plugins

PLUGIN = """\
import functools, importlib, os, sys
from pathlib import Path
import numpy as np, pint, nhsync

HERE = Path(__file__).parent
sys.path += [str(HERE / "extra")]
import by_path
ARRAYS, UNITS, __X = np.load(HERE / "x.npz"), pint.UnitRegistry(), 11
UFUNC = np.frompyfunc(lambda g: 12, 1, 1)

@nhsync.measure
def mine(model, initial):
    '''Words.'''
    if model.g < 3:
        return float(os.environ.get("TEST_SHIFT", 0))
    from lib import helpers
    import pkg.sub
    values = [helpers.X, pkg.sub.X, importlib.import_module("dynamic").X, by_path.X]
    values += [globals()["__X"], UFUNC(1), ARRAYS["a"][()], np.loadtxt(HERE / "data.txt")]
    return (sum(values) * UNITS.m).magnitude + (HERE / "listed.txt").stat().st_size
"""
FILES = {
    "mine.py": PLUGIN,
    "lib/helpers.py": "X = 13",
    "pkg/__init__.py": "",
    "pkg/sub.py": "X = 14",
    "dynamic.py": "X = 15",
    "extra/by_path.py": "X = 16",
    "data.txt": "17",
    "listed.txt": "18",
}
TOTAL = sum(range(11, 18)) + 100 + len("18")
SWEEP = {"measure": ["mine"], "n_modes": 1, "realisations": 2, "g": [1, 2, 3]}
ARCHIVE = {"title": "T", "creators": [{"name": "A lab"}], "license": "CC0-1.0"}


def project(path, files, plugins):
    folder = Folder(path, plugins=plugins, sweeps={"s": SWEEP}, archive=ARCHIVE)
    for name, text in files.items():
        (path / name).parent.mkdir(exist_ok=True)
        (path / name).write_text(text)
    return folder


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = project(tmp_path_factory.mktemp("plugged"), FILES, ["mine.py", "listed.txt"])
    np.savez(folder.path / "x.npz", a=100)
    assert "warning" not in folder.run()
    assert folder.dataset("s").mine.values.tolist() == [0, 0, TOTAL]
    return folder


@pytest.fixture
def copy(solved, tmp_path):
    return Folder(shutil.copytree(solved.path, tmp_path / "copy"))


@pytest.fixture(autouse=True)
def _unloaded(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    load_plugins([])


def reusable(path, config="c.yaml"):
    return int(command(path, "status", config).splitlines()[1].split()[2])


@contextmanager
def edited(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    yield
    path.write_text(text)


@pytest.mark.slow
def test_status_sees_every_edit_without_a_call_and_sees_it_undone(copy):
    for number in map(str, range(11, 19)):
        (name,) = (name for name, text in FILES.items() if number in text)
        with edited(copy.path / name, number, "99"):
            assert reusable(copy.path) == 0, name
    with edited(copy.path / "mine.py", "'''Words.'''", "'''Other words.'''  # and a comment"):
        assert reusable(copy.path) == 3


@pytest.mark.slow
def test_a_grown_sweep_does_not_mix_two_versions(copy):
    copy.write(plugins=["mine.py", "listed.txt"], sweeps={"s": SWEEP | {"g": [3, 4]}})
    (copy.path / "lib/helpers.py").write_text("X = 14")
    assert "changed code" in copy.run(*DATASETS_ONLY)
    assert copy.dataset("s").mine.values.tolist() == [TOTAL + 1] * 2


@pytest.mark.slow
def test_a_run_calls_the_function_again_before_it_reuses_cells(copy):
    copy.environment = {"TEST_SHIFT": "5"}
    assert "mine no longer gives its stored values" in copy.run(*DATASETS_ONLY)
    assert copy.dataset("s").mine.values.tolist() == [5, 5, TOTAL]
    assert reusable(copy.path) == 3


def test_an_archive_holds_the_files_and_its_cells_still_depend_on_them(copy, tmp_path):
    said = command(copy.path, "archive", "c.yaml", "-o", tmp_path / "a.zip")
    assert "warning" not in said
    assert "data.txt, which the plugins read" in said
    assert {f"data/plugins/{name}" for name in (*FILES, "x.npz")} <= files_of(
        tmp_path / "a.zip"
    ).keys()
    shutil.rmtree(copy.path)
    command(tmp_path, "restore", "a.zip", "r")
    output = Folder(tmp_path / "r").call(NHSYNC, "run", "--trust-plugins", *DATASETS_ONLY)
    assert "Up to date" in output
    with edited(tmp_path / "r/plugins/data.txt", "17", "99"):
        assert reusable(tmp_path / "r", "config.yaml") == 0


@pytest.mark.slow
def test_an_archive_warns_of_files_that_may_be_private(tmp_path):
    plugin = f"""\
import sys, nhsync
sys.path += [{str(tmp_path / "elsewhere")!r}]
import far
open(__file__.replace("mine.py", ".secret")).close()
@nhsync.measure
def mine(model, initial):
    return far.X
"""
    (tmp_path / "p").mkdir()
    files = {"mine.py": plugin, ".secret": "", "../elsewhere/far.py": "X = 1"}
    project(tmp_path / "p", files, "mine.py").run()
    said = command(tmp_path / "p", "archive", "c.yaml", "-o", tmp_path / "a.zip")
    for name in ("far.py", ".secret"):
        assert f"{name}, which the archive lacks" in said
    assert [name for name in files_of(tmp_path / "a.zip") if "data/plugins/" in name] == [
        "data/plugins/mine.py"
    ]


@pytest.mark.slow
def test_a_listed_file_that_is_edited_during_a_run_and_restored_leaves_no_trace(tmp_path):
    plugin = """\
import os, nhsync
@nhsync.measure
def mine(model, initial):
    if model.g == 2 and "TEST_MEDDLE" in os.environ:
        os.system("echo 7 > data.txt")
    return float(open("data.txt").read())
"""
    folder = project(tmp_path, {"mine.py": plugin, "data.txt": "5"}, ["mine.py", "data.txt"])
    folder.environment = {"TEST_MEDDLE": ""}
    assert "data.txt has changed" in folder.run(*DATASETS_ONLY, status=1)
    (tmp_path / "data.txt").write_text("5")
    folder.environment = {}
    folder.run(*DATASETS_ONLY)
    assert folder.dataset("s").mine.values.tolist() == [5, 5, 5]


@pytest.mark.slow
def test_a_value_that_is_drawn_at_each_loading_is_told(tmp_path):
    plugin = "import random, nhsync\nX = random.random()\n"
    plugin += "@nhsync.measure\ndef mine(model, initial):\n    return X\n"
    output = project(tmp_path, {"mine.py": plugin}, "mine.py").run(*DATASETS_ONLY)
    assert "warning: mine does not repeat its own values" in output


def test_a_notebook_and_a_config_share_the_cells_of_an_imported_function(tmp_path, monkeypatch):
    plugin = "import nhsync\nX = 5\n@nhsync.measure\ndef mine(model, initial):\n    return X\n"
    project(tmp_path, {"shared.py": plugin}, "shared.py")
    monkeypatch.syspath_prepend(tmp_path)

    def swept(value):
        module = importlib.import_module("shared")
        module.X = value
        nhsync.sweep(**SWEEP | {"measure": module.mine}, results=tmp_path / "results")
        del sys.modules["shared"]
        return reusable(tmp_path)

    assert (swept(7), swept(5)) == (0, 3)
