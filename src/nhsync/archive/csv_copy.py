"""A dataset's numbers as CSV, for readers who have no NetCDF library."""

import csv
import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from nhsync.arrays import Integers
from nhsync.measures.per_mode import PER_MODE
from nhsync.model.parameters import PARAMETERS
from nhsync.model.settings import SWEPT_SETTINGS

_ROWS_AT_ONCE = 20_000


class Table(NamedTuple):
    """One CSV file, with a row for each point of ``dims`` in C order."""

    file: str
    dims: tuple[str, ...]
    columns: list[str]
    per_mode: str | None = None
    """A dimension whose rows beyond each cell's N are left out."""


def sweep_tables(name: str, dataset: xr.Dataset) -> Iterator[Table]:
    """Yield a sweep's tables.

    The first has a row for each cell, with its coordinates and scalar variables.

    The variables with one number for each mode get a table with a row for each mode of each cell.
    """
    dims = tuple(map(str, dataset["regime"].dims))
    labels = [str(key) for key, values in dataset.coords.items() if set(values.dims) <= set(dims)]
    own = [key for key in labels if key not in PARAMETERS and key not in SWEPT_SETTINGS]
    for more in ((), *((dim,) for dim in PER_MODE)):
        shape = (*dims, *more)
        if variables := [str(key) for key, each in dataset.items() if each.dims == shape]:
            columns = dict.fromkeys([*own, *PARAMETERS, *labels, *more, *variables])
            yield Table(".".join([name, *more, "csv"]), shape, list(columns), *more)


def study_tables(name: str, dataset: xr.Dataset) -> Iterator[Table]:
    """Yield a table for each set of dimensions, since a study has no cells."""
    groups = defaultdict(list)
    for key, values in dataset.data_vars.items():
        groups[tuple(map(str, values.dims))].append(str(key))
    for dims, variables in groups.items():
        labels = [str(key) for key, c in dataset.coords.items() if set(c.dims) <= set(dims)]
        stem = ".".join([name, *dims]) if len(groups) > 1 else name
        yield Table(f"{stem}.csv", dims, list(dict.fromkeys([*dims, *labels, *variables])))


def write_table(table: Table, dataset: xr.Dataset, folder: Path) -> None:
    sizes = {dim: dataset.sizes[dim] for dim in table.dims}
    columns = [dataset[name].variable.load().set_dims(sizes) for name in table.columns]
    count = math.prod(sizes.values())
    folder.mkdir(exist_ok=True)
    with (folder / table.file).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(table.columns)
        for first in range(0, count, _ROWS_AT_ONCE):
            rows = np.arange(first, min(first + _ROWS_AT_ONCE, count))
            if table.per_mode:
                names = (table.per_mode, "n_modes")
                mode, last = (columns[table.columns.index(n)].values.flat[rows] for n in names)
                rows = rows[mode <= last]
            writer.writerows(zip(*(_entries(column, rows) for column in columns), strict=True))


def _entries(column: xr.Variable, rows: Integers) -> list[Any]:
    """Return a column's entries in these rows, with flags as words.

    Floats stay floats: Python writes them with the fewest digits that read back exactly.
    """
    entries = column.values.flat[rows].tolist()
    if "flag_meanings" not in column.attrs:
        return entries
    flags = np.atleast_1d(column.attrs["flag_values"]).tolist()
    words = dict(zip(flags, column.attrs["flag_meanings"].split(), strict=True))
    return [words.get(entry, entry) for entry in entries]
