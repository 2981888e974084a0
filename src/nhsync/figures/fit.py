"""The figure that every fit gets: its data, its model and its residuals."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from nhsync.datasets.contents import absent
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing, FigureSpec, Problem

if TYPE_CHECKING:
    import xarray as xr

    from nhsync.sampling.grid import Sweep
    from nhsync.studies.study import Study


def is_fit(dataset: xr.Dataset) -> bool:
    """Tell whether it is one whole fit, and not a part of one or a series of them."""
    curves = (f"{name}_{part}" for name in ("data", "model") for part in ("real", "imag"))
    is_whole = all(name in dataset for name in ("frequency", "delay", "parameter", *curves))
    return is_whole and set(dataset["data_real"].dims) - {"trace"} == {"sample"}


@FIGURES.add
class FitFigure(FigureSpec):
    """Draws a fit's data, model and residuals, in magnitude, phase and the complex plane."""

    kind: Literal["fit"] = "fit"
    fit: str = Field(description="The fit to draw.")

    def datasets(self) -> tuple[str, ...]:
        return (self.fit,)

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        fits = [name for name, study in studies.items() if hasattr(study, "traces")]
        return [] if self.fit in fits else [("fit", absent(self.fit, fits, "fit"))]

    def caption(self) -> str:
        return f"The traces of the fit {self.fit} as dots, its model as lines, and the residuals."

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        dataset = datasets[self.fit]
        figure, table = drawing.draw_traces(dataset)
        remarks = json.loads(dataset.attrs.get("remarks", "[]"))
        said = ". ".join(text[0].upper() + text[1:].partition(";")[0] for text in remarks)
        values = [drawing.fitted_value(dataset, name) for name in dataset["parameter"].values]
        drawing.add_heading(figure, said and f"{said}.", list(filter(None, values)))
        return Drawing(figure, table)
