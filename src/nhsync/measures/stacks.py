"""A stack is a set of cells that a measure solves in one call, to share the cost of Python.

The cells of a stack have the same settings and the same N, and each of the ``SWITCHES`` is 0 in all
of them or in none. A cell's numbers must not depend, by a single bit, on the others in its stack.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from nhsync.arrays import Columns, Reals
from nhsync.model.bath import Bath
from nhsync.model.link_rules import LinkRules
from nhsync.model.parameters import PARAMETERS, Parameters, cell_of
from nhsync.model.settings import INPUT, Settings
from nhsync.model.stack import ModelStack
from nhsync.model.system import DENSE_MODE_LIMIT, Model
from nhsync.model.template import bath_of, cell_model, in_noise_frame

SWITCHES = ("sigma", "temperature", "eta")

_AMPLITUDES_AT_ONCE = 2**16
_LARGEST_BATCHED_STAR = 48

StackValues: TypeAlias = dict[str, Reals]
"""The values of each variable of a measure, with the cells along the first dimension."""


@dataclass(frozen=True, eq=False)
class Stack:
    columns: Columns
    settings: Settings
    drawn: Model | None = None
    """The system of one realisation, if the stack stands for that alone."""

    @classmethod
    def of_cell(cls, cell: Parameters, settings: Settings, **own_axes: float) -> Self:
        values = vars(cell) | own_axes
        names = (*PARAMETERS, *settings.inputs)
        columns = {name: np.array([values[name.removeprefix(INPUT)]], float) for name in names}
        return cls(columns, settings)

    @classmethod
    def of_rows(cls, rows: Reals, settings: Settings, first: Iterable[str] = PARAMETERS) -> Self:
        """Build a stack from rows that start with the columns ``first`` and end with the inputs."""
        columns = np.ascontiguousarray(rows.T)
        inputs = zip(settings.inputs[::-1], columns[::-1], strict=False)
        return cls(dict(zip(first, columns, strict=False)) | dict(inputs), settings)

    def __len__(self) -> int:
        return len(self.columns["n_modes"])

    def __getitem__(self, row: int) -> Self:
        """Return the stack that holds this cell alone."""
        columns = {name: values[row : row + 1] for name, values in self.columns.items()}
        return type(self)(columns, self.settings)

    @cached_property
    def cell(self) -> Parameters:
        """Return the first cell. All cells share its N and its switches."""
        return cell_of([self.columns[name][0].item() for name in PARAMETERS])

    @cached_property
    def named(self) -> dict[str, float]:
        """Return the values of the formulas' names in the first cell."""
        inputs = (name for name in self.columns if name.startswith(INPUT))
        return {name.removeprefix(INPUT): self.columns[name][0] for name in inputs}

    @cached_property
    def model(self) -> Model:
        """Return the first cell's system. Unless it is ``drawn``, it has no disorder."""
        return self.drawn or cell_model(self.cell, self.settings, self.named)

    @cached_property
    def models(self) -> ModelStack:
        if not self.settings.has_formulas:
            return ModelStack(self.model, self.columns)
        first, rules, shifts, links = self.model, self.settings.network, self.settings.shifts, None
        if isinstance(rules, LinkRules) and len(self) > 1 and not (rules.is_random or shifts):
            named = {name: self.columns[INPUT + name] for name in rules.names}
            links = rules.in_cells({**self.columns, **named}, self.settings.boundary)
        return ModelStack(first, self.columns, cache(lambda row: self[row].model), links)

    @cached_property
    def bath(self) -> Bath | None:
        """Return the first cell's bath, or None if noise acts on no mode."""
        return bath_of(self.model, self.cell.temperature, self.settings)

    @cached_property
    def lasting_bath(self) -> Bath | None:
        """Return the first cell's bath for t → ∞, when even the faintest noise counts."""
        return bath_of(self.model, self.cell.temperature, self.settings, for_ever=True)

    @property
    def is_disordered(self) -> bool:
        """Tell whether each realisation has a system of its own."""
        return bool(self.settings.is_disordered(self.cell.sigma))

    @property
    def is_noisy(self) -> bool:
        return bool(self.settings.is_noisy(self.cell.temperature))

    @cached_property
    def in_noise_frames(self) -> list[Self]:
        """Return a stack for each cell alone, in the frame in which its noise is solved."""
        return [self[row]._in_noise_frame() for row in range(len(self))]

    def _in_noise_frame(self) -> Self:
        cell, settings = in_noise_frame(self.cell, self.settings, self.model)
        if cell is self.cell:
            return self
        frame = {"drive_frequency": np.array([cell.drive_frequency])}
        return replace(self, columns={**self.columns, **frame}, settings=settings)


def can_be_stacked(settings: Settings) -> bool:
    """Tell whether cells can be stacked, which needs shared starts and no random formulas."""
    return not (settings.has_random_formulas or (settings.initial and settings.initial.names))


def is_drawn_together(n_modes: Any, settings: Settings) -> Any:
    """Tell whether the systems of random formulas are solved together, if there is no noise.

    A large star is quicker by its own methods, one system at a time.
    """
    is_star = settings.network == "star" or getattr(settings.network, "is_random_star", False)
    return n_modes <= (_LARGEST_BATCHED_STAR if is_star else DENSE_MODE_LIMIT)


def realisations_at_once(n_modes: Any, rows: Any = 1) -> Any:
    """Return how many realisations fit in the processor's cache, at ``rows`` states each."""
    return np.maximum(1, _AMPLITUDES_AT_ONCE // (rows * (n_modes + 1)))
