"""Share the units that the store lacks among solver jobs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Flags, Integers, Reals
from nhsync.store.coverage import Coverage
from nhsync.store.parts import Part, digest_of


class JobSize(NamedTuple):
    """How long a job should be, in estimated CPU seconds, given how many can run at once."""

    shortest: float
    longest: float
    jobs_per_slot: int

    def seconds(self, total: float, slots: int) -> float:
        balanced = min(max(total / (self.jobs_per_slot * slots), self.shortest), self.longest)
        return max(balanced, total / _MOST_JOBS)


LOCAL = JobSize(shortest=6, longest=300, jobs_per_slot=4)
"""A job takes a second to start. Several a core even out the errors of the estimate."""
CLUSTER = JobSize(shortest=180, longest=1800, jobs_per_slot=1)
"""A scheduler takes seconds to start a job and up to minutes to notice its end."""

_MOST_JOBS = 5000
_MOST_CELLS_PER_JOB = 100_000


@dataclass(frozen=True, eq=False)
class Batch:
    """The work of one job: units of one sweep."""

    sweep: str
    units: dict[Part, Integers]
    cells: int
    seconds: float
    megabytes: float

    @cached_property
    def name(self) -> str:
        """Equal names mean equal work."""
        work = [
            (part.recipe.name, digest_of(part.parameters(positions).tobytes()))
            for part, positions in self.units.items()
        ]
        return f"{self.sweep}-{digest_of(work)[:12]}"


@dataclass(frozen=True, eq=False)
class Share:
    """The lacking units that one sweep solves; an earlier sweep may solve others for it."""

    positions: dict[Part, Integers]
    """In the order of the first cells that use them."""
    helpers: list[str]
    """The sweeps that solve those others."""
    cells: Integers
    """Each unit is solved with the first cell that uses it. These are such cells, in order."""
    seconds: Reals
    megabytes: Reals

    def mask(self, shape: tuple[int, ...]) -> Flags:
        marked = np.zeros(math.prod(shape), dtype=bool)
        marked[self.cells] = True
        return marked.reshape(shape)


def shares_of(coverages: Mapping[str, Coverage]) -> dict[str, Share]:
    """No unit is in two shares."""
    shares: dict[str, Share] = {}
    taken: dict[str, list[tuple[str, Part, Integers]]] = defaultdict(list)
    for name, coverage in coverages.items():
        positions, helpers = {}, []
        needed = np.zeros(coverage.sweep.size, dtype=bool)
        seconds, megabytes = np.zeros((2, coverage.sweep.size))
        for part, lacking in coverage.lacking.items():
            left = lacking.copy()
            for helper, shared in _shared(part, taken[part.recipe.name]) if lacking.any() else ():
                helpers += [helper] * (len(shared) > 0 and helper != name)
                left[shared] = False
            positions[part], cells = _in_order_of_cells(part, np.flatnonzero(left))
            taken[part.recipe.name].append((name, part, positions[part]))
            time, memory = part.costs(positions[part])
            needed[cells] = True
            seconds[cells] += time
            megabytes[cells] = np.maximum(megabytes[cells], memory)
        helpers = list(dict.fromkeys(helpers))
        cells = np.flatnonzero(needed)
        shares[name] = Share(positions, helpers, cells, seconds[cells], megabytes[cells])
    return shares


def _shared(part: Part, taken: list[tuple[str, Part, Integers]]) -> Iterator[tuple[str, Integers]]:
    for name, other, positions in taken:
        for first in range(0, len(positions), _MOST_CELLS_PER_JOB):
            rows = other.parameters(positions[first : first + _MOST_CELLS_PER_JOB])
            yield name, part.locate(rows)[1]


def _in_order_of_cells(part: Part, positions: Integers) -> tuple[Integers, Integers]:
    cells = part.first_cells(positions)
    order = np.argsort(cells, kind="stable") if (cells[1:] < cells[:-1]).any() else slice(None)
    return positions[order], cells[order]


def batches_of(
    name: str, share: Share, cells_per_job: int | None, seconds: float, slots: int = 1
) -> list[Batch]:
    """Runs of neighbouring cells, of ``cells_per_job`` each or else of about equal cost."""
    if not len(share.cells):
        return []
    starts = _starts(share.seconds, cells_per_job, seconds, slots)
    split = {
        part: np.split(units, np.searchsorted(part.first_cells(units), share.cells[starts[1:]]))
        for part, units in share.positions.items()
    }
    totals = zip(
        np.diff(starts, append=len(share.cells)).tolist(),
        np.add.reduceat(share.seconds, starts).tolist(),
        np.maximum.reduceat(share.megabytes, starts).tolist(),
        strict=True,
    )
    return [
        Batch(name, {part: runs[job] for part, runs in split.items() if len(runs[job])}, *total)
        for job, total in enumerate(totals)
    ]


def _starts(costs: Reals, cells_per_job: int | None, seconds: float, slots: int) -> Integers:
    if cells_per_job:
        return np.arange(0, len(costs), min(cells_per_job, len(costs)))
    # A floor under the weights keeps a job of very cheap cells within its memory.
    weights = np.maximum(costs / seconds, 1 / _MOST_CELLS_PER_JOB)
    total = weights.sum()
    # Whole rounds of jobs leave no core idle at the end.
    jobs = math.ceil(total / slots) * slots if total > slots else math.ceil(total)
    job = ((np.cumsum(weights) - weights / 2) * jobs / total).astype(np.int64)
    return np.flatnonzero(np.diff(job, prepend=-1))
