"""Whether a mode settles, and a time by which it has.

Up to positive factors, x = α_0 and y = α_j are sums of terms whose leaders are 1 and ``limit``.
|sin(Δφ − arg limit)| ≤ sine is certain once the envelope Σ_k (|y_k/limit − x_k| + sine |x_k|) of
the other terms is below sine. Each coefficient's error counts against it.
"""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.kernels.compiling import add, inline, sqrt
from nhsync.kernels.vector_maths import exp, exponential, modulus, norm, scaled, size
from nhsync.solvers.common.margins import NEVER, SETTLES, TOO_CLOSE, UNDECIDED
from nhsync.solvers.network.expansion import Terms

_SAMPLES, _SAMPLE_RATIO = 256, 1.06
_MOST_ROUNDS, _STRETCH = 200, 0.1


class Pair(NamedTuple):
    """The terms of x and y, with rates, powers and weights measured from their leaders'."""

    growth: Reals
    turn: Reals
    power: Reals
    weight: Reals
    x_real: Reals
    x_imag: Reals
    x_error: Reals
    y_real: Reals
    y_imag: Reals
    y_error: Reals
    share: Reals
    """Each term's weight in the envelope."""


@inline
def empty_pair(terms: int) -> Pair:
    f = np.zeros((11, 2 * terms))
    return Pair(f[0], f[1], f[2], f[3], f[4], f[5], f[6], f[7], f[8], f[9], f[10])


@inline
def leader_of(terms: Terms, values: Complexes, errors: Reals) -> int:
    """Return the largest of the longest-lasting terms, or −1 if there is none or only a bound."""
    first, leader, largest = -1, -1, 0.0
    for k in range(len(values)):
        if first >= 0 and not _lasts_alike(terms, first, k):
            break
        if first < 0 and errors[k] > 0:
            first = k
        if size(values[k]) > largest:
            leader, largest = k, size(values[k])
    return leader


@inline
def _lasts_alike(terms: Terms, k: int, other: int) -> bool:
    return (terms.growth[k] == terms.growth[other]) & (terms.power[k] == terms.power[other])


@inline
def load(
    pair: Pair, terms: Terms, values: Complexes, errors: Reals, j: int, first: int, second: int
) -> tuple[int, int]:
    """Load x and y, led by ``first`` and ``second``.

    Return the number of entries, and y's leading one.

    If the leaders last alike, x and y share their entries. Otherwise y's follow x's.
    """
    count, alike = len(terms.growth), _lasts_alike(terms, first, second)
    x_size, y_size = abs(values[0, first]), abs(values[j, second])
    back = scaled(values[0, first].conjugate(), 1 / x_size)
    for side in range(1 if alike else 2):
        leader, start = (second, count) if side else (first, 0)
        in_x = 0.0 if side else 1 / x_size
        in_y = 1 / y_size if alike or side else 0.0
        growth, turn = terms.growth[leader], terms.turn[first]
        power, weight = terms.power[leader], terms.weight[leader]
        blur = terms.tie + terms.radius[first]
        for k in range(count):
            entry = np.uint64(start + k)
            # Terms above the leader have no share in this mode.
            pair.growth[entry] = min(terms.growth[k] - growth, 0.0)
            beat = terms.turn[k] - turn
            pair.turn[entry] = beat if abs(beat) > blur + terms.radius[k] else 0.0
            pair.power[entry], pair.weight[entry] = terms.power[k] - power, terms.weight[k] - weight
        for k in range(count):
            entry = np.uint64(start + k)
            x, y = scaled(values[0, k], in_x) * back, scaled(values[j, k], in_y) * back
            pair.x_real[entry], pair.x_imag[entry] = x.real, x.imag
            pair.y_real[entry], pair.y_imag[entry] = y.real, y.imag
        for k in range(count):
            entry = np.uint64(start + k)
            pair.x_error[entry], pair.y_error[entry] = errors[0, k] * in_x, errors[j, k] * in_y
    return (count, first) if alike else (2 * count, count + second)


