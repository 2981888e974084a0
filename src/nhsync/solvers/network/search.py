"""The search backwards for the last crossing, in steps that cannot pass over an excursion.

Δφ is inside the tolerance while two margins, high and low, are ≥ 0. They are linear in y·conj(x).
"""

import math

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Flags, Reals
from nhsync.kernels.compiling import add, inline, kernel
from nhsync.kernels.vector_maths import TURN, exp, modulus, rotation, scaled, size
from nhsync.solvers.common.margins import margins, safe_step
from nhsync.solvers.network.fate import Pair, envelope
from nhsync.solvers.network.marching import ORDERS, Generator, keep_in_range, scale_links, step

_MOST_WORK = 2_000_000
"""The most evaluations of a term for one mode, after which the march takes over."""

_MOST_CANCELLATION = 1e4
_NEGLIGIBLE = 1e-12
_PRECISION, _TRUSTED = 1e-10, 2e-7
_MOST_STEPS_IN_SERIES = 5000


@inline
def search_terms(
    pair: Pair, count: int, ordered: bool, has_powers: bool, start: float, edge: complex
) -> tuple[float, bool]:
    """Return τ and True or, where the terms are too coarse to tell, a time past τ and False.

    If the terms are ``ordered`` by their decay, those that have died are left out.
    """
    gross = 0.0
    for k in range(count):
        total = abs(pair.x_real[k]) + abs(pair.x_imag[k]) + pair.x_error[k]
        total += abs(pair.y_real[k]) + abs(pair.y_imag[k]) + pair.y_error[k]
        gross = add(gross, total)
        pair.share[k] = total if pair.power[k] != 0 else 0.0
    if has_powers:
        # A power of t has no bounded curvature, so it counts as an error.
        for k in range(count):
            if pair.power[k] != 0:
                pair.x_real[k] = pair.x_imag[k] = pair.y_real[k] = pair.y_imag[k] = 0.0
                pair.x_error[k] = pair.y_error[k] = 0.0
    dead = math.log(_NEGLIGIBLE / gross)
    known, sure, t, work = start, start, start, 0
    high = low = (1.0, 0.0)
    live = 0 if ordered else count
    while work < _MOST_WORK:
        while live < count and pair.growth[live] * t >= dead:
            live = min(live + 8, count)
        work += live + 10
        x, dx, y, dy, bound, curvature, x_error, y_error = _sum_terms(pair, live, t)
        allowed = safe_step(high, low, curvature)
        if known - t > allowed + 2 * EPSILON * known:
            t = known - max((known - t) / 2, allowed)
            continue
        left_out = envelope(pair, count, t, True)[0] if has_powers else 0.0
        x_error, y_error = x_error + left_out + _NEGLIGIBLE, y_error + left_out + _NEGLIGIBLE
        error = x_error * (size(y) + y_error) + y_error * size(x) + 8 * EPSILON * bound
        product = size(x) * size(y)
        if not (error < _TRUSTED * product and bound < _MOST_CANCELLATION * product):
            break
        known, (high, low) = t, margins(x, dx, y, dy, edge, 0.0)
        value, slope = high if high[0] < low[0] else low
        sure = t if value > error else sure
        if t == 0:
            return 0.0, True
        # The curvature grows backwards in time; twice its present value is a guess to be checked.
        length = safe_step(high, low, 2 * curvature)
        miss = abs(value / slope - length)
        if length <= EPSILON * t or (length < 1e-4 * t and miss < min(_PRECISION * t, length / 9)):
            if error < _TRUSTED * slope * max(t, 1e-2):
                return t - length, True
            break
        t = max(t - length, 0.0)
    return sure, False


@inline
def _sum_terms(
    pair: Pair, count: int, t: float
) -> tuple[complex, complex, complex, complex, float, float, float, float]:
    """Return x, x′, y, y′, bounds on x·y and its curvature from t on, and the errors of x and y."""
    x = dx = y = dy = 0j
    x0 = x1 = x2 = y0 = y1 = y2 = x_error = y_error = 0.0
    for k in range(count):
        rate, fading = complex(pair.growth[k], pair.turn[k]), exp(pair.growth[k] * t)
        wave, speed = scaled(rotation(pair.turn[k] * (t / TURN)), fading), modulus(rate)
        in_x, in_y = (
            complex(pair.x_real[k], pair.x_imag[k]),
            complex(pair.y_real[k], pair.y_imag[k]),
        )
        x, dx = add(x, in_x * wave), add(dx, in_x * wave * rate)
        y, dy = add(y, in_y * wave), add(dy, in_y * wave * rate)
        a, b = size(in_x) * fading, size(in_y) * fading
        x0, x1, x2 = add(x0, a), add(x1, a * speed), add(x2, a * speed * speed)
        y0, y1, y2 = add(y0, b), add(y1, b * speed), add(y2, b * speed * speed)
        x_error = add(x_error, pair.x_error[k] * fading)
        y_error = add(y_error, pair.y_error[k] * fading)
    return x, dx, y, dy, x0 * y0, y2 * x0 + 2 * y1 * x1 + y0 * x2 + 1e-300, x_error, y_error


