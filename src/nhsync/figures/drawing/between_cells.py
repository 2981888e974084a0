"""Evaluate the theory between the cells of a fine map, so that its boundaries are smooth."""

import json

import numpy as np
import xarray as xr

from nhsync.arrays import Reals
from nhsync.model.lab_units import IN_MODEL
from nhsync.model.settings import Settings
from nhsync.model.system import SCALARS
from nhsync.model.theory.closed_forms import identical_mode_theory

_FEWEST_CELLS = 25
"""The fewest cells along each axis of a fine map. A coarser map is drawn cell by cell."""
_PIXELS = 280
"""The refined grid has at least this many points along each axis."""


def theory_between(cells: xr.Dataset, x: str, y: str) -> xr.Dataset | None:
    """Return a map's theory variables on a finer grid that includes all its cells.

    Return None unless the closed forms reproduce the map's own values. They do not for a network, a
    table of unequal modes, a linked parameter, or a dataset that a user has changed.
    """
    names = ("n_modes", *SCALARS)
    if not (
        {x, y} <= set(SCALARS)
        and all(name in cells.coords and cells[name].ndim == (name in (x, y)) for name in names)
        and "stable" in cells
        and not {"mode", "network"} & {*cells.coords}
        and all(_is_fine(cells[name].values) for name in (x, y))
    ):
        return None
    factors = {name: 1 + 2 * int(np.ceil((_PIXELS / cells.sizes[name] - 1) / 2)) for name in (x, y)}
    axes = {name: _refined(cells[name].values, factor) for name, factor in factors.items()}
    given = {name: cells[name].values for name in names} | {x: axes[x], y: axes[y][:, None]}
    in_model = (given[name] * IN_MODEL.get(cells[name].attrs.get("units", ""), 1) for name in names)
    columns = dict(zip(names, np.broadcast_arrays(*in_model), strict=True))
    with np.errstate(all="ignore"):
        theory = identical_mode_theory(columns, _tolerance(cells))
    fine = xr.Dataset(
        {name: ((y, x), v, cells[name].attrs) for name, v in theory.items() if name in cells},
        {name: (name, values, cells[name].attrs) for name, values in axes.items()},
    )
    at_cells = fine.isel({name: slice(n // 2, None, n) for name, n in factors.items()})
    agrees = (
        np.allclose(at_cells[name], cells[name].transpose(y, x), 1e-6, 1e-12, equal_nan=True)
        for name in fine
    )
    return fine if all(agrees) else None


def _is_fine(values: Reals) -> bool:
    steps = np.diff(values)
    return len(values) >= _FEWEST_CELLS and np.allclose(steps, steps[0], 1e-6, 0)


def _refined(values: Reals, factor: int) -> Reals:
    """Divide each step into ``factor`` parts. The factor is odd, so the given values remain."""
    offsets = (np.arange(factor) - factor // 2) * (values[1] - values[0]) / factor
    return (values[:, None] + offsets).ravel()


def _tolerance(cells: xr.Dataset) -> float:
    if "tolerance" in cells.coords:
        return float(cells["tolerance"])
    return json.loads(cells.attrs.get("config", "{}")).get("tolerance", Settings.tolerance)
