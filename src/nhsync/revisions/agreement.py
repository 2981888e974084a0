"""Measure how far two results for one cell differ, beyond what rounding explains."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Reals
from nhsync.model.parameters import Parameters
from nhsync.model.variable import Variable

_FLOOR = 1e-3
"""No value counts as smaller than this fraction of its scale, since a 0 is only rounding."""
_ERROR_FLOOR = 0.1
"""No standard error counts as smaller than this fraction of its mean.

As the root of a difference, it rounds worse.
"""


def deviations(
    variable: Variable, cell: Parameters, old: Mapping[str, ArrayLike], new: ArrayLike
) -> Reals:
    """Return |new − old| over the larger of the two. An ∞ or NaN that does not match gives ∞.

    ``old`` holds the cell's variables by name.
    """
    before, after = np.asarray(old[variable.name], dtype=float), np.asarray(new, dtype=float)
    if before.shape != after.shape:
        return np.array(math.inf)
    floor: ArrayLike = _FLOOR * _scale(variable, cell)
    if (mean := variable.name.removesuffix("_sem")) != variable.name:
        floor = np.fmax(floor, _ERROR_FLOOR * np.abs(np.nan_to_num(old[mean], posinf=0, neginf=0)))
    with np.errstate(all="ignore"):
        gap, size = np.abs(after - before), np.maximum(np.abs(after), np.abs(before))
        if variable.units == "rad":  # rounding may take an angle of π to −π
            gap = np.where(size <= math.pi, np.minimum(gap, 2 * math.pi - gap), gap)
        relative = gap / np.maximum(size, floor)
    same = (after == before) | (np.isnan(after) & np.isnan(before))
    return np.where(same, 0.0, np.where(np.isnan(relative), math.inf, relative))


def _scale(variable: Variable, cell: Parameters) -> float:
    """Return the variable's typical size, in the cell's own unit of time."""
    if variable.dimension in ("rate", "frequency"):
        return abs(cell.g) + abs(cell.gamma) + abs(cell.gamma0)
    return 0.0 if variable.dimension == "time" else 1.0
