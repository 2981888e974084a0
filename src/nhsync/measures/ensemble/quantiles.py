"""Exact quantiles of pooled values, in two rounds and in memory that does not grow with them.

The first round counts the values in narrow bins. The second tallies the values themselves in the
few bins that hold a quantile. Values come as (realisations, values), and are 0 or more.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.measures.ensemble.moments import Moments
from nhsync.measures.ensemble.statistics import Tally

_DROPPED_BITS = 40
"""Numbers that are not negative are ordered like their bits. A bin is 2⁻¹² of a value wide."""
_REACH = 1.5
"""The slope of the quantile function is taken over this many standard errors to either side."""


def binned(values: Reals) -> Tally:
    """Count the finite values in each bin."""
    return Tally.of(_bins(values[np.isfinite(values)]))


class Quantiles:
    """Finds quantiles at these levels, as NumPy's default does, given the bins of all values."""

    def __init__(self, bins: Tally, levels: Sequence[float]) -> None:
        self._bins, self._counts, self._levels = bins.values, bins.counts, levels
        self._ends = np.cumsum(bins.counts)
        self._ranks = np.multiply(levels, self._ends[-1] - 1)
        ranks = [np.floor(self._ranks), np.ceil(self._ranks)]
        self._pairs = np.searchsorted(self._ends, ranks, side="right")

    def sample(self, pieces: Iterable[Reals]) -> tuple[Tally, Moments]:
        """Return the values near the quantiles, and each realisation's count below and in total."""
        near, shares = [], Moments.empty(len(self._levels), 2)
        for piece in pieces:
            finite, keys = np.isfinite(piece), _bins(piece)
            near.append(piece[finite & np.isin(keys, self._bins[self._pairs])])
            below = [(finite & (keys <= key)).sum(axis=1) for key in self._bins[self._pairs[0]]]
            shares.add(
                np.stack(np.broadcast_arrays(np.transpose(below), finite.sum(axis=1)[:, None]), 2)
            )
        return Tally.of(np.concatenate(near)), shares

    def finish(self, near: Tally, shares: Moments) -> list[tuple[float, float]]:
        """Return each quantile and its standard error.

        The error is Woodruff's: the error of the fraction below the quantile, over realisations,
        carried through the quantile function.
        """
        bins, ends, starts = self._bins, self._ends, self._ends - self._counts

        def ordered(rank: int, index: int) -> float:
            within = _bins(near.values) == bins[index]
            place = np.searchsorted(np.cumsum(near.counts[within]), rank - starts[index], "right")
            return float(near.values[within][place])

        below, total = shares.mean.T
        reaches = _REACH * shares.error(1 / total, -below / total**2)
        # The bin of 0 holds nothing else, so it has no width.
        edges = (np.c_[bins, bins + (bins > 0)] << _DROPPED_BITS).view(float).ravel()
        cumulative = np.c_[starts, ends].ravel() / ends[-1]
        found = []
        for level, rank, (first, second), reach in zip(
            self._levels, self._ranks, self._pairs.T, reaches, strict=True
        ):
            low, high = ordered(math.floor(rank), first), ordered(math.ceil(rank), second)
            down, up = np.diff(np.interp([level - reach, level, level + reach], cumulative, edges))
            # In a long tail, one far value would inflate the plain mean of the two sides.
            error = (down + min(up, 2 * down) if down else up) / (2 * _REACH)
            found.append((low + (high - low) * (rank % 1), float(error)))
        return found


def _bins(values: Reals) -> Integers:
    return (values + 0.0).view(np.int64) >> _DROPPED_BITS
