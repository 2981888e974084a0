"""The search backwards from the horizon, in steps that cannot pass over an excursion."""

import math

import numpy as np

from nhsync.arrays import EPSILON, Reals
from nhsync.kernels.compiling import inline, sqrt
from nhsync.kernels.vector_maths import (
    divided_exponential,
    exp,
    exponential,
    log,
    modulus,
    norm,
    scaled,
    size,
)
from nhsync.solvers.common.margins import PRECISION, margins, safe_step
from nhsync.solvers.star.expansion import response
from nhsync.solvers.star.settling.lanes import Lanes, get, increase, move, padded, put
from nhsync.solvers.star.settling.sharp_horizon import sharp_horizon
from nhsync.solvers.star.settling.terms import Terms

_MOST_WORK = 2_000_000
"""The cost limit: a mode that needs more evaluations of a term than this is undecided."""

_FEWEST_STEPS = 1000
_ROUND = 400
"""The number of steps in one round of the search."""
_PROBES = (1e-6, 1e-5, 1e-4, 1e-3, 1e-3, 3e-3, 3e-3, 1e-2, 1e-2, *[2e-2] * 12)
"""The fraction of its time by which a probing lane lies before its upper bound, in each round."""
_PATIENCE, _PATIENCE_IN_TERMS = 60, 2000
"""The numbers of steps after which a sharp horizon is worth its cost."""
_SPENT = 1e-15
_LONGEST_LEAP = 1e3
"""A step shortens a late time by at most this factor, or rounding would carry it past the root."""
_SEARCHING = -1.0


