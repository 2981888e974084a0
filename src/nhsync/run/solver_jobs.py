"""Divide a sweep's workload among jobs.

A job takes many quick cells, or a portion of a slow one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Flags, Integers, Reals
from nhsync.measures.measure import Measure
from nhsync.measures.stacks import Stack
from nhsync.plugins.own_function import OwnFunction
from nhsync.run.workload import Lacking, Workload
from nhsync.sampling.grid import Sweep
from nhsync.sampling.searching import searched_measures
from nhsync.store.parts import Part, digest_of


class JobSize(NamedTuple):
    """How long a job should be, in estimated CPU seconds, given how many can run at once."""

    shortest: float
    longest: float
    jobs_per_slot: int

    def seconds(self, total: float, slots: int) -> float:
        balanced = min(max(total / (self.jobs_per_slot * slots), self.shortest), self.longest)
        return max(balanced, total / _MOST_JOBS)


IN_PYTHON = JobSize(shortest=1e-3, longest=math.inf, jobs_per_slot=16)
"""The jobs of ``nhsync.sweep`` cost nothing to start."""
ALONE = JobSize(shortest=1e100, longest=1e100, jobs_per_slot=1)
"""With one process, nothing is gained by dividing the work."""
LOCAL = JobSize(shortest=6, longest=300, jobs_per_slot=4)
"""A job takes a second to start. Several for each core even out the errors of the estimate."""
CLUSTER = JobSize(shortest=180, longest=1800, jobs_per_slot=1)
"""A scheduler takes seconds to start a job and up to minutes to notice its end."""

_MOST_JOBS = 5000
_MOST_CELLS_PER_JOB = 100_000
_MOST_PORTIONS = 256
"""This limits the jobs of one round, since each job of the next round has them all as inputs."""
_SET_UPS_PER_PORTION = 4
"""Every portion repeats the cell's set-up, such as a decomposition, so it must take far longer."""


class Portion(NamedTuple):
    """The blocks that one job sums, of a cell that is divided among jobs."""

    round_number: int
    first: int = 0
    stop: int = 0
    """The job that finishes the cell has no blocks, and counts as a round after the last."""


class Searches(NamedTuple):
    """The cells whose searches one job takes on."""

    sweep: Sweep
    wave: int
    cells: Integers
    seconds: Reals
    """The CPU time that each may take. Its further trials are left to other jobs."""
    stacks: Integers
    """The cells that have the same number here are searched together."""


@dataclass(frozen=True, eq=False)
class SolverJob:
    sweep: str
    results: dict[Part, Integers]
    """The positions of its results in each part."""
    cells: int
    seconds: float
    megabytes: float
    portion: Portion | None = None
    after: tuple[str, ...] = ()
    """The names of the jobs that must end first."""
    searches: Searches | None = None

    @property
    def measures(self) -> list[Measure]:
        if self.searches:
            return searched_measures(self.searches.sweep)
        return [part.measure for part in self.results]

    @property
    def own_functions(self) -> tuple[OwnFunction, ...]:
        """Return the user's functions that it may call."""
        searched = self.searches.sweep.own_functions.values() if self.searches else ()
        solved = (each for part in self.results for each in part.own_functions)
        return tuple(dict.fromkeys((*searched, *solved)))

    @property
    def result_count(self) -> int:
        """Return the number of results or answers that it stores."""
        if self.portion and self.portion.stop:
            return 0
        return len(self.searches.cells) if self.searches else sum(map(len, self.results.values()))

    @cached_property
    def name(self) -> str:
        """Return the job's name, which is equal for equal work."""
        work = [
            (part.recipe.name, digest_of(part.parameters(positions).tobytes()))
            for part, positions in self.results.items()
        ]
        if self.searches:
            work.append((str(self.searches.wave), digest_of(self.searches.cells.tobytes())))
        return f"{self.sweep}-{digest_of([work, self.portion])[:12]}"


def jobs_of(
    name: str, workload: Workload, cells_per_job: int | None, seconds: float, slots: int = 1
) -> list[SolverJob]:
    """Plan jobs of about so many ``seconds``, or else of so many whole cells each."""
    jobs, whole, counted = [], {}, workload.cells.flatten()
    for lacking in workload.lacking:
        whole[lacking] = np.ones(len(lacking.positions), bool)
        for entry in () if cells_per_job else np.flatnonzero(lacking.whole_seconds > seconds):
            if divided := list(_divided(name, lacking, int(entry), seconds, slots)):
                *portions, last = divided
                jobs += [*portions, replace(last, cells=int(counted[lacking.cells[entry]]))]
                whole[lacking][entry] = counted[lacking.cells[entry]] = False
    return jobs + _of_whole_cells(name, whole, counted, cells_per_job, seconds, slots)


