"""What a user's function is given, what becomes of its results, and how it can fail."""

import math
import re
import sys

import numpy as np
import pytest
from scipy.linalg import eigvals
from support.workflow import cf_errors

import nhsync
from nhsync.datasets.netcdf import write_dataset
from nhsync.errors import InputError, SolverError
from nhsync.model.system import hamiltonian
from nhsync.plugins import history

pytestmark = pytest.mark.filterwarnings("ignore:theta is off")

CELL = {"n_modes": 4, "g": 0.05, "realisations": 12, "seed": 3}


@nhsync.measure
def spectral_width(model, initial):
    """Range of the eigenfrequencies."""
    return np.ptp(eigvals(hamiltonian(model)).real)


@pytest.mark.parametrize(
    "keys",
    [{}, {"sigma": 1e-3, "disorder": "uniform"}, {"modes": {"frequency": [1, 1.001, 0.999, 1]}}],
)
def test_it_is_given_the_systems_and_starts_of_the_built_in_measures(keys):
    @nhsync.measure
    def mean_time(model, initial):
        return nhsync.sync_times(model, initial).mean()

    ds = nhsync.sweep(**CELL, **keys, measure=["sync_time", mean_time])
    assert ds.mean_time.item() == pytest.approx(ds.tau_sync.item(), 1e-9)
    assert ds.mean_time_sem.item() == pytest.approx(ds.tau_sync_sem.item(), 1e-6)


def test_the_error_is_the_scatter_between_seeds():
    ds = nhsync.sweep(**CELL | {"seed": list(range(60))}, sigma=0.1, measure=spectral_width)
    typical = math.sqrt((ds.spectral_width_sem**2).mean())
    assert ds.spectral_width.std(ddof=1).item() == pytest.approx(typical, 0.25)


def test_it_is_labelled_drawn_and_written(tmp_path):
    ds = nhsync.sweep(theta=0, g=[1, 2], n_modes=3, realisations=3, measure=[spectral_width])
    assert ds.spectral_width.values == pytest.approx([2, 4])
    assert ds.spectral_width_sem.values.tolist() == [0, 0]
    assert "range of the eigenfrequencies" in [axes.get_title() for axes in nhsync.plot(ds).axes]
    write_dataset(ds, tmp_path / "a.nc")
    assert cf_errors(tmp_path / "a.nc") == []


def test_a_dimension_gives_a_lab_unit():
    @nhsync.measure(dimension="frequency")
    def width(model, initial):
        return spectral_width(model, initial)

    lab = {"omega": "5 GHz", "omega0": "5 GHz", "gamma": "1 MHz", "gamma0": "1 MHz", "g": "3 MHz"}
    with pytest.warns(UserWarning, match="spectral_width is given rates in rad/s"):
        ds = nhsync.sweep(**lab, theta=0, n_modes=2, measure=[width, spectral_width])
    assert (ds.width.item(), ds.width.units) == (pytest.approx(6e6), "Hz")
    assert ds.spectral_width.item() == pytest.approx(6e6 * math.tau)


@pytest.mark.parametrize(
    ("value", "mean"),
    [(True, 1), (np.True_, 1), (3, 3), (np.array(0.1), 0.1), (math.inf, math.inf)],
)
def test_any_real_number_will_do(value, mean):
    def constant(model, initial):
        return value

    assert nhsync.sweep(**CELL, measure=constant).constant.item() == mean


@pytest.mark.parametrize(
    ("value", "said"),
    [
        (np.zeros(3), r"the shape \(3,\)"),
        ([1.0], r"the shape \(1,\)"),
        ([[1], [1, 2]], "a list that is no array"),
        (None, "None"),
        ("1.5", "a str"),
        ({"a": 1}, "a dict"),
        (10**400, "a number beyond floating point"),
    ],
)
def test_anything_else_is_refused_with_its_line(value, said):
    def odd(model, initial):
        return value

    line = odd.__code__.co_firstlineno + 1
    expected = rf"odd failed at g = 1: it returned {said}.*line {line} of test_measure.py: return v"
    with pytest.raises(SolverError, match=expected):
        nhsync.sweep(g=[1, 2], n_modes=2, measure=[odd])


@pytest.mark.parametrize("act", [lambda: np.zeros(2)[5], lambda: sys.exit(0)])
@pytest.mark.parametrize("cores", [1, 2])
def test_a_failing_cell_is_named_and_the_others_are_kept(tmp_path, monkeypatch, act, cores):
    monkeypatch.setattr(history, "_MOST_CALLS", 0)  # or repeated calls would be in the log
    log, faulty = tmp_path / "log", tmp_path / "faulty"

    def fragile(model, initial):
        with log.open("a") as file:
            file.write(f"{model.g:g} ")
        return act() if model.g == 2 and faulty.exists() else model.g

    keys = {"g": [1, 2, 3], "realisations": 1, "measure": fragile, "results": tmp_path}
    faulty.touch()
    with pytest.raises(SolverError, match="1 of 3 cells failed") as raised:
        nhsync.sweep(**keys, cores=cores)
    where = rf"fragile failed at g = 2: \w+.*line {act.__code__.co_firstlineno} of test_measure.py"
    assert re.search(where, str(raised.value))
    faulty.unlink()
    assert nhsync.sweep(**keys).fragile.values.tolist() == [1, 2, 3]
    assert sorted(log.read_text().split()) == ["1", "2", "2", "3"]


@pytest.mark.parametrize(
    "name", ["z", "g", "sync_time", "Theta", "phase", "a_sem", "detuning", "é"]
)
def test_a_name_that_is_taken_is_refused(name):
    def function(model, initial):
        return 1

    function.__name__ = name
    with pytest.raises(InputError, match=r"rename|cannot name"):
        nhsync.sweep(axes={"detuning": [0, 1]}, omega0="1 + detuning", measure=[function])


def test_a_wrong_declaration_is_refused_at_once():
    def one(model):
        return 1

    with pytest.raises(InputError, match=r"def one\(model, initial\)"):
        nhsync.measure(one)
    with pytest.raises(InputError, match="choose from number"):
        nhsync.measure(dimension="Hz")(one)
    with pytest.raises(InputError, match="was given a str"):
        nhsync.measure("width")
    with pytest.raises(InputError, match="in Python give the function"):
        nhsync.sweep(measure="q1")
