"""Simulate noisy paths in small steps. Each function returns ⟨Δφ²⟩, with shape (times, paths)."""

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from peers.problem import Problem, velocity


def mean_square_phase(states, xp=np):
    return (xp.angle(states[..., 1:] * states[..., :1].conj()) ** 2).mean(axis=-1)


def with_euler(problem: Problem, times: np.ndarray, substeps: int) -> np.ndarray:
    rng, h = np.random.Generator(np.random.SFC64(0)), times[0] / substeps
    state, kicks = problem.start.copy(), np.empty(problem.start.shape)
    factors, squares = 1 + h * problem.diagonal, []
    for _ in times:
        for _ in range(substeps):
            state = velocity(factors, h * problem.arm, state)
            state[:, 0] += h * problem.eta
            rng.standard_normal(out=kicks)
            kicks *= problem.noise * np.sqrt(h)
            state.imag += kicks
        squares.append(mean_square_phase(state))
    return np.array(squares)


def floor(problem: Problem, times: np.ndarray) -> None:
    """Do the least possible work: two normals and one arctangent for each mode and output time."""
    rng, normals = np.random.default_rng(0), np.empty((2, *problem.start.shape))
    for _ in times:
        rng.standard_normal(out=normals)
        np.arctan2(*normals, out=normals[0])


def substeps_for(problem: Problem, times: np.ndarray, order: int, bias: float = 1e-3) -> int:
    """Return the fewest steps between outputs that keep the scheme's bias below ``bias``.

    The scheme is Euler's (order 1) or Heun's (order 2). Its mean and covariance are compared with
    the exact ones at every output time, so no sampling is needed.
    """
    matrix = problem.matrix(0)
    drift = np.kron(matrix.real, np.eye(2)) + np.kron(matrix.imag, [[0, -1], [1, 0]])
    one = np.eye(len(drift))
    diffusion = np.diag(np.tile([0, problem.noise**2], len(matrix)))
    steady = np.linalg.solve(drift, -problem.eta * one[0])
    stationary = solve_continuous_lyapunov(drift, -diffusion)
    exact = expm(drift * times[0])

    def moments(step, kick):
        mean, covariance = problem.start[0].view(float), 0 * one
        for _ in times:
            mean, covariance = steady + step @ (mean - steady), step @ covariance @ step.T + kick
            yield mean, covariance.diagonal().reshape(-1, 2).sum(axis=1)

    expected = list(moments(exact, stationary - exact @ stationary @ exact.T))

    def too_coarse(substeps):
        small = drift * times[0] / substeps
        gain = one + (order - 1) * small / 2
        step, kick = one, 0 * one
        for _ in range(substeps):
            step = step + gain @ small @ step
            kick = (one + gain @ small) @ kick @ (one + gain @ small).T
            kick += gain @ diffusion @ gain.T * times[0] / substeps
        return any(
            np.linalg.norm(mean - true_mean) > bias * np.linalg.norm(true_mean)
            or np.abs(variance / true_variance - 1).max() > bias
            for (mean, variance), (true_mean, true_variance) in zip(
                moments(step, kick), expected, strict=True
            )
        )

    low, high = 0, 1
    while too_coarse(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if too_coarse(middle) else (low, middle)
    return high
