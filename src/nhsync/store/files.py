"""The cell store: immutable files of results, each named by the SHA-256 of its content.

A file is ``<store>/<measure>/<recipe>/<sha256>.npz``. It holds a JSON ``header``, the results'
``parameters`` and one array for each variable. A file of failures lists causes in its header.
"""

import glob
import hashlib
import io
import json
import re
import zipfile
import zlib
from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nhsync.arrays import Reals
from nhsync.atomic import write_atomically
from nhsync.errors import InputError, NhsyncError
from nhsync.model.parameters import PARAMETERS
from nhsync.store.parts import Recipe, hashes_in_header, recipe_name

STORE = "store"
"""The name of the store's folder among the results."""
STORE_FORMAT = 3

_FEW_ROWS = 1000
_NAME = re.compile(r"[0-9a-f]{64}\.npz")
_UNREADABLE = (ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile, zlib.error)


@dataclass(frozen=True, eq=False)
class StoredFile:
    """A file whose content matched its name."""

    path: Path
    recipe: Recipe
    parameters: Reals
    """A row for each result, in the order of the recipe's ``columns``."""
    causes: list[str]
    """Why each cell failed. It is empty in a file of results."""

    @property
    def is_small(self) -> bool:
        return len(self.parameters) <= _FEW_ROWS

    def columns(self) -> dict[str, Reals]:
        return dict(zip(self.recipe.columns, self.parameters.T, strict=True))


class Store:
    """The folder of stored results. Reading skips damaged files, and lists them in ``damaged``."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.damaged: set[Path] = set()
        self._whole: set[Path] = set()
        self._small: dict[str, StoredFile] = {}
        self._recipes: dict[str, dict[Path, Recipe]] = {}

    def add(
        self,
        recipe: Recipe,
        parameters: Reals,
        values: Mapping[str, Reals],
        causes: Sequence[str] = (),
    ) -> Path:
        """Store these results, or, given ``causes`` and no values, their failures."""
        header = {"format": STORE_FORMAT, **recipe.header(), "parameters": recipe.columns}
        # Column by column, the parameters of a grid deflate to almost nothing.
        arrays = {"parameters": np.asfortranarray(parameters), **values}
        content = packed(header | {"causes": causes}, arrays)
        path = self.folder_of(recipe) / f"{hashlib.sha256(content).hexdigest()}.npz"
        write_atomically(path, content)
        if recipe.measure in self._recipes:
            self._recipes[recipe.measure][path.parent] = recipe
        return path

    def folder_of(self, recipe: Recipe) -> Path:
        return self.folder / recipe.measure / recipe.name

    def folders(self, measure: str = "*") -> list[Path]:
        """Return the folder of each recipe that was ever stored."""
        return sorted(path for path in self.folder.glob(f"{measure}/*") if path.is_dir())

    def recipes(self, measure: str) -> dict[Path, Recipe]:
        """Return the recipe of each folder of this measure that holds a readable file."""
        if measure not in self._recipes:
            found = ((folder, self._recipe_in(folder)) for folder in self.folders(measure))
            self._recipes[measure] = {folder: recipe for folder, recipe in found if recipe}
        return self._recipes[measure]

    def files_in(self, folder: Path, skip: Container[Path] = ()) -> Iterator[StoredFile]:
        """Yield the folder's files. Small ones are read only once, however many sweeps ask."""
        for name in sorted(glob.glob("*.npz", root_dir=folder)):  # noqa: PTH207
            if known := self._small.get(key := f"{folder}/{name}"):
                yield from [known] * (known.path not in skip)
            elif (path := folder / name) not in skip and self._may_be_whole(path):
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
                    if file.is_small:
                        self._small[key] = file
                    yield file
                else:
                    self.damaged.add(path)

    def _may_be_whole(self, path: Path) -> bool:
        return bool(_NAME.fullmatch(path.name)) and path not in self.damaged

    def _recipe_in(self, folder: Path) -> Recipe | None:
        """Return a folder's recipe.

        The folder's name confirms a header, so no file is read whole.
        """
        for path in folder.glob("*.npz"):
            with suppress(OSError, *_UNREADABLE), np.load(path) as arrays:
                if recipe := _recipe_of(path, header_of(arrays)):
                    return recipe
        return next((file.recipe for file in self.files_in(folder)), None)

    def _read(self, path: Path) -> StoredFile | None:
        if path not in self._whole and file_digest(path) != path.stem:
            return None
        try:
            with np.load(path) as arrays:
                header = header_of(arrays)
                if (version := header["format"]) <= STORE_FORMAT:
                    if (recipe := _recipe_of(path, header)) is None:
                        return None
                    rows = _in_todays_columns(arrays["parameters"], header, recipe)
                    return StoredFile(path, recipe, rows, header["causes"])
        except _UNREADABLE:
            return None
        raise InputError(
            f"{path} has store format {version}, and this nhsync reads up to {STORE_FORMAT}; "
            "upgrade nhsync, or choose another results folder"
        )


def row_keys(parameters: Reals) -> np.ndarray:
    """Return each row as one value, which can be sorted and compared."""
    return np.ascontiguousarray(parameters).view(f"V{8 * parameters.shape[1]}")[:, 0]


def values_in(path: Path, names: Collection[str] | None = None) -> dict[str, Reals]:
    """Read these variables of a stored file, or all of them."""
    try:
        with np.load(path) as arrays:
            held = (name for name in arrays if name not in ("header", "parameters"))
            return {name: arrays[name] for name in held if names is None or name in names}
    except OSError as error:
        raise NhsyncError(
            f"cannot read {path} any more: {error.strerror}; run the same command again"
        ) from None


def _recipe_of(path: Path, header: Mapping[str, Any]) -> Recipe | None:
    known = header["format"] <= STORE_FORMAT and recipe_name(header) == path.parent.name
    return Recipe.read(header) if known else None


def _in_todays_columns(rows: Reals, header: Mapping[str, Any], recipe: Recipe) -> Reals:
    """Return stored rows in today's columns.

    A parameter that was added since gets its default. Adding one raises the store's format.
    """
    if header["parameters"] == recipe.columns:
        return rows
    absent = {name: p.default for name, p in PARAMETERS.items()} | hashes_in_header(header)
    columns = {name: np.full(len(rows), float(value)) for name, value in absent.items()}
    columns |= dict(zip(header["parameters"], rows.T, strict=True))
    return np.stack([columns[name] for name in recipe.columns], axis=1)


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def packed(header: Mapping[str, Any], arrays: Mapping[str, Any]) -> memoryview:
    """Return the bytes of an .npz file. Equal arguments give equal bytes."""
    buffer = io.BytesIO()
    members = {"header": np.bytes_(json.dumps(header, sort_keys=True)), **arrays}
    # As numpy.savez_compressed, but at the quickest level.
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in members.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getbuffer()


def header_of(arrays: Mapping[str, Any]) -> dict[str, Any]:
    return json.loads(arrays["header"].item())
