"""Lay solved results out on a sweep's grid, as a labelled dataset."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from nhsync.arrays import Integers, Reals
from nhsync.datasets.caveat_counts import CaveatCounts
from nhsync.datasets.chunks import Chunk, chunk_shape, chunks_of
from nhsync.datasets.contents import contents_of, coordinates_of, shown_unit
from nhsync.datasets.following import Follower
from nhsync.datasets.netcdf import write_in_pieces
from nhsync.datasets.provenance import provenance, revision_attributes, seeds_of
from nhsync.measures.caveats import SUFFIX
from nhsync.model.variable import Variable
from nhsync.sampling.grid import Sweep
from nhsync.sampling.search import REALISATIONS
from nhsync.store.answers import answered
from nhsync.store.files import Store
from nhsync.store.stored_cells import StoredCells

MISSING = Variable(
    "missing", "whether a measure is unsolved", r"\mathrm{missing}", flags=("solved", "missing")
)
_NO_FLAG = -1
_NUMBERS_AT_ONCE = 2**22
_NUMBERS_A_CHUNK = 2**17


def gather(sweep: Sweep, store: Store) -> xr.Dataset:
    """Return what the store holds of the sweep. Any gaps are NaN, and marked in ``missing``."""
    return Gathering(sweep, store).dataset()


class Gathering:
    """Reads a chunk of cells at a time, so that writing even a huge dataset takes little memory."""

    def __init__(self, sweep: Sweep, store: Store) -> None:
        sweep, answers = answered(sweep, store)
        self._sweep, self._stored = sweep, StoredCells(sweep, store)
        self._answers = answers.values if answers else {}
        self._missing = self._stored.missing | (answers.lacking if answers else False)
        self._with_gaps = self._stored.with_gaps.union(self._answers if self._missing.any() else ())
        self.missing_cells = int(self._missing.sum())
        dimensions, self._variables = contents_of(sweep)
        if self.missing_cells:
            self._variables[MISSING.name] = MISSING
        self._own_shapes = {
            name: tuple(len(dimensions[dim]) for dim in variable.dims)
            for name, variable in self._variables.items()
        }
        self._cells_at_once = _NUMBERS_AT_ONCE // sum(map(math.prod, self._own_shapes.values()))

    def dataset(self) -> xr.Dataset:
        frame = self._frame()
        arrays = {name: np.empty(frame[name].shape, frame[name].dtype) for name in self._variables}
        caveats = self._fill(arrays)
        return frame.copy(data=arrays).assign_attrs(caveats)

    def write(self, path: Path) -> None:
        chunks = {
            name: chunk_shape(
                self._sweep.shape, min(self._cells_at_once, _NUMBERS_A_CHUNK // math.prod(own))
            )
            + own
            for name, own in self._own_shapes.items()
        }
        write_in_pieces(self._frame(), chunks, self._fill, path)

    def _fill(self, targets: dict[str, Any]) -> dict[str, str]:
        """Fill the variables, and return the attributes that count the caveats."""
        shape, caveats = self._sweep.shape, CaveatCounts()
        follower = Follower(self._sweep) if self._sweep.follow else None
        for chunk in chunks_of(shape, chunk_shape(shape, self._cells_at_once)):
            arrays = self._values_in(chunk)
            if follower:
                arrays = follower.reordered(arrays, self._variables, chunk.cells)
            caveats.add(arrays)
            for name, values in arrays.items():
                targets[name][(*chunk.cuts, ...)] = values.reshape(chunk.shape + values.shape[1:])
        return caveats.attributes()

    def _values_in(self, chunk: Chunk) -> dict[str, Reals]:
        """Return each variable's values, with the cells along the first dimension."""
        sweep, count = self._sweep, math.prod(chunk.shape)
        arrays = {name: np.full((count, *own), np.nan) for name, own in self._own_shapes.items()}
        for name in sweep.derived:
            own = sweep.array(name)
            own = np.where(sweep.is_void, np.nan, own) if sweep.is_found(name) else own
            arrays[name][:] = np.broadcast_to(own, sweep.shape)[chunk.cuts].ravel()
        for name, own in self._answers.items():
            arrays[name][:] = own[chunk.cells]
        if self.missing_cells:
            arrays[MISSING.name][:] = self._missing[chunk.cells]
        for part, cells, values in self._stored.pieces(chunk.cells):
            rows = cells - chunk.cells.start
            for variable in part.measure.variables:
                shown = values[variable.name] / shown_unit(variable, sweep)
                _place(shown, arrays[variable.name], rows)
            if part.measure.caveats:
                flags = part.measure.flags_of(part.columns_at(cells) | values, part.settings)
                for target in sweep.search.targets if sweep.search else ():
                    target.mark(flags, values, arrays[REALISATIONS + SUFFIX][rows])
                for name, flag in flags.items():
                    _place(flag, arrays[name], rows)
        return arrays

    def _frame(self) -> xr.Dataset:
        """Return the dataset, with stand-ins for its values that take no memory."""
        sweep, data = self._sweep, {}
        for name, variable in self._variables.items():
            # A flag with gaps is a short float in memory, as xarray reads it.
            has_gaps = name in self._with_gaps
            is_byte = variable.flags and not has_gaps
            shape = sweep.shape + self._own_shapes[name]
            gap = np.float32(np.nan) if variable.flags else np.nan
            stand_in = np.broadcast_to(np.int8(0) if is_byte else gap, shape)
            data[name] = labelled(variable, (*sweep.axes, *variable.dims), stand_in)
            if variable.flags and has_gaps:
                data[name].encoding = {"dtype": "int8", "_FillValue": _NO_FLAG}
        for name in data:
            if beside := [other for other in (f"{name}_sem", name + SUFFIX) if other in data]:
                data[name].attrs["ancillary_variables"] = " ".join(beside)
        attributes = provenance(
            f"nhsync sweep over {', '.join(sweep.axes) or 'one cell'}",
            sweep.as_config(),
            seeds_of(sweep),
            {},
            self.missing_cells,
        )
        coordinates = {name: labelled(*each) for name, each in coordinates_of(sweep).items()}
        revisions = revision_attributes(sweep.unanswered(), self._stored.edits)
        return xr.Dataset(data, coordinates, attributes | revisions)


def _place(values: Reals, target: Reals, rows: Integers) -> None:
    """Fill these rows from their start.

    A cell with fewer modes than others leaves the end empty.
    """
    target[:, *(slice(size) for size in values.shape[1:])][rows] = values


def labelled(variable: Variable, dims: tuple[str, ...], values: np.ndarray) -> xr.Variable:
    attributes: dict[str, Any] = {
        key: getattr(variable, key) for key in ("long_name", "units", "symbol")
    }
    if values.dtype.kind == "U":
        del attributes["units"]
    if variable.flags:
        attributes["flag_values"] = np.arange(len(variable.flags), dtype=np.int8)
        attributes["flag_meanings"] = " ".join(variable.flags)
    return xr.Variable(dims, values, attributes)
