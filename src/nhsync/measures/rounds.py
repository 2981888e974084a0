"""Sum statistics over a cell's realisations, block by block.

A *block* is a range of realisations with fixed edges, and a *round* is one pass over all of them.
The blocks' sums are merged as a binary tree: the first with the second, the third with the fourth,
then these two pairs, and so on. Every subtree is therefore the same to the bit whoever computes it
and whenever. So blocks can be shared among processes, stored, and joined by more later.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from nhsync.measures.stacks import Stack

Sums: TypeAlias = dict[str, Any]
"""Statistics by name. Each has a method ``merged``, as those of ``ensemble.statistics`` do."""


class Kept(Protocol):
    """A cache of each block's samples, so that a later round can reuse them."""

    def get(self, block: range, /) -> list[np.ndarray] | None: ...

    def __setitem__(self, block: range, samples: list[np.ndarray], /) -> None: ...


class Subtotal(NamedTuple):
    """The sums over a block, or over a subtree of blocks."""

    realisations: range
    sums: Sums


@dataclass(frozen=True)
class Block:
    """The realisations that a round is asked to sample, with what it needs to do so."""

    stack: Stack
    realisations: range
    earlier: Sums
    """The totals of the earlier rounds."""
    kept: Kept
    shared: dict[Any, Any]
    """A cache for what all blocks can use, such as the solver of a cell without disorder."""


def all_realisations(stack: Stack) -> range:
    return range(stack.settings.realisations)


def one_for_each_system(stack: Stack) -> range:
    """Return the realisations to solve.

    Without disorder all have the same system, so one suffices.
    """
    return all_realisations(stack) if stack.is_disordered else range(1)


@dataclass(frozen=True)
class Round:
    """One pass over a cell's realisations."""

    sample: Callable[[Block], Any]
    """A function that returns the ``Sums`` of a block."""
    realisations: Callable[[Stack], range] = all_realisations
    needed: Callable[[Stack, Sums], bool] = lambda stack, earlier: True
    """A function that tells from the totals of earlier rounds whether this one is needed."""
    purpose: str = ""
    """Words that tell the user why a later round goes over all realisations again."""
    is_pairwise: bool = False
    """If set, each realisation is a block. To save calls, ``sample`` is then given a whole range of
    them, and yields a ``Subtotal`` for each subtree as it goes."""


@dataclass
class Records:
    """What is stored of a cell's blocks. This base class stores nothing."""

    kept: Kept = field(default_factory=dict[range, list[np.ndarray]])

    def ranges(self, round_number: int) -> Collection[range]:
        """Return the ranges of realisations whose sums are stored."""
        return ()

    def load(self, round_number: int, realisations: range) -> Sums | None:
        """Return the sums over one of those ranges, or None if they are no longer there."""
        return None

    def note(self, round_number: int, subtotals: Sequence[Subtotal], is_last: bool) -> None:
        """Take note of all that this process has summed in the round so far."""


class Summation:
    """Makes a measure's rounds for one cell, or for a stack of cells that each fit in one block."""

    def __init__(
        self, rounds: Sequence[Round], stack: Stack, block_size: int, records: Records
    ) -> None:
        self._rounds, self._stack, self._size, self._records = rounds, stack, block_size, records
        self._shared: dict[Any, Any] = {}

    def totals(self, rounds: int | None = None) -> Sums:
        """Return the totals of all rounds, or of the first so many."""
        totals: Sums = {}
        for number, each in enumerate(self._rounds[:rounds]):
            if (whole := each.realisations(self._stack)) and each.needed(self._stack, totals):
                subtotals = self._subtotals(number, whole, totals)
                totals = totals | reduce(_merged, (subtotal.sums for subtotal in subtotals))
        return totals

    def contribute(self, round_number: int, realisations: range) -> None:
        """Sum some blocks of one round into the records, for another process to finish."""
        earlier = self.totals(round_number)
        if self._rounds[round_number].needed(self._stack, earlier):
            self._subtotals(round_number, realisations, earlier)

    def _subtotals(self, number: int, wanted: range, earlier: Sums) -> list[Subtotal]:
        """Return the sums of the largest subtrees that make up this range."""
        whole, records = self._rounds[number].realisations(self._stack), self._records
        if len(whole) <= self._size:
            return list(self._sampled(number, whole, earlier))
        stored = usable(records.ranges(number), wanted, whole, self._size)
        found: list[Subtotal] = []
        is_new, start = False, wanted.start
        try:
            for known in (*stored, range(wanted.stop, wanted.stop)):
                sums = records.load(number, known) if known else {}
                if sums is not None:
                    for subtotal in self._sampled(number, range(start, known.start), earlier):
                        found, is_new = _with(found, subtotal, whole.start), True
                        records.note(number, found, is_last=False)
                    found = _with(found, Subtotal(known, sums), whole.start) if known else found
                    start = known.stop
        finally:
            if is_new:
                records.note(number, found, is_last=True)
        return found

    def _sampled(self, number: int, realisations: range, earlier: Sums) -> Iterator[Subtotal]:
        def block(span: range) -> Block:
            return Block(self._stack, span, earlier, self._records.kept, self._shared)

        each = self._rounds[number]
        if each.is_pairwise and realisations:
            yield from each.sample(block(realisations))
        else:
            for span in cut(realisations, self._size):
                yield Subtotal(span, each.sample(block(span)))


def cut(realisations: range, size: int) -> Iterator[range]:
    """Cut a range into ranges of this size. The last may be shorter."""
    return (realisations[first : first + size] for first in range(0, len(realisations), size))


def subtrees(realisations: range) -> Iterator[range]:
    """Cut a range into the largest subtrees, where each realisation is a block."""
    first = realisations.start
    while left := realisations.stop - first:
        size = 1 << (left.bit_length() - 1)
        size = min(size, first & -first or size)
        yield range(first, first + size)
        first += size


def usable(stored: Collection[range], wanted: range, whole: range, block_size: int) -> list[range]:
    """Choose the stored ranges that are subtrees of ``whole`` within ``wanted``, without overlap.

    That leaves out the short last block of a run with fewer realisations.
    """
    chosen: list[range] = []
    for span in sorted(stored, key=lambda span: (span.start, -span.stop)):
        (blocks, rest), offset = divmod(len(span), block_size), span.start - whole.start
        is_subtree = not rest and blocks.bit_count() == 1 and not offset % len(span)
        is_last = not blocks and span.stop == whole.stop and not offset % block_size
        start = chosen[-1].stop if chosen else wanted.start
        if (is_subtree or is_last) and start <= span.start and span.stop <= wanted.stop:
            chosen.append(span)
    return chosen


def _with(subtotals: list[Subtotal], last: Subtotal, origin: int) -> list[Subtotal]:
    """Append a subtree, and merge it with its sibling for as long as it has one."""
    while subtotals:
        left, size = subtotals[-1], len(last.realisations)
        if len(left.realisations) != size or (left.realisations.start - origin) % (2 * size):
            break
        both = range(left.realisations.start, last.realisations.stop)
        subtotals, last = subtotals[:-1], Subtotal(both, _merged(left.sums, last.sums))
    return [*subtotals, last]


def _merged(first: Sums, second: Sums) -> Sums:
    return {name: statistic.merged(second[name]) for name, statistic in first.items()}
