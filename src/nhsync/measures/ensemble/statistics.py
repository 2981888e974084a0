"""Statistics that can be merged, so that two sets of realisations can be summed separately."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Integers


@dataclass
class Statistic:
    """A mergeable statistic. A subclass has only array fields, and is listed in plain_arrays.py."""

    def merged(self, later: Self) -> Self:
        """Return the statistic of these realisations and of the ``later`` ones together."""
        raise NotImplementedError


@dataclass
class Total(Statistic):
    value: Any

    def merged(self, later: Self) -> Self:
        with np.errstate(invalid="ignore"):  # ∞ − ∞ is rightly NaN
            return type(self)(self.value + later.value)


@dataclass
class Rows(Statistic):
    """Some samples themselves, in the order of their realisations."""

    rows: np.ndarray

    def merged(self, later: Self) -> Self:
        return type(self)(np.concatenate([self.rows, later.rows]))


@dataclass
class Tally(Statistic):
    """The distinct values, sorted, and how often each has occurred."""

    values: np.ndarray
    counts: Integers

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        return cls(*np.unique(values, return_counts=True))

    def merged(self, later: Self) -> Self:
        values, places = np.unique(np.r_[self.values, later.values], return_inverse=True)
        counts = np.bincount(places, np.r_[self.counts, later.counts], len(values))
        return type(self)(values, counts.astype(np.int64))
