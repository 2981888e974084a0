"""Cases in which the obvious statistic misleads, each with the value that is right."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from support.cells import realisations_of, solve
from support.reference import TOLERANCE, dense_hamiltonian

import nhsync
from nhsync.errors import SolverError
from nhsync.model.settings import ModeTable

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def within_errors(values, name, expected, count=4):
    return values[name] == pytest.approx(expected, abs=count * values[f"{name}_sem"])


@pytest.mark.parametrize("frame", [0, 1, -3.7])
def test_without_a_drive_the_frame_changes_no_phase_difference(frame):
    keys = {"n_modes": 1, "g": 0.08, "temperature": 1e-4, "times": (5.0, 300.0)}
    final = solve("long_time", drive_frequency=frame, **keys)
    assert within_errors(final, "phase_variance", 0.840)
    assert final["phase_variance_sem"] < 0.01
    paths = [solve("dynamics", drive_frequency=f, **keys)["phase_path"] for f in (frame, 0)]
    assert_allclose(*paths, atol=1e-9)


def test_the_error_of_a_variance_includes_that_of_its_centre():
    runs = [solve("long_time", g=0.05, sigma=1, realisations=400, seed=s) for s in range(40)]
    stated = math.sqrt(np.mean([run["phase_variance_sem"] ** 2 for run in runs]))
    scatter = np.std([run["phase_variance"] for run in runs], ddof=1)
    assert scatter > 0.015
    assert 1 / 2 < stated / scatter < 2  # 40 seeds tell no more; `make calibration` takes 400


def test_a_heavy_tail_has_quantiles_and_its_mean_is_flagged():
    cell = nhsync.sweep(theta=0.5, sigma=1, measure=["sync_time", "sync_quantiles"], seed=[0, 1, 2])
    for name, expected in {"median": 20.3, "q10": 12.0, "q90": 43.7}.items():
        value, error = cell[f"tau_sync_{name}"], cell[f"tau_sync_{name}_sem"]
        assert (abs(value - expected) < 4 * error).all()
        assert (error < 0.3 * expected).all()
    assert_allclose(cell.sync_fraction, 0.09, atol=0.02)
    meanings = np.array(cell.tau_sync_caveat.flag_meanings.split())
    assert set(meanings[cell.tau_sync_caveat]) <= {"heavy_tail", "minority"}
    assert "heavy_tail" in meanings[cell.tau_sync_caveat]


def test_opposite_phases_have_no_mean(tmp_path):
    table = tmp_path / "modes.csv"
    table.write_text("frequency,coupling\n1,1\n1,-0.7\n")
    keys = {"g": 0.05, "eta": 1, "drive_frequency": 1, "times": [500, 600], "realisations": 3}
    with pytest.warns(UserWarning, match="barely defined"):
        cell = nhsync.sweep(measure=["long_time", "dynamics"], modes=table, **keys)
    vague = cell.phase_mean_caveat.flag_meanings.split().index("vague")
    for name in ("phase_mean", "phase_variance", "phase_mean_t", "phase_variance_t"):
        assert (cell[f"{name}_caveat"] == vague).all()
    assert cell.z_caveat == 0


def test_quantiles_are_those_of_the_pooled_times():
    keys = {"n_modes": 7, "theta": 0.9, "sigma": 0.3, "realisations": 40}
    tau = np.array([nhsync.sync_times(*pair) for pair in realisations_of(**keys)])
    values, finite = solve("sync_quantiles", **keys), tau[np.isfinite(tau)]
    assert 0 < finite.size < tau.size
    found = [values[f"tau_sync_{name}"] for name in ("q10", "median", "q90")]
    assert_allclose(found, np.quantile(finite, [0.1, 0.5, 0.9]), rtol=1e-9)
    assert values["quantile_fraction"] == finite.size / tau.size


def test_the_end_of_locking_does_not_depend_on_the_sample_size():
    keys = {"n_modes": 1, "g": 0.08, "temperature": 1e-6, "noise": "isotropic"}
    keys |= {"drive_frequency": 1, "times": tuple(np.linspace(0, 500, 251))}
    many = solve("dynamics", realisations=20_000, **keys)
    assert many["tau_noise"] == pytest.approx(158, rel=0.05)
    for seed in (1, 2, 3):
        few = solve("dynamics", realisations=100, seed=seed, **keys)
        assert few["tau_noise"] == pytest.approx(many["tau_noise"], rel=0.15)
        assert few["tau_noise_sem"] >= 1


def test_a_table_is_as_stable_as_its_own_matrix():
    keys = {"n_modes": 2, "g": 0.08, "modes": ModeTable((1, 1), gamma=(0.01, 0.19))}
    assert solve("spectrum", **keys)["growth_rate"] == pytest.approx(0.0204, abs=5e-5)
    theory = solve("theory", **keys)
    assert (theory["stable"], theory["tau_dec"]) == (0, math.inf)

    ((model, _),) = realisations_of(**keys | {"g": 0.01, "realisations": 1})
    slowest = -np.linalg.eigvals(dense_hamiltonian(model)).imag.max()
    theory = solve("theory", **keys | {"g": 0.01})
    assert (theory["stable"], theory["tau_dec"]) == (1, pytest.approx(1 / slowest))


def test_disorder_can_overturn_stability():
    keys = {"n_modes": 10, "g": 0.5, "omega0": 2.5, "sigma": 1, "realisations": 1000}
    matrices = [dense_hamiltonian(model) for model, _ in realisations_of(**keys)]
    values, rates = solve("spectrum", **keys), -np.sort(-np.linalg.eigvals(matrices).imag)
    assert solve("theory", **keys)["stable"]
    assert within_errors(values, "stable_fraction", 0.34)
    assert values["stable_fraction"] == pytest.approx(np.mean(rates[:, 0] < 0))
    assert values["growth_rate"] == pytest.approx(rates[:, 0].mean())
    assert values["spectral_gap"] == pytest.approx(np.mean(rates[:, 0] - rates[:, 1]))
    assert_allclose(values["eigenvalue_imag"], rates[0, :8], atol=1e-12)


def test_an_amplitude_that_grows_linearly():
    model = nhsync.Model(1, g=0, gamma0=0, eta=1, drive_frequency=1)
    (tau,) = nhsync.sync_times(model, [-1j, np.exp(0.1j)])
    # α_0 = t − i, and α_1 keeps its phase.
    assert tau == pytest.approx(brentq(lambda t: 0.1 + math.atan2(1, t) - TOLERANCE, 1, 99))
    assert tau == pytest.approx(17.50035, abs=1e-5)


@pytest.mark.parametrize("scale", [1, 1e6, 1e15])
def test_a_common_frequency_costs_no_digits(scale):
    keys = {"n_modes": 3, "gamma": 1, "gamma0": 1, "g": 0.8, "noise": "isotropic"}
    values = solve("long_time", omega=scale, omega0=scale, temperature=scale, **keys)
    assert within_errors(values, "phase_variance", 1.456)
    assert values["phase_variance_sem"] < 0.02


def test_a_huge_coupling_at_a_late_time_is_locked_or_refused():
    assert_allclose(solve("dynamics", g=1e12, times=(1e9,))["z_t"], 1)
    with pytest.raises(SolverError, match="floating point resolves"):
        solve("dynamics", g=1e12, theta=0, times=(1e9,))


@pytest.mark.parametrize("changes", [{}, {"theta": 0.05}, {"sigma": 0.03}, {"gamma0": 0.2}])
def test_modes_that_beat_for_long_are_decided(changes):
    keys = {"theta": 0.1, "sigma": 0.01, "omega0": 1.3, "gamma0": 0.3, "realisations": 30}
    assert solve("sync_time", **keys | changes)["undecided_fraction"] <= 0.01
