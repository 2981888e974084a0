"""Store the sums over blocks of realisations, so that a cell can be shared, resumed and extended.

They lie in ordinary files of the store, under ``<measure>.blocks``. Each row of such a file is one
cell's sums over one range of realisations. Any of them may be deleted: it is then solved again.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.errors import NhsyncError
from nhsync.measures import ensemble
from nhsync.measures.rounds import Kept, Records, Subtotal, Sums
from nhsync.store.files import Store, StoredFile, row_keys, values_in
from nhsync.store.parts import Part, Recipe

SUFFIX = ".blocks"
CHECKPOINT_SECONDS = 1.0
"""A cell that takes longer stores its sums this often, so a kill costs no more than that."""
_CHECKPOINT_SHARE = 0.02
"""Checkpoints become rarer if they would take more than this fraction of the time."""


class BlockRow(NamedTuple):
    parameters: Reals
    realisations: range
    arrays: dict[str, np.ndarray]


def round_recipe(recipe: Recipe, round_number: int) -> Recipe:
    """Return the recipe of a round's blocks. Only later rounds depend on how many there are."""
    settings = {k: v for k, v in recipe.settings.items() if round_number or k != "realisations"}
    return replace(
        recipe, measure=recipe.measure + SUFFIX, settings=settings | {"round": round_number}
    )


def add_rows(store: Store, recipe: Recipe, rows: Sequence[BlockRow]) -> Path:
    """Write one file. The arrays differ in shape from row to row, so they are laid end to end."""
    values = {"range": np.array([(row.realisations.start, row.realisations.stop) for row in rows])}
    for name in rows[0].arrays:
        values[name] = np.concatenate([row.arrays[name].ravel() for row in rows])
        values[f"{name}.shape"] = np.array([row.arrays[name].shape for row in rows], np.int64)
    return store.add(recipe, np.array([row.parameters for row in rows]), values)


def row_reader(path: Path) -> Callable[[int], dict[str, np.ndarray]]:
    """Read a file, and return a function that gives the arrays of one of its rows."""
    values = values_in(path)
    shapes = {name: values[f"{name}.shape"] for name in values if f"{name}.shape" in values}
    edges = {name: np.r_[0, np.cumsum(shape.prod(axis=1))] for name, shape in shapes.items()}

    def arrays(row: int) -> dict[str, np.ndarray]:
        return {
            name: values[name][slice(*edges[name][row : row + 2])].reshape(shape[row]).copy()
            for name, shape in shapes.items()
        }

    return arrays


def ranges_in(path: Path) -> Integers:
    """Return the first realisation of each row, and the one after its last."""
    return values_in(path, ["range"])["range"].astype(np.int64)


def blocks_of(
    store: Store, part: Part, round_number: int
) -> Iterator[tuple[StoredFile, Integers, Integers]]:
    """Yield each file of this round's blocks, its rows that the part uses, and their positions."""
    for file in store.files_in(store.folder_of(round_recipe(part.recipe, round_number))):
        yield file, *part.locate(file.parameters)


class BlockIndex:
    """Finds a cell's rows among the files of blocks, reading the parameters of each file once."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.reader = lru_cache(maxsize=4)(row_reader)
        self._files: dict[Path, dict[Path, tuple[np.ndarray, Integers, Integers]]] = {}

    def find(self, recipe: Recipe, parameters: Reals) -> dict[range, tuple[Path, int]]:
        folder = self.store.folder_of(recipe)
        known, found, key = self._files.setdefault(folder, {}), {}, row_keys(parameters[None])
        for file in self.store.files_in(folder, skip=known):
            with suppress(NhsyncError):  # a later checkpoint has replaced it
                order = np.argsort(keys := row_keys(file.parameters))
                known[file.path] = keys[order], order, ranges_in(file.path)
        for path, (keys, order, ranges) in known.items():
            for row in order[keys.searchsorted(key)[0] : keys.searchsorted(key, "right")[0]]:
                found[range(*ranges[row])] = path, row
        return found


class CellBlocks(Records):
    """Reads and writes the blocks of one cell while it is solved.

    A quick cell adds the sums of its first round to ``unsaved``, to be stored with those of other
    cells. A slow cell writes a file of its own, after calling ``check``. So does a cell that is
    divided among processes, for which ``shared_samples`` is given.
    """

    def __init__(
        self,
        index: BlockIndex,
        recipe: Recipe,
        parameters: Reals,
        unsaved: list[BlockRow],
        shared_samples: Kept | None,
        check: Callable[[], None],
    ) -> None:
        super().__init__(shared_samples or {})
        self._unsaved = unsaved
        self._index, self._recipe, self._parameters = index, recipe, parameters
        self._is_divided, self._check = shared_samples is not None, check
        self._places: dict[int, dict[range, tuple[Path, int]]] = {}
        self._written: dict[int, Path] = {}
        self._due = time.monotonic() + CHECKPOINT_SECONDS

    def ranges(self, round_number: int) -> list[range]:
        recipe = round_recipe(self._recipe, round_number)
        self._places[round_number] = self._index.find(recipe, self._parameters)
        return list(self._places[round_number])

    def load(self, round_number: int, realisations: range) -> Sums | None:
        path, row = self._places[round_number][realisations]
        with suppress(NhsyncError):
            return ensemble.from_arrays(self._index.reader(path)(row))
        return None

    def note(self, round_number: int, subtotals: Sequence[Subtotal], is_last: bool) -> None:
        has_own_file = self._is_divided or round_number in self._written
        if time.monotonic() > self._due or (is_last and has_own_file):
            self._write(round_number, subtotals)
        elif is_last and round_number == 0:
            self._unsaved += self._rows(subtotals)

    def _write(self, round_number: int, subtotals: Sequence[Subtotal]) -> None:
        self._check()
        started, recipe = time.monotonic(), round_recipe(self._recipe, round_number)
        path = add_rows(self._index.store, recipe, self._rows(subtotals))
        if (earlier := self._written.get(round_number, path)) != path:
            earlier.unlink(missing_ok=True)
        self._written[round_number], now = path, time.monotonic()
        self._due = now + max(CHECKPOINT_SECONDS, (now - started) / _CHECKPOINT_SHARE)

    def _rows(self, subtotals: Sequence[Subtotal]) -> list[BlockRow]:
        return [BlockRow(self._parameters, span, ensemble.as_arrays(s)) for span, s in subtotals]