@kernel
def search_polynomials(
    series: Complexes,
    errors: Reals,
    pending: Flags,
    span: tuple[float, float],
    edge: complex,
    tau: Reals,
) -> None:
    """Search one span, on which A = Σ series[k] u^k at the time span[0] + u·span[1], for |u| ≤ 1.

    A pending mode that is outside in this span gets its τ; or NaN, if the errors leave a doubt.
    """
    (middle, half), orders = span, series.shape[1]
    for r in range(len(series)):
        own = series[r]
        x0, x1, x2 = _bounds(own, 0, orders, 0)
        for j in range(1, own.shape[1]):
            if not pending[r, j - 1]:
                continue
            y0, y1, y2 = _bounds(own, 0, orders, j)
            curvature, u, result = y2 * x0 + 2 * y1 * x1 + y0 * x2 + 1e-300, 1.0, math.nan
            for _ in range(_MOST_STEPS_IN_SERIES):
                x, dx = _horner(own, 0, orders, 0, u)
                y, dy = _horner(own, 0, orders, j, u)
                error = errors[r, 0] * (size(y) + errors[r, j]) + errors[r, j] * size(x)
                high, low = margins(x, dx, y, dy, edge, 0.0)
                value, slope = high if high[0] < low[0] else low
                length, t = safe_step(high, low, curvature), middle + half * u
                if value < error or (length < 1e-5 and abs(value - slope * length) < 1e-10 * slope):
                    if (error + max(-value, 0.0)) * half < _TRUSTED * slope * max(t, 1e-2):
                        result = max(t - half * value / slope, 0.0)
                    break
                if (u := u - length) < -1:
                    result = 0.0
                    break
            tau[r, j - 1] = result


@kernel
def search_march(
    generator: Generator, h: float, states: Complexes, ends: Reals, edge: complex, tau: Reals
) -> None:
    """Fill ``tau`` for each mode that has an end above 0, and is inside from then on."""
    modes = len(generator.diagonal)
    series, gross = np.empty((ORDERS, modes), np.complex128), np.empty(modes)
    weights, last = np.empty_like(generator.weights), np.empty(ends.shape[1])
    for r in range(len(states)):
        state, exponents, end = states[r], np.zeros(modes, np.int64), 0.0
        scale_links(generator, exponents, weights)
        for j in range(len(last)):
            last[j], end = 0.0, max(end, ends[r, j])
        for number in range(math.ceil(end / h)):
            orders = step(generator, weights, h, state, series, gross)
            for j in range(len(last)):
                if number * h < ends[r, j]:
                    product = state[j + 1] * state[0].conjugate()
                    outside = edge.real * abs(product.imag) > edge.imag * product.real
                    place = 1.0 if outside else _search_series(series, orders, j + 1, edge)
                    if not place < 0:
                        last[j] = (number + place) * h
            keep_in_range(generator, gross, state, exponents, weights)
        for j in range(len(last)):
            if ends[r, j] > 0:
                tau[r, j] = last[j]


@inline
def _search_series(series: Complexes, orders: int, mode: int, edge: complex) -> float:
    """Return the last u in [0, 1] at which the mode is outside: −1 if none, NaN if undecided."""
    x_first, y_first = _first_order(series, orders, 0), _first_order(series, orders, mode)
    x0, x1, x2 = _bounds(series, x_first, orders, 0)
    y0, y1, y2 = _bounds(series, y_first, orders, mode)
    if not x0 * y0 > 0:
        return math.nan
    curvature, u = y2 * x0 + 2 * y1 * x1 + y0 * x2 + 1e-300, 1.0
    for _ in range(_MOST_STEPS_IN_SERIES):
        x, dx = _horner(series, x_first, orders, 0, u)
        y, dy = _horner(series, y_first, orders, mode, u)
        high, low = margins(x, dx, y, dy, edge, 0.0)
        length = safe_step(high, low, curvature)
        if length > u:
            return -1.0
        u -= length
        if length < 1e-13:
            return u
    return math.nan


@inline
def _first_order(series: Complexes, orders: int, mode: int) -> int:
    """Return the power of u with which the mode starts."""
    first = 0
    while first < orders and series[first, mode] == 0:
        first += 1
    return first


@inline
def _bounds(series: Complexes, first: int, orders: int, mode: int) -> tuple[float, float, float]:
    """Return bounds on the series over u^first and on its two derivatives, for |u| ≤ 1."""
    value, slope, curvature = 0.0, 0.0, 0.0
    for k in range(orders - first):
        term = size(series[first + k, mode])
        value, slope, curvature = value + term, slope + k * term, curvature + k * (k - 1) * term
    return value, slope, curvature


@inline
def _horner(
    series: Complexes, first: int, orders: int, mode: int, u: float
) -> tuple[complex, complex]:
    value = slope = 0j
    for k in range(orders - 1, first - 1, -1):
        value, slope = scaled(value, u) + series[k, mode], scaled(slope, u) + value
    return value, slope
