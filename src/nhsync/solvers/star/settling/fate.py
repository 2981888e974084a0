"""Whether a mode settles, and a time by which it has.

With y = limit·x + the rest, |sin(Δφ − arg limit)| ≤ sine is certain once the envelope

    Σ_k |coefficient_k| (|y_k/limit − 1| + sine) e^{Re rate_k t} + the dark term's share

is below sine. Here y_k is term k's ratio of y to x, and the leader is left out.
"""

import math

from nhsync.kernels.compiling import inline, sqrt
from nhsync.kernels.vector_maths import exp, exponential, log, modulus, norm, reciprocal, scaled
from nhsync.solvers.common.margins import NEVER, SETTLES, TOO_CLOSE, UNDECIDED
from nhsync.solvers.star.expansion import response
from nhsync.solvers.star.settling.lanes import Lanes, get, padded, put
from nhsync.solvers.star.settling.terms import Terms

_FAR = 1e30j
_SAMPLES, _SAMPLE_RATIO = 96, 1.19
_MOST_ROUNDS, _STRETCH = 80, 0.3


@inline
def has_ties(terms: Terms) -> bool:
    lasting = 0
    for k in range(len(terms.rates)):
        lasting += _lasts(terms, k)
    return lasting > 0


@inline
def _lasts(terms: Terms, k: int) -> bool:
    return (k != terms.leader) & (terms.rates[k].real == 0) & (terms.coefficients[k] != 0)


@inline
def load(
    lanes: Lanes,
    i: int,
    leader: tuple[complex, complex],
    level: complex,
    arm: complex,
    rest: complex,
    edge: complex,
    tie: float,
) -> None:
    """Put a mode in lane i. ``leader`` is an anchor and an offset; ``edge`` is e^{i·tolerance}."""
    distance = (leader[0] - level) + leader[1]
    lead = -distance.imag
    dark_leads = (arm == 0) | ((rest != 0) & (lead > tie))
    limit = rest if dark_leads else arm * reciprocal(distance)
    sine = (edge.imag * limit.real - edge.real * abs(limit.imag)) / modulus(limit)
    put(lanes.level, i, level if arm != 0 else _FAR)
    put(lanes.arm, i, arm)
    put(lanes.rest, i, rest)
    put(lanes.limit, i, limit)
    lanes.shift[i] = max(lead, 1e-300) if dark_leads else 0.0
    put(lanes.dark_rate, i, complex(0.0 if dark_leads | (lead >= -tie) else lead, distance.real))
    rotates = dark_leads & (abs(distance.real) > tie) & (rest != 0)
    lanes.sine[i] = -1.0 if rotates else sine


@inline
def fate(lanes: Lanes, i: int, terms: Terms, tied: bool, edge: complex) -> float:
    """Return the fate of the mode in lane i: SETTLES, NEVER or UNDECIDED."""
    sine = lanes.sine[i]
    if tied or (
        lanes.shift[i] == 0 and get(lanes.dark_rate, i).real == 0 and get(lanes.rest, i) != 0
    ):
        return _fate_with_ties(lanes, i, terms, edge)
    return SETTLES if sine > TOO_CLOSE else NEVER if sine < -TOO_CLOSE else UNDECIDED


@inline
def _fate_with_ties(lanes: Lanes, i: int, terms: Terms, edge: complex) -> float:
    """Return the fate of a mode with terms that never decay.

    Such terms repeat themselves, so a mode that is once outside is outside again and again.
    """
    bright = lanes.shift[i] == 0
    dark = get(lanes.rest, i) if get(lanes.dark_rate, i).real == 0 else 0j
    fastest = abs(get(lanes.dark_rate, i).imag) if dark != 0 else 0.0
    envelope = modulus(dark) / modulus(get(lanes.limit, i)) if bright else 0.0
    t = 0.0
    for sample in range(_SAMPLES):
        x, y = 0j, dark * exponential(get(lanes.dark_rate, i), t)
        for k in range(len(terms.rates)):
            if k == terms.leader or _lasts(terms, k):
                term = (
                    terms.coefficients[k] * exponential(terms.rates[k], t)
                    if t
                    else terms.coefficients[k]
                )
                ratio = get(lanes.arm, i) * response(
                    terms.anchors[k], terms.offsets[k], get(lanes.level, i)
                )
                x, y = x + term, y + (term * ratio if bright else 0j)
        product = y * x.conjugate()
        if edge.real * abs(product.imag) - edge.imag * product.real > TOO_CLOSE * modulus(product):
            return NEVER
        if sample == 0:
            for k in range(len(terms.rates)):
                if _lasts(terms, k):
                    fastest = max(fastest, abs(terms.rates[k].imag))
                    envelope += modulus(terms.coefficients[k]) * _reach(
                        lanes, i, terms.anchors[k], terms.offsets[k]
                    )
            if envelope + TOO_CLOSE < lanes.sine[i]:
                return SETTLES
        t = t * _SAMPLE_RATIO + 1 / fastest
    return UNDECIDED


@inline
def _reach(lanes: Lanes, i: int, anchor: complex, offset: complex) -> float:
    """Return a term's weight in the envelope. If the dark term leads, y_k fades faster than x_k."""
    distance = get(lanes.limit, i) * ((anchor - get(lanes.level, i)) + offset)
    shifted = lanes.shift[i] > 0
    excess = get(lanes.arm, i) - scaled(distance, 0.0 if shifted else 1.0)
    return sqrt(norm(excess) / norm(distance)) + lanes.sine[i] + (1.0 if shifted else 0.0)


@inline
def find_horizons(lanes: Lanes, count: int, terms: Terms) -> None:
    """Set ``time`` to one from which the mode is surely inside; NaN if none is found.

    The envelope's logarithm is convex, so Newton's steps never pass the crossing; each is
    stretched a little, so that one does.
    """
    width = padded(count)
    anchor, offset = terms.anchors[terms.leader], terms.offsets[terms.leader]
    for i in range(width):
        lanes.time[i] = 0.0
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        for i in range(width):
            shift, rest, fading = lanes.shift[i], get(lanes.rest, i), get(lanes.dark_rate, i).real
            shifted = shift > 0
            bright = get(lanes.arm, i) * response(anchor, offset, get(lanes.level, i))
            rate = -shift if shifted else fading
            share = sqrt(norm(bright if shifted else rest) / norm(get(lanes.limit, i)))
            lanes.envelope[i] = share * exp(rate * lanes.time[i])
            lanes.decline[i] = -rate * lanes.envelope[i]
        for k in range(len(terms.rates)):
            weight, rate = modulus(terms.coefficients[k]), terms.rates[k].real
            if k != terms.leader and weight != 0:
                pole, away = terms.anchors[k], terms.offsets[k]
                for i in range(width):
                    term = weight * _reach(lanes, i, pole, away) * exp(rate * lanes.time[i])
                    lanes.envelope[i] += term
                    lanes.decline[i] -= rate * term
        waiting = 0
        for i in range(width):
            excess = log(lanes.envelope[i] / lanes.sine[i] + 1e-300) + TOO_CLOSE
            newton = (excess + TOO_CLOSE) * lanes.envelope[i] / lanes.decline[i]
            step = newton + min(newton, _STRETCH)
            done = (lanes.envelope[i] <= (1 - TOO_CLOSE) * lanes.sine[i]) | (i >= count)
            lanes.time[i] += 0.0 if done else (step if rounds_left else math.nan)
            waiting += not done
        if not waiting:
            break
