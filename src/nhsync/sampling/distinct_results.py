"""Find the distinct results among a grid's cells, without a table of all cells.

Dimensions that no quantity joins are independent, so the results are a product of small tables: one
*factor* for each set of joined dimensions. A plain axis is a factor by itself.
"""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property, reduce

import numpy as np

from nhsync.arrays import Columns, Flags, Integers, Reals


class Factor:
    """Some cells of a few dimensions, and the distinct rows of values that they have."""

    def __init__(
        self, shape: tuple[int, ...], dims: Collection[int], arrays: Columns, chosen: Flags
    ) -> None:
        self._shape, self._arrays = shape, arrays
        self._own_shape = tuple(size if dim in dims else 1 for dim, size in enumerate(shape))
        self._chosen = chosen

    @cached_property
    def cells(self) -> Integers:
        """Return this factor's term in each cell's position in the grid, in rising order."""
        steps = (
            np.arange(size) * math.prod(self._shape[dim + 1 :])
            for dim, size in enumerate(self._own_shape)
        )
        return outer_sum(steps)[self._flat(self._chosen, everywhere=True)]

    @property
    def row_numbers(self) -> Integers:
        """Return the number of the row that each of ``cells`` has."""
        return self._numbering[0]

    @property
    def firsts(self) -> Integers:
        """Return, for each row, the first of ``cells`` that has it."""
        return self._numbering[1]

    def locate(self, columns: Columns, found: Flags) -> Integers:
        """Return the number of each of these rows, and clear ``found`` for those that it lacks."""
        rows = np.zeros(len(found), dtype=np.int64)
        for name, (values, pairs) in self._numbering[2].items():
            ranks = _ranks(values, columns[name], found)
            rows = ranks if pairs is None else _ranks(pairs, rows * len(values) + ranks, found)
        return rows

    @cached_property
    def _numbering(self) -> tuple[Integers, Integers, dict[str, tuple[Reals, Integers | None]]]:
        """Number the distinct rows, taking in one column after another.

        Return each cell's row, each row's first cell, and for each column its distinct values and
        their distinct pairs with the rows so far.
        """
        rows, count = np.zeros(len(self.cells), dtype=np.int64), 1
        steps: dict[str, tuple[Reals, Integers | None]] = {}
        for name, array in self._arrays.items():
            values, ranks = np.unique(array, return_inverse=True)
            pairs, rows = np.unique(
                rows * len(values) + self._flat(ranks.reshape(array.shape)), return_inverse=True
            )
            count = len(pairs)
            steps[name] = values, pairs if steps or count < len(values) else None
        firsts = np.full(count, math.prod(self._shape))
        np.minimum.at(firsts, rows, self.cells)
        return rows, firsts, steps

    def _flat(self, array: np.ndarray, everywhere: bool = False) -> np.ndarray:
        flat = np.broadcast_to(array, self._own_shape).ravel()
        return flat if everywhere else flat[self._flat(self._chosen, everywhere=True)]


def factorings(
    shape: tuple[int, ...], arrays: Columns, choices: Sequence[np.ndarray]
) -> Iterator[tuple[Factor, ...]]:
    """Yield the factors of each set of cells in which all ``choices`` are the same.

    All arrays broadcast over the grid. Cells in which ``arrays`` are the same share one result.
    """
    choices = [choice for choice in choices if (choice != choice.flat[0]).any()]
    groups = [{dim} for dim, size in enumerate(shape) if size > 1]
    for array in (*arrays.values(), *choices):
        joined = [group for group in groups if group & _dims(array)]
        groups = [group for group in groups if group not in joined] + [set().union(*joined)]
    options = [_split(shape, group, arrays, choices) for group in sorted(groups, key=min)]
    return itertools.product(*options)


def outer_sum(terms: Iterator[Integers]) -> Integers:
    """Return every sum of one entry from each array, in C order."""
    return reduce(lambda a, b: np.add.outer(a, b).ravel(), terms, np.zeros(1, dtype=np.int64))


def _split(
    shape: tuple[int, ...], dims: set[int], arrays: Mapping[str, Reals], choices: list[np.ndarray]
) -> list[Factor]:
    own = {name: array for name, array in arrays.items() if _dims(array) <= dims}
    kinds = np.zeros([1] * len(shape), dtype=np.int64)
    for choice in choices:
        if _dims(choice) <= dims:
            kinds = kinds * (int(choice.max()) + 1) + choice.astype(np.int64)
    return [Factor(shape, dims, own, kinds == kind) for kind in np.unique(kinds)]


def _dims(array: np.ndarray) -> set[int]:
    return {dim for dim, size in enumerate(array.shape) if size > 1}


def _ranks(known: np.ndarray, values: np.ndarray, found: Flags) -> Integers:
    ranks = np.searchsorted(known, values).clip(max=len(known) - 1)
    found &= known[ranks] == values
    return ranks
