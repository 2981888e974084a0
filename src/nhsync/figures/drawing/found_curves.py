"""Draw the values that a search has found as a curve over a map."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from nhsync.datasets.quantity import evaluated, parse_quantity
from nhsync.figures.drawing.legend import POINT_MARKS, caveat_marks, note_mark
from nhsync.figures.drawing.maps import cell_centres
from nhsync.figures.drawing.text import plain
from nhsync.figures.drawing.view import table_of, view_of

_LINE: dict[str, Any] = {"color": "white", "linewidth": 1.1, "marker": "o", "markersize": 1.8}
_LINE |= {"path_effects": [withStroke(linewidth=2.2, foreground="black")]}
_BAR: dict[str, Any] = _LINE | {"marker": "", "linewidth": 0.6}


def curve_key(label: str) -> Line2D:
    return Line2D([], [], label=plain(label), **_LINE)


def draw_found(
    panel: Axes,
    view: xr.Dataset,
    found: xr.Dataset,
    axes: Mapping[str, tuple[str, str]],
    log: Collection[str],
) -> pd.DataFrame:
    """Draw the points of ``found`` that belong in this panel, and return their table.

    For "x" and "y", ``axes`` has the formula and the name of the view's coordinate.
    """
    for name in (name for name, held in view.coords.items() if not held.dims):
        if name in found.coords and found[name].ndim == 1:
            found = found.isel({found[name].dims[0]: found[name].values == view[name].values})
        elif name in found.coords and found[name].values != view[name].values:
            return pd.DataFrame()
    quantities = {key: evaluated(found, parse_quantity(text)) for key, (text, _) in axes.items()}
    key = max(axes, key=lambda key: quantities[key][1].notnull().sum().item())  # the one found
    own = view_of(found, axes[key][0])
    arrays = xr.broadcast(own["caveat"], *quantities["x"], *quantities["y"])
    if not arrays[0].size:
        return pd.DataFrame()
    # A line runs along the axis that the other quantity follows, or else along the longest.
    other = quantities["x" if key == "y" else "y"][0]
    dims = sorted(arrays[0].dims, key=lambda dim: (dim in other.dims, found.sizes[dim]))
    length = found.sizes[dims[-1]] if dims else 1
    flags, x, dx, y, dy = (each.transpose(*dims).values.reshape(-1, length).T for each in arrays)

    def placed(key: str, values: np.ndarray) -> np.ndarray:
        coordinate = view[axes[key][1]]
        centres = cell_centres(coordinate, key in log).values
        if np.array_equal(centres, coordinate.values):
            return values
        order = np.argsort(coordinate.values)
        return np.interp(values, coordinate.values[order], centres[order], np.nan, np.nan)

    fixed: dict[str, Any] = {"scalex": False, "scaley": False}
    panel.plot(placed("x", x), placed("y", y), **_LINE, **fixed)
    for ends in (([x - dx, x + dx], [y, y]), ([x, x], [y - dy, y + dy])):
        across, up = (
            placed(key, np.reshape(e, (2, -1))) for key, e in zip("xy", ends, strict=True)
        )
        panel.plot(across, up, **_BAR, **fixed)
    for mark, where in caveat_marks(xr.Dataset({"caveat": (("point", "line"), flags)})).items():
        if (where := where & np.isfinite(x + y)).any():
            place = placed("x", x[where]), placed("y", y[where])
            note_mark(panel.plot(*place, color="black", **POINT_MARKS[mark], **fixed)[0], mark)
    return table_of(own)
