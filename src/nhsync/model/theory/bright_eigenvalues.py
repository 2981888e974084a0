"""The two eigenvalues that the auxiliary mode shares with the bright mode."""

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import EPSILON, Complexes, product

MOST_BLUR = 1e4
"""Beyond this many times Δ/2, a common frequency would blur systems that plainly differ."""


def bright_pair(
    half: ArrayLike, squared: ArrayLike, blur: ArrayLike
) -> tuple[Complexes, Complexes]:
    """Return Δ/2 ± μ, the longer-lived first, given Δ/2 and g² e^{2iΘ}.

    Typed values such as 1.2 − 1 miss an exceptional point by rounding alone, so μ is taken as 0
    where it is that small. ``blur`` is the size of the numbers whose difference is Δ.
    """
    half, squared = np.asarray(half), np.asarray(squared)
    blur = np.minimum(blur, MOST_BLUR * np.abs(half))
    noise = 4 * EPSILON * (np.abs(squared) + np.abs(half) * (np.abs(half) + blur))
    radicand = product(half, half) + squared
    exceptional = np.abs(radicand) <= noise

    mu = np.sqrt(radicand)
    large = half + np.where(product(mu, half.conjugate()).real < 0, -mu, mu)
    small = -squared / np.where(large == 0, 1, large)
    large, small = np.where(exceptional, half, large), np.where(exceptional, half, small)
    in_order = large.imag >= small.imag
    return np.where(in_order, large, small), np.where(in_order, small, large)
