"""The fit of a template: a search from many starts, which keeps every solution that it finds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from nhsync.arrays import Flags, Reals
from nhsync.fitting.judging import (
    Judgement,
    judged,
    shows_resonance,
    with_background_needed,
)
from nhsync.fitting.noise import has_structure
from nhsync.fitting.outcome import Outcome, Solution, Unknown
from nhsync.fitting.projection import Background, Curve, Trial
from nhsync.fitting.starts import Starts
from nhsync.fitting.system import System
from nhsync.model.angles import wrap
from nhsync.sampling.grid import Sweep

MOST_SOLUTIONS = 8
"""The most solutions that are kept. Values that differ among more are undetermined."""
_AS_GOOD = 10
"""A solution counts as good as the best if its χ² is at most this much higher."""
_COUPLED = 40
"""The least χ² by which a coupling must beat none, as a second mode can always fit some noise."""
_FEWEST_STARTS = {True: 10, False: 40}
"""The fewest starts, with and without phases. Magnitudes alone allow many more solutions."""
_MOST_STARTS = 60
_SCREENED = 8
_SEARCHED_POINTS = 200


def fit_system(
    curves: Sequence[Curve],
    carrier: float,
    sweep: Sweep,
    unknowns: Sequence[Unknown],
    entries: Sequence[tuple[int, int]],
) -> Outcome:
    """Fit a template to curves.

    Args:
        curves: The traces.
        carrier: The frequency from which theirs are counted.
        sweep: The template, with a point for each curve if their values differ.
        unknowns: The quantities of the sweep that are to be found.
        entries: For each curve, the port that the signal leaves and the one that is fed.
    """
    search = _Search(curves, carrier, sweep, unknowns, entries)
    trials, is_conjugated = search.trials(), False
    has_phases = any(curve.is_complex for curve in curves)
    if has_phases and search.starts.may_be_conjugated and not _leaves_noise(trials[0]):
        other = _Search([each.conjugated() for each in curves], carrier, sweep, unknowns, entries)
        if (found := other.trials())[0].cost < 0.7 * trials[0].cost:
            search, trials, is_conjugated = other, found, True
    best, variables = trials[0], [unknown.variable for unknown in unknowns]
    judgement = judged(best)
    if not shows_resonance(best, judgement):
        return Outcome(variables, [], best.projections)
    if (uncoupled := search.uncoupled(best)) and (
        uncoupled.cost < best.cost + _COUPLED * judgement.variance and not judgement.is_misfit
    ):
        trials, judgement = [uncoupled], judged(uncoupled)
    best, solutions = search.solutions(trials, judgement)
    return Outcome(variables, solutions, best.projections, judgement.is_misfit, is_conjugated)


class _Search:
    def __init__(
        self,
        curves: Sequence[Curve],
        carrier: float,
        sweep: Sweep,
        unknowns: Sequence[Unknown],
        entries: Sequence[tuple[int, int]],
    ) -> None:
        self._curves, self._unknowns, self._entries = curves, unknowns, entries
        self.starts = Starts(curves, sweep.most_modes + 1, carrier)
        self._scales = np.array([self.starts.scale(unknown) for unknown in unknowns])
        self._bounds = np.array([u.low for u in unknowns]), np.array([u.high for u in unknowns])
        # A step that is added to the carrier must stand well clear of the carrier's rounding.
        carried = [u.variable.units == "Hz" and u.variable.dimension != "rate" for u in unknowns]
        steps = np.clip(2e-7 * abs(carrier) * np.array(carried) / self._scales, 1e-6, 0.01)
        names = [unknown.variable.name for unknown in unknowns]
        self._system = System(sweep, names, entries, carrier, steps * self._scales)
        self._thinned = [curve.coarser(self._stride(curve)) for curve in curves]

    def _stride(self, curve: Curve) -> int:
        in_a_line = len(curve.x) * self.starts.width / curve.half_span
        return max(1, min(len(curve.x) // _SEARCHED_POINTS, int(in_a_line / 10)))

    def trials(self) -> list[Trial]:
        """Return the minima that may be solutions, the lowest first."""
        backgrounds = [
            Background(1, int(curve.is_complex and out != fed))
            for curve, (out, fed) in zip(self._curves, self._entries, strict=True)
        ]
        found = self._from_many_starts(backgrounds, [])
        # A slope can pose as a faint mode. But it also allows more solutions, so it comes second.
        if not _leaves_noise(found[0]):
            sloping = [each._replace(gains=2) for each in found[0].backgrounds]
            again = self._from_many_starts(sloping, [replace(found[0], backgrounds=sloping)])
            found = again if again[0].cost < 0.7 * found[0].cost else found
        best = with_background_needed(self._polished(found[0]), self._richer)
        terms = [each[:2] for each in best.backgrounds]
        rivals: list[Trial] = []
        for trial in found[1:]:
            is_new = all(self._apart(trial, other, 0.02) for other in (best, *rivals))
            if is_new and _is_close(trial, found[0], 0.3) and len(rivals) < 3 * MOST_SOLUTIONS:
                own = [
                    Background(*t, b.delay) for t, b in zip(terms, trial.backgrounds, strict=True)
                ]
                rivals.append(self._polished(replace(trial, backgrounds=own)))
        return sorted([best, *rivals], key=lambda trial: trial.cost)

    def _richer(self, curve: int, now: Background) -> list[tuple[int, int]]:
        steps = [(now.gains + 1, now.leaks), (now.gains + 2, now.leaks)]
        return steps + [(now.gains, now.leaks + 1)] * self._curves[curve].is_complex

    def _polished(self, trial: Trial) -> Trial:
        return replace(trial, curves=self._curves).improved()

    def _from_many_starts(
        self, backgrounds: Sequence[Background], found: list[Trial]
    ) -> list[Trial]:
        """Go on until the lowest minimum has turned up a few times, and leaves only noise."""
        fewest = _FEWEST_STARTS[any(curve.is_complex for curve in self._curves)]
        for attempt in range(1, _MOST_STARTS + 1):
            delays = [self.starts.delays[0], *self.starts.delays]
            delays += [[each.delay for each in found[0].backgrounds]] if found else []
            own = [
                b._replace(delay=d)
                for b, d in zip(backgrounds, delays[attempt % len(delays)], strict=True)
            ]
            start = Trial(
                self._system, self._thinned, self._scales, self._scales, own, self._bounds
            )
            screened = (replace(start, values=self._stable_values()) for _ in range(_SCREENED))
            found.append(min(screened, key=lambda trial: trial.cost).improved(1e-3, 40))
            found.sort(key=lambda trial: (not self._system.is_stable(trial.values), trial.cost))
            hits = sum(_is_close(trial, found[0], 0.02) for trial in found)
            if attempt >= fewest and hits >= (3 if _leaves_noise(found[0]) else 10):
                break
        stable = [trial for trial in found if self._system.is_stable(trial.values)]
        return stable or found

    def _stable_values(self) -> Reals:
        for _ in range(10):
            if self._system.is_stable(values := self.starts.values(self._unknowns)):
                break
        return values

    def uncoupled(self, best: Trial) -> Trial | None:
        """Return the best fit with g = 0, if g is to be found and may be 0."""
        is_g = np.array([u.variable.name == "g" and u.low <= 0 <= u.high for u in self._unknowns])
        if not is_g.any():
            return None
        low, high = np.where(is_g, 0, self._bounds)
        start = replace(best, values=best.values * ~is_g, bounds=(low, high))
        return replace(start.improved(1e-4, 20), bounds=self._bounds)

    def solutions(self, trials: list[Trial], judgement: Judgement) -> tuple[Trial, list[Solution]]:
        """Return the best trial, and the distinct solutions among these and their mirror images."""
        best, pending = trials[0], list(trials)
        unknown = self._undetermined(judgement)
        errors = np.where(unknown, np.inf, 2 * np.sqrt(judgement.covariance.diagonal()))
        errors, kept = np.maximum(errors, 1e-4 * self._scales), list[Trial]()
        while pending and len(kept) <= MOST_SOLUTIONS:
            trial = pending.pop(0)
            is_good = trial.cost <= best.cost + _AS_GOOD * judgement.variance
            if is_good and all(self._apart(trial, other, errors / self._scales) for other in kept):
                kept.append(trial)
                pending += [each for each in self._mirrored(trial) if _is_close(each, trial, 0.02)]
        if len(kept) > MOST_SOLUTIONS:
            differences = np.array([self._difference(trial, best) for trial in kept])
            unknown, kept = unknown | (np.abs(differences) > errors).any(axis=0), kept[:1]

        def rank(trial: Trial) -> tuple[float, ...]:
            """Return a key that orders solutions which tie exactly, whatever the rounding."""
            behind = round((trial.cost - best.cost) / judgement.variance, 1)
            values = self._principal(trial.values)
            return behind, *(values < -errors), *np.round(values / errors)

        kept.sort(key=rank)
        return kept[0], [
            self._solution(trial, judgement if trial is best else judged(trial), unknown)._replace(
                weight=math.exp(-rank(trial)[0] / 2)
            )
            for trial in kept
        ]

    def _solution(self, trial: Trial, judgement: Judgement, unknown: Flags) -> Solution:
        values, errors = self._principal(trial.values), np.sqrt(judgement.covariance.diagonal())
        nearest = np.abs(np.array(self._bounds) - values).min(axis=0)
        at_bound = nearest <= np.maximum(0.02 * errors, 1e-6 * self._scales)
        unknown = unknown | self._undetermined(judgement)
        return Solution(
            np.where(unknown, math.nan, values), judgement.covariance, unknown, at_bound
        )

    def _undetermined(self, judgement: Judgement) -> Flags:
        """Mark the undetermined values, including those whose error covers their whole range."""
        widest = 4 * max(curve.half_span for curve in self._curves)
        ranges = [
            min(u.high - u.low, {"Hz": widest, "rad": 1.0}.get(u.variable.units, math.inf))
            for u in self._unknowns
        ]
        return judgement.undetermined | ~(np.sqrt(judgement.covariance.diagonal()) < ranges)

    def _mirrored(self, trial: Trial) -> Iterator[Trial]:
        """Yield the trial with its angles and signs changed, one at a time and all together."""
        is_bare = np.array([unknown.variable.units != "Hz" for unknown in self._unknowns])
        is_own = np.array([unknown.variable.dimension == "number" for unknown in self._unknowns])
        for changed in (*np.diag(is_bare | is_own)[is_bare | is_own], is_bare):
            for sign, turn in ((1, math.pi), (1, -math.pi), (-1, 0), (-1, math.pi)):
                values = np.where(changed, sign * trial.values + turn * is_bare, trial.values)
                is_inside = ((values >= self._bounds[0]) & (values <= self._bounds[1])).all()
                if is_inside and self._system.is_stable(values):
                    yield replace(trial, values=values)

    def _periodic(self, values: Reals) -> Flags:
        """Mark the unknowns to which adding 2π changes nothing."""
        if not hasattr(self, "_is_periodic"):
            shapes = np.concatenate(self._system.at(values, self._thinned))
            self._is_periodic = np.array([u.variable.units != "Hz" for u in self._unknowns])
            for i in np.flatnonzero(self._is_periodic):
                turned = values + math.tau * np.eye(len(values))[i]
                others = np.concatenate(self._system.at(turned, self._thinned))
                self._is_periodic[i] = np.allclose(others, shapes, 1e-9, 0)
        return self._is_periodic

    def _principal(self, values: Reals) -> Reals:
        wrapped = wrap(values)
        is_inside = (wrapped >= self._bounds[0]) & (wrapped <= self._bounds[1])
        return np.where(self._periodic(values) & is_inside, wrapped, values)

    def _difference(self, one: Trial, other: Trial) -> Reals:
        difference = one.values - other.values
        return np.where(self._periodic(one.values), wrap(difference), difference)

    def _apart(self, one: Trial, other: Trial, scales: Reals | float) -> bool:
        return bool((np.abs(self._difference(one, other)) > scales * self._scales).any())


def _is_close(trial: Trial, best: Trial, share: float) -> bool:
    """Tell whether a trial's cost is within the fraction ``share`` of the best.

    The curves are in units of their noise, so the second term allows for traces without any.
    """
    return trial.cost <= (1 + share) * best.cost + 0.01 * share * len(best.residual)


def _leaves_noise(trial: Trial) -> bool:
    is_exact = trial.cost < 1e-4 * len(trial.residual)
    return is_exact or not any(has_structure(each.residual) for each in trial.projections)
