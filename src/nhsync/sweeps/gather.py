"""Lay solved units out on a sweep's grid, as a labelled dataset."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from nhsync.arrays import Integers, Reals
from nhsync.measures.caveats import SUFFIX
from nhsync.model.variable import Variable
from nhsync.sweeps.caveat_counts import CaveatCounts
from nhsync.sweeps.contents import contents_of, coordinates_of, shown_unit
from nhsync.sweeps.grid import Sweep
from nhsync.sweeps.parts import Part, parts_of
from nhsync.sweeps.provenance import provenance, revision_attributes, seeds_of
from nhsync.sweeps.reuse import found_in
from nhsync.sweeps.store import Store

Piece: TypeAlias = tuple[Integers, Mapping[str, Reals]]
"""The positions of some of a part's units, and their values of each variable."""

MISSING = Variable(
    "missing", "whether a measure is unsolved", r"\mathrm{missing}", flags=("solved", "missing")
)
_NO_FLAG = -1
_CELLS_AT_ONCE = 10_000


def gather(sweep: Sweep, store: Store) -> xr.Dataset:
    """What the store holds of the sweep. Any gaps are NaN, and marked in ``missing``."""

    edits: dict[str, str] = {}

    def pieces(part: Part) -> Iterator[Piece]:
        for file, rows, positions, _ in found_in(store, part):
            if len(rows) and not file.causes:
                if edit := file.recipe.revision.edit:
                    edits[part.recipe.measure] = edit
                yield positions, {name: values[rows] for name, values in file.values().items()}

    dataset = assemble(sweep, pieces)
    dataset.attrs |= revision_attributes(sweep, edits)
    return dataset


def assemble(sweep: Sweep, pieces: Callable[[Part], Iterable[Piece]]) -> xr.Dataset:
    dimensions, variables = contents_of(sweep)
    arrays = {
        name: np.full([sweep.size, *(len(dimensions[dim]) for dim in variable.dims)], np.nan)
        for name, variable in variables.items()
    }
    for name in sweep.links:
        arrays[name].reshape(sweep.shape)[...] = sweep.array(name)
    missing = np.zeros(sweep.size, dtype=bool)
    for part in parts_of(sweep):
        missing[_fill(arrays, part, pieces(part))] = True
    if missing.any():
        variables[MISSING.name], arrays[MISSING.name] = MISSING, missing
    data = {
        name: _labelled(
            variable,
            (*sweep.axes, *variable.dims),
            arrays[name].reshape(sweep.shape + arrays[name].shape[1:]),
        )
        for name, variable in variables.items()
    }
    for name in data:
        if beside := [other for other in (f"{name}_sem", name + SUFFIX) if other in data]:
            data[name].attrs["ancillary_variables"] = " ".join(beside)
    caveats = CaveatCounts()
    caveats.add(arrays)
    attributes = provenance(
        f"nhsync sweep over {', '.join(sweep.axes) or 'one cell'}",
        sweep.as_config(),
        seeds_of(sweep),
        {},
        int(missing.sum()),
    )
    coordinates = {name: _labelled(*each) for name, each in coordinates_of(sweep).items()}
    return xr.Dataset(
        data, coordinates, attributes | revision_attributes(sweep, {}) | caveats.attributes()
    )


def _fill(arrays: Mapping[str, Reals], part: Part, pieces: Iterable[Piece]) -> Integers:
    """The arrays have the cells along their first dimension. Returns those that no piece held."""
    lacking = np.ones(part.size, dtype=bool)
    units = {variable.name: shown_unit(variable, part.sweep) for variable in part.measure.variables}
    units |= {flag.name: 1.0 for flag in part.measure.flags}
    for positions, values in pieces:
        lacking[positions] = False
        values = {
            **values,
            **part.measure.flags_of(part.columns(positions) | dict(values), part.settings),
        }
        cells = part.first_cells(positions)
        for name, unit in units.items():
            arrays[name][cells] = values[name] / unit
    if not (part.has_repeats or lacking.any()):
        return np.flatnonzero(lacking)
    cells, positions = part.uses()
    for first in range(0, len(cells), _CELLS_AT_ONCE):
        span = slice(first, first + _CELLS_AT_ONCE)
        firsts = part.first_cells(positions[span])
        for name in units:
            arrays[name][cells[span]] = arrays[name][firsts]
    return cells[lacking[positions]]


def _labelled(variable: Variable, dims: tuple[str, ...], values: np.ndarray) -> xr.Variable:
    attributes: dict[str, Any] = {
        key: getattr(variable, key) for key in ("long_name", "units", "symbol")
    }
    if values.dtype.kind == "U":
        del attributes["units"]
    if not variable.flags:
        return xr.Variable(dims, values, attributes)
    attributes["flag_values"] = np.arange(len(variable.flags), dtype=np.int8)
    attributes["flag_meanings"] = " ".join(variable.flags)
    if np.isnan(values).any():
        return xr.Variable(dims, values, attributes, {"dtype": "int8", "_FillValue": _NO_FLAG})
    return xr.Variable(dims, values.astype(np.int8), attributes)
