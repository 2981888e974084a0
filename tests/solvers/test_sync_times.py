import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.reference import (
    TOLERANCE,
    brute_sync_times,
    dense_hamiltonian,
    precise_evolve,
    random_model,
    random_start,
)

from nhsync import Model, sync_times


def test_random_models_against_brute_force():
    settled = never = 0
    for seed in range(700):
        rng = np.random.default_rng(seed)
        model = random_model(rng, largest=5)
        values, vectors = np.linalg.eig(dense_hamiltonian(model))
        # Where a dark mode leads, α_0 drowns in the reference's rounding.
        if abs(vectors[0, values.imag.argmax()]) < 1e-6 and not model.eta:
            continue
        values = np.r_[values, [0] * (model.eta != 0)]
        second, first = np.sort(values.imag)[-2:]
        end = 70 / max(first - second, 1e-9)
        # A grid can only judge a system that settles within a modest number of beats.
        if end * np.ptp(values.real) > 2500 or end > 1e4:
            continue
        start = random_start(rng, model.n_modes)
        coupled = np.ones(model.n_modes, bool) if model.couplings is None else model.couplings != 0
        if not coupled.all():
            continue
        tau, expected = sync_times(model, start), brute_sync_times(model, start, end, 2**15)
        assert_allclose(tau, expected, rtol=0, atol=1e-6, err_msg=str(seed))
        settled, never = settled + np.isfinite(tau).sum(), never + np.isinf(tau).sum()
    assert min(settled, never) > 150


@pytest.mark.parametrize("sigma", [0, 1e-12, 1e-9, 1e-6, 1e-3, 0.1, 10, 1e3])
def test_many_modes_at_any_disorder(sigma):
    rng = np.random.default_rng(3)
    offsets = sigma * rng.normal(size=150)
    offsets[:20] = offsets[20:40] = rng.normal(size=20) * min(sigma, 0.01)
    model, start = Model(150, offsets=offsets), random_start(rng, 150)
    tau = sync_times(model, start)
    assert np.isfinite(tau).sum() >= 40
    # Far modes beat too fast for the grid, which then finds only an earlier crossing.
    expected = brute_sync_times(model, start, 60, 2**14, modes=range(0, 150, 10))
    assert_allclose(tau[::10], expected, rtol=0, atol=1e-6 if sigma < 100 else 0.2)


@pytest.mark.parametrize("sigma", [0, 1e-5])
def test_short_late_excursions_when_nearly_hermitian(sigma):
    rng = np.random.default_rng(4)
    model = Model(4, theta=1e-3, offsets=sigma * rng.normal(size=4))
    start = random_start(rng, 4)
    tau = sync_times(model, start)
    assert_allclose(tau, brute_sync_times(model, start, 9000, 2**20), rtol=0, atol=1e-5)


@pytest.mark.parametrize("distance", [0, 1e-14, 1e-10, 1e-6, 1e-2])
@pytest.mark.parametrize("offsets", [None, [1e-9, 0, -1e-9]])
def test_locking_at_and_beside_an_exceptional_point(distance, offsets):
    start = np.exp(1j * np.array([0, 1, 2.5, -2]))
    model = Model(3, theta=1.0, g=1 + distance, omega0=1 + 2 * math.sin(1), gamma=2,
                  gamma0=2 + 2 * math.cos(1), eta=1, drive_frequency=1 + 2 / math.tan(1),
                  offsets=offsets)  # fmt: skip
    assert_allclose(sync_times(model, start), brute_sync_times(model, start, 20), atol=1e-6)


def test_an_undriven_exceptional_point_locks_a_quarter_turn_apart():
    start = random_start(np.random.default_rng(0), 3)
    assert np.isinf(sync_times(Model(3, omega0=3), start, 1.57)).all()


def test_a_resonant_drive_locks_as_a_power_of_time():
    model = Model(3, g=0.1, eta=1, drive_frequency=1)
    start = random_start(np.random.default_rng(0), 3)
    tau = sync_times(model, start, 1e-3)
    assert_allclose(tau, brute_sync_times(model, start, 2e4, 2**16, 1e-3), rtol=1e-8)


@pytest.mark.parametrize("changes", [{"theta": 0}, {"theta": math.pi}, {"theta": -math.pi / 2}])
def test_hermitian_and_anti_phase_systems_never_settle(changes):
    start = random_start(np.random.default_rng(0), 50)
    assert np.isinf(sync_times(Model(50, **changes), start)).all()


def test_dark_modes_that_outlive_the_rest_keep_their_own_phase():
    start = random_start(np.random.default_rng(0), 200)
    tau = sync_times(Model(200, theta=0, gamma0=5), start)
    values, vectors = np.linalg.eig([[-4.9j, 1], [1, 0]])
    weights = np.linalg.solve(vectors, [start[0], start[1:].sum() / math.sqrt(200)])
    slow = values.imag.argmax()
    limit = np.angle((start[1:] - start[1:].mean()) / (weights[slow] * vectors[0, slow]))
    assert 0 < np.isfinite(tau).sum() < 200
    assert (np.isfinite(tau) == (np.abs(limit) < TOLERANCE)).all()


def test_a_crossing_at_which_the_auxiliary_mode_has_all_but_vanished():
    model = Model(2, theta=0, g=0.25, gamma0=0.6, offsets=[2e-11, 5e-11])
    start = random_start(np.random.default_rng(1), 2)
    tau = sync_times(model, start)
    (mode,) = np.flatnonzero(np.isfinite(tau))
    state = precise_evolve(model, start, [tau[mode]])[0]
    assert abs(state[0]) < 1e-9 * abs(state[1])
    assert abs(np.angle(state[mode + 1] / state[0])) == pytest.approx(TOLERANCE, abs=1e-5)


def test_modes_that_are_never_outside():
    assert sync_times(Model(3), np.ones(4)).tolist() == [0, 0, 0]
    assert sync_times(Model(2, g=0), np.exp([0j, 0.1j, 0.2j])).tolist() == [0, math.inf]
    assert sync_times(Model(1, theta=0), [1, 1.01]).tolist() == [0]
    assert sync_times(Model(2), [1, 0, 0]) == pytest.approx([0, 0], abs=1e-9)


def test_what_cannot_be_decided_is_not_guessed():
    assert np.isnan(sync_times(Model(1), [0, 0])).all()
    assert np.isnan(sync_times(Model(1, g=0), [1, np.exp(1j * TOLERANCE)])).all()
