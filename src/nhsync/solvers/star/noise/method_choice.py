"""Rough CPU time of one path of N unequal modes, by which a method is chosen.

The two methods use the random numbers differently, so these constants decide the paths of a seed.
Do not retune them.
"""

from typing import Any


def dense_seconds(n: Any, outputs: int, distinct_steps: int) -> Any:
    return outputs * (5e-8 + 1e-8 * n + 6e-10 * n**2) + distinct_steps * (
        1e-5 + 3e-7 * n**2 + 1e-9 * n**3
    )


def series_seconds(n: Any, outputs: int, reach: Any) -> Any:
    """Estimate the series method's CPU time. ``reach`` is ‖G‖ times the last output time."""
    return (outputs + 1.5 * reach) * (3e-7 + 1.2e-8 * n)
