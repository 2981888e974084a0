"""What line plots and heat maps share: one variable of one sweep, in a grid of panels."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from nhsync.arrays import Reals
from nhsync.errors import InputError
from nhsync.figures.spec import FigureSpec, Problem
from nhsync.reading.numbers import Axis
from nhsync.reading.spelling import standard_name
from nhsync.sweeps.contents import absent, contents_of, variable_fault
from nhsync.sweeps.quantity import Quantity, QuantityText

if TYPE_CHECKING:
    from nhsync.studies.study import Study
    from nhsync.sweeps.grid import Sweep

MOST_VALUES = {"column": 8, "row": 8, "hue": 100}
"""More could not be read on a page."""


class Faceted(FigureSpec):
    sweep: str = Field(description="The sweep to draw.")
    x: QuantityText = Field(description="The axis along x, such as g or sin(theta).")
    column: QuantityText | None = Field(None, description="An axis with a column for each value.")
    row: QuantityText | None = Field(None, description="An axis with a row for each value.")
    select: dict[str, Axis] = Field({}, description="For any axis, the values to keep.")
    width: Literal[1, 2] | None = Field(None, description="The width in journal columns.")
    title: Annotated[str, Field(max_length=300)] = Field("", description="Plain text.")

    @field_validator("select")
    @classmethod
    def _standard_axes(cls, typed: dict[str, Axis]) -> dict[str, Axis]:
        select = {standard_name(name): values for name, values in typed.items()}
        if len(select) < len(typed):
            raise InputError("names one axis twice; keep one of them")
        return select

    @abstractmethod
    def shown(self) -> tuple[str, str]:
        """The key that names the variable, and its value."""

    @abstractmethod
    def roles(self) -> dict[str, str | None]:
        """Every key that can name an axis, and its value."""

    @abstractmethod
    def logarithmic(self) -> tuple[str, ...]:
        """The keys that are drawn on a log scale."""

    def axes(self) -> dict[str, Quantity]:
        return {key: Quantity.parse(text) for key, text in self.roles().items() if text}

    def datasets(self) -> tuple[str, ...]:
        return (self.sweep,)

    def caption(self) -> str:
        axes = self.axes()
        along = [str(axes.pop(key)) for key in ("x", "y") if key in axes]
        caption = f"{self.shown()[1]} of the sweep {self.sweep} against {' and '.join(along)}"
        if axes:
            caption += f", for each {' and '.join(map(str, axes.values()))}"
        for name, values in self.select.items():
            if len(values) == 1:
                caption += f", at {name} = {values[0]:g}"
        return f"{self.title.rstrip('.')}. {caption}." if self.title else f"{caption}."

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        if self.sweep not in sweeps:
            return [("sweep", absent(self.sweep, sweeps, "sweep"))]
        sweep = sweeps[self.sweep]
        contents = contents_of(sweep)
        key, text = self.shown()
        if fault := self._variable_fault(sweep):
            return [(key, fault)]
        names = (*sweep.axes, *contents.variables[Quantity.parse(text).name].dims)
        dimensions = {name: contents.dimensions[name] for name in names}
        problems = [("select", fault) for fault in self._selection_faults(dimensions, sweep)]
        dimensions |= {name: np.array(self.select[name]) for name in names if name in self.select}
        axis_problems = list(self._axis_problems(dimensions, sweep))
        return problems + (axis_problems or list(self._left_over(dimensions)))

    def axis_fault(self, key: str, positions: Reals) -> str | None:
        """Why the axis under ``key`` cannot be drawn at these positions."""
        if not np.isfinite(positions).all():
            return "is not finite at every value of the axis; leave those out with select"
        if len(positions) > MOST_VALUES.get(key, np.inf):
            return (
                f"has {len(positions):,} values, above the limit of {MOST_VALUES[key]}; "
                "keep fewer with select"
            )
        return None

    def _variable_fault(self, sweep: Sweep) -> str | None:
        key, text = self.shown()
        name, transform = Quantity.parse(text)
        if fault := variable_fault(name, sweep, self.sweep):
            return fault
        if contents_of(sweep).variables[name].flags and (transform or key in self.logarithmic()):
            return "is a flag, which takes no transform and no log scale; name it alone"
        return None

    def _selection_faults(self, dimensions: dict[str, Reals], sweep: Sweep) -> Iterator[str]:
        for name, wanted in self.select.items():
            values = dimensions.get(name, np.array(sweep.values(name), dtype=float))
            if not len(values):
                yield f"has {name}, which {absent(name, dimensions, self._an_axis())}"
            elif len(lacking := np.setdiff1d(wanted, values)):
                nearest = values[np.abs(values - lacking[0]).argmin()].item()
                yield (
                    f"asks for {name} = {lacking[0].item()!r}, which the sweep {self.sweep} "
                    f"lacks; its nearest value is {nearest!r}"
                )

    def _axis_problems(self, dimensions: dict[str, Reals], sweep: Sweep) -> Iterator[Problem]:
        used: dict[str, str] = {}
        for key, quantity in self.axes().items():
            name = quantity.name
            if name in sweep.fixed:
                yield key, f"is fixed in the sweep {self.sweep}; give {name} a list or range there"
            elif name not in dimensions:
                yield key, absent(name, dimensions, self._an_axis())
            elif used.setdefault(name, key) != key:
                yield key, f"names the same axis as {used[name]}; choose another"
            elif fault := self.axis_fault(key, quantity.apply(dimensions[name])):
                yield key, fault

    def _left_over(self, dimensions: dict[str, Reals]) -> Iterator[Problem]:
        used = {quantity.name for quantity in self.axes().values()}
        free = " or ".join(key for key, text in self.roles().items() if text is None)
        for name, values in dimensions.items():
            if len(values) > 1 and name not in used:
                remedy = f"pick one with select: {{{name}: {values[0].item()!r}}}"
                remedy += f", or give the axis to {free}" if free else ""
                yield (
                    self.shown()[0],
                    f"also varies over {len(values):,} values of {name}; {remedy}",
                )

    def _an_axis(self) -> str:
        return f"axis of {Quantity.parse(self.shown()[1]).name} in the sweep {self.sweep}"
