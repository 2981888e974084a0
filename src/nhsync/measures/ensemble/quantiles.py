"""Exact quantiles of pooled values, in two passes and in memory that does not grow with them."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.measures.ensemble.moments import Moments

_DROPPED_BITS = 40
"""Numbers that are not negative are ordered like their bits. A bin is 2⁻¹² of a value wide."""
_REACH = 1.5
"""The slope of the quantile function is taken over this many standard errors to either side."""


def pooled_quantiles(
    pieces: Callable[[], Iterator[Reals]], levels: tuple[float, ...]
) -> list[tuple[float, float]]:
    """Each quantile of the finite values, as NumPy's default, and its standard error.

    The pieces are (realisations, values), 0 or more. The error is Woodruff's: that of the share
    below the quantile, over realisations, carried through the quantile function.
    """
    bins, counts = np.zeros((2, 0), np.int64)
    for piece in pieces():
        bins, counts = _tally(bins, counts, _bins(piece[np.isfinite(piece)]))
    if not len(bins):
        return [(math.nan, math.nan)] * len(levels)
    ends = np.cumsum(counts)
    ranks = np.multiply(levels, ends[-1] - 1)
    pairs = np.searchsorted(ends, [np.floor(ranks), np.ceil(ranks)], side="right")
    wanted = np.unique(bins[pairs])

    values, copies = np.zeros(0), np.zeros(0, np.int64)
    shares = Moments(len(levels), 2)
    for piece in pieces():
        finite, keys = np.isfinite(piece), _bins(piece)
        values, copies = _tally(values, copies, piece[finite & np.isin(keys, wanted)])
        below = [(finite & (keys <= key)).sum(axis=1) for key in bins[pairs[0]]]
        shares.add(
            np.stack(np.broadcast_arrays(np.transpose(below), finite.sum(axis=1)[:, None]), 2)
        )

    def ordered(rank: int, bin_index: int) -> float:
        within = _bins(values) == bins[bin_index]
        return float(
            values[within][
                np.searchsorted(
                    np.cumsum(copies[within]),
                    rank - (ends[bin_index] - counts[bin_index]),
                    side="right",
                )
            ]
        )

    below, total = shares.mean.T
    reaches = _REACH * shares.error(1 / total, -below / total**2)
    # The bin of 0 holds nothing else, so it has no width.
    edges = (np.c_[bins, bins + (bins > 0)] << _DROPPED_BITS).view(float).ravel()
    cumulative = np.c_[ends - counts, ends].ravel() / ends[-1]
    found = []
    for level, rank, (first, second), reach in zip(levels, ranks, pairs.T, reaches, strict=True):
        low, high = ordered(math.floor(rank), first), ordered(math.ceil(rank), second)
        down, up = np.diff(np.interp([level - reach, level, level + reach], cumulative, edges))
        # In a long tail, one far value would inflate the plain mean of the two sides.
        error = (down + min(up, 2 * down) if down else up) / (2 * _REACH)
        found.append((low + (high - low) * (rank % 1), float(error)))
    return found


def _bins(values: Reals) -> Integers:
    return (values + 0.0).view(np.int64) >> _DROPPED_BITS


def _tally(keys: np.ndarray, counts: Integers, more: np.ndarray) -> tuple[np.ndarray, Integers]:
    """The distinct keys, sorted, and how often each has occurred."""
    new, occurrences = np.unique(more, return_counts=True)
    keys, places = np.unique(np.r_[keys, new], return_inverse=True)
    return keys, np.bincount(places, np.r_[counts, occurrences], len(keys)).astype(np.int64)
