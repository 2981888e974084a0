"""No edit leaves a stored value of a notebook's function in use."""

import importlib
import multiprocessing
import shutil
import sys
import textwrap
import warnings

import numpy as np
import pytest

import nhsync
from nhsync.errors import InputError, SolverError
from nhsync.plugins import history
from nhsync.plugins.loading import load_plugins

START = "import functools, importlib, numba, numpy as np, nhsync\nfrom pathlib import Path\n"


class Notebook:
    def __init__(self, folder):
        self.folder = folder
        self.restart()

    def restart(self):
        load_plugins([])
        for name in list(sys.modules):
            if name.partition(".")[0] in ("lib", "helpers"):
                del sys.modules[name]
        importlib.invalidate_caches()
        self.names = {"__name__": "__main__"}
        return self.run(START)

    def run(self, code):
        exec(compile(textwrap.dedent(code), "<cell>", "exec"), self.names)
        return self

    def define(self, result, before="pass"):
        return self.run(f"def mine(model, initial):\n    {before}\n    return {result}")

    def write(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text)
        importlib.invalidate_caches()

    def sweep(self, **keys):
        """Return the values, and whether any cell was solved."""
        keys = {"g": [1, 2, 3], "n_modes": 1, "realisations": 10, "results": "results"} | keys
        before = set(self.folder.glob("results/store/mine/*/*.npz"))
        values = nhsync.sweep(**{"measure": self.names.get("mine")} | keys).mine.values.tolist()
        return values, before != set(self.folder.glob("results/store/mine/*/*.npz"))


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    with warnings.catch_warnings(action="error", category=UserWarning):
        yield (opened := Notebook(tmp_path))
    opened.restart()


@pytest.fixture
def no_repeats(monkeypatch):
    """Repeating a call would hide that a file or a value went unnoticed."""
    monkeypatch.setattr(history, "_MOST_CALLS", 0)


@pytest.mark.parametrize(
    ("file", "before", "result"),
    [
        ("lib/helpers.py", "from lib import helpers", "helpers.X"),
        ("lib/sub.py", "import lib.sub", "lib.sub.X"),
        ("helpers.py", "pass", "importlib.import_module('helpers').X"),
        ("helpers.py", "import runpy", "runpy.run_path('helpers.py')['X']"),
        ("data.txt", "pass", "float(Path('data.txt').read_text()[3:])"),
        ("data.txt", "pass", "float(np.loadtxt('data.txt', usecols=2))"),
    ],
)
def test_a_file_that_one_cell_uses_counts(notebook, no_repeats, file, before, result):
    for value, is_solved in [(5, True), (5, False), (7, True), (5, False)]:
        notebook.write(file, f"X = {value}\n")
        notebook.restart().define(result, f"if model.g < 3: return 0\n    {before}")
        assert notebook.sweep() == ([0, 0, value], is_solved)


@pytest.mark.parametrize("cores", [1, 2])
def test_a_data_file_is_edited_within_the_session(notebook, no_repeats, cores):
    notebook.define("float(Path('data.txt').read_text())")
    for value in (5, 7):
        notebook.write("data.txt", str(value))
        assert notebook.sweep(cores=cores) == ([value] * 3, True)


def test_a_module_that_was_imported_before_counts_and_one_not_reloaded_is_named(
    notebook, no_repeats
):
    notebook.write("helpers.py", "X = 5")
    notebook.run("import helpers").define("importlib.import_module('help' + 'ers').X")
    assert notebook.sweep() == ([5] * 3, True)
    notebook.write("helpers.py", "X = 7")
    with pytest.warns(UserWarning, match="helpers.py was edited after it was imported"):
        assert notebook.sweep()[0] == [5] * 3
    assert notebook.run("importlib.reload(helpers)").sweep() == ([7] * 3, True)


@pytest.mark.parametrize(
    ("cell", "result"),
    [
        ("f = np.frompyfunc(lambda g: {}, 1, 1)", "f(model.g)"),
        ("X = {}", "globals()['X']"),
        ("__X = {}", "__X"),
        ("np.savez('x', a={}); DATA = np.load('x.npz')", "DATA['a'][()]"),
    ],
)
def test_a_value_in_memory_counts(notebook, no_repeats, cell, result):
    notebook.define(result)
    for value in (5, 7):
        assert notebook.run(cell.format(value)).sweep() == ([value] * 3, True)
        assert notebook.sweep() == ([value] * 3, False)
    if "DATA" in notebook.names:
        notebook.names["DATA"].close()


def test_what_neither_files_nor_memory_show_is_found_by_calling_again(notebook, monkeypatch):
    notebook.define("float(os.environ['TEST_SCALE']) * (model.g > 1)", "import os")
    for value, is_solved in [(5, True), (5, False), (7, True), (7, False)]:
        monkeypatch.setenv("TEST_SCALE", str(value))
        assert notebook.sweep() == ([0, value, value], is_solved)


@pytest.mark.parametrize("decorator", ["numba.njit", "functools.cache"])
def test_an_outdated_helper_is_named_and_its_value_does_not_survive_a_restart(notebook, decorator):
    helper = f"@{decorator}\ndef helper():\n    return X"
    assert notebook.run("X = 5").run(helper).define("helper()").sweep()[0] == [5] * 3
    with pytest.warns(UserWarning, match="helper is cached or compiled"):
        notebook.run("X = 7").sweep()
    assert notebook.restart().run("X = 7").run(helper).define("helper()").sweep()[0] == [7] * 3


