"""Line plots and heat maps, in their grids of panels."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nhsync.figures.drawing.curves import draw_curves, hue_key, label_curves, set_log_x
from nhsync.figures.drawing.legend import instability_note, legend_below
from nhsync.figures.drawing.maps import add_colour_bar, colour_scale, draw_map
from nhsync.figures.drawing.style import INCHES, new_figure
from nhsync.figures.drawing.text import add_heading, equations
from nhsync.figures.drawing.view import slices, summarised, table_of, view_of, with_axis
from nhsync.figures.spec import Drawing

if TYPE_CHECKING:
    from nhsync.figures.heatmap import Heatmap
    from nhsync.figures.line import Line
    from nhsync.figures.plot import Plot

_TALLEST = 8.5
"""Inches: a page, less a heading and a legend."""


def draw_line(spec: Line, dataset: xr.Dataset) -> Drawing:
    grid = _Grid(spec, dataset)
    for panel, view in grid.cells():
        if "x" in spec.log:
            set_log_x(panel, view[spec.x].values)
        if "y" in spec.log:
            panel.set_yscale("log")
    for panel, view in grid.cells():
        draw_curves(panel, view, spec.x, spec.hue)
    for panel in grid.panels:
        label_curves(panel, grid.view, spec.x, grid.most_ticks)
    key = hue_key(grid.figure, grid.panels, grid.view[spec.hue]) if spec.hue else []
    return grid.finish(key)


def draw_heatmap(spec: Heatmap, dataset: xr.Dataset) -> Drawing:
    grid = _Grid(spec, dataset)
    scale = colour_scale(grid.view["value"], "value" in spec.log)
    for panel, view in grid.cells():
        draw_map(panel, view, spec.x, spec.y, scale, spec.log, grid.most_ticks)
    add_colour_bar(grid.panels, scale, grid.view["value"])
    return grid.finish([])


class _Grid:
    """A figure with a panel for each row and column, and the view that they show."""

    def __init__(self, spec: Plot, dataset: xr.Dataset) -> None:
        self.spec = spec
        self.view = _selected_view(spec, dataset)
        rows, columns = (self.view[name].size if name else 1 for name in (spec.row, spec.column))
        width = spec.width or (1 if columns == 1 else 2)
        panel_width = (INCHES[width] - 0.9) / columns
        height = min(0.45 + rows * (0.1 + min(0.8 * panel_width, 2.6 / rows**0.5)), _TALLEST)
        self.most_ticks = min(max(int(3 * panel_width), 2), 6)
        self.figure: Figure = new_figure(width, height)
        grid = self.figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
        self.panels: list[Axes] = list(grid.flat)
        if spec.column:
            for panel, text in zip(grid[0], equations(self.view[spec.column]), strict=True):
                panel.set_title(text)
        if spec.row:
            for panel, text in zip(grid[:, -1], equations(self.view[spec.row]), strict=True):
                place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
                panel.annotate(text, (1, 0.5), (3, 0), rotation=-90, va="center", **place)

    def cells(self) -> Iterator[tuple[Axes, xr.Dataset]]:
        rows = slices(self.view, self.spec.row)
        views = (view for row in rows for view in slices(row, self.spec.column))
        return zip(self.panels, views, strict=True)

    def finish(self, key: list[Artist]) -> Drawing:
        for panel in self.panels:
            panel.label_outer()
        legend_below(self.figure, key + instability_note(self.view))
        held = [equations(axis)[0] for axis in self.view.coords.values() if not axis.dims]
        add_heading(self.figure, self.spec.title, held)
        return Drawing(self.figure, table_of(self.view))


def _selected_view(spec: Plot, dataset: xr.Dataset) -> xr.Dataset:
    kept = {name: list(values) for name, values in spec.select.items() if name in dataset.dims}
    view = summarised(view_of(dataset.sel(kept), spec.shown()[1]))
    axes = spec.axes().values()
    view = view.squeeze([name for name in view.dims if name not in {axis.name for axis in axes}])
    for axis in axes:
        view = with_axis(view, axis)
    return view
