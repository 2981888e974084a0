"""Find τ_sync on a grid of output times. Each function returns the τ_j of all realisations."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from peers.problem import Problem, velocity

SLOPE = np.tan(0.05 * np.pi)


def excess(states, xp=np):
    """Return a number that is positive where a phase is outside the tolerance.

    It is cheaper than an arctangent.
    """
    product = states[..., 1:] * states[..., :1].conj()
    return xp.abs(product.imag) - SLOPE * product.real


def last_crossings(times, excesses, xp=np):
    """Interpolate the last time at which ``excesses``, of shape (times, …), falls to 0."""
    outside = excesses > 0
    last = len(times) - 1 - xp.argmax(outside[::-1], axis=0)
    before = xp.take_along_axis(excesses, last[None], 0)[0]
    after = xp.take_along_axis(excesses, xp.minimum(last + 1, len(times) - 1)[None], 0)[0]
    crossing = times[last] + times[1] * before / xp.where(before == after, 1, before - after)
    return xp.where(outside[-1], np.inf, xp.where(outside.any(axis=0), crossing, 0))


def with_solve_ivp(problem: Problem, times: np.ndarray) -> np.ndarray:
    def one(diagonal, start):
        solution = solve_ivp(
            lambda t, state: velocity(diagonal, problem.arm, state),
            (0, times[-1]),
            start,
            "DOP853",
            times,
            rtol=1e-8,
            atol=1e-10,
        )
        return last_crossings(times, excess(solution.y.T))

    return np.array([one(*row) for row in zip(problem.diagonal, problem.start, strict=True)])


def with_propagator(problem: Problem, times: np.ndarray) -> np.ndarray:
    """Step all realisations with one matrix, or each with its own if there is disorder."""
    if np.ptp(problem.diagonal.imag):
        return np.array([_own_propagator(problem, r, times) for r in range(len(problem.start))])
    step, state = expm(problem.matrix(0).T * times[1]), problem.start
    excesses = np.empty((len(times), len(state), state.shape[1] - 1))
    for i in range(len(times)):
        excesses[i], state = excess(state), state @ step
    return last_crossings(times, excesses)


def _own_propagator(problem: Problem, row: int, times: np.ndarray) -> np.ndarray:
    """Solve one realisation, doubling the path so that steps become matrix products."""
    jump, states = expm(problem.matrix(row).T * times[1]), problem.start[row][None]
    while len(states) < len(times):
        states, jump = np.concatenate([states, states @ jump]), jump @ jump
    return last_crossings(times, excess(states[: len(times)]))


def with_eig(problem: Problem, times: np.ndarray) -> np.ndarray:
    def one(row):
        rates, vectors = np.linalg.eig(problem.matrix(row))
        waves = np.exp(np.outer(times, rates)) * np.linalg.solve(vectors, problem.start[row])
        return last_crossings(times, excess(waves @ vectors.T))

    return np.array([one(row) for row in range(len(problem.start))])
