"""Find the component of the motion that outlives all others, and so fixes the phases for t → ∞."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import EPSILON, Complexes, Flags, Reals

TIE = 64 * EPSILON
"""Rates that differ by less than this fraction of the largest one count as equal."""


class Leaders(NamedTuple):
    """The top of the spectra of many systems. Eigenvalues are measured from d = ω − Ω − iγ."""

    first: Complexes
    """The longest-lived eigenvalue whose mode includes the auxiliary one."""
    second: Complexes
    """The next such eigenvalue, or a point that none of the others lies above."""
    dark: Reals
    """The largest imaginary part of a dark mode; −∞ if there is none."""
    tie: Reals
    """Differences below this are rounding."""


class Survivor(NamedTuple):
    steady: Flags
    """Whether the drive's response survives, so that α_j/α_0 → −H_0j/d_j."""
    eigenmode: Flags
    """Whether the first eigenvector survives, so that α_j/α_0 → H_0j/(λ − d_j)."""
    stable: Flags
    growth: Reals
    """The largest imaginary part of any eigenvalue of H."""
    rate: Reals
    """How fast the survivor pulls away from the rest; 0 if only by a power of t."""


def find_survivor(leaders: Leaders, level: ArrayLike, driven: ArrayLike) -> Survivor:
    """Decide between the steady state, one eigenvector and neither. ``level`` is d."""
    first, second, dark, tie = leaders
    level, driven = np.asarray(level), np.asarray(driven)
    growth = np.maximum(first.imag, dark) + level.imag
    stable, grows = growth < -tie, growth > tie

    # At an exceptional point, and under a resonant drive, a factor t breaks what would be a tie.
    gap = first.imag - np.maximum(second.imag, dark)
    coalesced = (first == second) & (gap >= -tie)
    resonant = np.minimum(np.abs(first + level), np.abs(second + level)) <= tie

    steady = driven & (stable | (resonant & ~grows))
    eigenmode = ~steady & (coalesced | ((gap > tie) & (grows | ~driven)))
    rate = np.where(steady, -growth, np.where(driven, np.minimum(gap, growth), gap))
    return Survivor(steady, eigenmode, stable, growth, np.where(rate > tie, rate, 0.0))
