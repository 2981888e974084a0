"""The limits on each method's steps, from which a bound on the cost of a search follows."""

import math
from collections.abc import Sequence

from nhsync.sampling.search import OTHER_SEEDS

MOST_STEPS = 100
"""The most steps of each of SciPy's methods. Bisection would need 33, and golden sections 48."""
MOST_SIMPLEX_STEPS = 250
"""One descent of a simplex takes at most so many steps for each unknown."""
MOST_WINDOWS = 8
"""The most adjustments of the window over which a sampled curve's slope is taken."""
GAP_STEPS = 10
"""The number of bisections towards a place at which a curve is NaN."""
MOST_CANDIDATES = 4
"""The most local minima of a scan that are followed down."""
MOST_PASSES = 3
"""The most times that a descent is resumed with a finer tolerance."""


def usual_trials(scans: Sequence[int]) -> int:
    """Return about how many trials a cell takes, given its first trials along each unknown."""
    return math.prod(scans) + {0: 0, 1: 12}.get(len(scans), 150 * len(scans))


def most_trials(scans: Sequence[int], is_root: bool) -> int:
    """Return how many trials a cell can take at most, in units of one with all its realisations."""
    if is_root or not (unknowns := len(scans)):
        return math.prod(scans) + sum(
            2 * (MOST_STEPS + MOST_WINDOWS) + GAP_STEPS * n for n in scans
        )
    stencil = 1 + unknowns * (unknowns + 1)
    simplex = 2 * unknowns * MOST_SIMPLEX_STEPS * (unknowns + 2)
    window = 4 * stencil + OTHER_SEEDS * (1 + 2 * unknowns)
    descent = (MOST_STEPS if unknowns == 1 else simplex) + MOST_WINDOWS * window
    return math.prod(scans) + MOST_CANDIDATES * MOST_PASSES * descent
