"""Each measure against its definition, written out on dense solutions."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special
from support.cells import realisations_of, solve, standard_error
from support.reference import TOLERANCE, brute_sync_times, dense_evolve, dense_hamiltonian

from nhsync.measures import stacks
from nhsync.measures.ensemble import realisations as ensemble
from nhsync.model.settings import ModeTable

TABLE = ModeTable((0.9, 1.0, 1.1), gamma=(0.05, 0.1, 0.15), coupling=(1.0, 0.5, 2.0))
CELLS = [
    {"n_modes": 4, "theta": 1.0},
    {"n_modes": 4, "sigma": 0.15},
    {"n_modes": 3, "sigma": 0.05, "disorder": "uniform", "modes": TABLE},
]


@pytest.fixture(params=["one draw", "many draws", "many blocks"])
def _blocks(request, monkeypatch):
    if request.param != "one draw":
        monkeypatch.setattr(stacks, "_AMPLITUDES_AT_ONCE", 9)
        monkeypatch.setattr(ensemble, "KEPT_AMPLITUDES", 9)
    if request.param == "many blocks":
        monkeypatch.setattr("nhsync.measures.measure.BLOCK_SECONDS", 0)


def wrap(angle):
    return np.angle(np.exp(1j * angle))


def plain_statistics(amplitudes):
    """From (realisations, …, N + 1): Δφ, its mean, and each realisation's z and variance."""
    phases = np.angle(amplitudes[..., 1:] / amplitudes[..., :1])
    mean = np.angle(np.exp(1j * phases).mean(axis=(0, -1)))
    z = np.abs(np.exp(1j * np.angle(amplitudes[..., 1:])).mean(axis=-1))
    return phases, mean, z, (wrap(phases - mean[..., None]) ** 2).mean(axis=-1)


def assert_mean_and_error(values, name, samples):
    assert_allclose(values[name], samples.mean(axis=0), atol=1e-9)
    assert_allclose(values[f"{name}_sem"], standard_error(samples), atol=1e-9)


@pytest.mark.usefixtures("_blocks")
@pytest.mark.parametrize("cell", CELLS)
def test_sync_time(cell):
    keys = cell | {"realisations": 12, "seed": 5}
    tau = np.array([brute_sync_times(*pair, 40) for pair in realisations_of(**keys)])
    values, finite = solve("sync_time", **keys), np.isfinite(tau)
    assert values["tau_sync"] == pytest.approx(tau[finite].mean())
    residuals = (
        np.where(finite, tau - values["tau_sync"], 0).sum(axis=1) / finite.sum(axis=1).mean()
    )
    assert values["tau_sync_sem"] == pytest.approx(standard_error(residuals))
    assert values["tau_sync_all"] == pytest.approx(tau.max(axis=1).mean())
    assert_mean_and_error(values, "sync_fraction", finite.mean(axis=1))
    assert values["undecided_fraction"] == 0


@pytest.mark.usefixtures("_blocks")
@pytest.mark.parametrize("cell", CELLS)
def test_long_time(cell):
    keys = cell | {"realisations": 12}
    late = np.array([dense_evolve(*pair, [60])[0] for pair in realisations_of(**keys)])
    values, (phases, mean, z, variance) = solve("long_time", **keys), plain_statistics(late)
    assert_mean_and_error(values, "z", z)
    assert_mean_and_error(values, "phase_variance", variance)
    assert values["phase_mean"] == pytest.approx(mean, abs=1e-9)
    edges = (np.arange(-31, 34) - 0.5) * np.pi / 32
    assert_allclose(values["phase_histogram"], np.histogram(phases, edges, density=True)[0])


@pytest.mark.usefixtures("_blocks")
@pytest.mark.parametrize("cell", [*CELLS, {"n_modes": 2, "theta": 0.1, "omega0": 2}])
def test_dynamics(cell):
    times = np.linspace(0, 6, 31)
    keys = cell | {"realisations": 12, "times": tuple(times)}
    paths = np.array([dense_evolve(*pair, times) for pair in realisations_of(**keys)])
    values, (phases, mean, z, variance) = solve("dynamics", **keys), plain_statistics(paths)
    assert_mean_and_error(values, "z_t", z)
    assert_allclose(values["phase_variance_t"], variance.mean(axis=0), atol=1e-9)
    # Wider phases have an error of their centre too; test_error_bars.py holds that.
    narrow = variance.mean(axis=0) < 0.1
    errors = values["phase_variance_t_sem"][narrow], standard_error(variance)[narrow]
    assert_allclose(*errors, atol=1e-9)
    assert_allclose(values["phase_mean_t"], mean, atol=1e-9)
    unwrapped = np.unwrap(phases, axis=1).var(axis=(0, 2))
    assert_allclose(values["unwrapped_variance_t"], unwrapped, atol=1e-9)
    assert_allclose(values["phase_path"], np.concatenate(phases.mT)[:8], atol=1e-9)
    auxiliary = np.angle(paths[..., 0]).repeat(cell["n_modes"], axis=0)
    assert_allclose(values["auxiliary_phase_path"], auxiliary[:8], atol=1e-9)


