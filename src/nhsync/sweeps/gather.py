"""Lay solved units out on a sweep's grid, as a labelled dataset."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from nhsync.arrays import Flags, Integers, Reals
from nhsync.model.parameters import PARAMETERS
from nhsync.model.variable import Variable
from nhsync.sweeps.contents import contents_of
from nhsync.sweeps.grid import Sweep
from nhsync.sweeps.parts import Part, measures_of, parts_of
from nhsync.sweeps.provenance import provenance, revision_attributes
from nhsync.sweeps.reuse import found_in
from nhsync.sweeps.store import Store

Piece: TypeAlias = tuple[Integers, Mapping[str, Reals]]
"""The positions of some of a part's units, and their values of each variable."""

MISSING = Variable(
    "missing", "whether a measure is unsolved", r"\mathrm{missing}", flags=("solved", "missing")
)
_NO_FLAG = -1
_MODE_COLUMNS = {
    "frequency": Variable("mode_frequency", "frequency in the mode table", r"\omega_j"),
    "gamma": Variable("mode_gamma", "decay rate in the mode table", r"\gamma_j"),
    "coupling": Variable("mode_coupling", "relative coupling in the mode table", "c_j"),
}
_MODE = Variable("mode", "row of the mode table", "j")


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
        name: np.full([len(dimensions[dim]) for dim in (*sweep.axes, *variable.dims)], np.nan)
        for name, variable in variables.items()
    }
    if sweep.matched:
        arrays[sweep.matched] = sweep.columns()[sweep.matched].reshape(sweep.shape)
    missing = np.zeros(sweep.shape, dtype=bool)
    for part in parts_of(sweep):
        missing[part.region] |= _fill(arrays, part, pieces(part))
    if missing.any():
        variables[MISSING.name], arrays[MISSING.name] = MISSING, missing
    data = {
        name: _labelled(variable, (*sweep.axes, *variable.dims), arrays[name])
        for name, variable in variables.items()
    }
    for name in data:
        if f"{name}_sem" in data:
            data[name].attrs["ancillary_variables"] = f"{name}_sem"
    attributes = provenance(
        f"nhsync sweep over {', '.join(sweep.axes) or 'one cell'}",
        sweep.as_config(),
        sweep.settings.seed,
        {},
        int(missing.sum()),
    )
    return xr.Dataset(data, _coordinates(sweep), attributes | revision_attributes(sweep, {}))


def _fill(arrays: Mapping[str, Reals], part: Part, pieces: Iterable[Piece]) -> Flags:
    """Returns the units that no piece held."""
    shape = part.units.shape
    lacking = np.ones(part.units.size, dtype=bool)
    region: Any = (*part.region, ...)
    boxes = {v.name: arrays[v.name][region] for v in part.measure.variables}
    firsts = tuple(slice(0, length) for length in shape)
    for positions, values in pieces:
        lacking[positions] = False
        # A leading axis of length 1 lets a sweep of one cell be indexed like any other.
        index = np.unravel_index(positions, (1, *shape))
        for name, box in boxes.items():
            box[np.newaxis][index] = values[name]
    for box in boxes.values():
        if box.shape[: len(shape)] != shape:  # along the axes that the measure ignores
            box[...] = box[firsts].copy()
    return lacking.reshape(shape)


def _coordinates(sweep: Sweep) -> dict[str, xr.Variable]:
    coordinates = {}
    variable: Variable
    for name, variable in PARAMETERS.items():
        if name != sweep.matched:
            values = (sweep.fixed | sweep.axes)[name]
            array = np.array(values, dtype=np.int32 if name == "n_modes" else float)
            coordinates[name] = _labelled(variable, (name,) * array.ndim, array)
    for measure in measures_of(sweep):
        for variable, ticks in measure.coordinates(sweep.settings).items():
            coordinates[variable.name] = _labelled(variable, (variable.name,), ticks)
    if table := sweep.settings.modes:
        rows = np.arange(1, len(table.frequency) + 1, dtype=np.int32)
        coordinates[_MODE.name] = _labelled(_MODE, (_MODE.name,), rows)
        for column, variable in _MODE_COLUMNS.items():
            if (entries := getattr(table, column)) is not None:
                coordinates[variable.name] = _labelled(variable, (_MODE.name,), np.array(entries))
    return coordinates


def _labelled(variable: Variable, dims: tuple[str, ...], values: np.ndarray) -> xr.Variable:
    attributes: dict[str, Any] = {
        key: getattr(variable, key) for key in ("long_name", "units", "symbol")
    }
    if not variable.flags:
        return xr.Variable(dims, values, attributes)
    attributes["flag_values"] = np.arange(len(variable.flags), dtype=np.int8)
    attributes["flag_meanings"] = " ".join(variable.flags)
    if np.isnan(values).any():
        return xr.Variable(dims, values, attributes, {"dtype": "int8", "_FillValue": _NO_FLAG})
    return xr.Variable(dims, values.astype(np.int8), attributes)
