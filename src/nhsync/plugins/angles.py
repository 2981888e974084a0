"""Means of a user's angles, which may wrap at ±π. Samples have a column for each of P angles."""

import math

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.model.angles import exact_angle

_NEAR_CUT = 0.75 * math.pi
_LEAST_SIGNAL = 4.5
"""The least |⟨e^{iφ}⟩|² over its variance. Uniform angles exceed this in 1 % of all cells."""


def on_circle(angles: Reals) -> Reals:
    """Return 3P columns: cos, sin and cos + sin. The last give the covariance of the others."""
    with np.errstate(invalid="ignore"):
        cos, sin = np.cos(angles), np.sin(angles)
    return np.hstack([cos, sin, cos + sin])


def circular_mean(means: Reals, errors: Reals) -> tuple[Reals, Reals]:
    """Return arg ⟨e^{iφ}⟩ and its standard error, from the statistics of ``on_circle``, (3, P).

    The error is NaN where ⟨e^{iφ}⟩ cannot be told from 0.
    """
    (cos, sin, _), (of_cos, of_sin, of_both) = means, errors**2
    squared = cos**2 + sin**2
    squared = np.where(squared > _LEAST_SIGNAL * (of_cos + of_sin), squared, math.nan)
    across = sin**2 * of_cos + cos**2 * of_sin - sin * cos * (of_both - of_cos - of_sin)
    return exact_angle(cos + 1j * sin), np.sqrt(np.maximum(across, 0)) / squared


def counts_at_cut(angles: Reals) -> Integers:
    """Count the angles near π, those near −π, and those beyond both, which nothing has wrapped."""
    beyond = np.abs(angles) > math.pi + 1e-6
    return np.count_nonzero([angles > _NEAR_CUT, angles < -_NEAR_CUT, beyond], axis=1)


def straddle_cut(counts: Integers) -> bool:
    above, below, beyond = counts > 0
    return bool((above & below & ~beyond).any())