@pytest.mark.parametrize("noise", ["momentum", "isotropic"])
@pytest.mark.parametrize("sigma", [0, 0.3])
def test_noise_against_small_steps(noise, sigma):
    keys = {"n_modes": 3, "theta": 1.3, "g": 0.4, "gamma": 1, "gamma0": 1, "eta": 3, "sigma": sigma}
    keys |= {"drive_frequency": 1.2, "temperature": 0.15, "noise": noise, "realisations": 1500}
    models, starts = zip(*realisations_of(**keys), strict=True)
    drift, state = -1j * np.array([dense_hamiltonian(model) for model in models]), np.array(starts)
    rng, step, kept = np.random.default_rng(0), 0.01, []
    direction = np.array([0, 1j] if noise == "momentum" else [1, 1j] / np.sqrt(2))
    for i in range(1, 1001):
        state = state + step * (np.matvec(drift, state) + np.array([3, 0, 0, 0]))
        state += math.sqrt(2 * 0.15 * step) * rng.normal(size=(*state.shape, 2)) @ direction
        kept += [state] * (i in (100, 1000))
    _, mean, z, variance = plain_statistics(np.stack(kept, axis=1))

    dynamics, final = solve("dynamics", times=(1.0, 10.0), **keys), solve("long_time", **keys)
    for name, samples in (("z", z), ("phase_variance", variance)):
        margin = 5 * standard_error(samples)
        assert (np.abs(dynamics[f"{name}_t"] - samples.mean(axis=0)) < margin).all()
        assert abs(final[name] - samples.mean(axis=0)[1]) < margin[1]
    assert (np.abs(dynamics["phase_mean_t"] - mean) < 5 * dynamics["phase_mean_t_sem"]).all()


def test_standard_errors_match_the_scatter_between_seeds():
    keys = {"n_modes": 5, "g": 0.05, "eta": 1, "drive_frequency": 1, "sigma": 0.01}
    keys |= {"temperature": 0.05, "realisations": 30, "times": (10.0, 15.0, 20.0)}
    names = {
        "sync_time": ["tau_sync", "sync_fraction"],
        "long_time": ["z", "phase_mean", "phase_variance"],
        "dynamics": ["z_t", "phase_mean_t", "phase_variance_t", "unwrapped_variance_t"],
    }
    for measure, variables in names.items():
        runs = [solve(measure, seed=seed, **keys) for seed in range(150)]
        for name in variables:
            stated = np.sqrt(np.mean([np.square(run[f"{name}_sem"]) for run in runs], axis=0))
            assert_allclose(np.std([run[name] for run in runs], axis=0), stated, rtol=0.2)


def test_tau_noise():
    keys = {"n_modes": 1, "g": 0.08, "times": tuple(np.arange(0.0, 600, 20))}
    values = solve("dynamics", temperature=1e-8, sample_paths=10_000, realisations=10_000, **keys)
    inside = np.sqrt(np.mean(values["phase_path"] ** 2, axis=0)) <= TOLERANCE
    entry = inside.argmax()
    assert values["tau_noise"] == keys["times"][entry + inside[entry:].argmin()] > 2 * entry > 0
    assert solve("dynamics", **keys)["tau_noise"] == math.inf
    assert math.isnan(solve("dynamics", temperature=10, **keys)["tau_noise"])


def test_undriven_noise_ends_in_uniform_phases():
    values = solve("long_time", theta=0, temperature=1, noise="isotropic")
    assert values["phase_variance"] == pytest.approx(
        math.pi**2 / 3, abs=4 * values["phase_variance_sem"]
    )


def test_many_disordered_modes_approach_the_closed_form():
    values = solve("long_time", n_modes=20_000, g=0.05, eta=1, drive_frequency=1, sigma=0.2)
    x = (0.1 / 0.2) ** 2 / 4
    expected = 0.1 / (0.2 * math.sqrt(2 * math.pi)) * special.k0e(x)
    assert values["z"] == pytest.approx(expected, abs=4 * values["z_sem"])
    assert integrate.trapezoid(
        np.r_[values["phase_histogram"], 0], dx=math.pi / 32
    ) == pytest.approx(1)


def test_realisations_without_a_limit_are_counted_and_left_out():
    keys = {"n_modes": 30, "sigma": 6, "realisations": 40}
    growth = [
        np.linalg.eigvals(dense_hamiltonian(m)).imag.max() for m, _ in realisations_of(**keys)
    ]
    values = solve("long_time", **keys)
    assert 0 < values["locked_fraction"] < 1
    assert values["locked_fraction"] == pytest.approx(np.mean(np.array(growth) > -0.1 + 1e-9))
    assert math.isnan(solve("long_time", theta=0)["z"])
    assert solve("sync_time", theta=0)["tau_sync"] == math.inf


def test_however_faint_the_noise_it_outlasts_an_undriven_signal():
    keys = {"n_modes": 10, "g": 0.05, "occupation": "bose"}
    expected = solve("long_time", temperature=0.1, **keys)["z"]
    assert expected < 0.5
    for temperature in (1e-3, 1e-300):
        assert solve("long_time", temperature=temperature, **keys)["z"] == pytest.approx(expected)
    assert solve("long_time", temperature=1e-3, eta=1e-20, **keys)["z"] == pytest.approx(1)


def test_a_matched_drive_meets_the_printed_condition_at_any_frequency():
    keys = {"omega": 1e9, "omega0": 1e9, "gamma": 1, "gamma0": 1, "g": 0.5, "eta": 1}
    for theta in np.linspace(0.2, 3, 15):
        matched = 1e9 + 1 / math.tan(theta)
        assert solve("theory", theta=theta, drive_frequency=matched, **keys)["paper_condition"]
        assert not solve("theory", theta=theta, drive_frequency=matched + 1e-3, **keys)[
            "paper_condition"
        ]
