"""Curves of any variable of a sweep."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from nhsync.figures.plot import OneOrMore, Plot
from nhsync.figures.spec import FIGURES, Drawing
from nhsync.sweeps.quantity import QuantityText

if TYPE_CHECKING:
    import xarray as xr


@FIGURES.add
class Line(Plot):
    """A variable against one axis, with its standard error."""

    kind: Literal["line"] = "line"
    y: QuantityText = Field(description="The variable, such as z or 1/tau_sync.")
    hue: QuantityText | None = Field(None, description="An axis with a curve for each value.")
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
        from nhsync.figures.drawing.facets import draw_line

        return draw_line(self, datasets[self.sweep])
