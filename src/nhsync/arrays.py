"""Array types, and the precision of their numbers."""

from collections.abc import Mapping, Sequence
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


def complex_of(real: ArrayLike, imag: ArrayLike) -> Complexes:
    result = np.empty(np.broadcast(real, imag).shape, complex)
    result.real, result.imag = real, imag
    return result


def product(a: ArrayLike, b: ArrayLike) -> Complexes:
    """Return a·b, rounded alike for arrays of any size, which NumPy's complex product is not."""
    a, b = np.asarray(a), np.asarray(b)
    return complex_of(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


def side_by_side(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """Stack arrays along a new second dimension.

    A single array, which may be huge, is not copied.
    """
    return arrays[0][:, None] if len(arrays) == 1 else np.stack(arrays, axis=1)


def bare_array(name: str, values: ArrayLike) -> np.ndarray:
    """Convert values to an array. Refuse a pint or astropy quantity, whose unit would be lost."""
    entries = values if isinstance(values, list | tuple) else [values]
    if any(hasattr(entry, "to_tuple") or hasattr(entry, "to_value") for entry in entries):
        raise InputError(f"{name} has a unit; give bare numbers, with all rates in one unit.")
    return np.asarray(values)
