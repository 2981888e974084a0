"""Straight lines through the origin, fitted along one axis of a sweep."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

import numpy as np
from pydantic import Field

from nhsync.deferred import xr
from nhsync.model.variable import Variable
from nhsync.studies.study import STUDIES, Study
from nhsync.sweeps.contents import absent, contents_of, variable_fault
from nhsync.sweeps.grid import Sweep
from nhsync.sweeps.quantity import Quantity, QuantityText

_VARIABLES = (
    *Variable("slope", "slope of the line through the origin", r"\mathrm{slope}").with_error(),
    Variable("deviation", "largest relative distance of a point from the line", r"\epsilon"),
)


@STUDIES.add
class Fit(Study):
    """y = slope · x by least squares, for each value of the other axes.

    All cells share their random numbers, so their errors do not average out along the line. The
    slope is Σ wᵢ yᵢ, and its error is taken as Σ |wᵢ| s.e.(yᵢ): exact if the points move
    together, and an upper bound for any other correlation.
    """

    kind: Literal["fit"] = "fit"
    sweep: str = Field(description="The sweep to fit.")
    x: QuantityText = Field(description="An axis, such as g or sin(theta).")
    y: QuantityText = Field(description="A variable, such as 1/tau_sync.")

    def datasets(self) -> tuple[str, ...]:
        return (self.sweep,)

    def problems(self, sweeps: Mapping[str, Sweep]) -> list[tuple[str, str]]:
        if self.sweep not in sweeps:
            return [("sweep", absent(self.sweep, sweeps, "sweep"))]
        sweep, x, y = sweeps[self.sweep], Quantity.parse(self.x), Quantity.parse(self.y)
        problems = []
        if x.name not in sweep.axes:
            problems.append(("x", absent(x.name, sweep.axes, f"axis of the sweep {self.sweep}")))
        if fault := variable_fault(y.name, sweep, self.sweep):
            problems.append(("y", fault))
        elif contents_of(sweep).variables[y.name].flags:
            problems.append(("y", "is a flag; name a variable that holds numbers"))
        return problems

    def compute(self, seed: int, datasets: Mapping[str, xr.Dataset]) -> xr.Dataset:
        dataset, axis, quantity = datasets[self.sweep], *map(Quantity.parse, (self.x, self.y))
        source = dataset[quantity.name].transpose(..., axis.name)
        errors = dataset.get(f"{quantity.name}_sem", 0 * source).transpose(*source.dims)
        x, y = axis.apply(source[axis.name]), quantity.apply(source)
        # 1/∞ is a number, but not a measurement.
        used = np.isfinite(source.values) & np.isfinite(x) & np.isfinite(y)
        x, y, spread = (np.where(used, v, 0) for v in (x, y, quantity.propagate(source, errors)))
        with np.errstate(all="ignore"):
            weights = x / (x**2).sum(axis=-1, keepdims=True)
            slope = (weights * y).sum(axis=-1)
            distances = np.where(x == 0, 0, np.abs(y / (slope[..., None] * x) - 1))
        deviation = np.where(np.isnan(slope), np.nan, distances.max(axis=-1))
        numbers = slope, (np.abs(weights) * spread).sum(axis=-1), deviation

        rest = source.isel({axis.name: 0}).drop_vars(axis.name)
        fitted = xr.Dataset(coords=rest.coords)
        for variable, values in zip(_VARIABLES, numbers, strict=True):
            long_name = f"{variable.long_name}, for {self.y} against {self.x}"
            attributes = {"long_name": long_name, "units": "1", "symbol": variable.symbol}
            fitted[variable.name] = rest.dims, values, attributes
        return fitted
