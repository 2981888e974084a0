import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm, solve_continuous_lyapunov
from support.reference import dense_evolve, dense_hamiltonian, random_start

from nhsync import Model
from nhsync.model.bath import thermal_bath
from nhsync.model.draws import Realisations
from nhsync.solvers.common.steps import Steps
from nhsync.solvers.star.arrowhead import systems_of
from nhsync.solvers.star.final_state import final_states
from nhsync.solvers.star.noise import dense_paths, identical_paths, series_paths, stationary
from nhsync.solvers.star.noise.processes import whole_system

T = 0.3
LOSSY = {"theta": 1.1, "g": 0.3, "omega0": 1.4, "gamma": 0.5, "gamma0": 0.8}
DRIVE = {"eta": 0.7, "drive_frequency": 0.6}
IDENTICAL = {
    "driven": Model(3, **LOSSY, **DRIVE),
    "pair": Model(1, **LOSSY),
    "exceptional": Model(3, omega0=3, gamma=0.2, gamma0=0.2),
    "singular": Model(2, g=0.1, eta=1, drive_frequency=1),
    "gain": Model(3, eta=1),
    "lossless modes": Model(1, theta=0, gamma=0, gamma0=0.5),
}
UNEQUAL = {
    "disorder": Model(3, **LOSSY, **DRIVE, offsets=[-0.4, 0.1, 2]),
    "nearly equal": Model(3, **LOSSY, offsets=[0, 1e-12, 0]),
    "devices": Model(3, **LOSSY, offsets=[0, 1, 2], gammas=[0.2, 0.5, 0.9], couplings=[1, 0, -2]),
    "one lossless": Model(2, theta=0, gamma0=0.5, gammas=[0, 0.3], offsets=[0, 0.5], **DRIVE),
    "gain and disorder": Model(2, offsets=[0, 0.3]),
}
MODELS = IDENTICAL | UNEQUAL
NOISES = ["momentum", "isotropic"]


def real_equation(model, noise):
    """The drift and diffusion matrices of (Re α_0, Im α_0, Re α_1, …)."""
    matrix = -1j * dense_hamiltonian(model)
    drift = np.kron(matrix.real, np.eye(2)) + np.kron(matrix.imag, [[0, -1], [1, 0]])
    power = -2 * matrix.diagonal().real * T / np.r_[model.omega0, [model.omega] * model.n_modes]
    return drift, np.diag(np.kron(power, [0, 1] if noise == "momentum" else [0.5, 0.5]))


def covariance_at(model, noise, t):
    """By Van Loan's block exponential."""
    drift, diffusion = real_equation(model, noise)
    size = len(drift)
    blocks = expm(np.block([[-drift, diffusion], [0 * drift, drift.T]]) * t)
    return blocks[size:, size:].T @ blocks[:size, size:]


class UnitNoise:
    """Stands in for the normals: realisation r gets a 1 as its r-th number, and else zeros.

    The samplers are linear, so the responses give their covariance exactly, with no sampling.
    """

    def __init__(self):
        self.used = 0

    def __call__(self, realisations, purpose, steps, width, spent=None):
        size = 2 * (steps.stop - steps.start) * width
        self.used += size
        return (
            np.eye(realisations.size, size, size - self.used)
            .view(complex)
            .reshape(realisations.size, -1, width)
        )

    def moments(self, states):
        assert self.used < len(states)
        responses = (states - states[-1]).view(float)
        return states[-1], responses.T @ responses


def samplers(model, noise, times):
    systems, bath = systems_of(model), thermal_bath(model, T, noise, "classical")
    rate = max(final_states(systems).growth[0], 0) * systems.unit
    growth, steps = np.full((1, model.n_modes + 1), rate), Steps(np.array(times))
    processes = whole_system(systems, bath)
    yield dense_paths, dense_paths.DensePaths(processes, steps, growth), rate
    yield series_paths, series_paths.SeriesPaths(processes, steps, growth), rate
    if systems.identical:
        yield identical_paths, identical_paths.IdenticalPaths(systems, bath, steps, growth), rate


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("name", MODELS)
def test_every_path_sampler_has_the_exact_law(name, noise, monkeypatch):
    model, times, count = MODELS[name], [0, 1e-3, 0.2, 0.4, 0.6, 3.5], 1100
    start = random_start(np.random.default_rng(0), model.n_modes)
    for module, sampler, rate in samplers(model, noise, times):
        monkeypatch.setattr(module, "normals", unit := UnitNoise())
        pieces = sampler.sample(
            Realisations(0, 0, count), np.tile(start, (count, 1)), [slice(0, 4), slice(4, 6)]
        )
        paths = np.concatenate(list(pieces), axis=1)
        for i, t in enumerate(times):
            mean, covariance = unit.moments(paths[:, i] * math.exp(rate * t))
            expected = covariance_at(model, noise, t)
            assert_allclose(mean, dense_evolve(model, start, [t])[0], rtol=1e-10)
            assert_allclose(covariance, expected, rtol=0, atol=1e-8 * expected.max())


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize(
    "name", [name for name in MODELS if "gain" not in name and name != "singular"]
)
def test_the_stationary_state_solves_the_lyapunov_equation(name, noise, monkeypatch):
    model = MODELS[name]
    monkeypatch.setattr(stationary, "normals", unit := UnitNoise())
    states = stationary.StationaryStates(
        systems_of(model), thermal_bath(model, T, noise, "classical")
    )
    mean, covariance = unit.moments(states.sample(Realisations(0, 0, 20), 1)[:, 0])
    drift, diffusion = real_equation(model, noise)
    expected = solve_continuous_lyapunov(drift, -diffusion)
    steady = np.linalg.solve(1j * dense_hamiltonian(model), model.eta * np.eye(len(mean))[0])
    assert_allclose(mean, steady, atol=1e-11)
    assert_allclose(covariance, expected, rtol=0, atol=1e-9 * expected.max())


@pytest.mark.parametrize("name", ["gain", "gain and disorder"])
def test_paths_stay_in_range_under_gain(name):
    model = MODELS[name]
    start = random_start(np.random.default_rng(0), model.n_modes)
    for _, sampler, _ in samplers(model, "momentum", [1000, 2000]):
        late = next(sampler.sample(Realisations(0, 0, 1), start[None], [slice(0, 2)]))[0, -1]
        assert_allclose(late / late[0], final_states(systems_of(model)).directions[0], rtol=1e-5)


def test_bose_occupation():
    model = Model(1, omega=2, omega0=3, gamma=0.5, gamma0=0.25)
    power = thermal_bath(model, 1.5, "momentum", "bose").power
    assert_allclose(power, [0.5 / math.expm1(3 / 1.5), 1 / math.expm1(2 / 1.5)])
    assert not thermal_bath(model, 1e-5, "momentum", "bose").power.any()
