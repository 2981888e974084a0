"""How far a mode is inside the tolerance, and how far back in time it surely stays so.

A margin with value v, slope s and a second derivative of at most M stays positive for as long as
v − s·h − M·h²/2 does. Near a root that step is Newton's, so the same rule refines it.
"""

from typing import TypeAlias

from nhsync.arrays import EPSILON
from nhsync.kernels.compiling import inline, sqrt

PRECISION = 1e-11
"""Of a root, relative to its time."""

Margin: TypeAlias = tuple[float, float]
"""A value and its slope."""


@inline
def margins(
    x: complex, dx: complex, y: complex, dy: complex, edge: complex, bulk: float
) -> tuple[Margin, Margin]:
    """To the high and the low edge, e^{±i·tolerance}. ``bulk`` bounds the terms of x·y."""
    product, change = y * x.conjugate(), dy * x.conjugate() + y * dx.conjugate()
    along = edge.imag * product.real + 8 * EPSILON * bulk
    across, turning = edge.real * product.imag, edge.real * change.imag
    return (
        (along - across, edge.imag * change.real - turning),
        (along + across, edge.imag * change.real + turning),
    )


@inline
def safe_step(high: Margin, low: Margin, curvature: float) -> float:
    return min(_until_zero(high[0], high[1], curvature), _until_zero(low[0], low[1], curvature))


@inline
def _until_zero(value: float, slope: float, curvature: float) -> float:
    total = sqrt(slope * slope + 2 * curvature * value) + abs(slope)
    step = (2 * value if slope > 0 else total) / (total if slope > 0 else curvature)
    return step if value > 0 else 0.0
