"""The grid of panels in which a line plot or a heat map is drawn."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nhsync.figures.drawing.inks import INCHES
from nhsync.figures.drawing.legend import instability_note, legend_below
from nhsync.figures.drawing.style import new_figure
from nhsync.figures.drawing.text import add_heading, equations
from nhsync.figures.drawing.view import slices, summarised, table_of, view_of, with_axis
from nhsync.figures.spec import Drawing

if TYPE_CHECKING:
    from nhsync.figures.faceted import Faceted

_TALLEST = 8.5
"""Inches: a page, less a heading and a legend."""


class PanelGrid:
    """A figure with a panel for each row and column, and the view that they show."""

    def __init__(self, spec: Faceted, dataset: xr.Dataset) -> None:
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


def _selected_view(spec: Faceted, dataset: xr.Dataset) -> xr.Dataset:
    kept = {name: list(values) for name, values in spec.select.items() if name in dataset.dims}
    view = summarised(view_of(dataset.sel(kept), spec.shown()[1]))
    axes = spec.axes().values()
    view = view.squeeze([name for name in view.dims if name not in {axis.name for axis in axes}])
    for axis in axes:
        view = with_axis(view, axis)
    return view
