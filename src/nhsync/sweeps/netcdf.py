"""Datasets on disk: compressed NetCDF-4, with equal bytes for equal content."""

from __future__ import annotations

import errno
import math
import os
import re
from pathlib import Path
from typing import Any

from nhsync.atomic import replacing
from nhsync.deferred import netCDF4, xr
from nhsync.errors import InputError
from nhsync.sweeps.provenance import DATASET_FORMAT

_COMPRESSED = {"zlib": True, "complevel": 1, "shuffle": True}
_FEWEST_COMPRESSED = 256
"""Below this many numbers, the index of a compressed variable outweighs the saving."""

_MISREAD = re.compile(r"[\\\ud800-\udfff]")
"""The NetCDF library takes a backslash for a slash, and refuses bytes that are not UTF-8."""
_OPEN_FOLDERS: dict[tuple[int, int], int] = {}

# HDF5 fails on a file system that has no locks, and needs none: no file is changed in place.
os.environ["HDF5_USE_FILE_LOCKING"] = "FALSE"


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Replace the file atomically, so that a reader who holds the old one keeps it whole."""
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in dataset.variables.items():
        kept = {key: variable.encoding.get(key) for key in ("dtype", "_FillValue")}
        encoding[name] = kept if variable.attrs.get("flag_meanings") and kept["dtype"] else {}
        if name in dataset.coords:
            encoding[name]["_FillValue"] = None  # CF forbids gaps in a coordinate
        if variable.dtype.kind in "OU":
            encoding[name]["dtype"] = "S1"  # as CF's labels are; its coordinates are numbers
        if math.prod(variable.shape) >= _FEWEST_COMPRESSED:
            encoding[name] |= _COMPRESSED
    with replacing(path) as draft:
        try:
            dataset.to_netcdf(_reachable(draft), engine="netcdf4", encoding=encoding)
        except (RuntimeError, PermissionError) as error:
            # HDF5 hides the system's reason, so ask the system again.
            with draft.open("ab") as file:
                file.write(bytes(2**20))
            raise OSError(errno.EIO, str(error)) from None


def open_dataset(path: Path) -> xr.Dataset:
    """Lazily, as ``xarray.open_dataset`` does, but refusing a damaged or newer file."""
    try:
        dataset = xr.open_dataset(_reachable(path), engine="netcdf4")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}; `nhsync run` makes it again") from None
    if (version := dataset.attrs.get("format_version", 0)) > DATASET_FORMAT:
        dataset.close()
        raise InputError(
            f"{path} has dataset format {version}, and this nhsync reads up to {DATASET_FORMAT}; "
            "upgrade nhsync"
        )
    return dataset


def attributes_of(path: Path) -> dict[str, Any]:
    """Without loading xarray. Nothing, if the file cannot be read."""
    try:
        with netCDF4.Dataset(_reachable(path)) as file:
            return {name: file.getncattr(name) for name in file.ncattrs()}
    except OSError:
        return {}


def _reachable(path: Path) -> Path:
    """If the library would misread its folder's name, a way to the file that avoids the name."""
    if not (_MISREAD.search(str(path.absolute().parent)) and Path("/proc/self/fd").is_dir()):
        return path
    facts = path.parent.stat()
    key = facts.st_dev, facts.st_ino
    if key not in _OPEN_FOLDERS:  # for good, since xarray may open the file again at any time
        _OPEN_FOLDERS[key] = os.open(path.parent, os.O_RDONLY)
    return Path(f"/proc/self/fd/{_OPEN_FOLDERS[key]}", path.name)
