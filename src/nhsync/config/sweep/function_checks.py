"""Finds, before any job runs, why a sweep cannot use one of the user's functions."""

from collections.abc import Iterator

import numpy as np

from nhsync.model.settings import SWEPT_SETTINGS
from nhsync.plugins.own_function import RNG
from nhsync.reading.problems import Problem
from nhsync.reading.spelling import suggestion
from nhsync.sampling.grid import POINT, Sweep

_OF_EVERY_DATASET = (POINT, "mode", "link", "missing", *SWEPT_SETTINGS)


def declaration_problems(sweep: Sweep) -> Iterator[Problem]:
    """Yield each argument that the sweep cannot give, and each dimension whose name is taken."""
    known = [name for name in sweep.given if not sweep.is_setting(name)]
    for own in sweep.own_functions.values():
        for name in sorted(own.names.difference(known)):
            remedy = f"{suggestion(name, [*known, RNG])} (or add it, as in axes: {{{name}: …}})"
            fault = f"holds {own.name}, which asks for {name}, and the sweep has no such number"
            yield Problem((own.kind,), f"{fault}; {remedy}")
    measures = sweep.all_measures.values()
    taken = {*_OF_EVERY_DATASET, *(v.name for each in measures for v in each.variables)}
    axes = [pair for each in measures for pair in each.coordinates(sweep.settings).items()]
    for own in sweep.own:
        for name, values in own.coords:
            alike = (np.array_equal(values, other) for axis, other in axes if axis.name == name)
            if name in taken or not all(alike):
                fault = f"holds {own.name}, whose dimension {name} has another meaning in the sweep"
                yield Problem(("measure",), f"{fault}; rename that dimension")
