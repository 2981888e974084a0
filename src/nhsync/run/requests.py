"""The memory and time that jobs ask of a scheduler. Each retry doubles the request."""

import math
from collections.abc import Iterable

from nhsync.datasets.contents import contents_of
from nhsync.run.solver_jobs import SolverJob
from nhsync.sampling.grid import Sweep

_BUFFER_MEGABYTES = 600
"""Memory for the ticket, for results that are not yet stored, and for Snakemake's own processes."""
_START_MINUTES = 10
"""The time to compile the kernels on a node that has never seen them."""
_SLOWEST_NODE = 3
"""How far above its estimate a job may run on its first attempt."""
_LIBRARY_MEGABYTES = 500
_PLACE_BYTES = 150
_ROW_BYTES = 300


def solver_megabytes(job: SolverJob, attempt: int) -> int:
    return math.ceil(job.megabytes + _BUFFER_MEGABYTES) * 2 ** (attempt - 1)


def solver_minutes(job: SolverJob, attempt: int) -> int:
    seconds = job.searches.seconds.sum() if job.searches else job.seconds
    return math.ceil(_START_MINUTES + _SLOWEST_NODE * seconds / 60) * 2 ** (attempt - 1)


def gather_megabytes(sweep: Sweep) -> int:
    """Estimate the memory to gather a sweep: one chunk of values, and each cell's place."""
    return math.ceil(_LIBRARY_MEGABYTES + _PLACE_BYTES * sweep.size / 1e6)


def dataset_megabytes(sweeps: Iterable[Sweep | None]) -> int:
    """Estimate the memory to read these datasets: a table of cells, and the largest variable."""
    held = 0
    for sweep in filter(None, sweeps):
        dimensions, variables = contents_of(sweep)
        shapes = ([len(dimensions[dim]) for dim in v.dims] for v in variables.values())
        held += sweep.size * (_ROW_BYTES + 8 * max(map(math.prod, shapes)))
    return math.ceil(_LIBRARY_MEGABYTES + held / 1e6)
