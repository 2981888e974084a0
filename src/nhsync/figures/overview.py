"""The figure that every sweep gets unasked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

from nhsync.figures.spec import FIGURES, Drawing, FigureSpec

if TYPE_CHECKING:
    import xarray as xr


@FIGURES.add
class Overview(FigureSpec):
    """The main variables of each measure, along the sweep's longest axes."""

    kind: Literal["overview"] = "overview"
    sweep: str

    def datasets(self) -> tuple[str, ...]:
        return (self.sweep,)

    def caption(self) -> str:
        return f"The main variables of the sweep {self.sweep}, along its longest axes."

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.figures.drawing.overview import draw_overview

        return draw_overview(datasets[self.sweep])


def overview_for(sweep: str) -> FigureSpec:
    return Overview(sweep=sweep)
