"""Round each intended number to one float, so that rounding never makes two cells out of one."""

import math
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import EPSILON, Reals

ULPS = 8
_DIGITS = 10
_LARGEST_TERM = 10_000
"""The largest p and q in p/q. With this bound, fewer than 1 in 10,000 arbitrary floats move."""
_COARSER = 1e4
_ON_THE_GRID = 1e-9
"""An end point counts as on the grid if it is within this fraction of a step."""

_UNITS = (1.0, math.pi)
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])


@np.errstate(invalid="ignore")  # a value that is not finite stays as it is
def canonical(values: ArrayLike) -> Reals:
    """Snap values within rounding of a short decimal, ``p / q`` or ``p * pi / q`` to it."""
    values = np.array(values, dtype=float, ndmin=1) + 0.0  # the sum turns −0.0 into 0.0
    decimals = _short_decimals(values)
    settled = _close(decimals, values)
    values[settled] = decimals[settled]
    rest = np.flatnonzero(~settled)
    for unit in _UNITS:
        p, q = _simple_ratios(values[rest] / unit)
        ratios = p * unit / q
        settled = _close(ratios, values[rest])
        values[rest[settled]] = ratios[settled]
        rest = rest[~settled]
    return values


def within(snapped: ArrayLike, values: ArrayLike, most: ArrayLike) -> Reals:
    """Return the snapped values, but keep as they were any that moved by more than ``most``."""
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(np.subtract(snapped, values)) > most, values, snapped)


def after_cancelling(values: Reals, errors: ArrayLike) -> Reals:
    """Snap sums whose terms cancel to the short decimals or zeros that lie within ``errors``."""
    errors = np.broadcast_to(errors, values.shape)
    with np.errstate(all="ignore"):
        # So coarse a grid that a number is seldom near it by chance.
        shifts = -np.ceil(np.log10(errors * _COARSER))
        exact = np.abs(shifts) < len(_EXACT_POWERS)
        decimals = _to_places(values, np.where(exact, shifts, 0).astype(int))
        return np.where(exact & (np.abs(decimals - values) <= errors), decimals, values) + 0.0


def without_drift(values: Reals) -> Reals:
    """Remove the error that builds up when equal steps are added, as in ``numpy.arange``.

    Above all, the value that is meant to be 0 becomes 0.
    """
    if len(values) < 3:
        return values
    drift = (len(values) + ULPS) * EPSILON * np.abs(values).max()
    steps, nearest = np.diff(values), np.argsort(np.abs(values))[:3]
    least, first, second = np.abs(values[nearest])
    is_stepped = min(abs(second - first), abs(second - 2 * first)) <= 4 * drift < 1e-6 * first
    values = values.copy()
    if is_stepped and 0 < least <= drift and is_residue(least):
        values[nearest[0]] = 0.0
    if np.ptp(steps) <= drift < 1e-6 * abs(steps[0]):
        decimals = after_cancelling(values, drift)
        typed = _short_decimals(values) == values
        if (_short_decimals(decimals) == decimals).all() and (decimals == values)[typed].all():
            return decimals
    return values


def is_residue(value: float) -> bool:
    """Tell whether a value looks like what cancelling leaves.

    That has few binary digits and many decimal ones.
    """
    return (math.frexp(value)[0] * 2**24).is_integer() and float(f"{value:.6g}") != value


def linear_points(start: float, stop: float | Fraction, count: int) -> list[float]:
    """Return evenly spaced points. Each is rounded once, so it is the same float in every range."""
    first, last, steps = _intended(start), _intended(stop), max(count - 1, 1)
    left, right = first.numerator * last.denominator, last.numerator * first.denominator
    scale = first.denominator * last.denominator * steps
    return [(left * (steps - i) + right * i) / scale for i in range(count)]


def stepped_end(start: float, stop: float, step: float) -> tuple[Fraction, int]:
    """Return the last point that whole steps reach towards ``stop``, and the number of points."""
    first, span = _intended(start), _intended(stop) - _intended(start)
    steps = abs(span / _intended(step))
    if abs(steps - round(steps)) <= _ON_THE_GRID:
        return _intended(stop), round(steps) + 1
    return first + span / steps * math.floor(steps), math.floor(steps) + 1


def log_points(start: float, stop: float, count: int) -> list[float]:
    """Return points with equal ratios between two numbers of one sign, each rounded once."""
    wide = Context(prec=40)
    point, last = (wide.divide(*_intended(end).as_integer_ratio()) for end in (start, stop))
    ratio = wide.power(wide.divide(last, point), wide.divide(1, max(count - 1, 1)))
    points = []
    for _ in range(count):
        points.append(float(point))
        point = wide.multiply(point, ratio)
    return points


def _intended(value: float | Fraction) -> Fraction:
    """Return the exact number that a canonical float stands for."""
    if isinstance(value, Fraction):
        return value
    for unit in _UNITS:
        (p,), (q,) = _simple_ratios(np.array([value / unit]))
        if p * unit / q == value:
            return Fraction(int(p), int(q)) * Fraction(unit)
    return Fraction(Decimal(repr(value)))


def _close(candidates: Reals, values: Reals) -> np.ndarray:
    return np.abs(candidates - values) <= ULPS * np.spacing(np.abs(values))


def _short_decimals(values: Reals) -> Reals:
    magnitudes = np.floor(np.log10(np.where(values == 0, 1.0, np.abs(values))))
    shifts = (_DIGITS - 1 - magnitudes).astype(int)
    exact = np.abs(shifts) < len(_EXACT_POWERS)
    decimals = _to_places(values, np.where(exact, shifts, 0))
    decimals[~exact] = [float(f"{value:.{_DIGITS - 1}e}") for value in values[~exact]]
    return decimals


def _to_places(values: Reals, places: np.ndarray) -> Reals:
    # Scaling by an exact power of ten rounds as reading the decimal would, at array speed.
    up, down = _EXACT_POWERS[np.maximum(places, 0)], _EXACT_POWERS[np.maximum(-places, 0)]
    return np.rint(values * up / down) * down / up


def _simple_ratios(values: Reals) -> tuple[Reals, Reals]:
    """Return the last convergent p/q of each value's continued fraction with small p and q."""
    best_p, best_q = np.zeros_like(values), np.ones_like(values)
    active: np.ndarray = np.arange(len(values))
    rest = values
    p, q, p_before, q_before = best_q.copy(), best_p.copy(), best_p.copy(), best_q.copy()
    with np.errstate(all="ignore"):  # a fraction that has ended gives ∞, and so drops out
        while len(active):
            whole = np.rint(rest)
            p, q, p_before, q_before = whole * p + p_before, whole * q + q_before, p, q
            rest = 1 / (rest - whole)
            small = (np.abs(p) <= _LARGEST_TERM) & (np.abs(q) <= _LARGEST_TERM)
            active, rest, p, q = active[small], rest[small], p[small], q[small]
            p_before, q_before = p_before[small], q_before[small]
            best_p[active], best_q[active] = p * np.sign(q), np.abs(q)
    return best_p, best_q
