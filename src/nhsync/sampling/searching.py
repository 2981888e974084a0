"""Answer a sweep's search in some of its cells, by asking for one set of trials after another.

A cell's trials and its answer follow from the values of its earlier trials alone. So a search that
was stopped can be begun again: it asks for the same trials, and those that are stored cost nothing.
"""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from nhsync.arrays import Columns, Flags, Integers, Reals
from nhsync.measures.caveats import CODES, SUFFIX
from nhsync.measures.measure import Measure
from nhsync.model.formula import Formula
from nhsync.model.variable import Variable
from nhsync.sampling import methods
from nhsync.sampling.grid import Sweep
from nhsync.sampling.search import (
    OTHER_SEEDS,
    REALISATIONS,
    Question,
    Search,
    Target,
    is_in_doubt,
)
from nhsync.sampling.trials import Trials

EXACT = " is exact"
"""After a measure's name, this marks the trials in which it has no randomness."""

Solve: TypeAlias = Callable[[Trials, Sweep], Columns]
"""A function that returns the trials' variables, flags and ``EXACT`` marks, in model units."""

_ROUNDING = 1e-14
_EXACT_ERROR = 1e-12
"""A relative error below this is rounding, and counts as 0."""
_FEWEST_WITH_OTHER_SEEDS = 32
_SEED_STRIDE = 0x9E3779B97F4A7C15F39CC0605CEDC835
_SEEDS = 2**128
_LONGEST_CLIMB = 3
"""At most so many rungs are climbed at once, since an error from few samples may be far off."""


def measures_for(sweep: Sweep, names: Collection[str]) -> dict[str, tuple[Measure, Variable]]:
    """Return the measure and the description of each of these names that is a variable."""
    return {
        variable.name: (measure, variable)
        for measure in sweep.all_measures.values()
        for variable in measure.variables
        if variable.name in names
    }


def searched_measures(sweep: Sweep) -> list[Measure]:
    """Return the measures that decide the sweep's answers."""
    assert sweep.search is not None
    question, targets = sweep.search.question, sweep.search.targets
    names = {*(question.names if question else ()), *(target.name for target in targets)}
    return list(dict.fromkeys(measure for measure, _ in measures_for(sweep, names).values()))


def answers(sweep: Sweep, cells: Integers, solve: Solve) -> Iterator[tuple[Integers, Columns]]:
    """Yield the positions of some of the cells and their answers, until all have been given."""
    search, waiting = sweep.search, np.arange(len(cells))
    assert search is not None
    if not search.targets:
        yield waiting, _Asking(sweep, cells, {}, solve).find()[0]
        return
    counts = np.full(len(cells), search.first_rung)
    while len(waiting):
        asking = _Asking(sweep, cells[waiting], {REALISATIONS: counts}, solve)
        found, is_exact = asking.find()
        excess, is_final = asking.excess(found, is_exact)
        done = is_final | (counts == search.at_most)
        found[REALISATIONS] = counts.astype(float)
        found[REALISATIONS + SUFFIX] = np.where(excess <= 1, 0.0, CODES["imprecise"])
        for target in search.targets:
            target.mark(found, found, found[REALISATIONS + SUFFIX])
        if done.any():
            yield waiting[done], {name: values[done] for name, values in found.items()}
        # Errors fall as 1/√R. The climb ends a rung short of that, so as not to overshoot.
        rungs = np.nan_to_num(2 * np.log2(np.maximum(excess, 1)), nan=2).clip(1, _LONGEST_CLIMB)
        counts = np.minimum(counts << rungs.astype(int), search.at_most)[~done]
        waiting = waiting[~done]