def _divided(
    name: str, lacking: Lacking, entry: int, seconds: float, slots: int
) -> Iterator[SolverJob]:
    """Yield the jobs of each round and then the one that finishes, unless one job will do."""
    part, results = lacking.part, {lacking.part: lacking.positions[entry : entry + 1]}
    cell = Stack(part.columns(results[part]), part.settings)
    size = part.measure.block_sizes(cell.columns, cell.settings).item()
    each = part.measure.realisation_seconds(cell.columns, cell.settings).item()
    rounds = [one.realisations(cell) for one in part.measure.rounds]
    set_up = max(lacking.whole_seconds[entry] - each * max((r.stop for r in rounds), default=0), 0)
    blocks_a_job = max(seconds, _SET_UPS_PER_PORTION * set_up) / (each * size)
    stored = [lacking.stored.get(entry, []), *[[]] * len(rounds)]
    portions = [
        _portions(r, s, size, blocks_a_job, slots) for r, s in zip(rounds, stored, strict=False)
    ]
    if max(map(len, portions), default=0) < 2:
        return
    job = SolverJob(name, results, 0, set_up, float(lacking.megabytes[entry]))
    for number, spans in enumerate(portions):
        jobs = [
            replace(job, seconds=set_up + each * len(s), portion=Portion(number, s.start, s.stop))
            for s in spans
        ]
        yield from jobs
        job = replace(job, after=tuple(one.name for one in jobs) or job.after)
    yield replace(job, portion=Portion(len(rounds)))


def _portions(
    whole: range, stored: list[range], block_size: int, blocks_a_job: float, slots: int
) -> list[range]:
    """Cut the realisations that are not stored into ranges with about equal numbers of blocks."""
    edges = [
        whole.start,
        *(edge for span in stored for edge in (span.start, span.stop)),
        whole.stop,
    ]
    starts, stops = np.reshape(edges, (-1, 2)).T
    blocks = -(-(stops - starts) // block_size)
    total, ends = int(blocks.sum()), np.cumsum(blocks)
    if not total:
        return []
    count = min(_job_count(total / blocks_a_job, slots), total, _MOST_PORTIONS)
    firsts = np.arange(count) * total // count
    gaps = np.searchsorted(ends, firsts, "right")
    cuts = starts[gaps] + (firsts - (ends - blocks)[gaps]) * block_size
    return [range(*pair) for pair in pairwise([*cuts.tolist(), whole.stop])]


def _of_whole_cells(
    name: str,
    chosen: dict[Lacking, Flags],
    counted: Flags,
    cells_per_job: int | None,
    seconds: float,
    slots: int,
) -> list[SolverJob]:
    """Give each job a run of neighbouring cells, with those of their results that are chosen."""
    needed, (time, memory) = np.zeros(len(counted), bool), np.zeros((2, len(counted)))
    for lacking, marked in chosen.items():
        cells = lacking.cells[marked]
        needed[cells] = True
        time[cells] += lacking.seconds[marked]
        memory[cells] = np.maximum(memory[cells], lacking.megabytes[marked])
    if not len(cells := np.flatnonzero(needed)):
        return []
    starts = job_starts(time[cells], cells_per_job, seconds, slots)
    runs = {
        each.part: np.split(
            each.positions[marked], each.cells[marked].searchsorted(cells[starts[1:]])
        )
        for each, marked in chosen.items()
    }
    totals = zip(
        np.add.reduceat(counted[cells], starts, dtype=int).tolist(),
        np.add.reduceat(time[cells], starts).tolist(),
        np.maximum.reduceat(memory[cells], starts).tolist(),
        strict=True,
    )
    return [
        SolverJob(name, {part: run[job] for part, run in runs.items() if len(run[job])}, *total)
        for job, total in enumerate(totals)
    ]


def job_starts(costs: Reals, cells_per_job: int | None, seconds: float, slots: int) -> Integers:
    """Return the position of the first cell of each job, given the cost of each cell."""
    if cells_per_job:
        return np.arange(0, len(costs), min(cells_per_job, len(costs)))
    # A floor under the weights keeps a job of very cheap cells within its memory.
    weights = np.maximum(costs / seconds, 1 / _MOST_CELLS_PER_JOB)
    total = weights.sum()
    job = ((np.cumsum(weights) - weights / 2) * _job_count(total, slots) / total).astype(np.int64)
    return np.flatnonzero(np.diff(job, prepend=-1))


def _job_count(needed: float, slots: int) -> int:
    """Round up to a multiple of the slots, which leaves no core idle at the end."""
    return math.ceil(needed / slots) * slots if needed > slots else math.ceil(needed)
