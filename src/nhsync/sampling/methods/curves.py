"""What the methods of a search ask for, and what they find.

They search the curves of many cells at once, and what they find in one cell never depends on the
others. A *place* has a coordinate from 0 to 1 for each unknown.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from nhsync.arrays import Flags, Integers, Reals
from nhsync.measures.caveats import CODES

FINEST = 2.0**-36
"""A curve without randomness is searched to this fraction of its interval."""
PROBE = 2.0**-13
"""The shape of such a curve is judged at this distance from what was found."""
HUGE = 1e150
"""SciPy's methods need finite numbers, so this stands in for ∞."""

_SHARE_OF_ERROR = 0.05

Evaluate: TypeAlias = Callable[[Integers, Reals], Reals]
"""A function that takes a cell and a place for each trial, and returns a row for each."""


class Trials(NamedTuple):
    value: Reals
    error: Reals
    """The standard error: 0 without randomness, and NaN where it is not known."""
    caveat: Reals


class Curves:
    """The curves of ``count`` cells. Asking for a place again costs nothing.

    ``evaluate`` gives the columns of ``Trials``. ``with_other_seeds`` gives the value with several
    other seeds, scaled so that the columns scatter as much as the curve does between seeds.
    """

    def __init__(self, count: int, evaluate: Evaluate, with_other_seeds: Evaluate) -> None:
        self.count, self._evaluate, self.with_other_seeds = count, evaluate, with_other_seeds
        self._rows: dict[bytes, int] = {}
        self._table = np.empty((0, len(Trials._fields)))

    def __call__(self, cells: Integers, places: Reals) -> Trials:
        """Return the trials at places of shape (cells, …, unknowns), in the shape (cells, …)."""
        shape, flat = places.shape[:-1], places.reshape(-1, places.shape[-1])
        owners = np.repeat(cells, np.prod(shape[1:], dtype=int))
        keys = np.c_[owners, flat + 0.0].view(f"V{8 * (1 + flat.shape[1])}")[:, 0].tolist()
        rows = np.array([self._rows.setdefault(key, len(self._rows)) for key in keys], int)
        numbers, firsts = np.unique(rows, return_index=True)
        if len(new := firsts[numbers >= len(self._table)]):
            self._table = np.r_[self._table, self._evaluate(owners[new], flat[new])]
        return Trials._make(column.reshape(shape) for column in self._table[rows].T)


@dataclass
class Found:
    """What a search has found. Each array has a row for each cell and a column for each unknown."""

    place: Reals
    error: Reals
    caveat: Reals

    @classmethod
    def nothing(cls, count: int, unknowns: int, caveat: str) -> Self:
        shape = count, unknowns
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), np.full(shape, CODES[caveat]))


def flagged(caveats: Reals, **applying: Flags) -> Reals:
    """Add caveats by name to those given. Where several apply, the last in their table stays."""
    for name, where in applying.items():
        caveats = np.maximum(caveats, CODES[name] * where)
    return caveats


def tolerance_for(error: Reals) -> Reals:
    """Return how closely to search for a place that has this standard error.

    It is a power of two, so that places can be divided by it without rounding.
    """
    _, exponents = np.frexp(np.fmax(_SHARE_OF_ERROR * error, FINEST))
    return np.ldexp(0.5, exponents)
