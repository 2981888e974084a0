"""Solve one batch, in a process that may go on to others."""

from importlib import import_module
from itertools import count

from nhsync.measures.measure import MEASURES
from nhsync.revisions.installed import code_fingerprint
from nhsync.run.benchmark import benchmarked
from nhsync.run.layout import Layout
from nhsync.run.solver_job import solve_batch

_JOBS_BEFORE = count()


def solve_cells(layout: Layout, ticket: str) -> None:
    with benchmarked(layout.benchmark("solve", ticket)):
        # Not for the first, which may be the only one and need no compiled code.
        if next(_JOBS_BEFORE):
            _load_for_all_children()
        solve_batch(layout, ticket)


def _load_for_all_children() -> None:
    """Cells are solved in a child of this process, and what a child loads ends with it."""
    import_module("numba")
    for measure in MEASURES.values():
        code_fingerprint(measure)
