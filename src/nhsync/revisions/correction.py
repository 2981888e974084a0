"""A release's statement that some stored numbers were wrong."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nhsync.arrays import Columns, Flags


@dataclass(frozen=True, eq=False)
class Correction:
    name: str
    """The name is stored with every later result, so it must never change."""
    variables: Mapping[str, tuple[str, ...]]
    """The variables whose values change, by measure. A variable includes its standard error."""
    cells: str
    """Which cells are affected, in words."""
    why: str
    """What was wrong, in one sentence."""
    affects: Callable[[Columns, Mapping[str, Any]], Flags | bool]
    """A function that flags the affected cells.

    It is given their parameters and stored variables by name, each with the cells along its first
    dimension, and their settings.
    """

    @property
    def _names(self) -> list[str]:
        return [name for names in self.variables.values() for name in names]

    def affected(self, cells: Columns, settings: Mapping[str, Any]) -> Flags:
        with np.errstate(all="ignore"):
            return np.broadcast_to(self.affects(cells, settings), len(cells["g"]))

    def covers(self, variable: str) -> bool:
        return not {variable, variable.removesuffix("_sem")}.isdisjoint(self._names)

    def __str__(self) -> str:
        return f"{', '.join(self._names)} for {self.cells}. {self.why}"
