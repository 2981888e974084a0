"""`find`, through nhsync.sweep, against closed forms and plain sweeps."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from support.workflow import assert_same_bits

import nhsync
from nhsync.errors import InputError
from nhsync.run.work import WorkSolver

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EDGE = {"find": "growth_rate = 0", "between": [0, 5]}
HALF = {"find": "z = 0.5", "between": [0.001, 1], "spacing": "log", "scan": 6}


def words(flag):
    meanings = flag.attrs["flag_meanings"].split()
    return [meanings[int(code)] for code in flag.values.ravel()]


def test_the_edge_of_stability_takes_few_trials_made_together(monkeypatch):
    solve, calls = WorkSolver.solve, []

    def counting(solver, work):
        calls.extend([len(work.rows)] * (work.recipe.measure == "spectrum"))
        return solve(solver, work)

    monkeypatch.setattr(WorkSolver, "solve", counting)
    found = nhsync.sweep(theta=np.linspace(0.2, 3, 20), g=EDGE, n_modes=3, measure="spectrum")
    np.testing.assert_allclose(found.g, 0.1 / np.sin(found.theta), rtol=0, atol=5e-9)
    assert not found.g_sem.any()
    assert not found.g_caveat.any()
    assert abs(found.growth_rate).max() < 1e-9
    assert sum(calls) < 30 * 20
    assert len(calls) < 40


def test_in_lab_units_a_rate_is_compared_with_a_rate():
    lab = {"omega": "5 GHz", "omega0": "5 GHz", "gamma": "1 kHz", "gamma0": ["4 kHz", "9 kHz"]}
    lab |= {"n_modes": 2, "measure": "spectrum"}
    found = nhsync.sweep(**lab, g=EDGE | {"between": [0, "10 kHz"]})
    assert (found.g.units, found.g_sem.units) == ("Hz", "Hz")
    np.testing.assert_allclose(found.g, [2000, 3000], atol=1e-5)
    same = [
        nhsync.sweep(**lab, g={"find": question, "between": [0, "10 kHz"]})
        for question in ("growth_rate = -gamma/2", "-2*growth_rate = 1 kHz")
    ]
    np.testing.assert_allclose([each.growth_rate for each in same], -math.tau * 500, rtol=1e-8)


def test_the_exceptional_point_of_a_dimer():
    question = {"find": "min eigenvalue_distance"}
    found = nhsync.sweep(
        axes={"delta": question | {"between": [0, 1]}},
        theta=question | {"between": [1, 2]},
        **{"n_modes": 1, "g": 0.2, "omega": "omega0 + delta", "measure": "eigenmodes"},
    )
    np.testing.assert_allclose([found.theta, found.delta], [math.pi / 2, 0.4], rtol=0, atol=1e-9)
    assert words(found.theta_caveat) == words(found.delta_caveat) == ["none"]
    assert found.omega == pytest.approx(1.4)


def test_a_sampled_root_is_that_of_its_seeds_curve_and_every_measure_is_given_there():
    keys = {"n_modes": 8, "g": 0.05, "theta": 1.2, "realisations": 50, "seed": 3}
    found = nhsync.sweep(**keys, sigma=HALF)

    def excess(sigma):
        return nhsync.sweep(**keys, sigma=sigma, measure="long_time").z.item() - 0.5

    assert abs(found.sigma - brentq(excess, 0.01, 1, rtol=1e-4)) < 0.1 * found.sigma_sem
    for name, values in nhsync.sweep(**keys, sigma=found.sigma.item()).items():
        np.testing.assert_allclose(found[name], values, rtol=1e-9, err_msg=name)


def test_a_cell_without_a_crossing_is_flagged_and_spares_the_others():
    found = nhsync.sweep(
        theta=[0, 0.01, 1], g=EDGE, sigma="0*g", n_modes=2, measure=["spectrum", "long_time"]
    )
    assert words(found.g_caveat) == ["no_crossing", "no_crossing", "none"]
    for name in ("g", "g_sem", "sigma", "growth_rate", "stable", "z", "z_caveat"):
        assert found[name].isnull().values.tolist() == [True, True, False], name
    assert "missing" not in found
    with pytest.warns(UserWarning, match="g has no crossing in 1 cell"):
        assert nhsync.sweep(theta=0, g=EDGE, measure="spectrum").g.isnull()


@pytest.mark.parametrize(
    ("name", "question", "between", "value", "caveat"),
    [
        ("theta", "growth_rate = 0", [0, 6], math.asin(0.1), "several_crossings"),
        ("g", "stable = 0.5", [0, 1], 0.1, "jump"),
        ("g", "stable_fraction = 0", [0, 1], 0.1, "jump"),
        ("g", "max growth_rate", [0, 1], 1, "at_bound"),
        ("theta", "max growth_rate", [0, 6], math.pi / 2, "several_optima"),
        ("omega", "max growth_rate", [0, 3], 1, "none"),
        ("eta", "max growth_rate", [0, 3], 0, "flat"),
        ("g", "1/tau_dec = 0.05", [0, 1], 0.05, "none"),
        ("g", "tau_dec = 1000", [0, 1], 0.099, "none"),
    ],
)
def test_awkward_curves(name, question, between, value, caveat):
    keys = {name: {"find": question, "between": between}, "n_modes": 2, "measure": "spectrum"}
    found = nhsync.sweep(**keys)
    assert words(found[f"{name}_caveat"]) == [caveat]
    assert found[name].item() == pytest.approx(value, abs=1e-9 * between[1])


def test_an_own_axis_of_the_links_is_found_on_every_size_and_boundary():
    links = [{"from": "j", "to": "j + 1", "weight": "exp(h)"}, {"from": "j + 1", "to": "j"}]
    found = nhsync.sweep(
        axes={"h": {"find": "growth_rate = 0", "between": [-3, 3]}},
        network={"links": links, "directed": True, "boundary": ["open", "periodic"]},
        **{"n_modes": [3, 5], "g": 0.04, "measure": "spectrum"},
    )
    np.testing.assert_allclose(found.h.sel(boundary="periodic"), math.log(1.5), atol=1e-8)
    largest = 2 * np.cos(np.pi / (found.n_modes + 2))
    np.testing.assert_allclose(found.h.sel(boundary="open"), 2 * np.log(2.5 / largest), atol=1e-8)


def test_one_entry_of_a_variable_and_a_goal_that_is_an_axis():
    keys = {"n_modes": 4, "theta": math.pi / 2, "measure": "dynamics", "times": [0, 10, 20]}
    question = {"find": "z_t = goal", "between": [0.01, 1], "at": {"t": 10}}
    found = nhsync.sweep(**keys, axes={"goal": [0.7, 0.9]}, g=question)
    assert (abs(found.z_t.sel(t=10) - found.goal) < 0.1 * found.z_t_sem.sel(t=10)).all()


def test_a_users_complex_measure_and_a_cell_that_fails(tmp_path):
    def mine(model, initial, g, theta):
        if theta == 2 and 0.5 < g < 0.6:
            raise ValueError("not here")
        return 1j * (g**2 - theta / 10)

    keys = {"measure": mine, "realisations": 1, "n_modes": 1, "results": tmp_path}
    keys |= {"g": {"find": "mine_imag = 0", "between": [0, 1]}}
    with pytest.raises(
        nhsync.NhsyncError, match=r"failed at theta = 2: mine at g = 0\.53.*not here"
    ):
        nhsync.sweep(**keys, theta=[1, 2, 3])
    found = nhsync.sweep(**keys, theta=[1, 3])
    np.testing.assert_allclose(found.g, np.sqrt([0.1, 0.3]), atol=1e-9)


def test_no_bit_depends_on_cores_neighbours_or_who_solves_the_trials(tmp_path, monkeypatch):
    keys = {"n_modes": 3, "sigma": 0.01, "measure": "sync_time", "realisations": 40}
    keys |= {"theta": {"find": "min tau_sync", "between": [0.1, 3], "scan": 5}}
    expected = nhsync.sweep(**keys, g=[0.1, 0.3])
    nhsync.sweep(**keys, g=0.3, results=tmp_path)
    assert_same_bits(nhsync.sweep(**keys, g=[0.1, 0.3], results=tmp_path, cores=2), expected)

    keys = {"n_modes": 3, "g": [0.02, 0.05], "sigma": HALF, "measure": "long_time"}
    expected = nhsync.sweep(**keys)
    monkeypatch.setattr("nhsync.run.searcher.WORTH_STORING", 0)
    monkeypatch.setattr("nhsync.run.waves.LEAST_SECONDS", 0)
    monkeypatch.setattr(
        "nhsync.run.in_process.ALONE", nhsync.run.solver_jobs.JobSize(1e-9, 1e-9, 1)
    )
    monkeypatch.setattr("nhsync.run.solver_jobs._MOST_JOBS", 1e12)
    assert_same_bits(nhsync.sweep(**keys), expected)


def test_a_stored_answer_is_reused_only_for_the_same_question(tmp_path, monkeypatch):
    keys = {"n_modes": 2, "theta": 1, "g": EDGE, "sigma": 0.1, "realisations": 5}
    keys |= {"measure": "spectrum", "omega": "1 + 0*g"}
    first = nhsync.sweep(**keys, results=tmp_path)
    changes = [
        {"seed": 1},
        {"realisations": 6},
        {"omega": "1 + g - 2.5"},
        {"network": "chain"},
        {"disorder": "uniform"},
        {"shifts": {"gamma": 0.01}},
        {"g": EDGE | {"find": "growth_rate = 0.1"}},
    ]
    for change in changes:
        found = nhsync.sweep(**keys | change, results=tmp_path)
        assert found.g != first.g, change
        assert_same_bits(found, nhsync.sweep(**keys | change))
    monkeypatch.setattr(WorkSolver, "solve", None)
    again = nhsync.sweep(**keys | {"g": EDGE | {"find": "growth_rate==0"}}, results=tmp_path)
    assert again.g == first.g


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"g": EDGE}, "has growth_rate, which needs the measure spectrum"),
        ({"g": EDGE | {"find": "tau_synk = 1"}}, "names no variable or parameter.*tau_sync"),
        ({"g": EDGE | {"find": "z > 0.5"}}, "is an inequality"),
        ({"g": EDGE | {"find": "z"}}, "is no question"),
        ({"g": EDGE | {"find": "g = 1"}}, "names no variable"),
        ({"g": EDGE | {"find": "z = normal()"}}, "is random"),
        ({"g": {"find": "z = 0.5"}}, "between"),
        ({"sigma": HALF | {"between": [1, 1]}}, "is an empty interval"),
        ({"sigma": HALF | {"between": [2, 1]}}, "is an empty interval"),
        ({"sigma": HALF | {"between": [0, 1]}}, "log spacing that reaches 0"),
        ({"sigma": HALF | {"between": [-2, -1]}}, "negative values"),
        ({"sigma": HALF | {"scan": 2}}, "from 3 to"),
        ({"sigma": HALF, "g": HALF}, "can share only one min or max"),
        ({"n_modes": HALF}, "is a whole number"),
        ({"tolerance": HALF}, "only parameters can be found"),
        ({"g": HALF, "sigma": "g - 0.5"}, "gives -0.499 at g = 0.001, which is negative"),
        ({"g": HALF, "n_modes": "1 + floor(g)"}, "cannot follow from a value that is found"),
        ({"g": HALF | {"find": "max phase_histogram"}}, "needs a phase"),
        ({"g": HALF | {"at": {"t": 1}}}, "has t, along which no variable"),
        (
            dict.fromkeys(["g", "theta", "omega", "gamma", "eta"], HALF | {"find": "max z"}),
            "limit of 4 unknowns",
        ),
        ({"realisations": {"until": {"zz": 0.1}}}, "names no variable"),
        ({"realisations": {"until": {"z": 0}}}, "cannot be reached"),
        ({"realisations": {"until": {"tau_dec": 1}}}, "has no standard error"),
        ({"realisations": {"until": {"tau_sync": "1 us"}}}, "has the wrong unit"),
        ({"realisations": {"until": {"z": 0.1}, "at_most": 1e9}}, "above the limit"),
        ({"realisations": {"at_most": 100}}, "until"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        nhsync.sweep(**keys)
