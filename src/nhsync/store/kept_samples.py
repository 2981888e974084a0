"""Hand a divided cell's samples from its first round to its second, through temporary files.

A cell that one process solves keeps them in memory. Samples that are not found are solved again.
"""

import secrets
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np

_MOST_CELLS = 32
"""The most cells that keep samples while they wait for a round. Each keeps up to 64 MB."""


class KeptSamples:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _path(self, block: range) -> Path:
        """Return a block's file.

        Both edges name it, as a stopped run's blocks may differ in size.
        """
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
