"""The workspace in which many modes are searched side by side.

It is one record, so the compiler sees that no two arrays overlap, and uses vector instructions.
Up to a positive factor, and with the terms of ``terms.Terms``, a lane's mode is

    y = e^{−shift·t} Σ_k coefficient_k arm/(z_k − level) e^{rate_k t} + rest e^{dark_rate·t}

and the auxiliary mode is x. Δφ is inside the tolerance while two margins, high and low, are ≥ 0.
"""

from typing import Any, TypeAlias

import numpy as np

from nhsync.arrays import Reals
from nhsync.kernels.compiling import inline

WIDTH = 128
ORDER = 22
"""The length of a series on a panel."""
_VECTOR = 8

_REAL, _COMPLEX = (WIDTH,), (2, WIDTH)

_FIELDS = (
    # The mode; y tends to ``limit`` times x, and ``sine`` is that of the angle left to spare.
    ("mode", int, _REAL),
    ("level arm rest dark_rate limit", float, _COMPLEX),
    ("shift sine", float, _REAL),
    # The mode is known to be inside from ``time`` on, and is looked at next at ``trial``.
    ("time high high_slope low low_slope trial root", float, _REAL),
    # In a long search: ``time`` a round ago, and, if beats were skipped, where that began; else 0.
    ("before upper", float, _REAL),
    # At the trial time: the sums, their slopes, and bounds on derivatives 0 to 2.
    ("x dx y dy", float, _COMPLEX),
    ("x0 x1 x2 y0 y1 y2 envelope decline", float, _REAL),
    # On a panel: the series of x and y. Then y0 bounds x·y, and y2 its second derivative.
    ("x_series", float, (ORDER, 2)),
    ("y_series", float, (ORDER, *_COMPLEX)),
)
LAYOUT = np.dtype(
    [(name, kind, shape) for names, kind, shape in _FIELDS for name in names.split()], align=True
)

Lanes: TypeAlias = Any


@inline
def get(field: Reals, i: int) -> complex:
    """Return entry i of a complex field, which holds real and imaginary parts apart."""
    return complex(field[0, i], field[1, i])


@inline
def put(field: Reals, i: int, value: complex) -> None:
    field[0, i], field[1, i] = value.real, value.imag


@inline
def increase(field: Reals, i: int, value: complex) -> None:
    put(field, i, get(field, i) + value)


@inline
def padded(count: int) -> int:
    """Round a count up to whole vectors, since idle lanes cost less than a scalar loop."""
    return min((count + _VECTOR - 1) & -_VECTOR, WIDTH)


@inline
def move(lanes: Lanes, source: int, target: int) -> None:
    lanes.mode[target], lanes.shift[target] = lanes.mode[source], lanes.shift[source]
    put(lanes.level, target, get(lanes.level, source))
    put(lanes.arm, target, get(lanes.arm, source))
    put(lanes.rest, target, get(lanes.rest, source))
    put(lanes.dark_rate, target, get(lanes.dark_rate, source))
    put(lanes.limit, target, get(lanes.limit, source))
    lanes.before[target], lanes.upper[target] = lanes.before[source], lanes.upper[source]
    lanes.time[target], lanes.trial[target] = lanes.time[source], lanes.trial[source]
    lanes.high[target], lanes.high_slope[target] = lanes.high[source], lanes.high_slope[source]
    lanes.low[target], lanes.low_slope[target] = lanes.low[source], lanes.low_slope[source]