def test_a_registry_of_units_is_no_obstacle(notebook):
    notebook.run("import pint; units = pint.UnitRegistry()")
    notebook.define("(model.g * units.km).to('m').magnitude")
    assert notebook.sweep() == ([1000, 2000, 3000], True)
    assert notebook.sweep() == ([1000, 2000, 3000], False)


@pytest.mark.parametrize("draw", ["np.random.rand()", "generator.normal()"])
@pytest.mark.parametrize("keys", [{}, {"cores": 2}, {"results": None}])
def test_a_function_that_does_not_repeat_itself_is_told_so(notebook, draw, keys):
    notebook.run("generator = np.random.default_rng(1)").define(draw)
    with pytest.warns(UserWarning, match="mine does not repeat its own values.*rng"):
        first, _ = notebook.sweep(**keys)
    if not keys:  # Its cells are kept, or a long sweep could never be resumed.
        with pytest.warns(UserWarning, match="does not repeat"):
            assert notebook.sweep() == (first, False)


def test_a_file_that_python_does_not_see_opened_is_listed(notebook, no_repeats):
    notebook.define("Path('data.txt').stat().st_size")
    for size, is_solved in [(1, True), (1, False), (2, True)]:
        notebook.write("data.txt", "x" * size)
        assert notebook.sweep(plugins=[notebook.folder / "data.txt"]) == ([size] * 3, is_solved)
    with pytest.raises(InputError, match=r"plugins.*no readable file.*working folder"):
        notebook.sweep(plugins="absent.txt")


@pytest.mark.parametrize("keys", [{}, {"cores": 2, "g": [1]}], ids=["here", "spawned"])
def test_plugins_may_hold_measures_as_in_a_config(notebook, monkeypatch, keys):
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none: "spawn")
    plugin = "import nhsync\n@nhsync.measure\ndef mine(m, a): return float(open('x').read())"
    notebook.write("my own.py", plugin)
    for value in (5, 7):
        notebook.write("x", str(value))
        values, is_solved = notebook.sweep(plugins="my own.py", measure="mine", **keys)
        assert (set(values), is_solved) == ({value}, True)


def test_an_archives_plugins_do_not_run_unasked(notebook):
    notebook.write("nhsync-archive.json", "{}")
    notebook.write("p.py", "open('ran', 'w')")
    with pytest.raises(InputError, match="--trust-plugins"):
        notebook.sweep(plugins="p.py", measure="mine")
    assert not (notebook.folder / "ran").exists()


@pytest.mark.parametrize("keys", [{}, {"plugins": ["data.txt"]}])
def test_a_file_that_is_edited_during_a_sweep_and_restored_leaves_no_trace(notebook, keys):
    notebook.write("data.txt", "5")
    notebook.write("meddle", "")
    edit = "os.path.exists('meddle') and model.g == 2 and os.system('echo 7 > data.txt')"
    notebook.define("float(Path('data.txt').read_text())", f"import os; {edit}")
    with pytest.raises(SolverError, match=r"data\.txt has changed"):
        notebook.sweep(**keys)
    notebook.write("data.txt", "5")
    (notebook.folder / "meddle").unlink()
    assert notebook.sweep(**keys) == ([5] * 3, True)


def test_what_the_function_writes_is_no_input(notebook):
    notebook.define("float(Path('x').read_text())", "Path('x').write_text(str(model.g))")
    assert notebook.sweep() == ([1, 2, 3], True)
    assert notebook.sweep() == ([1, 2, 3], False)


def test_a_copied_project_reads_its_own_files(notebook, no_repeats, tmp_path_factory, monkeypatch):
    notebook.write("data.txt", "5")
    notebook.define("float(Path('data.txt').read_text())").sweep()
    copy = Notebook(
        shutil.copytree(notebook.folder, tmp_path_factory.mktemp("copy"), dirs_exist_ok=True)
    )
    monkeypatch.chdir(copy.folder)
    assert copy.define("float(Path('data.txt').read_text())").sweep() == ([5] * 3, False)
    copy.write("data.txt", "7")
    assert copy.sweep() == ([7] * 3, True)


@pytest.mark.parametrize("damage", [b"", b'{"files": {}, "keys": []}'])
def test_a_damaged_record_vouches_for_nothing(notebook, no_repeats, damage):
    notebook.write("data.txt", "5")
    notebook.define("float(Path('data.txt').read_text())").sweep()
    records = notebook.folder.glob("results/store/mine/*.uses")
    next(path for path in records if "data.txt" in path.read_text()).write_bytes(damage)
    notebook.write("data.txt", "7")
    assert notebook.sweep() == ([7] * 3, True)


def test_rounding_is_no_edit(notebook, monkeypatch):
    notebook.define("float(os.environ['TEST_SCALE'])", "import os")
    monkeypatch.setenv("TEST_SCALE", "1")
    notebook.sweep()
    monkeypatch.setenv("TEST_SCALE", str(np.nextafter(1, 2)))
    assert notebook.sweep() == ([1] * 3, False)
