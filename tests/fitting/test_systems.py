"""Templates are fitted, what the data leave open is named, and the result feeds a sweep."""

import numpy as np
import pytest
from support.traces import DIMER, dimer, measured, of_matrix

import nhsync
from nhsync.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ONE_PORT = {"1": {"mode": 0, "rate": "fit"}}
TWO_PORTS = ONE_PORT | {"2": {"mode": 1, "rate": "fit"}}
FREE = {"n_modes": 1, "ports": ONE_PORT, "omega": "fit", **dict.fromkeys(DIMER, "fit")}
DETUNED = {"n_modes": 1, "omega": "omega0 + detuning"}


def series(detunings, entry=(0, 0)):
    name = f"S{entry[0] + 1}{entry[1] + 1}"
    return [
        measured(dimer(detuning, entry), seed) | {"trace": name, "detuning": f"{detuning} Hz"}
        for seed, detuning in enumerate(detunings)
    ]


def assert_near(fit, truth):
    for name, value in truth.items():
        assert abs(fit[name] - value) < 4 * fit[f"{name}_sem"] < 0.2 * value, name


def undetermined(fit):
    return {name for name in fit.parameter.values if fit[f"{name}_sem"] == np.inf}


@pytest.fixture(scope="module")
def pair():
    with pytest.warns(UserWarning, match="2 solutions fit equally well, and differ in theta;"):
        return nhsync.fit(series([-2e6, 2e6]), **FREE | DETUNED)


def test_reflection_gives_a_dimer_but_for_half_a_turn(pair):
    assert_near(pair, DIMER | {"rate_1": 5e5})
    assert np.diff(pair.theta_solutions) == pytest.approx(-np.pi, abs=1e-4)
    assert pair.covariance.sel(parameter="g", other_parameter="g") == pytest.approx(pair.g_sem**2)
    assert pair.detuning.values.tolist() == [-2e6, 2e6]
    assert "detuning" in nhsync.plot(pair).legends[0].texts[0].get_text()


def test_the_model_is_that_of_scattering(pair):
    keys = {name: f"{pair[name].item()} {'Hz' * (name != 'theta')}" for name in DIMER}
    found = nhsync.sweep(
        **keys | DETUNED,
        axes={"detuning": "2 MHz"},
        ports={"1": {"mode": 0, "rate": f"{pair.rate_1.item()} Hz"}},
        probe={"from": "4.994 GHz", "to": "5.006 GHz", "count": 201},
        measure="scattering",
    )
    gains = np.hypot(pair.model_real[1], pair.model_imag[1]) / np.sqrt(found.s_power.values.ravel())
    np.testing.assert_allclose(gains, gains[0].item(), rtol=1e-9)


def test_points_are_drawn_from_the_covariance_of_every_solution(pair):
    keys = DETUNED | {"axes": {"detuning": "70 kHz"}, "measure": []}
    odds = nhsync.sweep(points={"fit": pair, "draws": 400}, **keys)
    assert (abs(odds.phase_offset) < 0.1).mean() == 0.5
    names = ["g", "gamma", "gamma0"]
    stated = pair.covariance.sel(parameter=names, other_parameter=names).values
    errors = np.sqrt(np.outer(stated.diagonal(), stated.diagonal()))
    np.testing.assert_allclose(np.cov([odds[n] for n in names]) / errors, stated / errors, atol=0.2)
    fewer = nhsync.sweep(points={"fit": pair, "draws": 7}, **keys, theta=1)
    assert (fewer.g == odds.g[:7]).all()
    assert fewer.theta == 1
    with pytest.warns(UserWarning, match="the fit was given n_modes, and the sweep is not"):
        nhsync.sweep(points={"fit": pair, "draws": 1}, omega="omega0", measure=[])


def test_one_transmission_fixes_no_parameter():
    trace = measured(dimer(1e6, (1, 0))) | {"trace": "S21"}
    with pytest.warns(UserWarning, match="do not determine theta, g, omega"):
        fit = nhsync.fit(trace, **FREE | {"ports": TWO_PORTS})
    assert undetermined(fit) == set(fit.parameter.values)
    assert np.isnan(fit.g)
    assert fit.residual_real.std() < 0.003
    with pytest.raises(InputError, match=r"needs theta, g, .* does not determine"):
        nhsync.sweep(points={"fit": fit}, n_modes=1)


@pytest.mark.slow
def test_transmissions_at_known_detunings_fix_all_but_the_ports():
    traces = series([-3e6, -1e6, 0, 1e6, 3e6], (1, 0))
    fit = nhsync.fit(traces, **FREE | DETUNED | {"ports": TWO_PORTS})
    assert_near(fit, DIMER)
    assert undetermined(fit) == {"rate_1", "rate_2"}


@pytest.mark.slow
def test_one_reflected_magnitude_has_three_solutions():
    trace = measured(dimer(1e6, theta=1.1), noise=0.001)
    fit = nhsync.fit(trace | {"s": abs(trace["s"])}, **FREE | {"theta": {"fit": [0, "pi"]}})
    assert fit.sizes["solution"] == 3
    assert np.abs(fit.theta_solutions - 1.1).min() < 0.02


