"""Amplitudes and settling times on any network, against solutions that share no code with it."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import expm_multiply
from support.networks import KINDS, chain, marched_sync_times, random_network_model, stepped
from support.reference import (
    TOLERANCE,
    dense_network,
    precise_evolve,
    random_model,
    random_start,
)

from nhsync import Model, NhsyncError, evolve, sync_times
from nhsync.solvers.network import expansion
from nhsync.solvers.network_solver import NetworkSolver

START = np.exp(1j * np.array([0, 1, 2.5, -2]))
SEEDS = [range(12), pytest.param(range(12, 300), marks=pytest.mark.slow)]


@pytest.mark.parametrize(
    ("network", "theta", "expected"),
    [
        ("star", math.pi / 2, [1.891688, 3.127011, 3.442582]),
        ("star", 1, [3.909702, 3.477400, 3.117879]),
        ("ring", math.pi / 2, [3.631815, 4.326495, 3.511156]),
        ("ring", 1, [3.685191, 5.162403, 4.733953]),
        ("chain", math.pi / 2, [4.042358, 5.643487, 6.305119]),
        ("chain", 1, [2.400227, 7.002614, 7.800251]),
        ("all_to_all", math.pi / 2, [2.586567, 3.236232, 2.404474]),
        ("all_to_all", 1, [2.529367, 3.885475, 3.581010]),
    ],
)
def test_known_times(network, theta, expected):
    named = Model(3, theta, network=network)
    for model in (named, replace(named, network=dense_network(named))):
        assert sync_times(model, START) == pytest.approx(expected, abs=6e-7)


def drawn(kind, seed, largest=8):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    model = random_network_model(rng, kind, largest)
    return rng, model, random_start(rng, model.n_modes)


@pytest.mark.parametrize("kind", KINDS)
def test_amplitudes_agree_with_mpmath(kind):
    for seed in range(3):
        _, model, start = drawn(kind, seed, 4)
        times = np.array([0.7, 25]) / model.g
        np.testing.assert_allclose(
            evolve(model, start, times), precise_evolve(model, start, times), rtol=1e-9
        )


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_amplitude_is_right_however_faint(kind, seeds):
    for seed in seeds:
        rng, model, start = drawn(kind, seed, 40)
        step = rng.choice([0.3, 3, 20]) / model.g
        found = evolve(model, start, step * np.arange(4), rescale=True)
        ratios = found / stepped(model, start, step, 3)[:, : len(start)]
        np.testing.assert_allclose(ratios / ratios[:, :1], 1, rtol=1e-9, err_msg=str(seed))


def escaped_the_march(model, start, mode, tau, end):
    """Whether the mode is outside between two of its steps, or moves on after its end."""

    def phases(step, count):
        states = stepped(model, start, step, count)
        return np.abs(np.angle(states[:, mode] / states[:, 0]))

    if math.isfinite(tau):
        return phases(tau * (1 - 1e-6), 1)[1] > TOLERANCE > phases(tau * (1 + 1e-6), 1)[1]
    late = phases(end / 500, 2500)[500:]
    drifts = np.ptp(late) > 1e-3 and np.ptp(np.diff(late)) < 1e-9
    return drifts or late.max() > TOLERANCE


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_settling_times_agree_with_brute_force(kind, seeds):
    compared = undecided = 0
    for seed in seeds:
        _, model, start = drawn(kind, seed)
        tau = sync_times(model, start)
        undecided += np.isnan(tau).any()
        end = max(4 * tau[np.isfinite(tau)].max(initial=0), 200 / model.g)
        # Modes that are barely detuned drift apart long after any march has ended.
        drifts = model.offsets is not None and np.abs(model.offsets).max() * end < 30
        if end * model.g < 2000:
            judged = np.isfinite(tau) if drifts else ~np.isnan(tau)
            expected = marched_sync_times(model, start, end, int(10 * end * model.g))
            differs = judged & ~np.isnan(expected) & ~np.isclose(tau, expected, 1e-6, 1e-6)
            for j in np.flatnonzero(differs):
                assert tau[j] > expected[j], seed
                assert escaped_the_march(model, start, j + 1, tau[j], end), seed
            compared += np.isfinite(tau).sum()
    assert compared > len(seeds) / 2
    assert undecided <= 0.1 * len(seeds)


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_many_starts_at_once_give_the_times_of_each(kind, seeds):
    """They take another method."""
    for seed in seeds:
        rng, model, _ = drawn(kind, seed, 14)
        starts = np.array(
            [random_start(rng, model.n_modes) for _ in range(200 // model.n_modes + 1)]
        )
        solver = NetworkSolver(model)
        together = solver.settling_times(starts, TOLERANCE)[:5]
        alone = np.concatenate([solver.settling_times(row[None], TOLERANCE) for row in starts[:5]])
        known = ~np.isnan(alone)
        np.testing.assert_allclose(together[known], alone[known], 1e-6, 1e-7, err_msg=str(seed))


def test_a_large_directed_network_agrees_with_brute_force():
    rng = np.random.default_rng(5)
    matrix = (rng.random((61, 61)) < 0.15) * rng.random((61, 61)) / 4
    model, starts = Model(network=matrix), np.array([random_start(rng, 60) for _ in range(10)])
    tau = NetworkSolver(model).settling_times(starts, TOLERANCE)
    assert np.isfinite(tau).all()
    for row in (0, 9):
        np.testing.assert_allclose(tau[row], marched_sync_times(model, starts[row], 40, 2000), 1e-6)


@pytest.mark.parametrize("matrix", [chain(60), chain(60).T, chain(30, 1, 0)])
def test_a_long_chain_far_from_normal_is_decided(matrix):
    model = Model(network=matrix)
    start = random_start(np.random.default_rng(1), model.n_modes)
    tau = sync_times(model, start)
    np.testing.assert_allclose(tau, marched_sync_times(model, start, 2 * tau.max(), 3000), 1e-6)


def test_the_star_as_a_matrix_agrees_with_its_own_solver():
    compared = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        star = random_model(rng)
        matrix, start = replace(star, network=dense_network(star)), random_start(rng, star.n_modes)
        times = np.array([0.5, 8]) / star.g
        np.testing.assert_allclose(
            *(evolve(model, start, times, rescale=True) for model in (matrix, star)), atol=1e-9
        )
        found, expected = sync_times(matrix, start), sync_times(star, start)
        # Late times hang on rates that the rounding of 1/√N has moved.
        both = (found * star.g < 1e5) & ~np.isnan(expected) | (expected * star.g < 1e5) & ~np.isnan(
            found
        )
        np.testing.assert_allclose(found[both], expected[both], 1e-6, err_msg=str(seed))
        compared += both.sum()
    assert compared > 100


def test_ten_thousand_modes_need_no_dense_matrix():
    size, rng = 10_001, np.random.default_rng(0)
    matrix = sparse.random_array((size, size), density=3 / size, rng=rng) + sparse.eye_array(
        size, k=1
    )
    start = random_start(rng, size - 1)
    evolve(Model(network=chain(3)), start[:3], [1])
    tracemalloc.start()
    found = evolve(Model(network=matrix, theta=1, omega=0, omega0=0), start, [3.0])[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < size**2 / 4
    expected = math.exp(-0.3) * expm_multiply(-3j * np.exp(1j) * matrix.tocsc(), start)
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_a_dense_method_states_its_limit():
    with pytest.raises(NhsyncError, match="beyond 2000 main modes, and this network has 2001"):
        sync_times(Model(2001, network="ring"), np.ones(2002))


def test_a_shared_matrix_is_diagonalised_once(monkeypatch):
    calls, eigenbasis = [], expansion.eigenbasis
    monkeypatch.setattr(expansion, "eigenbasis", lambda *a: calls.append(a) or eigenbasis(*a))
    solver = NetworkSolver(Model(3, network="ring"))
    for _ in range(3):
        solver.settling_times(np.tile(START, (5, 1)), TOLERANCE)
    assert len(calls) == 1


def test_a_common_frequency_and_the_unit_of_time_cost_no_digits():
    plain = Model(3, 1, network="chain")
    optical = replace(plain, g=1e9, gamma=1e8, gamma0=1e8, omega=1e24, omega0=1e24)
    np.testing.assert_allclose(1e9 * sync_times(optical, START), sync_times(plain, START), 1e-9)
