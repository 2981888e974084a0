"""Read a sweep's cells back from the store, a run of neighbours at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Flags, Integers, Reals
from nhsync.measures.per_mode import is_per_mode
from nhsync.sampling.grid import Sweep
from nhsync.store.files import Store, values_in
from nhsync.store.parts import Part, measures_of, parts_of
from nhsync.store.reuse import found_in

_NOWHERE = -1
_KEPT_BYTES = 150e6
"""The cache for files that later cells need too. Beyond this size they are read again."""


class Piece(NamedTuple):
    """What one file holds of some cells."""

    part: Part
    cells: Integers
    values: dict[str, Reals]


class StoredCells:
    """Knows the file and the row of each measure in each cell, and holds few of their values."""

    def __init__(self, sweep: Sweep, store: Store) -> None:
        self.edits: dict[str, str] = {}
        """The fingerprint of edited code that solved any of a measure's cells, by measure."""
        self.with_gaps: set[str] = set()
        """The flags that are undecided or missing in some cell, or beyond its N."""
        self._is_void = np.broadcast_to(sweep.is_void, sweep.shape).ravel()
        self._sources: list[tuple[Part, Path]] = []
        self._places = {
            measure.name: np.full((2, sweep.size), _NOWHERE, np.int32)
            for measure in measures_of(sweep)
        }
        for part in parts_of(sweep):
            cells, positions = part.uses()
            self._places[part.recipe.measure][:, cells] = self._find(part, store)[:, positions]
        if self._is_void.any():
            described = (v for m in measures_of(sweep) for v in (*m.variables, *m.flags))
            self.with_gaps |= {variable.name for variable in described if variable.flags}
        self._last_cells = np.zeros(len(self._sources) + 1, np.int64)
        for sources, _ in self._places.values():
            np.maximum.at(self._last_cells, sources, np.arange(sweep.size))
        self._kept: dict[int, dict[str, Reals]] = {}
        self._kept_bytes = 0

    @property
    def missing(self) -> Flags:
        """Mark the cells for which the store lacks any measure."""
        lacking = [sources == _NOWHERE for sources, _ in self._places.values()]
        return np.logical_or.reduce(lacking) & ~self._is_void

    def pieces(self, cells: slice) -> Iterator[Piece]:
        """Yield what each file holds of these cells.

        It is quickest if they are asked for in order.
        """
        for places in self._places.values():
            sources, rows = places[:, cells]
            order = np.argsort(sources, kind="stable")
            for chosen in np.split(order, np.flatnonzero(np.diff(sources[order])) + 1):
                if (source := int(sources[chosen[0]])) != _NOWHERE:
                    whole = self._values(source, needed_from=cells.stop)
                    values = {name: array[rows[chosen]] for name, array in whole.items()}
                    yield Piece(self._sources[source][0], cells.start + chosen, values)

    def _values(self, source: int, needed_from: int) -> dict[str, Reals]:
        if values := self._kept.pop(source, None):
            self._kept_bytes -= _bytes_of(values)
        else:
            values = values_in(self._sources[source][1])
        if self._last_cells[source] >= needed_from and self._kept_bytes < _KEPT_BYTES:
            self._kept[source] = values
            self._kept_bytes += _bytes_of(values)
        return values

    def _find(self, part: Part, store: Store) -> np.ndarray:
        """Return the source and the row of each result."""
        places = np.full((2, part.size), _NOWHERE, np.int32)
        flags = [variable.name for variable in part.measure.variables if variable.flags]
        for file, rows, positions, _ in found_in(store, part):
            if len(rows) and not file.causes:
                places[0, positions], places[1, positions] = len(self._sources), rows
                self._sources.append((part, file.path))
                if edit := file.recipe.revision.edit:
                    self.edits[part.recipe.measure] = edit
                stored = values_in(file.path, flags) if flags else {}
                self.with_gaps |= {name for name in stored if np.isnan(stored[name][rows]).any()}
        is_incomplete, n_varies = (places[0] == _NOWHERE).any(), np.ptp(part.sweep.array("n_modes"))
        for each in (*part.measure.variables, *part.measure.flags):
            if each.flags and (is_incomplete or (n_varies and is_per_mode(each))):
                self.with_gaps.add(each.name)
        return places


def _bytes_of(values: dict[str, Reals]) -> int:
    return sum(array.nbytes for array in values.values())
