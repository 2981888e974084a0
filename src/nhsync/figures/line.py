"""Curves of any variable of a sweep."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from nhsync.datasets.quantity import QuantityText
from nhsync.figures import drawing
from nhsync.figures.faceted import Faceted
from nhsync.figures.spec import FIGURES, Drawing, OneOrMore

if TYPE_CHECKING:
    import xarray as xr


@FIGURES.add
class Line(Faceted):
    """Draws a variable against one axis, with its standard error."""

    kind: Literal["line"] = "line"
    x: QuantityText = Field(description="The axis along x, such as g, sin(theta) or sigma/g.")
    y: QuantityText = Field(description="The variable, such as z, or a formula such as g*tau_sync.")
    hue: QuantityText | None = Field(
        None, description="An axis with a curve for each value, up to 100."
    )
    log: Annotated[tuple[Literal["x", "y"], ...], OneOrMore] = Field(
        (), description="Which of x and y have a log scale."
    )

    def shown(self) -> tuple[str, str]:
        return "y", self.y

    def roles(self) -> dict[str, str | None]:
        return {"x": self.x, "hue": self.hue, "column": self.column, "row": self.row}

    def logarithmic(self) -> tuple[str, ...]:
        return self.log

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        grid = drawing.PanelGrid(self, datasets[self.sweep])
        x, hue = grid.names["x"], grid.names.get("hue")
        for panel in grid.panels:
            if "x" in self.log:
                drawing.set_log_x(panel, grid.view[x].values)
            if "y" in self.log:
                panel.set_yscale("log")
        for panel, view in grid.cells():
            drawing.draw_curves(panel, view, x, hue)
        for panel in grid.panels:
            drawing.label_curves(panel, grid.view, x, grid.most_ticks)
        return grid.finish(drawing.hue_key(grid.figure, grid.panels, grid.view[hue]) if hue else [])
