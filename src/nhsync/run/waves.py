"""Plan the jobs of a sweep that has a search, one *wave* after another.

A search job goes through its cells' trials itself, until it has used its time. It then names the
trials that it wants. The next wave solves them as it would any cells, so a slow one is divided
among jobs, and the wave after that takes the searches up again. The last wave solves the cells
that were found.
"""

import itertools
from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.run.solver_jobs import LOCAL, JobSize, Searches, SolverJob, job_starts, jobs_of
from nhsync.run.work import STACK_CELLS, STACK_SECONDS
from nhsync.run.workload import workloads_of
from nhsync.sampling import methods
from nhsync.sampling.grid import Sweep
from nhsync.sampling.search import REALISATIONS, Search
from nhsync.sampling.searching import searched_measures
from nhsync.sampling.trials import Trials, joined
from nhsync.store.answers import answer_recipe, answer_rows
from nhsync.store.coverage import Coverage, survey
from nhsync.store.files import Store
from nhsync.store.parts import parts_of

LEAST_SECONDS = LOCAL.shortest
"""A search job may always take this long, since handing trials over takes seconds too."""

Waves: TypeAlias = Generator[list[SolverJob], list[Trials], None]
"""A generator that yields the jobs of each wave, and must be sent the trials that they name."""


@dataclass(frozen=True, eq=False)
class PendingSearches:
    """The cells of a sweep whose searches have not ended, and what they will cost."""

    sweep: Sweep
    cells: Integers

    @classmethod
    def of(cls, coverage: Coverage) -> "PendingSearches | None":
        cells = np.flatnonzero(coverage.unanswered)
        return cls(coverage.sweep.unanswered(), cells) if len(cells) else None

    @property
    def search(self) -> Search:
        assert self.sweep.search is not None
        return self.sweep.search

    @cached_property
    def trial_seconds(self) -> Reals:
        """Estimate the CPU time of one of each cell's first trials."""
        return self._costs(0.5, self.search.first_rung)[0]

    @property
    def usual_seconds(self) -> Reals:
        """Estimate the CPU time of each whole search, if no more realisations are needed."""
        return self.trial_seconds * methods.usual_trials(self.search.scans)

    @cached_property
    def most_costs(self) -> Reals:
        """Return the CPU seconds and megabytes of each cell's costliest trial, in two rows."""
        return np.max([self._costs(place, self.search.at_most) for place in (0, 0.5, 1)], axis=0)

    @property
    def most_seconds(self) -> float:
        """Return a bound on the estimated CPU time of all these searches."""
        is_root = bool(self.search.question and self.search.question.goal == "=")
        trials = methods.most_trials(self.search.scans, is_root)
        # The lower rungs together have fewer than twice the realisations of the highest.
        return float(self.most_costs[0].sum()) * trials * (3 if self.search.targets else 1)

    def jobs(self, name: str, wave: int, size: JobSize, slots: int) -> list[SolverJob]:
        usual, jobs = self.usual_seconds, []
        seconds = size.seconds(float(usual.sum()), slots)
        # With fewer cells than slots, the sooner that slow trials are handed over the better.
        allowed = max(LEAST_SECONDS, 2 * (seconds if len(usual) >= slots else size.shortest))
        shares = np.clip(self.trial_seconds / STACK_SECONDS, 1 / STACK_CELLS, 1)
        starts = job_starts(usual, self.sweep.cells_per_job, seconds, slots)
        for rows in np.split(np.arange(len(usual)), starts[1:]):
            each = allowed * usual[rows] / usual[rows].sum()
            stacks = np.cumsum(shares[rows]).astype(np.int64)
            searches = Searches(self.sweep, wave, self.cells[rows], each, stacks)
            cells, megabytes = len(rows) * (wave == 0), float(self.most_costs[1, rows].max())
            time = min(float(usual[rows].sum()), allowed)
            jobs.append(SolverJob(name, {}, cells, time, megabytes, searches=searches))
        return jobs

    def _costs(self, place: float, realisations: int) -> Reals:
        search, count = self.search, len(self.cells)
        values = {each.name: each.at(np.full(count, place)) for each in search.unknowns}
        values |= {REALISATIONS: np.full(count, realisations)} if search.targets else {}
        names = [measure.name for measure in searched_measures(self.sweep)]
        points, costs = Trials.of(self.sweep, names, self.cells, **values), np.zeros((2, count))
        for part in parts_of(points.sweep(self.sweep), names):
            cells, positions = part.uses()
            seconds, megabytes = part.costs(positions)
            costs[0, cells] += seconds
            costs[1, cells] = np.maximum(costs[1, cells], megabytes)
        return costs


def waves_of(name: str, pending: PendingSearches, store: Path, size: JobSize, slots: int) -> Waves:
    """Plan each wave from what the store holds once the wave before it has ended."""
    sweep, numbers = pending.sweep, itertools.count()

    def solving(cells: Sweep) -> list[SolverJob]:
        workload = workloads_of({name: survey(cells, held := Store(store))}, held)[name]
        seconds = size.seconds(workload.seconds, slots)
        jobs = jobs_of(name, workload, sweep.cells_per_job, seconds, slots)
        return [replace(job, cells=0) for job in jobs]  # the first wave has counted them

    while wanted := list(joined((yield pending.jobs(name, next(numbers), size, slots)))):
        yield [job for trials in wanted for job in solving(trials.sweep(sweep))]
        waiting = np.unique(np.concatenate([trials.cells for trials in wanted]))
        failed = [cell for trials in wanted for cell in _give_up(sweep, trials, Store(store))]
        if not len(cells := np.setdiff1d(waiting, np.array(failed, np.int64))):
            break
        pending = PendingSearches(sweep, cells)
    yield solving(sweep)


def _give_up(sweep: Sweep, trials: Trials, store: Store) -> list[int]:
    """Store the failure of each search for which one of these trials has failed."""
    causes = {}
    for part, failed in survey(trials.sweep(sweep), store).failures.items():
        points, positions = part.uses()
        for use in np.flatnonzero(np.isin(positions, list(failed))):
            place = part.sweep.label(points[use], sweep.sought, digits=12)
            cause = f"{part.measure.name} at {place}: {failed[positions[use]]}"
            causes[trials.cells[points[use]]] = cause
    if causes:
        rows = answer_rows(sweep, np.array(list(causes)))
        store.add(answer_recipe(sweep), rows, {}, list(causes.values()))
    return list(causes)
