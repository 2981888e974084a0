"""Eigenvectors whose faintest entries are as accurate as their largest, or else undecided.

A dense solver leaves each entry an error in proportion to the largest one. The tail of a localised
mode is lost in that, and the skin effect can then magnify the tail until it is all that one sees.
"""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Flags, Integers, Reals
from nhsync.solvers.network.eigenbasis import Eigenbasis

ACCURACY = 1e-6
"""A number whose relative error may be larger is undecided."""

_AT_REST = 1e-280
"""Entries below this are not followed. It is the least error of any entry."""
_NEGLIGIBLE = 1e-150
"""An entry below this fraction of its vector's length is 0, since its square would underflow."""
_ROUNDING = 16 * EPSILON
_NUDGE = 512 * EPSILON
_MOST_PASSES = 60


class Vectors(NamedTuple):
    """Vectors as columns, with a bound on the error of each entry."""

    entries: Complexes
    errors: Reals

    def unbalanced(self, scales: Reals) -> tuple["Vectors", Reals]:
        """Multiply row j by e^{scales_j}. Return unit vectors, and the logarithm of each length."""
        moduli = np.abs(self.entries)
        logs = np.log(moduli) + scales[:, None]
        lengths = np.logaddexp.reduce(2 * logs) / 2
        entries = np.where(moduli > 0, self.entries / moduli * np.exp(logs - lengths), 0)
        errors = np.exp(np.log(self.errors + _AT_REST) + scales[:, None] - lengths)
        return Vectors(entries, errors), lengths

    def is_accurate(self) -> Flags:
        """Mark the unit vectors that are accurate as a whole."""
        return np.linalg.norm(self.errors, axis=0) <= ACCURACY

    def decided(self) -> Complexes:
        """Return unit vectors with NaN for each entry that is not accurate in itself."""
        moduli = np.abs(self.entries)
        faint = np.where(moduli + self.errors < _NEGLIGIBLE, 0, complex(math.nan, math.nan))
        entries = np.where(self.errors <= ACCURACY * moduli, self.entries, faint)
        return np.where(self.is_accurate(), entries, complex(math.nan, math.nan))


def refine(
    vectors: Vectors, columns: Integers, matrix: Complexes, basis: Eigenbasis, scale: float
) -> None:
    """Improve these columns in place, where that succeeds. Their eigenvalues must be simple.

    The errors come from solving again for matrices that are nudged by far more than their rounding.
    """
    if not len(columns):
        return
    first = _polished(vectors.entries[:, columns], columns, matrix, basis, scale)
    errors = _ROUNDING * np.abs(first)
    for step in (1, 2):  # one nudge may happen to leave an entry where it is
        turns = step * np.arange(matrix.size, dtype=float).reshape(matrix.shape) ** 2
        nudged = matrix + _NUDGE * np.exp(1j * turns) * (matrix + scale * np.eye(len(matrix)))
        errors += np.abs(_polished(first, columns, nudged, basis, scale) - first) / 4
    found = np.isfinite(errors).all(axis=0)
    vectors.entries[:, columns[found]] = first[:, found]
    vectors.errors[:, columns[found]] = errors[:, found]


def _polished(
    start: Complexes, columns: Integers, matrix: Complexes, basis: Eigenbasis, scale: float
) -> Complexes:
    """Take Newton's steps until each equation holds to the rounding of its own terms; else NaN.

    A step ignores the equations that already hold. It is therefore as small as the entries that
    are still wrong, and so is its own rounding: each pass reaches many decades further down.
    """
    vectors, values = start.copy(), basis.values[columns]
    sizes = _ROUNDING * (np.abs(matrix) + scale * np.eye(len(matrix)))
    gaps = basis.values[:, None] - values
    gaps[columns, np.arange(len(columns))] = math.inf
    active = np.flatnonzero(np.isfinite(start).all(axis=0))
    for _ in range(_MOST_PASSES):
        some = vectors[:, active]
        residual = matrix @ some - some * values[active]
        residual[np.abs(residual) <= sizes @ np.abs(some) + _ROUNDING * _AT_REST] = 0
        active, residual = active[is_open := residual.any(axis=0)], residual[:, is_open]
        if not len(active):
            break
        shares = basis.left @ residual
        values[active] += shares[columns[active], np.arange(len(active))]
        vectors[:, active] -= basis.right @ (shares / gaps[:, active])
    vectors[:, active] = math.nan
    return vectors
