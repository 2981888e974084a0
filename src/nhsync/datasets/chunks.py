"""Cut a grid into rectangular chunks of consecutive cells."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple


class Chunk(NamedTuple):
    cuts: tuple[slice, ...]
    shape: tuple[int, ...]
    cells: slice
    """The numbers of its cells, in C order."""


def chunk_shape(shape: tuple[int, ...], most_cells: int) -> tuple[int, ...]:
    """Return the shape of a chunk with at most ``most_cells`` cells, and at least one.

    A side that is cut is a power of 2, so smaller chunks tile larger ones.
    """
    sides = []
    for size in reversed(shape):
        sides.append(size if size <= most_cells else 2 ** max(most_cells.bit_length() - 1, 0))
        most_cells //= size
    return tuple(reversed(sides))


def chunks_of(shape: tuple[int, ...], sides: tuple[int, ...]) -> Iterator[Chunk]:
    cuts = (
        [slice(start, min(start + side, size)) for start in range(0, size, side)]
        for size, side in zip(shape, sides, strict=True)
    )
    first = 0
    for index in itertools.product(*cuts):
        own = tuple(cut.stop - cut.start for cut in index)
        yield Chunk(index, own, slice(first, first := first + math.prod(own)))
