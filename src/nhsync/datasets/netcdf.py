"""Datasets on disk: compressed NetCDF-4, with equal bytes for equal content."""

from __future__ import annotations

import errno
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from nhsync.atomic import replacing
from nhsync.datasets.provenance import DATASET_FORMAT
from nhsync.deferred import netCDF4, xr
from nhsync.errors import InputError

_COMPRESSED = {"zlib": True, "complevel": 1, "shuffle": True}
_FEWEST_COMPRESSED = 256
"""Below this many numbers, the index of a compressed variable outweighs the saving."""
_CACHED_BYTES = 2**22
"""The cache for each variable that is read. The library's own would hold 64 MB beside our copy."""

_MISREAD = re.compile(r"[\\\ud800-\udfff]")
"""The NetCDF library takes a backslash for a slash, and refuses bytes that are not UTF-8."""
_OPEN_FOLDERS: dict[tuple[int, int], int] = {}

# HDF5 fails on a file system that has no locks, and needs none: no file is changed in place.
os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Write a dataset atomically, so that a reader who has the old file open keeps it whole."""

    def fill(targets: dict[str, Any]) -> dict[str, str]:
        for name, target in targets.items():
            target[...] = dataset[name].values
        return {}

    numeric = [name for name, variable in dataset.items() if variable.dtype.kind in "iuf"]
    write_in_pieces(dataset, dict.fromkeys(map(str, numeric)), fill, path)


def write_in_pieces(
    frame: xr.Dataset,
    chunks: Mapping[str, tuple[int, ...] | None],
    fill: Callable[[dict[str, Any]], dict[str, str]],
    path: Path,
) -> None:
    """Write ``frame`` atomically, with the variables in ``chunks`` filled in piece by piece.

    ``fill`` assigns their values to slices of its targets, best in whole chunks, and returns any
    further attributes.
    """
    rest = frame.drop_vars(chunks)
    encoding = {name: _encoding(variable) for name, variable in rest.variables.items()}
    if any(re.fullmatch(r"string\d+", str(name)) for name in frame.variables):
        # xarray would give such a name to the dimension along the letters of a word.
        for name in (name for name in encoding if encoding[name].get("dtype") == "S1"):
            encoding[name]["char_dim_name"] = f"{name}.letters"
    with replacing(path) as draft:
        try:
            rest.to_netcdf(_reachable(draft), engine="netcdf4", encoding=encoding)
            with netCDF4.Dataset(_reachable(draft), "a") as file:
                targets = {name: _Target(file, frame[name], chunks[name]) for name in chunks}
                _keep_loose_coordinates(file)
                file.setncatts(fill(targets))
        except (RuntimeError, PermissionError) as error:
            # HDF5 hides the system's reason, so ask the system again.
            with draft.open("ab") as raw:
                raw.write(bytes(2**20))
            raise OSError(errno.EIO, str(error)) from None


def _encoding(variable: xr.Variable) -> dict[str, Any]:
    """Return how a variable is stored.

    Only flags have a fill value, since NaN is a valid result.
    """
    encoding: dict[str, Any] = {"_FillValue": None}
    if variable.attrs.get("flag_meanings") and variable.encoding.get("dtype"):
        encoding = {key: variable.encoding.get(key) for key in ("dtype", "_FillValue")}
    if variable.dtype.kind in "OU":
        encoding["dtype"] = "S1"  # as CF's labels are; its coordinates are numbers
    return encoding | (_COMPRESSED if variable.size >= _FEWEST_COMPRESSED else {})


class _Target:
    """A new variable in an open file, declared as xarray would declare it."""

    def __init__(self, file: Any, like: xr.DataArray, chunks: tuple[int, ...] | None) -> None:
        options = _encoding(like.variable)
        kind, self._gap = options.pop("dtype", like.dtype), options.pop("_FillValue")
        for name, size in like.sizes.items():
            if name not in file.dimensions:
                file.createDimension(name, size)
        if options:  # each chunk is written once, so a cache would only hold memory
            options |= {"chunksizes": chunks, "chunk_cache": 1}
        fill_value = False if self._gap is None else self._gap
        self._variable = file.createVariable(
            like.name, kind, like.dims, fill_value=fill_value, **options
        )
        self._variable.set_auto_maskandscale(False)
        self._variable.setncatts(like.attrs)
        if labels := sorted(str(name) for name in like.coords if name not in like.dims):
            self._variable.coordinates = " ".join(labels)

    def __setitem__(self, index: Any, values: np.ndarray) -> None:
        if self._gap is not None:
            values = np.where(np.isnan(values), self._gap, values)
        self._variable[index] = values.astype(self._variable.dtype, copy=False)


def _keep_loose_coordinates(file: Any) -> None:
    """List in the global attribute the coordinates that no variable names, as xarray does."""
    loose = set(getattr(file, "coordinates", "").split())
    if loose:
        file.delncattr("coordinates")
    for variable in file.variables.values():
        loose -= set(getattr(variable, "coordinates", "").split())
    if loose:
        file.coordinates = " ".join(sorted(loose))


def open_dataset(path: Path) -> xr.Dataset:
    """Open a dataset lazily, as ``xarray.open_dataset`` does. Refuse a damaged or newer file."""
    usual = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(_CACHED_BYTES)
    try:
        dataset = xr.open_dataset(_reachable(path), engine="netcdf4")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}; `nhsync run` makes it again") from None
    finally:
        netCDF4.set_chunk_cache(*usual)
    if (version := dataset.attrs.get("format_version", 0)) > DATASET_FORMAT:
        dataset.close()
        raise InputError(
            f"{path} has dataset format {version}, and this nhsync reads up to {DATASET_FORMAT}; "
            "upgrade nhsync"
        )
    return dataset


def attributes_of(path: Path) -> dict[str, Any]:
    """Return a file's attributes without loading xarray, or none if it cannot be read."""
    try:
        with netCDF4.Dataset(_reachable(path)) as file:
            return {name: file.getncattr(name) for name in file.ncattrs()}
    except OSError:
        return {}


def _reachable(path: Path) -> Path:
    """Return a path to the file that avoids any folder name that the library would misread."""
    if not (_MISREAD.search(str(path.absolute().parent)) and Path("/proc/self/fd").is_dir()):
        return path
    facts = path.parent.stat()
    key = facts.st_dev, facts.st_ino
    if key not in _OPEN_FOLDERS:  # for good, since xarray may open the file again at any time
        _OPEN_FOLDERS[key] = os.open(path.parent, os.O_RDONLY)
    return Path(f"/proc/self/fd/{_OPEN_FOLDERS[key]}", path.name)
