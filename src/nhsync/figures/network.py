"""A drawing of the network, with its modes coloured by their phases in one realisation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np

from nhsync.datasets.recorded import undrawable
from nhsync.figures import drawing
from nhsync.figures.faceted import Faceted
from nhsync.figures.outline import Outline, outline_of_sweep
from nhsync.figures.spec import FIGURES, Drawing, Problem

if TYPE_CHECKING:
    import xarray as xr

    from nhsync.sampling.grid import Sweep
    from nhsync.studies.study import Study

MOST_MODES = 200
"""More modes could not be told apart on a page."""
_PHASES = "phase_path"
"""The first N paths of this variable are the main modes of the first realisation."""


@FIGURES.add
class Network(Faceted):
    """Draws the modes and their links, coloured by the phases in the first realisation."""

    kind: Literal["network"] = "network"

    def shown(self) -> tuple[str, str]:
        return "value", _PHASES

    def roles(self) -> dict[str, str | None]:
        return {"modes": "path", "column": self.column, "row": self.row}

    def logarithmic(self) -> tuple[str, ...]:
        return ()

    def subject(self) -> str:
        return "The drawing shows the network, with each mode coloured by its phase"

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        dataset = drawing.indexed(datasets[self.sweep])
        grid = drawing.PanelGrid(self, dataset)
        phases = grid.view["value"]
        scale = drawing.colour_scale(phases, False) if self.limits.value else drawing.phase_scale()
        tables = []
        for panel, view in grid.cells():
            cell = dataset.sel({dim: view[dim] for dim in view.coords if dim in dataset.dims})
            modes = view.isel(path=slice(int(cell["n_modes"])))
            drawing.draw_network(panel, cell, modes, scale)
            table = drawing.table_of(modes).rename(columns={"path": "mode"})
            tables.append(table.assign(mode=np.arange(1, len(table) + 1)))
        drawing.add_colour_bar(grid.panels, scale, phases)
        return grid.finish([drawing.reference_key()], tables)

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        if (problems := super().problems(sweeps, studies)) or not sweeps[self.sweep].own_functions:
            return problems
        outline = outline_of_sweep(sweep := sweeps[self.sweep], self.sweep)
        field = outline.given.get("network")
        shown = field().keeping(self.arranged(outline).kept).values.flat if field else ()
        functions = sweep.own_functions.keys() - sweep.measures
        return [
            ("sweep", undrawable(label)) for label in dict.fromkeys(shown) if label in functions
        ]

    def _problems(self, outline: Outline) -> Iterator[Problem]:
        for key in ("limits", "labels"):
            if any(getattr(getattr(self, key), axis) is not None for axis in "xy"):
                yield key, "has x or y, which a network figure lacks; write value"
        problems = list(super()._problems(outline))
        ours = "select" if _PHASES in outline.variables else "sweep"
        yield from ((ours if key in ("value", "modes") else key, why) for key, why in problems)
        if problems:
            return
        if "n_modes" not in outline.given:
            yield "sweep", "lacks n_modes; give the dataset with all its coordinates"
            return
        kept = self.arranged(outline).kept
        largest = int(outline.given["n_modes"]().keeping(kept).values.max())
        paths = outline.given["path"]().keeping(kept).values
        if largest > MOST_MODES:
            limit = f"above the limit of {MOST_MODES} for a drawing"
            yield "sweep", f"has {largest:,} main modes, {limit}; take or select fewer"
        elif not np.array_equal(paths[:largest], np.arange(largest)):
            remedy = f"set sample_paths: {largest} in {outline.title}, and keep them all"
            yield "sweep", f"needs a path for each of its {largest} main modes; {remedy}"
