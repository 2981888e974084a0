"""Remove from the store what no sweep uses."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nhsync.arrays import Flags, Integers
from nhsync.sampling.grid import Sweep
from nhsync.store.answers import answered
from nhsync.store.blocks import SUFFIX, BlockRow, add_rows, blocks_of, ranges_in, row_reader
from nhsync.store.files import Store, StoredFile, values_in
from nhsync.store.parts import parts_of
from nhsync.store.reuse import found_in


@dataclass
class Pruned:
    """What pruning keeps and removes. Results are counted, and sums over blocks add only bytes."""

    kept: int = 0
    unused: int = 0
    unused_bytes: int = 0


def prune(store: Store, sweeps: Iterable[Sweep], delete: bool) -> Pruned:
    """Count the unused results, and with ``delete`` remove them. It is safe to interrupt."""
    rows_used: dict[Path, list[Integers]] = defaultdict(list)
    for sweep in sweeps:
        chosen, answers = answered(sweep, store)
        for path, rows in answers.rows_used.items() if answers else ():
            rows_used[path].append(rows)
        for part in parts_of(chosen):
            solved = np.zeros(part.size, dtype=bool)
            for found in found_in(store, part):
                rows_used[found.file.path].append(found.rows)
                solved[found.positions] |= not found.file.causes
            # The first round's blocks serve for more realisations, and the others until it ends.
            for number in range(len(part.measure.rounds)):
                for file, rows, positions in blocks_of(store, part, number):
                    rows_used[file.path].append(rows[~solved[positions]] if number else rows)
    pruned, written = Pruned(), set[Path]()
    for folder in store.folders():
        for file in store.files_in(folder):
            if file.path in written:
                continue
            used = np.zeros(len(file.parameters), dtype=bool)
            for rows in rows_used[file.path]:
                used[rows] = True
            if not file.causes:
                if not file.recipe.measure.endswith(SUFFIX):
                    pruned.kept += int(used.sum())
                    pruned.unused += int((~used).sum())
                pruned.unused_bytes += round(file.path.stat().st_size * (~used).mean())
            if delete and not used.all():
                if used.any():
                    written.add(_copy_of(store, file, used))
                file.path.unlink()
        if delete:
            with suppress(OSError):
                folder.rmdir()  # only if it is now empty
    return pruned


def _copy_of(store: Store, file: StoredFile, used: Flags) -> Path:
    if file.recipe.measure.endswith(SUFFIX):
        arrays, ranges = row_reader(file.path), ranges_in(file.path)
        rows = np.flatnonzero(used).tolist()
        blocks = [BlockRow(file.parameters[row], range(*ranges[row]), arrays(row)) for row in rows]
        return add_rows(store, file.recipe, blocks)
    values = {name: array[used] for name, array in values_in(file.path).items()}
    causes = [cause for cause, kept in zip(file.causes, used, strict=False) if kept]
    return store.add(file.recipe, file.parameters[used], values, causes)
