"""Draw points in the complex plane. One that is not finite is marked in a corner of the frame."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, to_rgba_array

from nhsync.arrays import Reals
from nhsync.figures.drawing import legend
from nhsync.figures.drawing.curves import hue_colours, hue_key
from nhsync.figures.drawing.inks import GUIDE, MARKERS
from nhsync.figures.drawing.maps import add_colour_bar, colour_scale
from nhsync.figures.drawing.panel_grid import PanelGrid
from nhsync.figures.drawing.style import palette
from nhsync.figures.drawing.text import name_axis
from nhsync.figures.drawing.ticks import is_unscaled, scale_ticks, within_limits
from nhsync.figures.drawing.view import slices
from nhsync.model.lab_units import IN_MODEL

_MOST_VECTOR_POINTS = 5000
_LARGEST, _SMALLEST, _INK = 14, 2.5, 2000
"""The area of a marker in square points, which shrinks once a panel's markers would cover _INK."""
_ROUNDING = 1e-9


def draw_planes(
    grid: PanelGrid, views: Mapping[str, xr.Dataset], joined_along: str | None, log: bool
) -> list[Artist]:
    """Draw the views "x" against "y" in every panel, and return the entries for the legend.

    The view "value" gives the colours, or else the grid's hue does. A line joins the points of each
    branch along the dimension ``joined_along``.
    """
    hue = grid.view[grid.names["hue"]] if "hue" in grid.names else None
    # Like the curves of a line plot, a few hues get a marker each. More share a colour bar.
    is_few = hue is not None and (hue.size <= len(MARKERS) or is_unscaled(hue))
    if "value" not in views and hue is not None and not is_few:
        views = {**views, "value": grid.view_of(str(hue.name))}
    scale = colour_scale(views["value"]["value"], log) if "value" in views else None
    colours = to_rgba_array(hue_colours(hue) if hue is not None and is_few else palette(1))

    for panel, *cells in zip(grid.panels, *map(grid.split, views.values()), strict=True):
        shown = dict(zip(views, cells, strict=True))
        size = np.clip(_INK / shown["x"]["value"].size, _SMALLEST, _LARGEST)
        if joined_along:
            x, y = (shown[key]["value"].transpose(..., joined_along).values for key in "xy")
            panel.plot(x.T, y.T, color="0.75", linewidth=0.5, zorder=1)
        series = (
            slices(each, str(hue.name) if hue is not None and is_few else None) for each in cells
        )
        for index, parts in enumerate(zip(*series, strict=True)):
            look = {"s": size, "marker": MARKERS[index if len(colours) <= len(MARKERS) else 0]}
            _draw_points(panel, dict(zip(views, parts, strict=True)), scale or colours[index], look)
    for panel in grid.panels:
        _lay_out(panel, views["x"]["value"], views["y"]["value"], grid.most_ticks)

    if scale:
        add_colour_bar(grid.panels, scale, views["value"]["value"])
    if hue is None or not is_few or (scale and hue.size > len(MARKERS)):
        return []
    key = hue_key(grid.figure, grid.panels, hue)
    for entry in key:
        entry.set(linestyle="none", **{"color": "0.25"} if scale else {})
    return key


def _draw_points(
    panel: Axes, views: Mapping[str, xr.Dataset], colour: Any, look: dict[str, Any]
) -> None:
    """Draw one panel's points. ``colour`` is one colour, or the scale for the view "value"."""
    x, y = (views[key]["value"].values.ravel() for key in "xy")
    missing, absent = (views["y"][name].values.ravel() for name in ("missing", "absent"))
    placed = np.isfinite(x) & np.isfinite(y)
    for mark, where, corner in ((legend.UNDEFINED, ~missing, 0), (legend.MISSING, missing, 1)):
        if (where & ~placed & ~absent).any():
            frame: dict[str, Any] = {"transform": panel.transAxes, "clip_on": False}
            _mark(panel, [corner], [0], mark, in_layout=False, **frame)
    if "value" in views:
        value, unsolved = (views["value"][name].values.ravel() for name in ("value", "missing"))
        special = legend.special_values(value, unsolved, isinstance(colour.norm, LogNorm))
        rings = {mark: at.ravel() for mark, at in legend.caveat_marks(views["value"]).items()}
        for mark, where in (special | rings).items():
            if (where & placed).any():
                _mark(panel, x[where & placed], y[where & placed], mark)
        placed &= ~np.any(list(special.values()), axis=0)
        colour = colour.to_rgba(value[placed]) if placed.any() else None
    if placed.any():
        is_many = placed.sum() > _MOST_VECTOR_POINTS
        panel.scatter(
            x[placed], y[placed], color=colour, linewidths=0, rasterized=is_many, zorder=2, **look
        )


def _mark(panel: Axes, x: Any, y: Any, mark: str, **style: Any) -> None:
    style |= legend.POINT_MARKS[mark] | {"rasterized": len(x) > _MOST_VECTOR_POINTS}
    legend.note_mark(panel.plot(x, y, color="0.25", zorder=3, **style)[0], mark)


def _lay_out(panel: Axes, x: xr.DataArray, y: xr.DataArray, most_ticks: int) -> None:
    """Set the limits, ticks and labels, and draw the line above which a mode grows."""
    # In lab units, frequencies count cycles and growth rates do not.
    ratio = IN_MODEL["Hz"] if y.attrs.get("units") == "s-1" else 1.0
    across, up = (each.values[np.isfinite(each.values)] for each in (x, y))
    widest = max(np.ptp(across), np.ptp(up) / ratio) if len(across) and len(up) else 0.0
    panel.set_xlim(within_limits(x, *_ends(across, widest)))
    panel.set_ylim(within_limits(y, *_ends(up, widest * ratio)))
    if min(panel.get_ylim()) < 0 < max(panel.get_ylim()):
        panel.axhline(0, zorder=0.5, **GUIDE)
    for axis, variable, most in ((panel.xaxis, x, most_ticks), (panel.yaxis, y, 5)):
        name_axis(axis, variable)
        scale_ticks(axis, variable, most)


def _ends(values: Reals, widest: float) -> tuple[float, float]:
    """Return the limits of one axis. Values that differ by rounding alone stand on one line."""
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    is_spread = high - low > _ROUNDING * widest + 1e-14 * abs(high)
    margin = 0.07 * (high - low) if is_spread else widest / 2 or abs(high) / 20 or 1.0
    return low - margin, high + margin
