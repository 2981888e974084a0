"""A sweep without the workflow."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from nhsync.errors import NhsyncError, SolverError
from nhsync.sweeps.caveat_counts import caveat_sentence
from nhsync.sweeps.gather import Piece, assemble
from nhsync.sweeps.parts import Part
from nhsync.sweeps.solving import solve_unit, stacked
from nhsync.sweeps.spec import parse_sweep
from nhsync.sweeps.surprises import surprises

_UNITS_AT_ONCE = 1000


def sweep(**keys: Any) -> xr.Dataset:
    """Solve a grid in this process, and return the dataset that the workflow would write.

    The keys are those of a sweep in a config, ``seed`` included. A list, an array or a range
    such as ``{"from": 0.1, "to": 10, "count": 9}`` is an axis. Nothing is stored or reused.
    What a run would warn of, and how a table was converted, come as Python warnings.

    >>> sweep(theta=[0.5, 1.0], n_modes=10, measure=["sync_time"], seed=7).tau_sync.dims
    ('theta',)
    """
    grid = parse_sweep(keys)
    for warning in (*(note.text for note in grid.notes if not note.is_plain), *surprises(grid)):
        warnings.warn(warning, stacklevel=2)
    dataset = assemble(grid, _solved)
    if sentence := caveat_sentence(dataset.attrs):
        warnings.warn(sentence, stacklevel=2)
    return dataset


def _solved(part: Part) -> Iterator[Piece]:
    for first in range(0, part.size, _UNITS_AT_ONCE):
        positions = np.arange(first, min(first + _UNITS_AT_ONCE, part.size))
        solved = []
        for position, parameters in zip(positions, part.parameters(positions), strict=True):
            try:
                solved.append(solve_unit(part.measure, parameters, part.settings))
            except NhsyncError as error:
                raise SolverError(part.failure_text(int(position), str(error))) from None
        yield positions, stacked(part.measure, solved)
