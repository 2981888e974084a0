"""What jobs ask of a scheduler. Each retry doubles the request."""

import math
from collections.abc import Iterable

from nhsync.sweeps.batches import Batch
from nhsync.sweeps.contents import contents_of
from nhsync.sweeps.grid import Sweep

_BUFFER_MEGABYTES = 600
"""For the ticket, for results that are not yet stored, and for Snakemake's own processes."""
_START_MINUTES = 10
"""Enough to compile the kernels on a node that has never seen them."""
_SLOWEST_NODE = 3
"""How far above its estimate a job may run on its first attempt."""
_LIBRARY_MEGABYTES = 500


def solver_megabytes(batch: Batch, attempt: int) -> int:
    return math.ceil(batch.megabytes + _BUFFER_MEGABYTES) * 2 ** (attempt - 1)


def solver_minutes(batch: Batch, attempt: int) -> int:
    return math.ceil(_START_MINUTES + _SLOWEST_NODE * batch.seconds / 60) * 2 ** (attempt - 1)


def dataset_megabytes(sweeps: Iterable[Sweep | None]) -> int:
    """For a job that holds these sweeps' datasets, and a copy of some of their variables."""
    numbers = 0
    for sweep in filter(None, sweeps):
        dimensions, variables = contents_of(sweep)
        shapes = ([len(dimensions[dim]) for dim in v.dims] for v in variables.values())
        numbers += sweep.size * sum(map(math.prod, shapes))
    return math.ceil(_LIBRARY_MEGABYTES + 1.5 * 8e-6 * numbers)
