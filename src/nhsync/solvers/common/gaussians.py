"""The Gaussian kick that the drive and the noise add during a step, and how to draw it.

A step maps A to propagator·A + kick. Each solver finds the kick of a short step by a Taylor
series, and reaches a long step by doubling that one again and again.
"""

from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.errors import SolverError
from nhsync.kernels.blas import one_thread

KEPT_MATRIX_ENTRIES = 2_000_000
"""A sampler keeps the matrices of its steps until they have this many entries in all."""

_JITTERS = (1e-13, 1e-11, 1e-9, 1e-7)
"""Fractions of a mode's variance to add if rounding leaves a covariance indefinite."""


class Kick(NamedTuple):
    """A complex Gaussian vector for each system: its mean, ⟨δa δa†⟩ and ⟨δa δaᵀ⟩."""

    mean: Complexes
    covariance: Complexes
    pseudo: Complexes


def doubled(kick: Kick, propagator: Complexes, fading: Reals, squeezed: bool) -> Kick:
    """Return the kick of two steps in a row, of which ``propagator`` carries the first one on.

    Against overflow, each step scales every mode down by its ``fading``, (systems, modes).
    Only ``squeezed`` noise has a pseudo-covariance.
    """
    mean, covariance, pseudo = kick
    outer = fading[:, :, None] * fading[:, None]
    return Kick(
        np.matvec(propagator, mean) + fading * mean,
        propagator @ covariance @ propagator.conj().mT + outer * covariance,
        propagator @ pseudo @ propagator.mT + outer * pseudo if squeezed else pseudo,
    )


def noise_factor(covariance: Complexes, pseudo: Complexes) -> Reals:
    """Return F, such that normals @ F has ⟨a a†⟩ = covariance and ⟨a aᵀ⟩ = pseudo.

    The real and imaginary parts of each mode are interleaved, as in a complex array.
    """
    count, modes, _ = covariance.shape
    real = np.empty((count, 2 * modes, 2 * modes))
    real[:, 0::2], real[:, 1::2] = (
        np.ascontiguousarray(rows).view(float)
        for rows in (pseudo + covariance.conj(), -1j * (pseudo - covariance.conj()))
    )
    widths = np.sqrt(np.abs(covariance.diagonal(axis1=1, axis2=2))).repeat(2, axis=1)
    inverse = 1 / np.where(widths > 1e-150, widths, np.inf)
    real *= inverse[:, :, None]
    real *= inverse[:, None] / 2
    for jitter in _JITTERS:
        real.reshape(count, -1)[:, :: 2 * modes + 1] += jitter
        try:
            with one_thread():
                factor = np.linalg.cholesky(real).mT * widths[:, None]
        except np.linalg.LinAlgError:
            continue
        if np.isfinite(factor).all():
            return np.ascontiguousarray(factor)
    raise SolverError(
        "the noise cannot be resolved in floating point, because the system's rates and times span "
        "too many orders of magnitude; set drive_frequency near omega, or use shorter steps"
    )


def coloured(white: Complexes, mean: Complexes, factor: Reals) -> Complexes:
    """Turn normals, (realisations, draws, modes), into kicks with this mean and noise factor."""
    with one_thread():
        kicks = (white.view(float) @ factor).view(complex)
    # Written out, the mean is added in long loops, not in one for each draw.
    kicks += np.tile(mean[:, None], (1, white.shape[1], 1))
    return np.asarray(kicks)
