"""The search where there are many terms and few beats, on panels of time that all lanes share.

On a panel, x is one Taylor series. A lane's y is summed over the terms once, at the panel's centre,
and its equation of motion, y′ = dark_rate·y − i·arm·x, gives the rest of its series. A step of the
search then costs the order of the series, not the number of terms.
"""

import math

import numpy as np

from nhsync.arrays import EPSILON, Reals
from nhsync.kernels.compiling import add, inline
from nhsync.kernels.vector_maths import exponential, modulus, scaled, size
from nhsync.solvers.common.margins import PRECISION, margins, safe_step
from nhsync.solvers.star.expansion import response
from nhsync.solvers.star.settling.lanes import ORDER, Lanes, get, increase, padded, put
from nhsync.solvers.star.settling.terms import Terms

_TURN = 1.9
"""The fastest rate times half a panel. Its power ORDER, over ORDER!, is below rounding."""
_FEWEST_TERMS = 6
_MOST_PANELS_A_TERM, _MOST_PANELS = 4, 200
_MOST_STEPS = 20_000


@inline
def panel_radius(lanes: Lanes, count: int, terms: Terms) -> float:
    """Return half the length of a panel, or 0 where panels do not apply or would take longer."""
    if terms.paired or len(terms.rates) < _FEWEST_TERMS:
        return 0.0
    fastest, latest = 0.0, 0.0
    for rate in terms.rates:
        fastest = max(fastest, modulus(rate))
    for i in range(count):
        if lanes.shift[i] != 0 or not lanes.time[i] < math.inf:
            return 0.0
        fastest = max(fastest, modulus(_free_rate(lanes, i, terms)))
        latest = max(latest, lanes.time[i])
    most = min(_MOST_PANELS_A_TERM * len(terms.rates), _MOST_PANELS)
    return _TURN / fastest if 0 < latest * fastest <= 2 * _TURN * most else 0.0


@inline
def _free_rate(lanes: Lanes, i: int, terms: Terms) -> complex:
    """Return the lane's ``dark_rate``, before any rounding to a tie."""
    return 1j * ((terms.anchors[terms.leader] - get(lanes.level, i)) + terms.offsets[terms.leader])


@inline
def search_panels(
    lanes: Lanes, count: int, terms: Terms, edge: complex, radius: float, tau: Reals
) -> None:
    """Search the lanes panel by panel, and store each lane's τ under its mode."""
    work = np.empty((4, len(terms.rates)))
    latest = 0.0
    for i in range(count):
        tau[lanes.mode[i]], latest = 0.0, max(latest, lanes.time[i])
    while latest > 0:
        half = min(radius, latest / 2)
        centre, start = latest - half, latest - 2 * half
        _expand(lanes, padded(count), terms, centre, half, work)
        latest = 0.0
        for i in range(count):
            if lanes.time[i] > start:
                root = _walk(lanes, i, edge, centre, half)
                lanes.time[i] = start if root < -1 else 0.0
                tau[lanes.mode[i]] = 0.0 if root < -1 else centre + half * root
            latest = max(latest, lanes.time[i])


@inline
def _expand(
    lanes: Lanes, width: int, terms: Terms, centre: float, half: float, work: Reals
) -> None:
    """Find the series of x and each y in s = (t − centre)/half, and bounds on their derivatives."""
    real, imag, rate_real, rate_imag = work[0], work[1], work[2], work[3]
    for k in range(len(real)):
        rate_real[k], rate_imag[k] = terms.rates[k].real * half, terms.rates[k].imag * half
        term = terms.coefficients[k] * exponential(terms.rates[k], centre)
        real[k], imag[k] = term.real, term.imag
    for i in range(width):
        put(lanes.y, i, 0j)
    for k in range(len(real)):
        term, anchor, offset = complex(real[k], imag[k]), terms.anchors[k], terms.offsets[k]
        for i in range(width):
            increase(lanes.y, i, term * response(anchor, offset, get(lanes.level, i)))
    for i in range(width):
        dark = get(lanes.rest, i) * exponential(get(lanes.dark_rate, i), centre)
        put(lanes.y, i, get(lanes.arm, i) * get(lanes.y, i) + dark)
        put(lanes.dy, i, _free_rate(lanes, i, terms))
        lanes.y0[i] = lanes.y1[i] = lanes.y2[i] = 0.0

    x0, x1, x2 = 0.0, 0.0, 0.0
    for m in range(ORDER):
        x, share = 0j, 1 / (m + 1)
        for k in range(len(real)):
            term = complex(real[k], imag[k])
            x = add(x, term)
            term = scaled(term * complex(rate_real[k], rate_imag[k]), share)
            real[k], imag[k] = term.real, term.imag
        lanes.x_series[m, 0], lanes.x_series[m, 1] = x.real, x.imag
        once, twice, push = float(m), float(m * (m - 1)), complex(x.imag, -x.real)
        x0, x1, x2 = x0 + size(x), x1 + once * size(x), x2 + twice * size(x)
        for i in range(width):
            y = get(lanes.y, i)
            lanes.y_series[m, 0, i], lanes.y_series[m, 1, i] = y.real, y.imag
            lanes.y0[i] += size(y)
            lanes.y1[i] += once * size(y)
            lanes.y2[i] += twice * size(y)
            put(lanes.y, i, scaled(get(lanes.dy, i) * y + get(lanes.arm, i) * push, half * share))
    for i in range(width):
        lanes.y2[i] = lanes.y2[i] * x0 + 2 * lanes.y1[i] * x1 + lanes.y0[i] * x2 + 1e-300
        lanes.y0[i] *= x0


@inline
def _walk(lanes: Lanes, i: int, edge: complex, centre: float, half: float) -> float:
    """Return the last s at which the lane is outside: below −1 if none, NaN if undecided."""
    s, curvature = min((lanes.time[i] - centre) / half, 1.0), lanes.y2[i]
    for _ in range(_MOST_STEPS):
        x, dx, y, dy = 0j, 0j, 0j, 0j
        for m in range(ORDER - 1, -1, -1):
            dx, dy = scaled(dx, s) + x, scaled(dy, s) + y
            x = scaled(x, s) + complex(lanes.x_series[m, 0], lanes.x_series[m, 1])
            y = scaled(y, s) + complex(lanes.y_series[m, 0, i], lanes.y_series[m, 1, i])
        high, low = margins(x, dx, y, dy, edge, lanes.y0[i])
        step, late = safe_step(high, low, curvature), s + centre / half
        approach = max(high[1] / high[0], low[1] / low[0])
        s -= step
        converged = 1 - step * approach < min(0.1, PRECISION * late * approach)
        if s < -1 or converged or step <= EPSILON * (late + 1):
            return s
    return math.nan
