"""How far a mode is inside the tolerance, and how far back in time it surely stays so.

A margin with value v, slope s and a second derivative of at most M stays positive for as long as
v − s·h − M·h²/2 does. Near a root that step is Newton's, so the same rule refines it.
"""

import math
from typing import TypeAlias

from nhsync.arrays import EPSILON
from nhsync.kernels.compiling import inline, sqrt

SETTLES, NEVER, UNDECIDED = 0.0, math.inf, math.nan
"""The fates of a mode. The last two are also its τ."""

TOO_CLOSE = 1e-12
"""A limit this close to the tolerance could be on either side of it."""

PRECISION = 1e-11
"""The error that is allowed in a root, relative to its time."""

Margin: TypeAlias = tuple[float, float]
"""The value of a margin, and its slope."""


@inline
def margins(
    x: complex, dx: complex, y: complex, dy: complex, edge: complex, bulk: float
) -> tuple[Margin, Margin]:
    """Return the margins of arg(y/x) to the high and the low edge, e^{±i·tolerance}.

    ``bulk`` bounds the terms of x·y, and their rounding error is counted as inside.
    """
    product, change = y * x.conjugate(), dy * x.conjugate() + y * dx.conjugate()
    along = edge.imag * product.real + 8 * EPSILON * bulk
    across, turning = edge.real * product.imag, edge.real * change.imag
    return (
        (along - across, edge.imag * change.real - turning),
        (along + across, edge.imag * change.real + turning),
    )


@inline
def safe_step(high: Margin, low: Margin, curvature: float) -> float:
    """Return how far back both margins surely stay positive."""
    return min(_until_zero(high[0], high[1], curvature), _until_zero(low[0], low[1], curvature))


@inline
def _until_zero(value: float, slope: float, curvature: float) -> float:
    total = sqrt(slope * slope + 2 * curvature * value) + abs(slope)
    step = (2 * value if slope > 0 else total) / (total if slope > 0 else curvature)
    return step if value > 0 else 0.0
