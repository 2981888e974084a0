"""Work out which results each sweep has to solve, and what they will cost."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nhsync.arrays import Flags, Integers, Reals
from nhsync.measures.rounds import usable
from nhsync.store.blocks import blocks_of, ranges_in
from nhsync.store.coverage import Coverage
from nhsync.store.files import Store
from nhsync.store.parts import Part

_RESULTS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Lacking:
    """The results of one part that are to be solved. Each array has an entry for each result."""

    part: Part
    positions: Integers
    cells: Integers
    """The first cell that uses the result. The results are sorted by it."""
    whole_seconds: Reals
    """The estimated CPU time if nothing were stored."""
    megabytes: Reals
    stored: dict[int, list[range]]
    """The realisations whose sums are stored already, for the entries that have any."""

    @cached_property
    def stored_counts(self) -> Integers:
        counts = np.zeros(len(self.positions), np.int64)
        counts[list(self.stored)] = [sum(map(len, ranges)) for ranges in self.stored.values()]
        return counts

    @cached_property
    def seconds(self) -> Reals:
        """Return the estimated CPU time that is left."""
        seconds, entries, part = self.whole_seconds.copy(), list(self.stored), self.part
        if entries:
            columns = part.columns(self.positions[entries])
            each = part.measure.realisation_seconds(columns, part.settings)
            seconds[entries] = np.maximum(seconds[entries] - each * self.stored_counts[entries], 0)
        return seconds


@dataclass(frozen=True, eq=False)
class Workload:
    """All that one sweep solves. An earlier sweep may solve other results for it."""

    lacking: list[Lacking]
    helpers: list[str]
    """The names of those earlier sweeps."""
    cells: Flags
    """Flags for the cells of the grid that are the first to use one of these results."""

    @property
    def seconds(self) -> float:
        return sum(float(each.seconds.sum()) for each in self.lacking)


def workloads_of(coverages: Mapping[str, Coverage], store: Store) -> dict[str, Workload]:
    """Give each result that the store lacks to the first sweep that needs it."""
    workloads: dict[str, Workload] = {}
    taken: dict[str, list[tuple[str, Lacking]]] = defaultdict(list)
    for name, coverage in coverages.items():
        lacking, helpers, cells = [], [], np.zeros(coverage.sweep.size, dtype=bool)
        for part, flags in coverage.lacking.items():
            left = flags.copy()
            for helper, shared in _shared(part, taken[part.recipe.name]) if flags.any() else ():
                helpers += [helper] * (len(shared) > 0 and helper != name)
                left[shared] = False
            if left.any():
                lacking.append(_lacking(part, np.flatnonzero(left), store))
                taken[part.recipe.name].append((name, lacking[-1]))
                cells[lacking[-1].cells] = True
        helpers = list(dict.fromkeys(helpers))
        workloads[name] = Workload(lacking, helpers, cells.reshape(coverage.sweep.shape))
    return workloads


def _shared(part: Part, taken: list[tuple[str, Lacking]]) -> Iterator[tuple[str, Integers]]:
    for name, other in taken:
        for first in range(0, len(other.positions), _RESULTS_AT_ONCE):
            rows = other.part.parameters(other.positions[first : first + _RESULTS_AT_ONCE])
            yield name, part.locate(rows)[1]


def _lacking(part: Part, positions: Integers, store: Store) -> Lacking:
    cells = part.first_cells(positions)
    order = np.argsort(cells, kind="stable") if (cells[1:] < cells[:-1]).any() else slice(None)
    positions = positions[order]
    stored = _stored_realisations(part, positions, store)
    return Lacking(part, positions, cells[order], *part.costs(positions), stored)


def _stored_realisations(part: Part, positions: Integers, store: Store) -> dict[int, list[range]]:
    found: dict[int, list[range]] = defaultdict(list)
    for file, rows, places in blocks_of(store, part, 0):
        for position, edges in zip(places.tolist(), ranges_in(file.path)[rows], strict=True):
            found[position].append(range(*edges))
    if not len(entries := np.flatnonzero(np.isin(positions, list(found)))):
        return {}
    sizes = part.measure.block_sizes(part.columns(positions[entries]), part.settings).tolist()
    whole = range(part.settings.realisations)
    return {
        entry: usable(found[positions[entry]], whole, whole, size)
        for entry, size in zip(entries.tolist(), sizes, strict=True)
    }