@inline
def search(lanes: Lanes, count: int, terms: Terms, edge: complex, tau: Reals) -> None:
    """Search the lanes backwards in time, and store each lane's τ under its mode."""
    for i in range(padded(count)):
        _start_at(lanes, i, lanes.time[i])
        lanes.upper[i] = 0.0
    expiry = np.full(len(terms.rates), math.inf)
    patience = _PATIENCE + _PATIENCE_IN_TERMS // len(terms.rates)
    rounds = max(2, _MOST_WORK // (_ROUND * (len(terms.rates) + 10)))
    steps, work = 0, 0
    while count and (steps < _FEWEST_STEPS or work < _MOST_WORK):
        steps += 1
        if steps == patience:
            _prepare_long_search(lanes, count, terms, edge, expiry)
        if steps >= patience and (steps - patience) % _ROUND == 0:
            _probe(lanes, count, (steps - patience) // _ROUND, rounds)
        earliest = math.inf
        for i in range(count):
            earliest = min(earliest, lanes.trial[i])
        work += 10 + _sum_terms(lanes, padded(count), terms, expiry, earliest)
        _step(lanes, padded(count), edge)
        for i in range(count - 1, -1, -1):
            if lanes.root[i] != _SEARCHING:
                tau[lanes.mode[i]] = (lanes.root[i] + max(lanes.root[i], lanes.upper[i])) / 2
                count -= 1
                move(lanes, count, i)
    for i in range(count):
        tau[lanes.mode[i]] = math.nan


@inline
def _start_at(lanes: Lanes, i: int, horizon: float) -> None:
    lanes.time[i] = lanes.trial[i] = horizon
    lanes.high[i] = lanes.low[i] = 1.0
    lanes.high_slope[i] = lanes.low_slope[i] = 0.0


@inline
def _prepare_long_search(
    lanes: Lanes, count: int, terms: Terms, edge: complex, expiry: Reals
) -> None:
    """Skip the beats that cannot leave the tolerance, and find when each term is spent."""
    for i in range(count):
        sharp = sharp_horizon(lanes, i, terms, edge) if lanes.shift[i] == 0 else math.inf
        if sharp < lanes.time[i]:
            _start_at(lanes, i, sharp)
    for k in range(len(terms.rates)):
        largest = 1.0
        for i in range(count):
            ratio = response(terms.anchors[k], terms.offsets[k], get(lanes.level, i))
            largest = max(largest, norm(get(lanes.arm, i) * ratio) / norm(get(lanes.limit, i)))
        if terms.rates[k].real < 0:
            weight = sqrt(largest) * modulus(terms.coefficients[k]) + 1e-300
            expiry[k] = log(_SPENT / weight) / terms.rates[k].real


@inline
def _probe(lanes: Lanes, count: int, done: int, rounds: int) -> None:
    """Bracket τ where there are too many beats to walk through.

    A lane whose whole budget of ``rounds`` would not cover the next probe's distance leaps there.
    Any excursion that it finds bounds τ from below, and the time that it left, from above.
    """
    for i in range(count):
        upper = lanes.upper[i] or lanes.time[i]
        if 0 < done <= len(_PROBES):
            target = upper * (1 - _PROBES[done - 1])
            far = upper - target > rounds * (lanes.before[i] - lanes.time[i])
            if target < lanes.time[i] and (far or lanes.upper[i] > 0):
                lanes.upper[i] = upper
                _start_at(lanes, i, target)
        elif lanes.upper[i] > 0:
            lanes.upper[i] = 0.0
            _start_at(lanes, i, upper)
        lanes.before[i] = lanes.time[i]


@inline
def _sum_terms(lanes: Lanes, width: int, terms: Terms, expiry: Reals, earliest: float) -> int:
    """Sum the terms at each lane's trial time. Return how many still matter at the ``earliest``."""
    summed = 0
    for i in range(width):
        put(lanes.x, i, 0j)
        put(lanes.dx, i, 0j)
        put(lanes.y, i, 0j)
        put(lanes.dy, i, 0j)
        lanes.x0[i] = lanes.x1[i] = lanes.x2[i] = lanes.y0[i] = lanes.y1[i] = lanes.y2[i] = 0.0
    if terms.paired:
        _sum_pair(lanes, width, terms)
    for k in range(2 if terms.paired else 0, len(terms.rates)):
        if expiry[k] < earliest:
            continue
        summed += 1
        coefficient, rate = terms.coefficients[k], terms.rates[k]
        anchor, offset = terms.anchors[k], terms.offsets[k]
        speed, weight = modulus(rate), modulus(coefficient)
        for i in range(width):
            term = coefficient * exponential(rate, lanes.trial[i])
            bound = weight * exp(rate.real * lanes.trial[i])
            ratio = response(anchor, offset, get(lanes.level, i))
            _add(
                lanes,
                i,
                1 + 0j,
                ratio,
                term,
                rate * term,
                bound,
                bound * speed,
                bound * speed * speed,
            )
    return summed


@inline
def _sum_pair(lanes: Lanes, width: int, terms: Terms) -> None:
    (p, q), rate, gap = terms.pair, terms.rates[0], terms.gap
    anchor, offset = terms.anchors[0], terms.offsets[0]
    speed, beat = modulus(rate), modulus(gap)
    for i in range(width):
        t = lanes.trial[i]
        first = response(anchor, offset, get(lanes.level, i))
        second = q * response(anchor, offset + 1j * gap, get(lanes.level, i))
        wave, bound = exponential(rate, t), exp(rate.real * t)
        bound1 = bound * speed
        _add(lanes, i, p, first * (p - second), wave, rate * wave, bound, bound1, bound1 * speed)
        # The divided term grows with t, so the late end of the step bounds it.
        divided, most = divided_exponential(gap, t), bound * min(lanes.time[i], 2 / beat)
        growth = bound * exp(gap.real * t)
        _add(
            lanes, i, -1j * q, -1j * second, wave * divided,
            wave * (1 + (rate + gap) * divided),
            most, most * speed + growth, most * speed * speed + growth * (2 * speed + beat),
        )  # fmt: skip


@inline
def _add(
    lanes: Lanes,
    i: int,
    in_x: complex,
    in_y: complex,
    value: complex,
    slope: complex,
    bound0: float,
    bound1: float,
    bound2: float,
) -> None:
    increase(lanes.x, i, in_x * value)
    increase(lanes.dx, i, in_x * slope)
    increase(lanes.y, i, in_y * value)
    increase(lanes.dy, i, in_y * slope)
    lanes.x0[i] += size(in_x) * bound0
    lanes.x1[i] += size(in_x) * bound1
    lanes.x2[i] += size(in_x) * bound2
    lanes.y0[i] += size(in_y) * bound0
    lanes.y1[i] += size(in_y) * bound1
    lanes.y2[i] += size(in_y) * bound2


@inline
def _step(lanes: Lanes, width: int, edge: complex) -> None:
    """Accept the trial if the curvature found there allows it, and choose the next one."""
    for i in range(width):
        t, shift, rate = lanes.trial[i], lanes.shift[i], get(lanes.dark_rate, i)
        arm = scaled(get(lanes.arm, i), exp(-shift * t))
        dark = get(lanes.rest, i) * exponential(rate, t)
        y = arm * get(lanes.y, i) + dark
        dy = arm * (get(lanes.dy, i) - scaled(get(lanes.y, i), shift)) + rate * dark
        bright0, dark0 = size(arm) * lanes.y0[i], size(get(lanes.rest, i)) * exp(rate.real * t)
        y0 = bright0 + dark0
        y1 = size(arm) * lanes.y1[i] + shift * bright0 + size(rate) * dark0
        y2 = size(arm) * (lanes.y2[i] + 2 * shift * lanes.y1[i]) + shift * shift * bright0
        y2 += size(rate) * size(rate) * dark0
        curvature = y2 * lanes.x0[i] + 2 * y1 * lanes.x1[i] + y0 * lanes.x2[i] + 1e-300

        known = lanes.time[i]
        high, low = (lanes.high[i], lanes.high_slope[i]), (lanes.low[i], lanes.low_slope[i])
        allowed = safe_step(high, low, curvature)
        accepted = known - t <= allowed + 2 * EPSILON * known

        here = margins(get(lanes.x, i), get(lanes.dx, i), y, dy, edge, y0 * lanes.x0[i])
        # The curvature grows backwards in time; twice its present value is a guess to be checked.
        step = max((known - t) / 2, allowed)
        if accepted:
            high, low = here
            known, step = t, safe_step(high, low, 2 * curvature)
        nearest = known * (1 / _LONGEST_LEAP) if known > _LONGEST_LEAP else 0.0
        lanes.time[i], lanes.trial[i] = known, max(known - step, nearest)
        (lanes.high[i], lanes.high_slope[i]), (lanes.low[i], lanes.low_slope[i]) = high, low

        approach = max(high[1] / high[0], low[1] / low[0])
        converged = (step < 1e-3) & (1 - step * approach < min(0.1, PRECISION * t * approach))
        found = accepted & (converged | (step <= EPSILON * t) | (t == 0))
        lanes.root[i] = max(t - step, 0.0) if found else (_SEARCHING if t == t else math.nan)
