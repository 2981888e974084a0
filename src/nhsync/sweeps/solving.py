"""Solve single units, and name them in messages."""

from collections.abc import Sequence

import numpy as np

from nhsync.arrays import Reals
from nhsync.errors import NhsyncError
from nhsync.measures.measure import Measure, Values
from nhsync.model.parameters import cell_of
from nhsync.model.settings import Settings


def solve_unit(measure: Measure, parameters: Reals, settings: Settings) -> Values:
    return measure.solve(cell_of(parameters.tolist()), settings)


def stacked(measure: Measure, solved: Sequence[Values]) -> dict[str, Reals]:
    """Each variable, with the units along its first dimension."""
    return {
        variable.name: np.array([values[variable.name] for values in solved], dtype=float)
        for variable in measure.variables
    }


def cause_of(error: Exception) -> str:
    if isinstance(error, NhsyncError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory; take fewer modes or times, or a larger machine"
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line} (the job's log has the traceback)"
