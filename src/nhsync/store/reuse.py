"""Find the stored results that a part can use: its revision's, and older ones left uncorrected."""

from collections import ChainMap
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Flags, Integers
from nhsync.revisions.correction import Correction
from nhsync.store.files import Store, StoredFile
from nhsync.store.parts import Part


class Found(NamedTuple):
    """What one file holds of a part."""

    file: StoredFile
    rows: Integers
    positions: Integers
    """The position of each of those rows among the part's results."""
    corrected: dict[Correction, Integers]
    """The positions of further results, which the file holds with wrong numbers."""


def found_in(store: Store, part: Part) -> Iterator[Found]:
    """Yield what each file holds of the part, in the order of ``_files``."""
    for file, rows, positions in _located(_files(store, part), part):
        wrong = {c: flags[rows] for c, flags in _corrected(file, part).items()}
        right = ~np.any([np.zeros(len(rows), bool), *wrong.values()], axis=0)
        corrected = {c: positions[flags] for c, flags in wrong.items() if flags.any()}
        yield Found(file, rows[right], positions[right], corrected)


def usable_results(store: Store, part: Part) -> Iterator[tuple[StoredFile, Integers]]:
    """Yield each file of the part's recipe with the rows that still hold, for whichever cells."""
    for file in _files(store, part):
        if not file.causes:
            wrong = [np.zeros(len(file.parameters), bool), *_corrected(file, part).values()]
            yield file, np.flatnonzero(~np.any(wrong, axis=0))


def _located(
    files: Iterator[StoredFile], part: Part
) -> Iterator[tuple[StoredFile, Integers, Integers]]:
    """Yield the files that hold any of the part's results. Small ones are searched together."""
    for is_small, alike in groupby(files, attrgetter("is_small")):
        for group in [list(alike)] if is_small else ([file] for file in alike):
            tables = [file.parameters for file in group]
            rows, positions = part.locate(np.concatenate(tables) if is_small else tables[0])
            starts = np.cumsum([0, *map(len, tables)])
            cuts = rows.searchsorted(starts)
            for number in np.flatnonzero(np.diff(cuts)):
                own = slice(*cuts[number : number + 2])
                yield group[number], rows[own] - starts[number], positions[own]


def _files(store: Store, part: Part) -> Iterator[StoredFile]:
    """Yield the files that a part may use. Its own revision comes last, so that its values win."""
    folders = {
        folder: recipe
        for folder, recipe in store.recipes(part.recipe.measure).items()
        if part.recipe.continues(recipe)
    }
    for folder in sorted(folders, key=lambda folder: folders[folder] == part.recipe):
        yield from store.files_in(folder)


def _corrected(file: StoredFile, part: Part) -> dict[Correction, Flags]:
    stored = file.recipe
    corrections = part.recipe.revision.corrections_since(stored.revision, stored.measure)
    if file.causes or not corrections:
        return {}
    with np.load(file.path) as arrays:
        cells = ChainMap(file.columns(), arrays)
        return {c: c.affected(cells, stored.settings) for c in corrections}
