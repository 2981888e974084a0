"""The grid of panels in which a line plot or a heat map is drawn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nhsync.datasets.quantity import described, parse_quantity, sources
from nhsync.figures.drawing.inks import INCHES
from nhsync.figures.drawing.legend import instability_note, legend_below
from nhsync.figures.drawing.style import new_figure
from nhsync.figures.drawing.text import add_heading, equations, statements, wrapped
from nhsync.figures.drawing.view import indexed, slices, summarised, table_of, view_of
from nhsync.figures.outline import outline_of_dataset
from nhsync.figures.spec import Drawing
from nhsync.model.lab_units import IN_MODEL
from nhsync.model.units import unit_of

if TYPE_CHECKING:
    from nhsync.figures.faceted import Faceted

_TALLEST = 8.5
"""The greatest height in inches: a page, less a heading and a legend."""
_LETTERS_PER_INCH = 16


class PanelGrid:
    """A figure with a panel for each row and column, and the view that they show.

    ``names`` gives the view's coordinate for each key that names an axis. The user's limits and
    labels travel as attributes of those coordinates, and of the view's value.
    """

    def __init__(self, spec: Faceted, dataset: xr.Dataset) -> None:
        self._spec, self._dataset = spec, indexed(dataset)
        self._selected, self.view, self.names = _selected_view(spec, self._dataset)
        row, column = self.names.get("row"), self.names.get("column")
        rows, columns = (self.view[name].size if name else 1 for name in (row, column))
        width = spec.width or (1 if columns == 1 else 2)
        panel_width = (INCHES[width] - 0.9) / columns
        height = min(0.45 + rows * (0.1 + min(0.8 * panel_width, 2.6 / rows**0.5)), _TALLEST)
        self.most_ticks = min(max(int(3 * panel_width), 2), 6)
        self._room = {"x": panel_width, "y": (height - 0.45) / rows, "value": height - 0.45}
        for key, name in (self.names | {spec.shown()[0]: "value"}).items():
            self._add_wishes(key, self.view[name])
        for key in self.names.keys() & {"x", "y"}:
            if (coordinate := self.view[self.names[key]]).ndim > 1:
                coordinate.attrs["overall"] = coordinate.copy()
        self.figure: Figure = new_figure(width, height)
        grid = self.figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
        self.panels: list[Axes] = list(grid.flat)
        if column:
            for panel, text in zip(grid[0], equations(self.view[column]), strict=True):
                panel.set_title(text)
        if row:
            for panel, text in zip(grid[:, -1], equations(self.view[row]), strict=True):
                place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
                panel.annotate(text, (1, 0.5), (3, 0), rotation=-90, va="center", **place)

    def _add_wishes(self, key: str, variable: xr.DataArray) -> None:
        """Attach the limits and the label that the user has given under this key."""
        if limits := getattr(self._spec.limits, key, None):
            variable.attrs["limits"] = _in_unit(limits, variable)
        if (label := getattr(self._spec.labels, key, None)) is not None:
            letters = max(int(_LETTERS_PER_INCH * self._room[key]), 10)
            variable.attrs["label"] = "\n".join(wrapped(label, letters))

    def view_of(self, text: str, key: str = "") -> xr.Dataset:
        """Return a view of another quantity in these cells, with ``key``'s limits and label."""
        other, sizes = view_of(self._selected, text), dict(self.view["value"].sizes)
        other = other.squeeze([dim for dim in other.dims if dim not in sizes])
        parts = {name: part.variable.set_dims(sizes).copy() for name, part in other.items()}
        view = self.view.assign(parts | {"absent": self.view["absent"]})
        self._add_wishes(key, view["value"])
        return view.assign_attrs(quantity=other.attrs["quantity"])

    def split(self, view: xr.Dataset) -> Iterator[xr.Dataset]:
        """Yield the part of a view that each panel shows."""
        for row in slices(view, self.names.get("row")):
            yield from slices(row, self.names.get("column"))

    def cells(self) -> Iterator[tuple[Axes, xr.Dataset]]:
        return zip(self.panels, self.split(self.view), strict=True)

    def finish(self, key: list[Artist], tables: Sequence[pd.DataFrame] = ()) -> Drawing:
        """Add the legend and heading.

        ``tables`` hold what is drawn, if that is not just the view.
        """
        for panel in self.panels:
            panel.label_outer()
        legend_below(self.figure, key, instability_note(self.view))
        held = (axis for axis in self.view.coords.values() if not axis.dims)
        add_heading(self.figure, self._spec.title, statements(held, self._dataset))
        filled = [table for table in tables if len(table)] or [table_of(self.view)]
        return Drawing(self.figure, pd.concat(filled, ignore_index=True))


def _in_unit(limits: tuple[Any, Any], variable: xr.DataArray) -> tuple[float | None, ...]:
    """Convert limits to the variable's unit.

    A rate in Hz counts cycles, but an exponent is in 1/s.
    """
    factor = IN_MODEL["Hz"] if variable.attrs.get("units") == "s-1" else 1
    return tuple(end if end is None else end * (factor if unit_of(end) else 1) for end in limits)


def _selected_view(
    spec: Faceted, dataset: xr.Dataset
) -> tuple[xr.Dataset, xr.Dataset, dict[str, str]]:
    """Return the selected part of the dataset, its view, and the coordinate for each key."""
    arrangement = spec.arranged(outline_of_dataset(dataset))
    narrowed = {
        dim: kept
        for dim, kept in arrangement.kept.items()
        if not np.array_equal(kept, np.arange(dataset.sizes[dim]))
    }
    view = summarised(view_of(selected := dataset.isel(narrowed), spec.shown()[1]))
    spanned = {placed.dim for placed in arrangement.placed.values()}
    # A copy, so that no attribute reaches the user's dataset.
    view, names = view.squeeze([dim for dim in view.dims if dim not in spanned]).copy(), {}
    for key, (dim, positions) in arrangement.placed.items():
        formula = parse_quantity(str(spec.roles()[key]))
        names[key] = str(sources(dataset, formula)[formula.name].name if formula.name else formula)
        attributes = described(dataset, formula) | {"spans": dim, "is_formula": not formula.name}
        if names[key] not in view.coords:
            view = view.assign_coords({names[key]: tuple(positions)})
        view[names[key]].attrs = attributes
    return selected, view, names
