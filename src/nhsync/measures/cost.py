"""How much memory a cell takes, and where the dense methods stop."""

import math

from nhsync.arrays import Columns, Reals
from nhsync.measures.measure import Measure
from nhsync.measures.systems import has_unequal_modes
from nhsync.model.settings import Settings
from nhsync.model.system import DENSE_MODE_LIMIT

__all__ = ["DENSE_MODE_LIMIT", "peak_megabytes"]

_INTERPRETER_MEGABYTES = 400
_BYTES_PER_MODE = 400
_BYTES_PER_MATRIX_ENTRY = 320
_COPIES_OF_OUTPUT = 4


def peak_megabytes(measure: Measure, columns: Columns, settings: Settings) -> Reals:
    """An upper estimate of the resident memory of a process that solves each cell."""
    sizes = {axis.name: len(values) for axis, values in measure.coordinates(settings).items()}
    output = 8 * sum(math.prod(sizes[dim] for dim in v.dims) for v in measure.variables)
    n = columns["n_modes"]
    dense = (columns["temperature"] > 0) & has_unequal_modes(columns, settings)
    matrices = _BYTES_PER_MATRIX_ENTRY * n**2 * (dense & measure.dense_with_noise)
    total = _BYTES_PER_MODE * n + matrices + _COPIES_OF_OUTPUT * output
    return _INTERPRETER_MEGABYTES + total / 1e6
