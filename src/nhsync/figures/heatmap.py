"""Maps of any variable of a sweep."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

from nhsync.datasets.contents import absent
from nhsync.datasets.quantity import QuantityText, parse_quantity
from nhsync.figures import drawing
from nhsync.figures.arrangement import UNSCALED, Placed
from nhsync.figures.faceted import Faceted
from nhsync.figures.outline import Outline, outline_of_dataset, outline_of_sweep
from nhsync.figures.spec import FIGURES, Drawing, OneOrMore, Problem
from nhsync.model.parameters import PARAMETERS
from nhsync.model.settings import SWEPT_SETTINGS
from nhsync.reading.spelling import known_name

if TYPE_CHECKING:
    import xarray as xr

    from nhsync.sampling.grid import Sweep
    from nhsync.studies.study import Study

_DETUNINGS = "eigenvalue_real"


@FIGURES.add
class Heatmap(Faceted):
    """Draws a variable as colour over two axes."""

    kind: Literal["heatmap"] = "heatmap"
    x: QuantityText = Field(description="The axis along x, such as g, sin(theta) or sigma/g.")
    y: QuantityText = Field(description="The axis along y.")
    value: QuantityText = Field(description="The variable, or a formula, that the colour shows.")
    log: Annotated[tuple[Literal["x", "y", "value"], ...], OneOrMore] = Field(
        (), description="Which of x, y and value have a log scale."
    )
    eigenvalues: bool = Field(
        False, description="Whether dots show where the drive is at an eigenvalue's frequency."
    )

    curve: str | None = Field(None, description="A sweep that finds x or y, to draw over the map.")

    def datasets(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, (self.sweep, self.curve))))

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        if (problems := super().problems(sweeps, studies)) or not self.curve:
            return problems
        if self.curve not in sweeps:
            return [("curve", absent(self.curve, sweeps, "sweep"))]
        outlines = (outline_of_sweep(sweeps[name], name) for name in (self.sweep, self.curve))
        return list(self.curve_problems(*outlines))

    def curve_problems(self, own: Outline, curve: Outline) -> Iterator[Problem]:
        names = sorted(parse_quantity(self.x).names | parse_quantity(self.y).names)
        for name in names:
            if not (known := known_name(name, curve.units)):
                yield "curve", f"needs {name}, which {curve.title} lacks; give it the map's axes"
            elif curve.units[known] != own.units.get(known, curve.units[known]):
                yield "curve", f"has {name} in another unit than the map; give both lab units"
        if not any(known_name(f"{name}_sem", curve.variables) for name in names):
            yield "curve", f"needs {curve.title} to find {' or '.join(names)}; see `find`"
        if any(own.given[name]().is_words for name in names if name in own.given):
            yield "curve", "needs numbers along x and y; choose other axes"

    def shown(self) -> tuple[str, str]:
        return "value", self.value

    def roles(self) -> dict[str, str | None]:
        return {"x": self.x, "y": self.y, "column": self.column, "row": self.row}

    def logarithmic(self) -> tuple[str, ...]:
        return self.log

    def axis_fault(self, key: str, placed: Placed) -> str | None:
        if (fault := super().axis_fault(key, placed)) or placed.positions.is_words:
            return fault
        dims, positions = placed.positions
        if key in self.log and len(dims) > 1 and (positions <= 0).any():
            return "is not above 0 in every cell; drop its log scale, or select other values"
        steps = np.diff(positions.astype(float), axis=(axis := dims.index(placed.dim)))
        one_way = (steps > 0).all(axis) | (steps < 0).all(axis)
        if key in ("x", "y") and not one_way.all() and getattr(self, key) not in UNSCALED:
            return (
                "turns back or stands still along the axis, so cells would cover each other; "
                "change the formula, or keep one branch with select"
            )
        return None

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        grid = drawing.PanelGrid(self, datasets[self.sweep])
        scale = drawing.colour_scale(grid.view["value"], "value" in self.log)
        dots, key = [], [drawing.resonance_key()] * self.eigenvalues
        if self.curve:
            found = drawing.indexed(datasets[self.curve])
            key.append(drawing.curve_key(_question_of(found)))
        for panel, view in grid.cells():
            drawing.draw_map(
                panel, view, grid.names["x"], grid.names["y"], scale, self.log, grid.most_ticks
            )
            if self.eigenvalues:
                dataset = drawing.indexed(datasets[self.sweep])
                along = self._drive_dimensions(outline_of_dataset(dataset))[0]
                place = dataset[_DETUNINGS], grid.names, along, self.log
                dots.append(drawing.draw_resonances(panel, view, *place))
            if self.curve:
                axes = {key: (getattr(self, key), grid.names[key]) for key in "xy"}
                dots.append(drawing.draw_found(panel, view, found, axes, self.log))
        drawing.add_colour_bar(grid.panels, scale, grid.view["value"])
        if not dots:
            return grid.finish([])
        return grid.finish([*key], [drawing.table_of(grid.view), *dots])

    def _problems(self, outline: Outline) -> Iterator[Problem]:
        yield from (problems := list(super()._problems(outline)))
        if problems or not self.eigenvalues:
            return
        if _DETUNINGS not in outline.variables or "level" not in outline.variables[_DETUNINGS]:
            yield "eigenvalues", f"needs the measure spectrum; add it to {outline.title}"
        elif not self._drive_dimensions(outline):
            yield (
                "eigenvalues",
                "needs x or y to vary drive_frequency and no other parameter; "
                "make it one of them, or drop eigenvalues",
            )

    def _drive_dimensions(self, outline: Outline) -> list[str]:
        """Return the dimensions among x and y along which only the drive frequency changes."""
        varied = {
            name: outline.given[name]().where_it_varies().dims
            for name in outline.given.keys() & {*PARAMETERS, *SWEPT_SETTINGS, "boundary"}
        }
        tuned = set(varied.pop("drive_frequency", ())).difference(*varied.values())
        placed = self.arranged(outline).placed
        return [placed[key].dim for key in ("x", "y") if placed[key].dim in tuned]


def _question_of(dataset: xr.Dataset) -> str:
    keys = json.loads(dataset.attrs.get("config", "{}"))
    given = (*keys.values(), *keys.get("axes", {}).values())
    return next(
        (each["find"] for each in given if isinstance(each, dict) and "find" in each), "found"
    )
