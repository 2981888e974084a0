"""Array types, and the precision of their numbers."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nhsync.errors import InputError

Reals: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

Columns: TypeAlias = Mapping[str, Reals]
"""Each parameter's value in many cells, by name."""

EPSILON = float(np.finfo(float).eps)


def bare_array(name: str, values: ArrayLike) -> np.ndarray:
    """As ``numpy.asarray``, which would drop the unit of a quantity of pint or astropy."""
    entries = values if isinstance(values, list | tuple) else [values]
    if any(hasattr(entry, "to_tuple") or hasattr(entry, "to_value") for entry in entries):
        raise InputError(f"{name} has a unit; give bare numbers, with all rates in one unit.")
    return np.asarray(values)
