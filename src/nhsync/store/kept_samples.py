"""Hand a divided cell's samples from its first round to its second, through temporary files.

A cell that one process solves keeps them in memory. Samples that are not found are solved again.
"""

import secrets
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np

_MOST_CELLS = 32
"""A cell keeps up to 64 MB, and further cells keep nothing while this many wait for a round."""


class KeptSamples:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _path(self, block: range) -> Path:
        """Both edges name the file, since a stopped run may have had blocks of another size."""
        return self._folder / f"{block.start}-{block.stop}.npz"

    def get(self, block: range, /) -> list[np.ndarray] | None:
        with suppress(Exception), np.load(self._path(block)) as arrays:
            return list(arrays.values())  # the file's checksums reveal any damage
        return None

    def __setitem__(self, block: range, samples: list[np.ndarray], /) -> None:
        with suppress(OSError):
            if self._folder.exists() or len([*self._folder.parent.glob("*")]) < _MOST_CELLS:
                self._folder.mkdir(parents=True, exist_ok=True)
                np.savez(draft := self._folder / f"{secrets.token_hex(8)}.npz", *samples)
                draft.replace(self._path(block))

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
        with suppress(OSError):
            self._folder.parent.rmdir()  # only if it is now empty