class _Asking:
    """Asks for the trials of some cells, whose ``settings`` may replace those of the sweep."""

    def __init__(
        self, sweep: Sweep, cells: Integers, settings: dict[str, Integers], solve: Solve
    ) -> None:
        assert sweep.search is not None
        self._sweep, self._cells, self._settings, self._solve = sweep, cells, settings, solve
        self._search: Search = sweep.search
        self._is_exact = np.ones(len(cells), bool)

    def find(self) -> tuple[dict[str, Reals], Flags]:
        """Return the unknowns with their errors and caveats, and which cells have no randomness."""
        search, found = self._search, dict[str, Reals]()
        if question := search.question:
            curves = methods.Curves(
                len(self._cells), partial(self._curve, question), partial(self._others, question)
            )
            with np.errstate(all="ignore"):
                if question.goal == "=":
                    best = methods.lowest_roots(curves, *search.scans)
                else:
                    best = methods.lowest_minima(curves, search.scans)
            columns = zip(search.unknowns, best.place.T, best.error.T, best.caveat.T, strict=True)
            for unknown, place, error, caveat in columns:
                found[unknown.name] = unknown.at(np.ascontiguousarray(place))
                found[f"{unknown.name}_sem"] = error * unknown.slope(np.ascontiguousarray(place))
                found[unknown.name + SUFFIX] = caveat
        return found, self._is_exact

    def excess(self, found: Columns, is_exact: Flags) -> tuple[Reals, Flags]:
        """Return the largest error over its target, and whether no more realisations are needed.

        The excess is NaN where an error is unknown or in doubt.
        """
        unknowns, targets = self._search.unknowns, self._search.targets
        excess, is_final = np.zeros(len(self._cells)), np.ones(len(self._cells), bool)
        rows = np.flatnonzero(~np.isnan(sum((found[each.name] for each in unknowns), excess)))
        given = measures_for(self._sweep, [target.name for target in targets])
        solved: Columns = {}
        if given and len(rows):
            values = {each.name: found[each.name][rows] for each in unknowns}
            solved = self._solved(rows, given, values)[0]
        for target in targets if len(rows) else ():
            if target.name in given:
                own, final = _judged(target, solved, solved[given[target.name][0].name + EXACT] > 0)
            else:
                own, final = _judged(target, {k: v[rows] for k, v in found.items()}, is_exact[rows])
            excess[rows] = np.maximum(excess[rows], own)
            is_final[rows] &= final
        return excess, is_final

    def _solved(
        self, rows: Integers, given: dict[str, tuple[Measure, Variable]], values: dict[str, Any]
    ) -> tuple[Columns, Sweep]:
        settings = {name: each[rows] for name, each in self._settings.items()}
        measures = sorted({measure.name for measure, _ in given.values()})
        trials = Trials.of(self._sweep, measures, self._cells[rows], **settings | values)
        return self._solve(trials, points := trials.sweep(self._sweep)), points

    def _curve(self, question: Question, rows: Integers, places: Reals, **settings: Any) -> Reals:
        """Return the formula that is to be 0 or least, with its standard error and its caveat."""
        given, unknowns = measures_for(self._sweep, question.names), self._search.unknowns
        at = zip(unknowns, np.ascontiguousarray(places.T), strict=True)
        solved, points = self._solved(rows, given, {u.name: u.at(x) for u, x in at} | settings)
        values = points.columns(names=question.names - given.keys())
        errors, caveat = {}, np.zeros(len(rows))
        for name, (measure, variable) in given.items():
            index: Any = (slice(None), *(question.at.get(dim, 0) for dim in variable.dims))
            values[name], is_exact = solved[name][index], solved[measure.name + EXACT] > 0
            self._is_exact[rows[~is_exact]] = False
            # A variable without an error, such as an eigenvalue, belongs to one realisation.
            has_error = f"{name}_sem" in solved
            error = solved[f"{name}_sem"][index] if has_error else np.where(is_exact, 0, np.nan)
            errors[name] = np.where(error <= _EXACT_ERROR * np.abs(values[name]), 0, error)
            if name + SUFFIX in solved:
                caveat = np.fmax(caveat, solved[name + SUFFIX][index])
        left, right = (*question.sides, Formula.number(0))[:2]
        value, level = left.evaluate(values), right.evaluate(values)
        value = np.where(np.abs(value - level) < _ROUNDING * np.abs(level), 0, value - level)
        error = np.zeros(len(rows))
        for name, own in errors.items():
            slope = left.slope(name, values) - right.slope(name, values)
            error += np.where(own == 0, 0, np.abs(slope) * own)
        return np.c_[-value if question.goal == "max" else value, error, caveat]

    def _others(self, question: Question, rows: Integers, places: Reals) -> Reals:
        """Return the curve for other seeds. Together they take about one cell's realisations."""
        settings = {name: each[rows] for name, each in self._settings.items()}
        own = Trials.of(self._sweep, (), self._cells[rows], **settings).values
        whole = np.array(own[REALISATIONS])
        fewer = np.maximum(whole // OTHER_SEEDS, np.minimum(whole, _FEWEST_WITH_OTHER_SEEDS))
        steps = range(_SEED_STRIDE, (1 + OTHER_SEEDS) * _SEED_STRIDE, _SEED_STRIDE)
        seeds = np.array([(seed + step) % _SEEDS for seed in own["seed"] for step in steps], object)
        rows, places, counts = (np.repeat(x, OTHER_SEEDS, axis=0) for x in (rows, places, fewer))
        values = self._curve(question, rows, places, seed=seeds, realisations=counts)[:, 0]
        return values.reshape(-1, OTHER_SEEDS) * np.sqrt(fewer / whole)[:, None]


def _judged(target: Target, solved: Columns, is_exact: Flags) -> tuple[Reals, Flags]:
    """Return a target's excess in each cell, and whether more realisations would not help.

    If a variable has many entries, the worst counts. An infinite value has no error to lower.
    """
    count = len(is_exact)
    value, error = (solved[target.name + end].reshape(count, -1) for end in ("", "_sem"))
    caveats = solved.get(target.name + SUFFIX, np.zeros_like(value)).reshape(count, -1)
    is_number = np.isfinite(value)
    excess = np.where(is_number, target.excess(value, error), 0).max(axis=1)
    # With randomness, an error of 0 only says that no rare event has happened yet.
    has_scatter = (error > _EXACT_ERROR * np.abs(value)).any(axis=1)
    in_doubt = is_in_doubt(caveats).any(axis=1) | ~(has_scatter | np.isinf(value).any(axis=1))
    excess[in_doubt] = np.nan
    excess[is_exact & ~has_scatter] = 0
    return excess, (excess <= 1) | ~is_number.any(axis=1)
