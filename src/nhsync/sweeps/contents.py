"""What a sweep's dataset will hold, known before anything is solved."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Reals
from nhsync.measures.measure import MEASURES
from nhsync.model.parameters import PARAMETERS
from nhsync.model.variable import Variable
from nhsync.reading.spelling import suggestion
from nhsync.sweeps.grid import Sweep


class Contents(NamedTuple):
    dimensions: dict[str, Reals]
    variables: dict[str, Variable]


def contents_of(sweep: Sweep) -> Contents:
    dimensions = {name: np.array(values, dtype=float) for name, values in sweep.axes.items()}
    variables: dict[str, Variable] = (
        {sweep.matched: PARAMETERS[sweep.matched]} if sweep.matched else {}
    )
    for name in ("theory", *sweep.measures):
        measure = MEASURES[name]
        variables |= {variable.name: variable for variable in measure.variables}
        coordinates = measure.coordinates(sweep.settings)
        dimensions |= {variable.name: values for variable, values in coordinates.items()}
    return Contents(dimensions, variables)


def variable_fault(name: str, sweep: Sweep, sweep_name: str) -> str | None:
    """Why the sweep's dataset will lack this variable, and the remedy."""
    variables = contents_of(sweep).variables
    if name in variables:
        return None
    for measure in MEASURES.values():
        if any(variable.name == name for variable in measure.variables):
            return f"needs the measure {measure.name}; add it to the sweep {sweep_name}"
    return absent(name, variables, f"variable of the sweep {sweep_name}")


def absent(name: str, known: Collection[str], what: str) -> str:
    """The message for a name that is not among the ``known`` ones."""
    return f"names no {what}; {suggestion(name, known)}"
