"""Carry out the searches of some cells in one process, for as long as their trials are quick."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from nhsync.arrays import Columns, Integers, Reals
from nhsync.errors import SolverError
from nhsync.measures.stacks import Stack
from nhsync.model.parameters import PARAMETERS
from nhsync.plugins.own_measure import Adapted
from nhsync.run.saver import Saver
from nhsync.run.work import Outcome, Work, WorkSolver, stacks_among
from nhsync.sampling.grid import Sweep
from nhsync.sampling.search import REALISATIONS
from nhsync.sampling.searching import EXACT, answers
from nhsync.sampling.trials import Trials
from nhsync.store.files import Store, row_keys, values_in
from nhsync.store.parts import Part, parts_of
from nhsync.store.reuse import usable_results

WORTH_STORING = 0.005
"""A trial that is quicker than this, by its estimate in seconds, is solved again when needed."""


class _TooSlowError(Exception):
    """Ends a search whose next trials are better shared among other jobs."""


class Searcher:
    """Carries out searches.

    Each row of its work is an answer's row, its cell and its CPU seconds.
    """

    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep
        self._places: dict[str, dict[bytes, tuple[Path, int]]] = {}

    def __call__(self, solver: WorkSolver, work: Work) -> Outcome:
        """Store the answers that it reaches. The outcome names the trials that the rest need."""
        self._solver, self._seconds_left = solver, work.rows[:, -1].sum()
        self._store, self._read = Store(solver.layout.store), lru_cache(maxsize=8)(values_in)
        sweep = self._sweep.with_functions(lambda own: solver.own[own.name])
        cells = work.rows[:, -2].astype(np.int64)
        with Saver(self._store) as saver, saver.in_background():
            try:
                for rows, values in answers(sweep, cells, partial(self._solve, saver)):
                    saver.add(replace(work, rows=work.rows[rows]), Outcome(dict(values)))
            except _TooSlowError as error:
                return Outcome(wanted=error.args[0])
        return Outcome()

    def _solve(self, saver: Saver, trials: Trials, points: Sweep) -> Columns:
        results = {part: _Results(part) for part in parts_of(points, trials.measures)}
        for each in results.values():
            self._recall(each)
        self._seconds_left -= sum(each.seconds_to_store for each in results.values())
        if self._seconds_left < 0:
            raise _TooSlowError(trials)
        solved: dict[str, Reals] = {}
        for part, each in results.items():
            if each.is_lacking.any():
                self._complete(each, saver)
            cells, positions = part.uses()
            values = {name: array[positions] for name, array in each.values.items()}
            columns = part.columns_at(cells)
            values |= part.measure.flags_of(columns | values, part.settings)
            values[part.measure.name + EXACT] = part.measure.is_exact(
                columns, part.settings
            ).astype(float)
            _fill(solved, values, cells, points.size)
        if REALISATIONS in self._sweep.sought and saver.holds_blocks:
            saver.save()  # so that the next rung goes on from them
        return solved

    def _recall(self, results: "_Results") -> None:
        """Take the results that are stored. Each recipe's files are listed only once."""
        part = results.part
        if not results.is_worth_storing.any():
            return
        if part.recipe.name not in self._places:
            self._places[part.recipe.name] = {
                key: (file.path, row)
                for file, rows in usable_results(self._store, part)
                for key, row in zip(row_keys(file.parameters[rows]).tolist(), rows, strict=True)
            }
        found: dict[Path, list[tuple[int, int]]] = defaultdict(list)
        keys = row_keys(results.rows[:, : len(part.recipe.columns)]).tolist()
        for position, key in enumerate(keys):
            if place := self._places[part.recipe.name].get(key):
                found[place[0]].append((position, place[1]))
        for path, pairs in found.items():
            positions, rows = np.array(pairs).T
            results.add(positions, {name: array[rows] for name, array in self._read(path).items()})

    def _complete(self, results: "_Results", saver: Saver) -> None:
        part, lacking = results.part, np.flatnonzero(results.is_lacking)
        built_in = None if isinstance(part.measure, Adapted) else part.measure
        for stack in stacks_among(built_in, results.rows[lacking], part.settings):
            work = Work(part.recipe, part.settings, results.rows[positions := lacking[stack]])
            try:
                _require_valid(work)
                outcome = self._solver.solve(work)
            except SolverError as error:
                place = part.sweep.label(part.first_cells(positions)[0], self._sweep.sought, 12)
                raise SolverError(f"{part.measure.name} at {place}: {error}") from error.__cause__
            self._solver.check()
            results.add(positions, outcome.values)
            if (kept := results.is_worth_storing[positions] | bool(outcome.blocks)).any():
                values = {name: array[kept] for name, array in outcome.values.items()}
                saver.add(replace(work, rows=work.rows[kept]), replace(outcome, values=values))


class _Results:
    """The results of one part of some trials, as they come in."""

    def __init__(self, part: Part) -> None:
        self.part, self.values = part, dict[str, Reals]()
        self.rows = part.rows(np.arange(part.size))
        columns = Stack.of_rows(self.rows, part.settings, part.recipe.columns).columns
        self._seconds = part.measure.seconds(columns, part.settings)
        self.is_worth_storing = self._seconds >= WORTH_STORING
        self.is_lacking = np.ones(part.size, bool)

    @property
    def seconds_to_store(self) -> float:
        """Estimate the time of the lacking trials that are worth storing.

        Quick trials do not count, or solving them again could keep a search from going on.
        """
        return float(self._seconds[self.is_lacking & self.is_worth_storing].sum())

    def add(self, positions: Integers, values: Mapping[str, Reals]) -> None:
        _fill(self.values, values, positions, self.part.size)
        self.is_lacking[positions] = False


def _require_valid(work: Work) -> None:
    """Refuse invalid trials. A config is checked only at the ends of each interval."""
    for name, values in Stack.of_rows(work.rows, work.settings).columns.items():
        is_signed = name not in PARAMETERS or PARAMETERS[name].signed
        if (faulty := ~(np.isfinite(values) & (is_signed | (values >= 0)))).any():
            raise SolverError(f"{name} is {values[faulty][0]:g}; narrow the interval")


def _fill(arrays: dict[str, Reals], values: Mapping[str, Reals], rows: Integers, size: int) -> None:
    """Fill some rows of arrays that have so many. Beyond a trial's own modes, they stay NaN."""
    for name, given in values.items():
        held = arrays.get(name, np.empty((0,) * given.ndim))
        if (shape := (size, *np.maximum(held.shape, given.shape)[1:])) != held.shape:
            arrays[name] = np.full(shape, np.nan)
            arrays[name][tuple(map(slice, held.shape))] = held
        arrays[name][:, *map(slice, given.shape[1:])][rows] = given
