"""The simplex method of Nelder and Mead, for many functions at once. SciPy's takes only one."""

from collections.abc import Callable

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.sampling.methods.limits import MOST_SIMPLEX_STEPS


def descend(
    heights: Callable[[Integers, Reals], Reals], starts: Reals, steps: Reals, tolerance: Reals
) -> Reals:
    """Return a local minimum of each function, given a row of ``starts`` and of ``steps`` for each.

    ``heights`` is given the rows of some functions, and places of shape (rows, …, unknowns).
    A descent ends when its simplex is no larger than its ``tolerance``.
    """
    count, unknowns = starts.shape
    corners = starts[:, None] + np.eye(unknowns + 1, unknowns, -1) * steps[:, None]
    values = heights(np.arange(count), corners)
    for _ in range(MOST_SIMPLEX_STEPS * unknowns):
        order = np.argsort(values, axis=1, kind="stable")
        values = np.take_along_axis(values, order, axis=1)
        corners = np.take_along_axis(corners, order[:, :, None], axis=1)
        sizes = np.abs(corners - corners[:, :1]).max(axis=(1, 2))
        if not len(rows := np.flatnonzero(sizes > tolerance)):
            break
        corners[rows], values[rows] = _step(heights, rows, corners[rows], values[rows])
    return corners[np.arange(count), values.argmin(axis=1)]


def _step(
    heights: Callable[[Integers, Reals], Reals], rows: Integers, corners: Reals, values: Reals
) -> tuple[Reals, Reals]:
    """Move the worst corner, which is the last, along the line through the others' centre."""
    centre = corners[:, :-1].mean(axis=1)
    away = centre - corners[:, -1]
    reflected = heights(rows, centre + away)
    # These are an expansion, the reflection itself, and the outer and the inner contraction.
    stretch = np.select([reflected < values[:, k] for k in (0, -2, -1)], [2, 1, 0.5], -0.5)
    tried = heights(rows, centre + stretch[:, None] * away)
    shrinks = (stretch < 1) & ~(tried < np.minimum(reflected, values[:, -1]))
    stretch = np.where((stretch == 2) & (tried >= reflected), 1, stretch)
    corners[~shrinks, -1] = (centre + stretch[:, None] * away)[~shrinks]
    corners[shrinks] = (corners[shrinks] + corners[shrinks, :1]) / 2
    return corners, heights(rows, corners)
