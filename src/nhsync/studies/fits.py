"""Straight lines through the origin, fitted along one axis of a sweep."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from operator import and_
from typing import Literal

import numpy as np
from pydantic import Field

from nhsync.datasets.contents import absent, contents_of, variable_fault
from nhsync.datasets.quantity import QuantityText, described, evaluated, parse_quantity, sources
from nhsync.deferred import xr
from nhsync.model.formula import Formula
from nhsync.model.variable import Variable
from nhsync.reading.spelling import known_name
from nhsync.sampling.grid import Sweep
from nhsync.studies.study import STUDIES, Study

_VARIABLES = (
    *Variable("slope", "slope of the line through the origin", r"\mathrm{slope}").with_error(),
    Variable("deviation", "largest relative distance of a point from the line", r"\epsilon"),
)


@STUDIES.add
class Fit(Study):
    """Fits y = slope · x by least squares, for each value of the other axes.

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
        sweep, x, y = sweeps[self.sweep], parse_quantity(self.x), parse_quantity(self.y)
        problems, an_axis = [], f"axis of the sweep {self.sweep}"
        axes = [name for name in sorted(x.names) if not known_name(name, sweep.fixed)] or [self.x]
        if unknown := [name for name in axes if not known_name(name, sweep.axes)]:
            problems.append(("x", absent(unknown[0], sweep.axes, an_axis)))
        elif len(axes) > 1:
            problems.append(("x", f"varies along {' and '.join(axes)}; name one axis"))
        if taken := {variable.name for variable in _VARIABLES} & (sweep.given.keys() - x.names):
            problems.append(("sweep", f"has {min(taken)}, which a fit writes too; rename the axis"))
        variables, parameters = contents_of(sweep).variables, [*sweep.axes, *sweep.fixed]
        for name in [name for name in sorted(y.names) if not known_name(name, parameters)] or [
            self.y
        ]:
            name = known_name(name, variables) or name
            if fault := variable_fault(name, sweep, self.sweep):
                problems.append(("y", fault))
            elif variables[name].flags:
                problems.append(("y", "is a flag; name a variable that holds numbers"))
        return problems

    def compute(self, seed: int, datasets: Mapping[str, xr.Dataset]) -> xr.Dataset:
        dataset, quantity = datasets[self.sweep], parse_quantity(self.y)
        positions = evaluated(dataset, parse_quantity(self.x))[0]
        (axis,) = positions.dims
        source, errors = (part.transpose(..., axis) for part in evaluated(dataset, quantity))
        given = sources(dataset, quantity).values()
        # 1/∞ is a number, but not a measurement.
        finite = reduce(and_, (np.isfinite(part) for part in (source, positions, *given)))
        has_errors = any(f"{part.name}_sem" in dataset for part in given)
        parts = positions, source, errors if has_errors else 0
        x, y, spread = (np.where(finite, part, 0) for part in parts)
        with np.errstate(all="ignore"):
            weights = x / (x**2).sum(axis=-1, keepdims=True)
            slope = (weights * y).sum(axis=-1)
            distances = np.where(x == 0, 0, np.abs(y / (slope[..., None] * x) - 1))
        deviation = np.where(np.isnan(slope), np.nan, distances.max(axis=-1))
        numbers = slope, (np.abs(weights) * spread).sum(axis=-1), deviation

        rest = source.isel({axis: 0}, drop=True)
        fitted = xr.Dataset(coords=rest.coords)
        units = described(dataset, Formula("/", (quantity, parse_quantity(self.x))))["units"]
        for variable, values, unit in zip(_VARIABLES, numbers, (units, units, "1"), strict=True):
            long_name = f"{variable.long_name}, for {self.y} against {self.x}"
            attributes = {"long_name": long_name, "units": unit, "symbol": variable.symbol}
            fitted[variable.name] = rest.dims, values, attributes
        return fitted
