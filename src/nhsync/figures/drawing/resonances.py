"""Draw the eigenvalues over a map, as a dot wherever the drive is resonant with one."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nhsync.figures.drawing.maps import cell_centres

_DOT: dict[str, Any] = {"marker": "o", "markersize": 1.8, "linestyle": "none"}
_DOT |= {"markerfacecolor": "white", "markeredgecolor": "black", "markeredgewidth": 0.25}


def resonance_key() -> Line2D:
    return Line2D([], [], label=r"$\Omega$ at an eigenfrequency", **_DOT)


def draw_resonances(
    panel: Axes,
    view: xr.Dataset,
    detunings: xr.DataArray,
    axes: dict[str, str],
    along: str,
    log: tuple[str, ...],
) -> pd.DataFrame:
    """Draw the dots, and return a table of their places.

    ``axes`` has the view's coordinates for "x" and "y". ``detunings`` is Re λ in the frame of the
    drive. Only the drive's frequency changes along the dimension ``along``.
    """
    value = view["value"].transpose(..., along)
    own = detunings.sel({dim: view[dim] for dim in detunings.dims if dim in view.coords})
    sizes = {"level": own.sizes["level"], **value.sizes}
    # Equal rates may be ranked differently from cell to cell; frequencies keep their order.
    rows = np.sort(own.variable.set_dims(sizes).values, axis=0).reshape(-1, value.shape[-1])

    def at_resonance(positions: xr.Variable) -> np.ndarray:
        places = positions.set_dims(sizes).values.reshape(rows.shape)
        return np.array([_at_zero(*pair) for pair in zip(rows, places, strict=True)])

    x, y = (at_resonance(cell_centres(view[axes[key]], key in log)) for key in "xy")
    found = np.isfinite(x)
    panel.plot(x[found], y[found], scalex=False, scaley=False, **_DOT)
    columns: dict[Any, Any] = {}
    for name, coordinate in view.coords.items():
        if along in coordinate.dims:
            is_number = coordinate.dtype.kind in "iuf"
            columns[name] = at_resonance(coordinate.variable)[found] if is_number else math.nan
        else:
            columns[name] = coordinate.variable.set_dims(sizes).values[..., 0].ravel()[found]
    columns |= {"value": np.zeros(found.sum()), "unstable": False, "missing": False, "caveat": ""}
    return pd.DataFrame({"quantity": "eigenvalue_real", **columns})


def _at_zero(values: np.ndarray, places: np.ndarray) -> float:
    known = np.flatnonzero(np.isfinite(values))
    known = known[np.argsort(values[known])]
    return (
        np.interp(0, values[known], places[known], math.nan, math.nan) if len(known) else math.nan
    )
