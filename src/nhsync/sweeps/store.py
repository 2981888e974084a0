"""The cell store: immutable files of solved units, each named by the SHA-256 of its content.

A file is ``<store>/<measure>/<recipe>/<sha256>.npz``. It holds a JSON ``header``, the units'
``parameters`` and one array for each variable. A file of failures lists causes in its header.
"""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nhsync.arrays import Reals
from nhsync.atomic import write_atomically
from nhsync.errors import InputError, NhsyncError
from nhsync.model.parameters import PARAMETERS
from nhsync.sweeps.parts import Recipe

STORE_FORMAT = 1

_NAME = re.compile(r"[0-9a-f]{64}\.npz")
_UNREADABLE = (ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile)


@dataclass(frozen=True, eq=False)
class StoredFile:
    """A file whose content matched its name."""

    path: Path
    recipe: Recipe
    parameters: Reals
    """One row a unit, in the order of ``PARAMETERS``."""
    causes: list[str]
    """Why each unit failed; empty in a file of results."""

    def values(self) -> dict[str, Reals]:
        """Each variable, with the units along its first dimension."""
        with np.load(self.path) as arrays:
            return {name: arrays[name] for name in arrays if name not in ("header", "parameters")}


class Store:
    """Reading notes the damaged files in ``damaged`` and passes over them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.damaged: set[Path] = set()
        self._whole: set[Path] = set()

    def add(
        self,
        recipe: Recipe,
        parameters: Reals,
        values: Mapping[str, Reals],
        causes: Sequence[str] = (),
    ) -> Path:
        """Store these units, or, given ``causes`` and no values, their failures."""
        header = {"format": STORE_FORMAT, **asdict(recipe), "parameters": list(PARAMETERS)}
        content = packed(header | {"causes": causes}, {"parameters": parameters, **values})
        path = self.folder_of(recipe) / f"{hashlib.sha256(content).hexdigest()}.npz"
        write_atomically(path, content)
        return path

    def folder_of(self, recipe: Recipe) -> Path:
        return self.folder / recipe.measure / recipe.name

    def folders(self, measure: str = "*") -> list[Path]:
        """One for each recipe that was ever stored."""
        return sorted(path for path in self.folder.glob(f"{measure}/*") if path.is_dir())

    def files(self, recipe: Recipe) -> Iterator[StoredFile]:
        return self.files_in(self.folder_of(recipe))

    def files_in(self, folder: Path) -> Iterator[StoredFile]:
        for path in sorted(folder.glob("*.npz")):
            if _NAME.fullmatch(path.name) and path not in self.damaged:
                try:
                    file = self._read(path)
                except FileNotFoundError:
                    continue
                except OSError as error:
                    raise NhsyncError(
                        f"cannot read {path}: {error.strerror}; check its permissions, "
                        "or delete it to solve its cells again"
                    ) from None
                if file:
                    self._whole.add(path)
                    yield file
                else:
                    self.damaged.add(path)

    def _read(self, path: Path) -> StoredFile | None:
        if path not in self._whole and file_digest(path) != path.stem:
            return None
        try:
            with np.load(path) as arrays:
                header = header_of(arrays)
                if (version := header["format"]) <= STORE_FORMAT:
                    recipe = Recipe(header["measure"], header["solver"], header["settings"])
                    file = StoredFile(path, recipe, arrays["parameters"], header["causes"])
                    return file if recipe.name == path.parent.name else None
        except _UNREADABLE:
            return None
        raise InputError(
            f"{path} has store format {version}, and this nhsync reads up to {STORE_FORMAT}; "
            "upgrade nhsync, or choose another results folder"
        )


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def packed(header: Mapping[str, Any], arrays: Mapping[str, Any]) -> memoryview:
    """The bytes of an .npz file; equal arguments give equal bytes."""
    buffer = io.BytesIO()
    np.savez(buffer, header=np.bytes_(json.dumps(header, sort_keys=True)), **arrays)
    return buffer.getbuffer()


def header_of(arrays: Mapping[str, Any]) -> dict[str, Any]:
    return json.loads(arrays["header"].item())
