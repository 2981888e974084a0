"""Slow, plain solutions that share no code with the solvers."""

import math

import mpmath
import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

from nhsync import Model

TOLERANCE = 0.05 * math.pi


def dense_hamiltonian(model):
    n = model.n_modes
    offsets = np.zeros(n) if model.offsets is None else model.offsets
    gammas = np.full(n, model.gamma) if model.gammas is None else model.gammas
    couplings = np.ones(n) if model.couplings is None else model.couplings
    frequencies = np.r_[model.omega0, model.omega + offsets] - model.drive_frequency
    matrix = np.diag(frequencies - 1j * np.r_[model.gamma0, gammas])
    weights = np.outer(np.r_[1, couplings], np.r_[1, couplings]) * dense_network(model)
    return matrix + model.g * np.exp(1j * model.theta) * weights


def dense_network(model):
    size, links = model.n_modes + 1, model.network
    if not isinstance(links, str):
        matrix = np.zeros((size, size), complex)
        matrix[links.entries[:2]] = links.entries.weight
        return matrix
    i, j = np.indices((size, size))
    if links == "star":
        return ((i == 0) != (j == 0)) / math.sqrt(size - 1)
    apart = abs(i - j)
    linked = {"chain": apart == 1, "ring": np.isin(apart, (1, size - 1)), "all_to_all": apart > 0}
    return linked[links] / np.linalg.eigvalsh(1.0 * linked[links])[-1]


def generator(model):
    """The matrix G of d(A, 1)/dt = G (A, 1)."""
    matrix = np.pad(-1j * dense_hamiltonian(model), (0, 1))
    matrix[slice(-1) if model.driven == "all" else list(model.driven), -1] = model.eta
    return matrix


def precise_evolve(model, initial, times):
    with mpmath.workdps(40):
        matrix, start = mpmath.matrix(generator(model).tolist()), mpmath.matrix([*initial, 1])
        rows = [mpmath.expm(matrix * float(t)) * start for t in times]
        return np.array([[complex(value) for value in row] for row in rows])[:, :-1]


def dense_evolve(model, initial, times):
    return np.array([expm(generator(model) * t) @ np.r_[initial, 1] for t in times])[:, :-1]


def brute_sync_times(model, initial, end, steps=4096, tolerance=TOLERANCE, modes=None):
    """The last crossing on a fine grid up to ``end``, refined; ∞ if outside in the last third."""
    size = model.n_modes + 1 + (model.eta != 0)
    matrix, step = generator(model)[:size, :size], end / steps
    matrix = matrix - np.linalg.eigvals(matrix).real.max() * np.eye(size)
    states, jump = np.r_[initial, 1][None, :size], expm(matrix * step)
    while len(states) < steps:
        states, jump = np.r_[states, states @ jump.T], jump @ jump

    def excess(state, mode):
        return np.abs(np.angle(state[..., mode] * state[..., 0].conj())) - tolerance

    def last_crossing(mode):
        outside = np.flatnonzero(excess(states, mode) > 0)
        if not len(outside):
            return 0.0
        if outside[-1] > 2 * steps / 3:
            return math.inf
        state = states[outside[-1]]
        within = brentq(lambda h: excess(expm(matrix * h) @ state, mode), 0, step, xtol=1e-13)
        return outside[-1] * step + within

    return np.array([last_crossing(mode + 1) for mode in modes or range(model.n_modes)])


def random_start(rng, n_modes):
    return np.exp(2j * np.pi * rng.random(n_modes + 1))


def random_model(rng, largest=8):
    """Any kind of system, with the awkward kinds far more often than by chance."""
    n = int(rng.integers(1, largest + 1))
    g = 10 ** rng.uniform(-1.5, 0.5)
    theta = rng.choice([np.pi / 2, np.pi / 2, rng.uniform(-np.pi, np.pi), rng.uniform(0.1, 3), 0])
    gamma = rng.choice([0.1, rng.uniform(0, 1), 0])
    near = rng.choice([0, 0, 10 ** rng.uniform(-15, -1)])
    turn = np.exp(1j * theta)
    exceptional = 2j * g * turn * rng.choice([-1, 1]) * (1 + near)
    delta = rng.choice([0, rng.uniform(-1, 1) * turn, exceptional, complex(*rng.normal(size=2))])
    fields = {"omega0": 1 + delta.real, "gamma": gamma, "gamma0": gamma - delta.imag}
    if rng.random() < 0.4:
        frequency = rng.choice([1, 1 + gamma / np.tan(theta or 1), rng.uniform(0, 2)])
        fields |= {"eta": 10 ** rng.uniform(-1, 1), "drive_frequency": frequency}
        if rng.random() < 0.3:
            root = delta / 2 + np.sqrt(delta**2 / 4 + (g * turn) ** 2)
            gamma = root.imag + near
            fields |= {
                "drive_frequency": 1 + root.real,
                "gamma": gamma,
                "gamma0": gamma - delta.imag,
            }
    if rng.random() < 0.6:
        offsets = (
            g * 10 ** rng.choice([rng.uniform(-12, 3), rng.uniform(-2, 0)]) * rng.normal(size=n)
        )
        if rng.random() < 0.3:
            offsets = rng.choice(offsets, n) * (1 + near * rng.normal(size=n))
        fields["offsets"] = offsets
    if rng.random() < 0.15:
        fields["gammas"] = gamma + rng.uniform(0, 0.1, n)
    if rng.random() < 0.15:
        fields["couplings"] = rng.choice([0, 1, 0.5, -1.3], n)
    return Model(n, theta, g, **fields)
