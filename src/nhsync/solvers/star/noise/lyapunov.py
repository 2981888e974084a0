"""The stationary moments of a stable arrowhead process, from one linear solve each.

In G X + X R + Q = 0, with R = G† or G, every X_ij of the main modes follows from X's first row
and column. That leaves N + 1 unknowns in place of (N + 1)².
"""

import numpy as np

from nhsync.arrays import Complexes
from nhsync.kernels.blas import one_thread
from nhsync.solvers.star.noise.processes import Processes, speeds

_LEAST_DECAY = 1e-5
"""The method divides by the main modes' decay rates; below this fraction of ‖G‖ it loses digits."""


def stationary_moments(processes: Processes) -> tuple[Complexes, Complexes, Complexes] | None:
    """Return ⟨A⟩, ⟨δA δA†⟩ and ⟨δA δAᵀ⟩, or None where the method does not apply."""
    diagonal, arms, eta, bath = processes
    source = bath.covariance()
    if (-diagonal[:, 1:].real < _LEAST_DECAY * speeds(processes)[:, None]).any():
        return None
    ratios = np.c_[np.ones(len(diagonal)), -arms[1:] / diagonal[:, 1:]]
    mean = -eta * ratios / (diagonal[:, :1] + (ratios * arms).sum(axis=1, keepdims=True))
    with one_thread():
        covariance = _solve(diagonal, arms, source, hermitian=True)
        pseudo = (
            _solve(diagonal, arms, -source, hermitian=False) if bath.squeezed else 0 * covariance
        )
    return mean, covariance, pseudo


def _solve(diagonal: Complexes, arms: Complexes, source: Complexes, hermitian: bool) -> Complexes:
    mirror = np.conj if hermitian else np.asarray
    count, modes = diagonal.shape
    index = np.arange(modes)
    sums = diagonal[:, :, None] + mirror(diagonal)[:, None]
    cauchy = np.zeros_like(sums)
    cauchy[:, 1:, 1:] = -1 / sums[:, 1:, 1:]

    # The first column's equations, for x = X[:, 0]: direct·x + mirrored·mirror(x) + constant = 0.
    direct = np.zeros_like(sums)
    direct[:, index, index] = sums[:, :, 0] + cauchy @ mirror(arms) ** 2
    direct[:, 0, 1:] = direct[:, 1:, 0] = arms[1:]
    mirrored = cauchy * np.outer(arms, mirror(arms))
    mirrored[:, 0] = mirror(arms)
    constant = (cauchy * source) @ mirror(arms) + source[:, 0]
    if hermitian:
        # The equation for X_00 is real, so its imaginary part is free to say that X_00 is real.
        real = np.empty((count, 2 * modes, 2 * modes))
        real[:, 0::2] = (direct.conj() + mirrored).view(float)
        real[:, 1::2] = (1j * (direct.conj() - mirrored)).view(float)
        real[:, 1] = real[:, :, 1] = 0
        real[:, 1, 1] = 1
        column = np.linalg.solve(real, -constant.view(float)[..., None])[..., 0].view(complex)
    else:
        column = np.linalg.solve(direct + mirrored, -constant[..., None])[..., 0]

    half = column[:, :, None] * mirror(arms)
    moments = cauchy * (half + mirror(half).mT + source)
    moments[:, :, 0], moments[:, 0] = column, mirror(column)
    return moments