@inline
def fate(pair: Pair, count: int, first: int, second: int, edge: complex) -> tuple[float, float]:
    """Return SETTLES, NEVER or UNDECIDED, and the room that is left for the envelope."""
    limit = complex(pair.y_real[second], pair.y_imag[second])
    length = modulus(limit)
    sine = (edge.imag * limit.real - edge.real * abs(limit.imag)) / length
    if sine > 0 and pair.turn[second] == 0:
        inverse, lasting = scaled(limit.conjugate(), 1 / length**2), 0.0
        for k in range(count):
            x = complex(pair.x_real[k], pair.x_imag[k])
            y = complex(pair.y_real[k], pair.y_imag[k]) * inverse
            known = 0.0 if (k == first) | (k == second) else modulus(y - x) + sine * modulus(x)
            share = known + pair.y_error[k] / length + 2 * pair.x_error[k]
            lasts = (pair.growth[k] == 0) & (pair.power[k] == 0)
            lasting = add(lasting, share if lasts else 0.0)
            pair.share[k] = 0.0 if lasts else share
        if lasting + TOO_CLOSE < sine:
            return SETTLES, sine - lasting
    return (NEVER if _is_caught_outside(pair, count, edge) else UNDECIDED), 0.0


@inline
def _is_caught_outside(pair: Pair, count: int, edge: complex) -> bool:
    """Tell whether the terms that never decay take the mode outside, and so do again and again."""
    t = 0.0
    for _ in range(_SAMPLES):
        x, y, x_error, y_error, fastest = 0j, 0j, 0.0, 0.0, 0.0
        for k in range(count):
            if pair.growth[k] == 0 and pair.power[k] == 0:
                wave = exponential(complex(0, pair.turn[k]), t)
                x += wave * complex(pair.x_real[k], pair.x_imag[k])
                y += wave * complex(pair.y_real[k], pair.y_imag[k])
                x_error += pair.x_error[k] + 1e-15 * (abs(pair.x_real[k]) + abs(pair.x_imag[k]))
                y_error += pair.y_error[k] + 1e-15 * (abs(pair.y_real[k]) + abs(pair.y_imag[k]))
                fastest = max(fastest, abs(pair.turn[k]))
        product = y * x.conjugate()
        doubt = x_error * (modulus(y) + y_error) + y_error * modulus(x)
        excess = edge.real * abs(product.imag) - edge.imag * product.real
        if excess > doubt + TOO_CLOSE * sqrt(norm(product)):
            return True
        if fastest == 0:
            break
        t = t * _SAMPLE_RATIO + 1 / fastest
    return False


@inline
def envelope(pair: Pair, count: int, t: float, has_powers: bool) -> tuple[float, float]:
    """Return the most that Σ share_k |term_k| can be from t on, and how fast that falls."""
    total, decline = 0.0, 0.0
    if has_powers:
        for k in range(count):
            if pair.share[k] != 0:
                growth, power = pair.growth[k], pair.power[k]
                peak = max(t, -power / growth if power > 0 else 1e-300)
                logarithm = pair.weight[k] + growth * peak + (power and power * math.log(peak))
                term = pair.share[k] * exp(min(logarithm, 600.0))
                total, decline = total + term, decline - term * (growth + power / peak)
    else:
        for k in range(count):
            term = pair.share[k] * exp(pair.growth[k] * t)
            total, decline = add(total, term), add(decline, -term * pair.growth[k])
    return total, decline


@inline
def horizon(pair: Pair, count: int, room: float, guess: float, has_powers: bool) -> float:
    """Return a time from which the envelope stays within ``room``, or NaN if none is found."""
    early, late, t = 0.0, math.inf, guess
    for _ in range(_MOST_ROUNDS):
        total, decline = envelope(pair, count, t, has_powers)
        newton = t + math.log(total / room + 1e-300) * total / decline
        slack = _STRETCH + 1e-9 * t
        if total <= room:
            late = t
            if t - newton < 3 * slack or total == 0 == t:
                break
        else:
            early = t
        if late - early < slack:
            break
        t = max(newton, 0.0) + slack
        if not early < t < late:
            t = min((early + late) / 2, 2 * early + 1)
    return late if late < math.inf else math.nan
