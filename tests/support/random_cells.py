"""Seeded cells from the whole documented range, and dense solutions of their noisy motion.

Frequencies are multiples of 2⁻¹⁰, so that a large common frequency can be added without rounding.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import linalg
from support.cells import is_disordered
from support.networks import KINDS, random_network
from support.random_templates import random_template
from support.reference import dense_hamiltonian, generator

from nhsync.model.given_network import as_network
from nhsync.model.settings import ModeTable

TEMPLATES = 10_000
"""From this seed on, formulas give the links, the shifts and the start."""


def random_cell(seed, attempt=0):
    """Return the keys of a cell. An even seed gives the star, and an odd one another network."""
    rng = np.random.default_rng([seed, 7, attempt])

    def pick(*values):
        return values[rng.integers(len(values))]

    def frequency(width):
        return 4 + round(1024 * rng.uniform(-width, width)) / 1024

    g, gamma = pick(0, *10 ** rng.uniform(-1.5, 0.3, 6), -0.3), pick(0, 0.1, *rng.uniform(0, 1, 3))
    keys = {
        "n_modes": int(pick(1, 1, 2, 3, 5, 8)),
        "theta": pick(0, math.pi / 2, math.pi / 2, *rng.uniform(-math.pi, math.pi, 3)),
        "g": g,
        "sigma": pick(0, 0, 1e-9, 10 ** rng.uniform(-3, 0.3)),
        "omega": 4.0,
        "omega0": pick(4.0, 4.0, frequency(1)),
        "gamma": gamma,
        "gamma0": pick(gamma, gamma, 0, rng.uniform(0, 1), gamma + 2 * abs(g)),
        "eta": pick(0, 0, 10 ** rng.uniform(-1.5, 1), -1),
        "drive_frequency": pick(0.0, 4.0, 4.0, frequency(1)),
        "temperature": pick(0, 0, 0, 10 ** rng.uniform(-6, 0), 10 ** rng.uniform(-2, 1.5)),
        "disorder": pick("gaussian", "gaussian", "uniform", "lorentzian"),
        "noise": pick("momentum", "isotropic", "bath"),
        "occupation": pick("classical", "classical", "classical", "bose", "quantum"),
        "seed": seed,
    }
    if rng.random() < 0.15 and (keys["noise"] == "bath" or not is_noisy(keys)):
        keys[pick("gamma", "gamma0")] = -rng.uniform(0, 0.3)
    if rng.random() < 0.25:
        n = keys["n_modes"]
        keys["modes"] = table = ModeTable(
            tuple(pick(4.0, frequency(0.2)) for _ in range(n)),
            pick(None, tuple(pick(0.0, 0.1, *rng.uniform(0, 0.5, 3)) for _ in range(n))),
            pick(None, tuple(pick(0.0, 1.0, -1.0, *rng.uniform(0, 2, 4)) for _ in range(n))),
        )
        keys |= table.parameters()
    if seed >= TEMPLATES:
        keys |= random_template(rng, seed - TEMPLATES, keys) | {"driven": pick((0,), (0,), "all")}
    elif seed % 2:
        kinds, size = ("star", *KINDS), keys["n_modes"] + 1
        kind = kinds[seed // 2 % len(kinds)]
        keys["network"] = kind if kind == "star" else as_network(random_network(rng, kind, size))
        keys["driven"] = pick("all", (size - 1,), *[(0,)] * (kind != "star"))
    return keys


def is_noisy(keys):
    return keys["temperature"] > 0 or keys["occupation"] == "quantum"


def occupation(keys, frequency):
    ratio = frequency / keys["temperature"] if keys["temperature"] else math.inf
    if keys["occupation"] == "classical":
        return 1 / ratio
    return math.exp(-ratio) / -math.expm1(-ratio) + (keys["occupation"] == "quantum") / 2


def real(matrix):
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def real_equation(keys, model):
    """G, b and Q of dx = (G x + b) dt + noise, for x = (Re A, Im A)."""
    matrix, size = dense_hamiltonian(model), model.n_modes + 1
    if not model.eta:
        matrix += model.drive_frequency * np.eye(size)
    if keys["noise"] == "bath":
        rates, channels = np.linalg.eigh(0.5j * (matrix - matrix.conj().T))
        rates = np.where(np.abs(rates) < 1e-15, 0, np.abs(rates))
        noise = real((channels * rates) @ channels.conj().T) * occupation(keys, model.omega)
    else:
        quanta = [occupation(keys, f) for f in [model.omega0, *[model.omega] * model.n_modes]]
        shares = [0, 2] if keys["noise"] == "momentum" else [1, 1]
        losses = -dense_hamiltonian(replace(model, g=0)).diagonal().imag
        noise = np.diag(np.outer(shares, losses * quanta).ravel())
    return real(-1j * matrix), np.r_[generator(model)[:-1, -1].real, np.zeros(size)], noise


def dense_laws(keys, pairs, t):
    """Return the law of each realisation. Without disorder they differ in their means alone."""
    if is_disordered(keys):
        return [dense_law(keys, *pair, t) for pair in pairs]
    means, covariance = dense_law(keys, pairs[0][0], np.array([start for _, start in pairs]), t)
    return [(mean, covariance) for mean in np.broadcast_to(means, (len(pairs), len(covariance)))]


def dense_law(keys, model, start, t):
    """Return the mean and covariance of x at time t, which may be ∞ if all modes decay."""
    drift, push, noise = real_equation(keys, model)
    size = len(push)
    if t == math.inf:
        return np.linalg.solve(drift, -push), linalg.solve_continuous_lyapunov(drift, -noise)
    moved = linalg.expm(t * np.pad(np.c_[drift, push], [(0, 1), (0, 0)]))
    # Van Loan's block exponential over a short step, which is then doubled.
    halvings = max(0, math.ceil(math.log2(t * np.abs(drift).sum(axis=1).max() + 1e-9)))
    block = linalg.expm(np.block([[-drift, noise], [0 * drift, drift.T]]) * t / 2**halvings)
    step = block[size:, size:].T
    covariance = step @ block[:size, size:]
    for _ in range(halvings):
        covariance, step = covariance + step @ covariance @ step.T, step @ step
    return np.hstack([start.real, start.imag]) @ moved[:-1, :-1].T + moved[:-1, -1], covariance


def sampled(law, rng, count):
    """Amplitudes, (count, N + 1)."""
    mean, covariance = law
    of_modes = covariance.diagonal().reshape(2, -1).sum(axis=0)
    scale = np.tile(np.sqrt(np.maximum(of_modes, 1e-300)), 2)
    variances, axes = np.linalg.eigh(covariance / scale / scale[:, None])
    kicks = rng.normal(size=(count, len(mean))) * np.sqrt(np.maximum(variances, 0))
    first, second = np.split(mean + scale * (kicks @ axes.T), 2, axis=1)
    return first + 1j * second
