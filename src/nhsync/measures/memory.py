"""How much memory a cell takes."""

import math

from nhsync.arrays import Columns, Reals
from nhsync.measures.measure import Measure
from nhsync.measures.systems import solver_of
from nhsync.model.settings import Settings

_INTERPRETER_MEGABYTES = 400
_COPIES_OF_OUTPUT = 4


def peak_megabytes(measure: Measure, columns: Columns, settings: Settings) -> Reals:
    """An upper estimate of the resident memory of a process that solves each cell."""
    sizes = {axis.name: len(values) for axis, values in measure.coordinates(settings).items()}
    output = 8 * sum(math.prod(sizes[dim] for dim in v.dims) for v in measure.variables)
    solving = solver_of(columns, settings).megabytes(measure.task, columns, settings)
    return _INTERPRETER_MEGABYTES + solving + _COPIES_OF_OUTPUT * output / 1e6
