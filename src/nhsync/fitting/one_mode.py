"""The fit of one resonance."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from nhsync.arrays import Reals
from nhsync.fitting.guesses import Guess, guesses
from nhsync.fitting.judging import (
    Judgement,
    Richer,
    judged,
    shows_resonance,
    with_background_needed,
)
from nhsync.fitting.noise import has_structure
from nhsync.fitting.outcome import Outcome, Solution
from nhsync.fitting.projection import Background, Curve, Trial
from nhsync.model.parameters import PARAMETERS
from nhsync.model.variable import Variable

Geometry: TypeAlias = Literal["transmission", "notch", "reflection"]

_VARIABLES = (
    replace(PARAMETERS["omega0"], long_name="resonance frequency", units="Hz"),
    replace(PARAMETERS["gamma0"], long_name="half width of the resonance", units="Hz"),
    Variable("q_loaded", "loaded quality factor", r"Q_\mathrm{L}"),
    Variable("q_internal", "internal quality factor", r"Q_\mathrm{i}"),
    Variable("q_coupling", "coupling quality factor", r"Q_\mathrm{c}"),
)


class _Line:
    """The response 1/(u + i) of one mode, with u = (Ω − centre)/width."""

    def at(self, values: Reals, curves: Sequence[Curve]) -> list[np.ndarray]:
        return [1 / ((curve.probe - values[0]) / values[1] + 1j) for curve in curves]

    def slopes(self, values: Reals, curves: Sequence[Curve]) -> list[np.ndarray]:
        lines = self.at(values, curves)
        return [np.array([s * s, s * (1 - 1j * s)]).T / values[1] for s in lines]


class _LineWithZero:
    """(u cos a + sin a + ib)/(u + i): a dip for a = 0, a peak for a = π/2, or any Fano line."""

    def at(self, values: Reals, curves: Sequence[Curve]) -> list[np.ndarray]:
        shapes = (self._parts(values, curve)[0] for curve in curves)
        return [s if c.is_complex else np.abs(s) for s, c in zip(shapes, curves, strict=True)]

    def slopes(self, values: Reals, curves: Sequence[Curve]) -> list[np.ndarray]:
        found, (_, width, angle, _) = [], values
        for curve in curves:
            s, u, line = self._parts(values, curve)
            by_centre = (s - math.cos(angle)) * line / width
            by_angle = (math.cos(angle) - u * math.sin(angle)) * line
            slopes = np.stack([by_centre, u * by_centre, by_angle, 1j * line], axis=1)
            found.append(slopes if curve.is_complex else (slopes * (abs(s) / s)[:, None]).real)
        return found

    @staticmethod
    def _parts(values: Reals, curve: Curve) -> tuple[np.ndarray, Reals, np.ndarray]:
        centre, width, angle, depth = values
        line = 1 / ((u := (curve.probe - centre) / width) + 1j)
        return (u * math.cos(angle) + complex(math.sin(angle), depth)) * line, u, line


def fit_one_mode(curves: Sequence[Curve], carrier: float, geometry: Geometry) -> Outcome:
    """Fit one resonance to curves that are all complex, or all magnitudes."""
    variables = _VARIABLES[: 3 if geometry == "transmission" else None]
    trial = _of_phases(curves) if curves[0].is_complex else _of_magnitudes(curves)
    if is_conjugated := bool(curves[0].is_complex and trial.values[1] < 0):
        backgrounds = [each._replace(delay=-each.delay) for each in trial.backgrounds]
        curves, values = [curve.conjugated() for curve in curves], trial.values * (1, -1)
        trial = replace(trial, curves=curves, values=values, backgrounds=backgrounds)
    if curves[0].is_complex and geometry != "transmission":
        trial = _with_zero(trial)
    judgement = judged(trial)
    if not _is_resonance(trial, judgement):
        return Outcome(variables, [], trial.projections, is_conjugated=is_conjugated)
    # Magnitudes do not tell whether a port takes more or less than half of the loss.
    signs = (1, -1) if geometry == "reflection" and not curves[0].is_complex else (1,)
    solutions = [
        _solution(trial, judgement, carrier, _quantities(trial, carrier, geometry, sign))
        for sign in signs
    ]
    return Outcome(variables, solutions, trial.projections, judgement.is_misfit, is_conjugated)


def _of_phases(curves: Sequence[Curve]) -> Trial:
    def start(pole: complex, delays: list[float]) -> Trial:
        values, scales = np.array([pole.real, -pole.imag]), np.full(2, abs(pole.imag))
        return Trial(_Line(), curves, values, scales, [Background(1, 1, each) for each in delays])

    best = _best(curves, start, lambda _, now: [(1, now.leaks + 1), (1, now.leaks + 2)])
    residue, leakage = np.abs(best.projections[0].coefficients[:2])
    if leakage > residue / 2 or not has_structure(best.projections[0].residual):
        return best
    # Beside a peak, a leakage can make up for most of a wrong delay, which leaves other minima.
    others = (
        [Background(1, max(each.leaks, 2), each.delay + change) for each in best.backgrounds]
        for change in (-2, -1, 1, 2)
    )
    trials = (replace(best, backgrounds=each).improved(0, 30) for each in others)
    other = min(trials, key=lambda trial: trial.cost)
    return other if other.cost < best.cost / 2 else best


def _of_magnitudes(curves: Sequence[Curve]) -> Trial:
    def start(pole: complex, delays: list[float]) -> Trial:
        centre, width = pole.real, abs(pole.imag)
        u, power = (curves[0].probe - centre) / width, np.square(curves[0].y)
        a, b, c = np.linalg.lstsq(np.vander(u, 3) / (1 + u * u)[:, None], power)[0]
        a = max(a, 1e-4 * power.max())
        zero = complex(b / (2 * a), math.sqrt(max(c / a - (b / (2 * a)) ** 2, 1e-3)))
        angle = math.atan(zero.real)
        values = np.array([centre, width, angle, zero.imag * math.cos(angle)])
        scales = np.array([width, width, 1, 1 + values[3]])
        return Trial(_LineWithZero(), curves, values, scales, [Background(1, 0)] * len(curves))

    return _best(curves, start, _more_gain)


def _more_gain(_: int, now: Background) -> list[tuple[int, int]]:
    return [(now.gains + 1, 0), (now.gains + 2, 0)]


def _best(
    curves: Sequence[Curve], start: Callable[[complex, list[float]], Trial], richer: Richer
) -> Trial:
    """Fit from the rational guess, and from the clearest line if that lies elsewhere."""

    def started(found: Sequence[Guess]) -> Trial:
        strongest = max(found, key=lambda guess: guess.strengths.max())
        return start(strongest.poles[strongest.strengths.argmax()], [g.delay for g in found])

    def is_near(one: Trial, other: Trial, widths: float) -> bool:
        return bool(np.hypot(*(one.values - other.values)[:2]) < widths * abs(one.values[1]))

    rational, lines = zip(*(guesses(curve, 1) for curve in curves), strict=True)
    first, line = with_background_needed(started(rational).improved(0, 30), richer), started(lines)
    could_hide_it = first.cost > 0.1 * max(guess.strengths[0] for guess in lines)
    others = [line] * bool(could_hide_it and not is_near(first, line, 0.8))
    most = curves[0].half_span
    if not 0 < first.values[1] < most:  # a slope may have posed as a line
        centre = np.clip(first.values[0], *np.quantile(curves[0].probe, (0.25, 0.75)))
        others.append(start(centre - 0.4j * most, [guess.delay for guess in lines]))
    for other in others:
        # The background comes first here, or a slope would draw a faint line away.
        second = with_background_needed(with_background_needed(other, richer).improved(), richer)
        if second.cost < first.cost and not is_near(first, second, 0.1):
            first = second
    return first


def _is_resonance(trial: Trial, judgement: Judgement) -> bool:
    """Tell whether the line lies in the span, is resolved, and stands out from the noise."""
    centre, width = trial.values[0], abs(trial.values[1])
    is_seen = any(
        curve.probe[0] < centre < curve.probe[-1]
        and width < 2 * curve.half_span
        and np.count_nonzero(np.abs(curve.probe - centre) < 3 * width) >= 2
        for curve in trial.curves
    )
    is_broad = width > max(curve.half_span for curve in trial.curves) / 4
    is_known = judgement.covariance[1, 1] < (width if judgement.is_misfit else width / 2) ** 2
    return is_seen and is_known and shows_resonance(trial, judgement, is_broad)


def _with_zero(trial: Trial) -> Trial:
    """Write the same model as a gain times a line that is 1 far from the resonance."""
    centre, width = trial.values
    first = trial.projections[0]
    # The model is (residue + leakage · (u + i))/(u + i), and its numerator vanishes at u = −zero.
    residue, *terms = first.coefficients
    start, slope = (first.curve.probe[0] - centre) / width, width / first.curve.half_span
    leakage = np.polynomial.Legendre(terms, (start, start + 2 / slope)).convert(
        kind=np.polynomial.Polynomial
    )
    roots = (residue + leakage * np.polynomial.Polynomial([1j, 1])).roots()
    zero = -min(roots, key=abs, default=1e6j)
    angle = math.atan(zero.real)
    written = Trial(
        _LineWithZero(),
        trial.curves,
        np.array([centre, width, angle, zero.imag * math.cos(angle)]),
        np.array([width, width, 1, 1 + abs(zero.imag * math.cos(angle))]),
        [Background(each.leaks, 0, each.delay) for each in trial.backgrounds],
    )
    return written if written.cost < 1.000001 * trial.cost else written.improved()


def _quantities(
    trial: Trial, carrier: float, geometry: Geometry, sign: int
) -> Callable[[Reals], Reals]:
    def quantities(values: Reals) -> Reals:
        centre, width = values[0], abs(values[1])
        loaded = (carrier + centre) / (2 * width)
        if geometry == "transmission":
            return np.array([centre, width, loaded])
        # The real part of S on resonance. Any tilt of the circle is left out (Khalil and others).
        floor = values[3] / math.cos(values[2])
        floor = floor if trial.curves[0].is_complex else sign * abs(floor)
        share = 1 - floor if geometry == "notch" else (1 - floor) / 2
        return np.array([centre, width, loaded, loaded / (1 - share), loaded / share])

    return quantities


def _solution(
    trial: Trial, judgement: Judgement, carrier: float, quantities: Callable[[Reals], Reals]
) -> Solution:
    steps = np.diag(1e-6 * trial.scales)
    with np.errstate(all="ignore"):
        changes = [quantities(trial.values + h) - quantities(trial.values - h) for h in steps]
        slopes, values = np.transpose(changes) / (2 * steps.diagonal()), quantities(trial.values)
        covariance = slopes @ judgement.covariance @ slopes.T
    # A quality factor is a reciprocal, which has no error bar once its inverse may be 0.
    unknown = ~(np.sqrt(covariance.diagonal()) < values / 2) | judgement.undetermined[2:].any()
    unknown[:3], values[0] = False, values[0] + carrier
    values[unknown & (values <= 0)] = math.nan
    if carrier + min(curve.probe[0] for curve in trial.curves) <= 0:  # they are detunings
        unknown[2:], values[2:] = True, math.nan
    return Solution(values, covariance, unknown, np.zeros(len(values), bool))
