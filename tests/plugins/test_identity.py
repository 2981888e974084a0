"""Which changes in memory tell a notebook's function from its earlier self."""

import pytest

import nhsync
from nhsync.errors import InputError
from nhsync.plugins.identity import memory_digest
from nhsync.plugins.loading import load_plugins

PLUGIN = '''\
import functools, threading
from dataclasses import dataclass
import numba, numpy as np, nhsync
import beside
from beside import imported

SCALE = 11
LATE = 27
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
    # A comment.
    used = [SCALE, WEIGHTS, OPTIONS, CHIP, cached, compiled, FILTER, MADE, BOUND, SPREAD]
    return np.sin(24) + beside.VALUE + imported() + sum(LATE for _ in used) + round(0, ndigits=0)
'''
FILES = {
    "mine.py": PLUGIN,
    "beside.py": "VALUE = 25\ndef imported():\n    return 26\n",
}


@pytest.fixture
def code(tmp_path):
    def after(old="", new="", folder=tmp_path):
        folder.mkdir(exist_ok=True)
        for name, text in FILES.items():
            (folder / name).write_text(text.replace(old, new))
        return memory_digest(load_plugins([folder / "mine.py"]).functions["mine"].function)

    yield after
    load_plugins([])


@pytest.mark.parametrize(
    ("old", "new"),
    [("np.sin", "np.cos"), ("ndigits", "other"), *((str(n), "99") for n in range(11, 28))],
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
    ],
)
def test_other_edits_do_not(code, old, new):
    assert code() == code(old, new)


def test_nor_does_its_folder(code, tmp_path):
    assert code() == code(folder=tmp_path / "elsewhere")


def test_code_without_a_source_is_told_apart():
    def code_of(body):
        names = {}
        exec(f"def f(model, initial):\n    return {body}", names)
        return memory_digest(names["f"])

    assert code_of("model.g + 1") == code_of("model.g + 1")
    assert len({code_of(body) for body in ("model.g + 1", "model.g + 2", "model.eta + 1")}) == 3


def test_a_function_that_cannot_be_hashed_matches_nothing():
    nested = []
    for _ in range(5000):
        nested = [nested]

    def deep():
        return nested

    assert memory_digest(deep) != memory_digest(deep)


def test_a_notebook_s_later_change_counts_but_the_function_s_own_does_not(tmp_path):
    calls, scale = [], 2

    @nhsync.measure
    def scaled(model, initial):
        calls.append(model.g)
        return scale * model.g

    def solved():
        ds = nhsync.sweep(g=[1, 2], realisations=1, measure=scaled, results=tmp_path)
        return ds.scaled.values.tolist(), len(list(tmp_path.glob("store/scaled/*/")))

    assert solved() == solved() == ([2, 4], 1)
    scale = 3
    assert solved() == ([3, 6], 2)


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
