"""Array types, and the precision of their numbers."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

Columns: TypeAlias = Mapping[str, Reals]
"""Each parameter's value in many cells, by name."""

EPSILON = float(np.finfo(float).eps)
