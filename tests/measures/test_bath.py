"""The noise of a real bath, down to the vacuum, against dense matrices and known values."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from support.cells import realisations_of, solve, split, standard_error
from support.reference import dense_hamiltonian

import nhsync
from nhsync.measures.stacks import Stack
from nhsync.model.settings import ModeTable

PAIR = {"n_modes": 1, "g": 0.05, "drive_frequency": 1, "noise": "bath", "realisations": 400}
TABLE = ModeTable((0.9, 1.0, 1.1), gamma=(0.05, 0.1, 0.15), coupling=(1.0, 0.5, -2.0))
SYSTEMS = {
    "passive": {"n_modes": 3, "g": 0.05, "theta": 1.0},
    "a link with gain": {"n_modes": 3, "g": 0.3, "omega0": 2.5},
    "a mode with gain": {"n_modes": 1, "g": 0.3, "theta": 0.1, "gamma": -0.05, "gamma0": 0.4},
    "disorder": {"n_modes": 3, "g": 0.05, "sigma": 0.1},
    "table": {"n_modes": 3, "g": 0.04, "modes": TABLE},
}


def dense_noise(model, occupation):
    matrix = dense_hamiltonian(model)
    rates, channels = np.linalg.eigh(0.5j * (matrix - matrix.conj().T))
    return 2 * occupation * (channels * np.abs(rates)) @ channels.conj().T


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"eta": 0.18, "temperature": 0.2}, 0.0933),
        ({"eta": 0.18, "temperature": 0.5}, 0.278),
        ({"eta": 0.18, "occupation": "quantum"}, 0.278),
        ({"eta": 1, "temperature": 0.01}, 1.407e-4),
        ({"temperature": 0.3}, math.pi**2 / 3),
        ({"occupation": "quantum"}, math.pi**2 / 3),
    ],
)
def test_the_phase_variance_of_a_passive_pair(keys, expected):
    values = solve("long_time", **PAIR, **keys)
    assert values["phase_variance"] == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_the_noise_is_the_absolute_value_of_the_losses(system):
    keys = system | {"noise": "bath", "occupation": "quantum", "temperature": 0.7}
    model, _ = realisations_of(**keys, realisations=1)[0]
    expected = dense_noise(model, 1 / math.expm1(1 / 0.7) + 0.5)
    assert_allclose(Stack.of_cell(*split(keys)).bath.covariance(), expected, atol=1e-14)


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_vacuum_noise_against_dense_gaussian_states(system):
    keys = system | {"noise": "bath", "occupation": "quantum", "eta": 0.4, "drive_frequency": 1.02}
    keys |= {"realisations": 600, "times": (4.0,)}
    rng, squares = np.random.default_rng(1), []
    for model, start in realisations_of(**keys):
        drift, size = -1j * dense_hamiltonian(model), len(start)
        final = linalg.solve_continuous_lyapunov(drift, -dense_noise(model, 0.5))
        steady, step = np.linalg.solve(drift, -0.4 * np.eye(size)[0]), linalg.expm(4 * drift)
        early = steady + step @ (start - steady), final - step @ final @ step.conj().T
        for mean, covariance in (early, (steady, final)):
            normal = rng.normal(size=(size, 20, 2)) @ [1, 1j] / math.sqrt(2)
            states = mean[:, None] + np.linalg.cholesky(covariance) @ normal
            squares.append(np.angle(states[1:] / states[0]))
    phases = np.reshape(squares, (600, 2, -1))
    centre = np.angle(np.exp(1j * phases).mean(axis=(0, 2), keepdims=True))
    variances = (np.angle(np.exp(1j * (phases - centre))) ** 2).mean(axis=2)

    early, final = solve("dynamics", **keys), solve("long_time", **keys)
    found = early["phase_variance_t"][0], final["phase_variance"]
    errors = early["phase_variance_t_sem"][0], final["phase_variance_sem"]
    margin = 4 * np.hypot(errors, standard_error(variances))
    assert (np.abs(found - variances.mean(axis=0)) < margin).all()


@pytest.mark.parametrize("noise", ["momentum", "isotropic", "bath"])
def test_the_vacuum_is_half_a_quantum_under_any_noise(noise):
    keys = {"n_modes": 2, "g": 0.05, "eta": 0.3, "drive_frequency": 1, "noise": noise}
    vacuum = solve("long_time", occupation="quantum", **keys)
    assert vacuum["phase_variance"] > 0.01
    assert_allclose(vacuum["z"], solve("long_time", temperature=0.5, **keys)["z"])


def test_only_a_bath_takes_a_mode_with_gain():
    keys = {"gamma": -0.05, "n_modes": 1, "occupation": "quantum", "measure": "long_time"}
    with pytest.raises(nhsync.NhsyncError, match=r"is a gain.*set noise: bath"):
        nhsync.sweep(noise=["bath", "isotropic"], **keys)
    assert nhsync.sweep(noise="bath", **keys).z == pytest.approx(1)


def test_the_vacuum_counts_as_noise_in_the_limit_on_modes():
    with pytest.raises(nhsync.NhsyncError, match="above the limit of 2,000"):
        nhsync.sweep(n_modes=3000, sigma=0.1, occupation=["bose", "quantum"], measure="long_time")
