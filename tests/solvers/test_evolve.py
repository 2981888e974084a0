import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linear_sum_assignment
from support.reference import (
    dense_evolve,
    dense_hamiltonian,
    precise_evolve,
    random_model,
    random_start,
)

from nhsync import Model, NhsyncError, eigenvalues, evolve, sync_times
from nhsync.solvers import one_system as single
from nhsync.solvers.star import evolution, spectrum

TIMES = [0, 0.01, 1, 7.3, 30]


def error(actual, expected):
    return (np.abs(actual - expected).max(axis=1) / np.abs(expected).max(axis=1)).max()


def test_random_models_against_dense_exponentials():
    for seed in range(1000):
        rng = np.random.default_rng(seed)
        model = random_model(rng)
        start = random_start(rng, model.n_modes) * rng.uniform(0.1, 2, model.n_modes + 1)
        assert error(evolve(model, start, TIMES), dense_evolve(model, start, TIMES)) < 1e-9, seed


def test_random_models_against_mpmath():
    for seed in range(25):
        rng = np.random.default_rng(seed)
        model = random_model(rng, largest=3)
        start = random_start(rng, model.n_modes)
        assert error(evolve(model, start, [40]), precise_evolve(model, start, [40])) < 1e-9, seed


@pytest.mark.parametrize("sigma", [0, *10.0 ** np.arange(-12, 4, 3)])
@pytest.mark.parametrize(
    "changes",
    [{}, {"theta": 1e-3}, {"omega0": 3}, {"gamma": 1, "gamma0": 1, "eta": 1, "drive_frequency": 1}],
    ids=["plain", "nearly Hermitian", "exceptional", "singular"],
)
def test_many_modes_need_no_dense_fallback(sigma, changes, monkeypatch):
    monkeypatch.delattr(evolution, "dense_trajectory")
    rng = np.random.default_rng(1)
    model = Model(60, offsets=sigma * rng.normal(size=60), **changes)
    start = random_start(rng, 60)
    assert error(evolve(model, start, TIMES), dense_evolve(model, start, TIMES)) < 1e-9


def test_a_resonant_drive_at_an_exceptional_point():
    model = Model(3, omega0=3, gamma=0, gamma0=0, eta=1, drive_frequency=2)
    start = random_start(np.random.default_rng(0), 3)
    assert error(evolve(model, start, TIMES), precise_evolve(model, start, TIMES)) < 1e-9


def test_a_spectrum_that_does_not_converge_falls_back_or_says_so(monkeypatch):
    rng = np.random.default_rng(2)
    model, start = Model(5, 1.0, eta=1, offsets=rng.normal(size=5)), random_start(rng, 5)
    expected = eigenvalues(model)
    solve = spectrum._solve
    monkeypatch.setattr(spectrum, "_solve", lambda *a: (solve(*a), a[1].offsets.fill(math.nan)))
    assert error(evolve(model, start, TIMES), dense_evolve(model, start, TIMES)) < 1e-9
    assert_allclose(eigenvalues(model), expected, atol=1e-12)
    assert np.isnan(single.sync_times(model, start)).all()


@pytest.mark.parametrize("changes", [{}, {"gamma": 5, "gamma0": 5}], ids=["gain", "deep decay"])
def test_phases_outlast_floating_point(changes):
    start = random_start(np.random.default_rng(0), 4)
    late = evolve(Model(4, **changes), start, [1e6], rescale=True)[0]
    assert_allclose(late / late[0], [1, 0.5, 0.5, 0.5, 0.5], atol=1e-12)
    assert abs(late[0]) == pytest.approx(1)


def test_overflow_names_its_remedy():
    with pytest.raises(NhsyncError, match=r"t = 1000.*rescale=True"):
        evolve(Model(2), [1, 1, 1], [1, 1000])


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_any_scale_of_amplitudes_and_rates(factor):
    rng = np.random.default_rng(0)
    start, offsets = random_start(rng, 4), rng.normal(size=4) / 20
    rates = {"g": 1, "omega": 1, "omega0": 1.05, "gamma": 0.1, "gamma0": 0.1, "offsets": offsets}
    model, scaled = Model(4, **rates), Model(4, **{k: v * factor for k, v in rates.items()})
    assert (
        error(evolve(scaled, start * factor, [2 / factor]) / factor, evolve(model, start, [2]))
        < 1e-12
    )
    assert_allclose(
        sync_times(scaled, start * factor) * factor, sync_times(model, start), rtol=1e-8
    )


def test_a_start_that_misses_the_growing_mode_decays():
    assert_allclose(np.abs(evolve(Model(1), [1, -1], [100])), math.exp(-110), rtol=1e-12)


def test_eigenvalues_against_dense():
    for seed in range(500):
        model = random_model(np.random.default_rng(seed), largest=20)
        matrix, values = dense_hamiltonian(model), eigenvalues(model)
        distances = np.abs(values[:, None] - np.linalg.eigvals(matrix))
        scale = np.abs(matrix).max()
        # Near an exceptional point either method keeps only half the digits.
        assert distances[linear_sum_assignment(distances)].max() < 3e-7 * scale, seed
        assert np.median(distances.min(axis=1)) < 1e-12 * scale or model.n_modes < 4, seed
        assert (np.diff(values.imag) <= 1e-15 * scale).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: evolve(Model(2), [1, 1], [1]), "give 3 amplitudes"),
        (lambda: evolve(Model(1), [1, math.nan], [1]), "initial must hold finite"),
        (lambda: evolve(Model(1), [1, [1, 2]], [1]), "unequal length"),
        (lambda: evolve(Model(1), [1, 1], [-1]), "each 0 or more"),
        (lambda: evolve(Model(1), [1, 1], ["soon"]), "times must hold finite real"),
        (lambda: evolve({"n_modes": 1}, [1, 1], [1]), "give an nhsync.Model"),
        (lambda: sync_times(Model(1), [1, 1], tolerance=2), "between 0 and π/2"),
        (lambda: Model(0), "1 or more"),
        (lambda: Model(2, g=1j), "one finite real number"),
        (lambda: Model(2, offsets=[1]), "one value for each main mode"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(NhsyncError, match=message):
        call()


def test_no_times():
    assert evolve(Model(2), [1, 1, 1], []).shape == (0, 3)
