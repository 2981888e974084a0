"""A checked sweep: the product of its axes, and what its cells share."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.model.matching import matched
from nhsync.model.parameters import PARAMETERS
from nhsync.model.settings import ModeTable, Settings
from nhsync.reading.table import Note


@dataclass(frozen=True)
class Sweep:
    """Every parameter is an axis, or fixed, or the matched one. ``n_modes`` is held as int."""

    axes: dict[str, tuple[float, ...]]
    """Sorted, canonical values, in the order of ``PARAMETERS``."""
    fixed: dict[str, float]
    matched: str | None
    """The parameter that is solved from the synchronisation condition in each cell."""
    measures: tuple[str, ...]
    """Those beyond ``theory``, which every sweep has."""
    settings: Settings
    cells_per_job: int | None = None
    notes: tuple[Note, ...] = field(default=(), compare=False)
    """How its tables were understood."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def values(self, parameter: str) -> tuple[float, ...]:
        """The values that a parameter takes; none for the matched one."""
        if parameter in self.fixed:
            return (self.fixed[parameter],)
        return self.axes.get(parameter, ())

    def columns(self, cells: Integers | None = None) -> dict[str, Reals]:
        """Every parameter's value in all cells, in C order, or in those at the given positions."""
        cells = np.arange(self.size) if cells is None else cells
        columns = {name: np.full(len(cells), float(value)) for name, value in self.fixed.items()}
        stride = self.size
        for name, values in self.axes.items():
            stride //= len(values)
            columns[name] = np.array(values, dtype=float)[cells // stride % len(values)]
        if self.matched:
            columns[self.matched] = matched(self.matched, columns)
        return {name: columns[name] for name in PARAMETERS}

    def as_config(self) -> dict[str, Any]:
        """Keys, fit for JSON, from which ``parse_sweep`` rebuilds these cells without any file."""
        given = self.fixed | {name: list(values) for name, values in self.axes.items()}
        table = self.settings.modes
        implied = table_parameters(table) if table else {}
        keys: dict[str, Any] = {
            name: given.get(name, "matched") for name in PARAMETERS if name not in implied
        }
        keys["measure"] = list(self.measures)
        keys |= _without_empties(vars(self.settings))
        if table:
            keys["modes"] = _without_empties(vars(table))
        return keys


def table_parameters(table: ModeTable) -> dict[str, float]:
    """The parameters that a mode table decides."""
    parameters = {"n_modes": len(table.frequency), "omega": _mean(table.frequency)}
    if table.gamma is not None:
        parameters["gamma"] = _mean(table.gamma)
    return parameters


def _mean(values: tuple[float, ...]) -> float:
    # Taken about the least value, so that equal entries give exactly that entry.
    least = min(values)
    return least + math.fsum(value - least for value in values) / len(values)


def _without_empties(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in fields.items()
        if value not in (None, ())
    }
