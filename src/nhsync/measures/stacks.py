"""A stack is a set of cells that a measure solves in one call, to share the cost of Python.

The cells of a stack have the same settings and the same N, and each of the ``SWITCHES`` is 0 in all
of them or in none. A cell's numbers must not depend, by a single bit, on the others in its stack.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from nhsync.arrays import Columns, Reals
from nhsync.model.bath import Bath
from nhsync.model.parameters import PARAMETERS, Parameters, cell_of
from nhsync.model.settings import Settings
from nhsync.model.stack import ModelStack
from nhsync.model.template import cell_bath, cell_model, in_noise_frame

SWITCHES = ("sigma", "temperature", "eta")

_AMPLITUDES_AT_ONCE = 2**16

StackValues: TypeAlias = dict[str, Reals]
"""The values of each variable of a measure, with the cells along the first dimension."""


@dataclass(frozen=True, eq=False)
class Stack:
    columns: Columns
    settings: Settings

    @classmethod
    def of_cell(cls, cell: Parameters, settings: Settings) -> Self:
        return cls({name: np.array([getattr(cell, name)], float) for name in PARAMETERS}, settings)

    @classmethod
    def of_rows(cls, parameters: Reals, settings: Settings) -> Self:
        """``parameters`` has a row for each cell, as the store holds it."""
        return cls(dict(zip(PARAMETERS, np.ascontiguousarray(parameters.T), strict=True)), settings)

    def __len__(self) -> int:
        return len(self.columns["n_modes"])

    def __getitem__(self, row: int) -> Self:
        """Return the stack that holds this cell alone."""
        columns = {name: values[row : row + 1] for name, values in self.columns.items()}
        return type(self)(columns, self.settings)

    @cached_property
    def cell(self) -> Parameters:
        """The first cell, which has the N and the switches of all."""
        return cell_of([self.columns[name][0].item() for name in PARAMETERS])

    @cached_property
    def models(self) -> ModelStack:
        """Each cell's system before any disorder is drawn."""
        return ModelStack(cell_model(self.cell, self.settings), self.columns)

    @cached_property
    def bath(self) -> Bath | None:
        """The first cell's bath, or None if noise acts on no mode."""
        return cell_bath(self.cell, self.settings)

    @cached_property
    def lasting_bath(self) -> Bath | None:
        """The same for t → ∞, when even the faintest noise counts."""
        return cell_bath(self.cell, self.settings, for_ever=True)

    @property
    def is_disordered(self) -> bool:
        """Whether each realisation has a system of its own."""
        return bool(self.cell.sigma)

    @property
    def is_noisy(self) -> bool:
        return bool(self.settings.is_noisy(self.cell.temperature))

    @cached_property
    def in_noise_frames(self) -> list[Self]:
        """Each cell alone, in the frame in which its noise is solved."""
        cells = (self[row].cell for row in range(len(self)))
        return [self.of_cell(*in_noise_frame(cell, self.settings)) for cell in cells]


def realisations_at_once(n_modes: Any, rows: Any = 1) -> Any:
    """Return how many realisations fit in the processor's cache, at ``rows`` states each."""
    return np.maximum(1, _AMPLITUDES_AT_ONCE // (rows * (n_modes + 1)))
