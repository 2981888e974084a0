"""Refuse a motion that floating point can no longer resolve."""

from nhsync.errors import SolverError

MOST_RADIANS = 1e12
"""Rounding leaves a larger angle uncertain by more than 10⁻⁴."""


def require_resolved(radians: float) -> None:
    """Refuse too large an angle.

    ``radians`` is the fastest rate that matters, times how long it does.
    """
    if radians > MOST_RADIANS:
        raise SolverError(
            f"the motion turns by {radians:.2g} rad before it has died down, and floating point "
            f"resolves {MOST_RADIANS:g}; take earlier times, more loss, or a drive_frequency "
            "nearer to omega"
        )
