"""The largest systems that the quick methods take. A plan reads these without loading Numba."""

MOST_MODES = 256
"""Beyond this size LAPACK's blocked methods are quicker than ours, which keep to the cache."""

MOST_SHARED_MODES = 16
"""Without disorder, the careful method finds the τ_j of a larger system more quickly."""
