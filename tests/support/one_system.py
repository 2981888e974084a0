"""Small random systems of identical modes, and their evolution by a dense exponential."""

import numpy as np
from scipy.linalg import expm

from nhsync.model.system import Model, hamiltonian


def random_model(seed):
    """Driven for an odd seed."""
    rng = np.random.default_rng(seed)
    return Model(
        n_modes=rng.integers(1, 9),
        theta=rng.uniform(-np.pi, np.pi),
        g=rng.uniform(0.1, 1) * rng.choice([-1, 1]),
        eta=seed % 2 * rng.uniform(0.1, 1),
        **{name: rng.uniform(0, 2) for name in ("omega", "omega0", "drive_frequency")},
        **{name: rng.uniform(0, 1) for name in ("gamma", "gamma0")},
    )


def random_start(model, seed):
    rng, size = np.random.default_rng([seed, 1]), model.n_modes + 1
    return rng.uniform(0.5, 2, size) * np.exp(2j * np.pi * rng.random(size))


def dense_evolution(model, start, times):
    generator = np.pad(-1j * hamiltonian(model), (0, 1))
    generator[0, -1] = model.eta
    return np.array([expm(generator * t)[:-1] @ np.r_[start, 1] for t in times])
