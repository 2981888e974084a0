import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.cells import solve
from support.reference import dense_hamiltonian, random_model

from nhsync import Model
from nhsync.solvers.star.arrowhead import systems_of
from nhsync.solvers.star.final_state import final_states


def dense_limit(model):
    """α/α_0 for t → ∞, and by how much its rate leads the next."""
    matrix = dense_hamiltonian(model)
    values, vectors = np.linalg.eig(matrix)
    second, first = np.sort(np.r_[values.imag, [0] * (model.eta != 0)])[-2:]
    state = vectors[:, values.imag.argmax()]
    if model.eta and values.imag.max() < -1e-9:
        state = np.linalg.solve(matrix, np.eye(len(matrix))[0])
    return state / (state[0] or 1e-300), first - second


def check(model):
    (expected, lead), direction = dense_limit(model), final_states(systems_of(model)).directions[0]
    if lead > 1e-5 and np.abs(expected).min() > 1e-9 and np.abs(expected).max() < 1e9:
        assert_allclose(direction, expected, rtol=1e-6)
        return True
    return False


def test_random_models_against_dense():
    with np.errstate(invalid="ignore"):
        assert (
            sum(check(random_model(np.random.default_rng(seed), 12)) for seed in range(1500)) > 800
        )


@pytest.mark.parametrize("theta", [1e-3, 0.3, math.pi / 4, math.pi / 2, 2])
def test_the_longest_lived_of_many_growing_modes(theta):
    rng = np.random.default_rng(5)
    sigmas = [1e-12, 1e-6, 0.1, 1e3, *[1, 3, 10] * 6]
    assert sum(check(Model(60, theta, offsets=s * rng.normal(size=60))) for s in sigmas) > 12


@pytest.mark.parametrize(
    "model",
    [
        Model(3, theta=0),
        Model(3, theta=math.pi, offsets=[0.1, 0.2, 0.3]),
        Model(3, theta=0, gamma0=5),
        Model(3, g=0),
        Model(2, g=0.01, offsets=[-1, 1]),
        Model(2, couplings=[1, 0]),
    ],
    ids=["tie", "tie at π", "dark modes outlive", "uncoupled", "too weak to lock", "one uncoupled"],
)
def test_no_limit(model):
    assert np.isnan(final_states(systems_of(model)).directions).all()


def test_theory_agrees_with_the_dense_spectrum():
    rng = np.random.default_rng(6)
    for _ in range(300):
        keys = {"n_modes": int(rng.integers(1, 4)), "theta": rng.uniform(-4, 4)}
        keys |= dict(zip(["g", "omega0", "gamma", "gamma0"], rng.uniform(0, 2, 4), strict=True))
        keys |= {"eta": rng.choice([0, 1]), "drive_frequency": rng.uniform(0, 2)}
        theory, (limit, lead) = solve("theory", **keys), dense_limit(Model(**keys))
        growth = np.linalg.eigvals(dense_hamiltonian(Model(**keys))).imag.max()
        assert theory["stable"] == (growth < 0)
        assert theory["tau_dec"] == pytest.approx(-1 / growth if growth < 0 else math.inf)
        if np.abs(limit).max() < 1e9:
            assert theory["phase_offset"] == pytest.approx(np.angle(limit[1]))
            assert theory["sync_rate"] == pytest.approx(lead)
        else:
            assert math.isnan(theory["phase_offset"])
