"""The eigenvalues of a sweep as points in the complex plane."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from nhsync.datasets.quantity import QuantityText, parse_quantity
from nhsync.datasets.recorded import recorded_keys
from nhsync.figures import drawing
from nhsync.figures.arrangement import Placed
from nhsync.figures.faceted import Faceted
from nhsync.figures.outline import Outline
from nhsync.figures.spec import FIGURES, Drawing, OneOrMore, Problem
from nhsync.measures.eigenmodes import IMAG, REAL
from nhsync.measures.per_mode import BRANCH
from nhsync.reading.spelling import known_name

if TYPE_CHECKING:
    import xarray as xr


@FIGURES.add
class Eigenvalues(Faceted):
    """Draws the eigenvalues of the measure eigenmodes in the complex plane."""

    kind: Literal["eigenvalues"] = "eigenvalues"
    hue: QuantityText | None = Field(
        None, description="An axis whose values share a panel. It gives the colours."
    )
    value: QuantityText | None = Field(
        None, description="A variable or a formula that gives the colours instead, such as centre."
    )
    log: Annotated[tuple[Literal["value"], ...], OneOrMore] = Field(
        (), description="Write value for a log scale of its colours."
    )

    def shown(self) -> tuple[str, str]:
        return "y", IMAG.name

    def also_shown(self) -> dict[str, str]:
        return {"x": REAL.name} | ({"value": self.value} if self.value else {})

    def roles(self) -> dict[str, str | None]:
        return {"branches": BRANCH.name, "hue": self.hue, "column": self.column, "row": self.row}

    def logarithmic(self) -> tuple[str, ...]:
        return self.log

    def subject(self) -> str:
        coloured = f", coloured by {self.value}" if self.value else ""
        return f"The plot shows the eigenvalues in the complex plane{coloured}"

    def axis_fault(self, key: str, placed: Placed) -> str | None:
        # Points can take any number of hues, as curves cannot.
        return super().axis_fault("x" if key == "hue" else key, placed)

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        dataset = datasets[self.sweep]
        grid = drawing.PanelGrid(self, dataset)
        views = {key: grid.view_of(text, key) for key, text in self.also_shown().items()}
        views["y"] = grid.view
        hue, followed = grid.names.get("hue"), recorded_keys(dataset).get("follow")
        is_joined = hue is not None and grid.view[hue].dims == (followed,)
        key = drawing.draw_planes(grid, views, followed if is_joined else None, bool(self.log))
        return grid.finish(key, [drawing.table_of(*(views[each] for each in sorted(views)))])

    def _problems(self, outline: Outline) -> Iterator[Problem]:
        if lacking := [each for each in (REAL, IMAG) if each.name not in outline.variables]:
            yield "sweep", str(outline.lacking(lacking[0].name))
            return
        if BRANCH.name not in outline.variables[IMAG.name]:
            yield "sweep", "has no dimension branch; keep it, and pick with select: {branch: 0}"
            return
        if self.value and (fault := self._value_fault(self.value, outline)):
            yield "value", fault
            return
        if self.log and not self.value:
            yield "log", "needs value, a variable for the colours; add one, or drop log"
            return
        if taken := [key for key in ("hue", "column", "row") if getattr(self, key) == BRANCH.name]:
            yield taken[0], "is taken, as each panel holds all branches; write value: branch"
            return
        ours = ("y", "branches")
        yield from (
            ("sweep" if key in ours else key, why) for key, why in super()._problems(outline)
        )

    @staticmethod
    def _value_fault(text: str, outline: Outline) -> str | None:
        formula = parse_quantity(text)
        for typed in sorted(formula.names):
            if name := known_name(typed, outline.variables):
                dims, is_number = outline.variables[name], formula.name or name not in outline.flags
            elif name := known_name(typed, outline.given):
                dims, is_number = (field := outline.given[name]()).dims, not field.is_words
            else:
                return outline.lacking(typed)
            if not is_number:
                return f"has {name}, which is no number; name a flag alone, and give words to hue"
            if beyond := [dim for dim in dims if dim not in outline.variables[IMAG.name]]:
                return f"varies along {beyond[0]}, which the eigenvalues lack; choose another"
        return None if formula.names else "is a constant; name a variable, such as centre"