def test_a_mode_that_is_not_there_is_not_invented():
    fit = nhsync.fit(measured(dimer(1e6, g=0)), **FREE)
    assert undetermined(fit) == {"g", "theta", "omega", "gamma"}
    assert_near(fit, {"gamma0": 1e6, "rate_1": 5e5})


def test_a_wrong_system_is_named_in_the_fit_and_in_the_sweep_that_draws_from_it():
    keys = {name: f"{value} Hz" for name, value in DIMER.items()} | {"omega": "5.001 GHz"}
    with pytest.warns(UserWarning, match="the model does not fit"):
        fit = nhsync.fit(measured(dimer(1e6)), **FREE | keys | {"theta": 0, "gamma0": "fit"})
    del keys["gamma0"]
    with pytest.warns(UserWarning, match="come from a model that does not fit"):
        nhsync.sweep(points={"fit": fit, "draws": 1}, **keys | {"theta": 0}, n_modes=1, measure=[])


def test_the_other_convention_and_a_bound_are_named():
    trace = measured(dimer(1e6))
    keys = {name: f"{value} Hz" for name, value in DIMER.items()} | {"omega": "5.001 GHz"}
    keys |= {"theta": {"fit": [0.5, 1.39]}, "gamma0": "fit"}
    with pytest.warns(UserWarning, match="convention") as caught:
        fit = nhsync.fit(trace | {"s": trace["s"].conj()}, **FREE | keys)
    assert "ends at a bound of theta" in str(caught[-1].message)
    assert fit.gamma0 == pytest.approx(1e6, rel=0.01)


@pytest.mark.parametrize("split", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_of_the_phases_of_links_only_the_sum_round_a_loop_is_measured(split):
    links = 1e6 * np.exp([0.9j, 0, 0]) * np.roll(np.eye(3), 1, axis=0)
    matrix = links + links.conj().T + np.diag(5e9 + 4e5 * np.arange(3) - 6e5j)
    trace = measured(of_matrix(matrix, (0, 1), (3e5, 3e5), (1, 0))) | {"trace": "S21"}
    fit = nhsync.fit(
        trace,
        network={"links": [[0, 1, 1, "a"], [1, 2, 1, "b" if split else 0], [2, 0]]},
        axes=dict.fromkeys(["a", "step", *["b"] * split], "fit"),
        shifts={"frequency": "step*j"},
        ports={name: {"mode": i, "rate": "300 kHz"} for i, name in enumerate(["in", "out"])},
        **{"omega0": "5 GHz", "omega": "omega0", "gamma": "gamma0", "gamma0": "600 kHz"},
        **{"theta": 0, "g": "fit"},
    )
    assert undetermined(fit) == ({"a", "b"} if split else set())
    assert_near(fit, {"g": 1e6, "step": 4e5} | ({} if split else {"a": 0.9}))
    assert (fit.step.attrs["units"], fit.sizes["solution"]) == ("Hz", 1)


TRACE = measured(dimer(0))


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (TRACE, FREE | {"ports": None}, "ports is missing"),
        (TRACE, FREE | {"n_modes": None}, "n_modes is missing"),
        (TRACE, FREE | {"gamma": None}, "gamma is left at its default"),
        (TRACE, FREE | {"g": ["1 MHz", "2 MHz"]}, "is an axis"),
        (TRACE, FREE | {"g": {"fit": [1, 2]}}, "needs its bounds in Hz"),
        (TRACE, FREE | {"g": {"fit": ["2 Hz", "1 Hz"]}}, "must rise"),
        (TRACE, FREE | {"g": {"find": "max tau_dec", "between": ["1 Hz", "2 Hz"]}}, "searched for"),
        (TRACE, FREE | {"sigma": "fit"}, "only the keys on which the S-matrix"),
        (TRACE, FREE | {"shifts": {"gamma": "gamma*normal()"}}, "is random"),
        (TRACE, FREE | {"geometry": "notch"}, "is for the fit of one mode"),
        (TRACE, FREE | {"ports": TWO_PORTS}, "give trace, such as S21"),
        (TRACE, FREE | {"trace": "S21"}, "is S21, but the system has 1 port;"),
        (TRACE, FREE | {"omega": "omega0 + delay", "axes": {"delay": "fit"}}, "has for itself"),
        (TRACE | {"detuning": "1 Hz"}, FREE, "data.*detuning.* no formula uses it"),
        (TRACE | {"detuning": "1 Hz"}, {}, "data.detuning = 1 Hz is an unknown key"),
        (TRACE | {"s": TRACE["s"][1:]}, {}, "one value of s for each frequency"),
        (TRACE | {"s": -abs(TRACE["s"])}, {}, "and not in dB"),
        (TRACE | {"s": 0 * TRACE["s"]}, {}, "is 0 throughout"),
        ({"s": TRACE["s"]}, {}, "needs either file, or both"),
        ([TRACE, "absent.s2p"], {}, r"data\[1\] = absent.s2p is refused: .* does not exist"),
        (TRACE, {"window": ["2 GHz", "1 GHz"]}, "two rising frequencies"),
    ],
)
def test_refusals(data, keys, message):
    with pytest.raises(InputError, match=message):
        nhsync.fit(data, **keys)
