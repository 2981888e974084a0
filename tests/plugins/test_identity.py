"""Which edits solve a measure's cells again."""

import importlib
import sys

import pytest

import nhsync
from nhsync.errors import InputError
from nhsync.plugins.loading import load_plugins
from nhsync.plugins.marking import declared

PLUGIN = '''\
import functools, threading
from dataclasses import dataclass
import numba, numpy as np, nhsync
import beside
from beside import imported

SCALE = 11
WEIGHTS = np.array([12.0, 1])
OPTIONS = {"a": {13, "b"}, "lock": threading.Lock()}
CHIP = nhsync.Model(g=14)
UNUSED = "unused"

def helper(x, power=15):
    return helper(x - 1) if x else 16

@functools.cache
def cached():
    return 17

@numba.njit
def compiled():
    return 18

@dataclass
class Filter:
    width: float
    @property
    def gain(self):
        return 19

def maker(held):
    return lambda: held

FILTER, MADE, BOUND = Filter(20), maker(21), functools.partial(helper, 22)
SPREAD = np.vectorize(lambda x: 23)

@nhsync.measure
def mine(model, initial):
    """Words."""
    import late
    # A comment.
    used = [SCALE, WEIGHTS, OPTIONS, CHIP, cached, compiled, FILTER, MADE, BOUND, SPREAD]
    return np.sin(24) + beside.VALUE + imported() + sum(late.VALUE for _ in used)
'''
FILES = {
    "mine.py": PLUGIN,
    "beside.py": "VALUE = 25\ndef imported():\n    return 26\n",
    "late.py": "VALUE = 27\n",
    "data.txt": "28",
}


@pytest.fixture
def code(tmp_path):
    def after(old="", new="", folder=tmp_path):
        folder.mkdir(exist_ok=True)
        for name, text in FILES.items():
            (folder / name).write_text(text.replace(old, new))
        return load_plugins([folder / "mine.py", folder / "data.txt"]).measures["mine"].code

    yield after
    load_plugins([])


@pytest.mark.parametrize(
    ("old", "new"), [("np.sin", "np.cos"), *((str(n), "99") for n in range(11, 29))]
)
def test_an_edit_of_anything_that_it_uses_counts(code, old, new):
    assert code() != code(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Words", "Other words"),
        ("# A comment.", "\n\n"),
        ("SCALE = 11", "\n\nSCALE = (11)"),
        ('"unused"', "5"),
        ("@nhsync.measure", "@nhsync.measure(seconds=2)"),
    ],
)
def test_other_edits_do_not(code, old, new):
    assert code() == code(old, new)


def test_nor_does_its_folder(code, tmp_path):
    assert code() == code(folder=tmp_path / "elsewhere")


def test_the_files_that_it_imports_are_known(code, tmp_path):
    code()
    assert {path.name for path in load_plugins([tmp_path / "mine.py"]).files} == {
        "mine.py",
        "beside.py",
        "late.py",
    }


def test_code_in_memory_does_not_pass_for_its_edited_file(tmp_path, monkeypatch):
    path, text = tmp_path / "old.py", "import nhsync\n@nhsync.measure\ndef f(m, a):\n    return 1\n"
    path.write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    in_memory = importlib.import_module("old").f
    del sys.modules["old"]
    assert declared(in_memory).code == load_plugins([path]).measures["f"].code
    path.write_text(text.replace("1", "22"))
    assert declared(in_memory).code != load_plugins([path]).measures["f"].code
    load_plugins([])


def test_code_without_a_source_is_told_apart():
    def code_of(body):
        names = {}
        exec(f"def f(model, initial):\n    return {body}", names)
        return declared(names["f"]).code

    assert code_of("model.g + 1") == code_of("model.g + 1")
    assert len({code_of(body) for body in ("model.g + 1", "model.g + 2", "model.eta + 1")}) == 3


def test_a_notebook_s_later_change_counts_but_the_function_s_own_does_not(tmp_path):
    calls, scale = [], 2

    @nhsync.measure
    def scaled(model, initial):
        calls.append(model.g)
        return scale * model.g

    def solved():
        ds = nhsync.sweep(g=[1, 2], realisations=1, measure=scaled, results=tmp_path)
        return ds.scaled.values.tolist(), len(calls)

    assert solved() == solved() == ([2, 4], 2)
    scale = 3
    assert solved() == ([3, 6], 4)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x = 1\ndef f(:\n", r"SyntaxError.*line 2 of bad\.py"),
        ("\nimport no_such_module\n", r"ModuleNotFoundError.*line 2 of bad\.py: import no_such"),
        ("raise SystemExit(0)\n", r"SystemExit.*line 1 of bad\.py"),
    ],
)
def test_a_file_that_fails_is_named_with_its_line(tmp_path, text, said):
    (tmp_path / "bad.py").write_text(text)
    with pytest.raises(InputError, match=said):
        load_plugins([tmp_path / "bad.py"])
    load_plugins([])
