"""What a sweep asks for in each of its cells: the values of some unknowns, or a target error.

A *search* names its cells from earlier answers, where a grid names them all at once. Each cell that
it solves on the way is a *trial*.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from nhsync.arrays import Columns, Flags, Reals
from nhsync.measures.caveats import CODES, SUFFIX, caveat_variable
from nhsync.model.formula import Formula
from nhsync.model.settings import SWEPT_SETTINGS
from nhsync.model.variable import Variable

REALISATIONS = "realisations"
FIRST_RUNG = 128
"""A target error is tested at this many realisations, at twice as many, and so on."""
OTHER_SEEDS = 24
"""The number of other seeds that show how the slope of a curve scatters."""
MOST_UNKNOWNS = 4

_IN_DOUBT = [CODES[name] for name in ("few_samples", "heavy_tail", "vague")]


@dataclass(frozen=True)
class Unknown:
    """A parameter or own axis that is to be found. Its values are as the dataset shows them."""

    name: str
    low: float
    high: float
    is_log: bool = False
    scan: int = 16

    def at(self, places: Any) -> Reals:
        """Return its values at places from 0, the low end, to 1."""
        if not self.is_log:
            return np.asarray(self.low * (1 - places) + self.high * places)
        return np.where(places == 1, self.high, self.low * (self.high / self.low) ** places)

    def slope(self, places: Reals) -> Reals:
        """Return how fast its value changes with the place."""
        if self.is_log:
            return self.at(places) * math.log(self.high / self.low)
        return np.full_like(places, self.high - self.low)


@dataclass(frozen=True)
class Question:
    """Asks where a formula of the variables and parameters is equal to another, or is extreme."""

    text: str
    goal: Literal["=", "min", "max"]
    sides: tuple[Formula, ...]
    """The formulas, in the model's units."""
    at: dict[str, int] = field(default_factory=dict)
    """The position along each dimension that the variables have beyond the sweep's axes."""

    @property
    def names(self) -> frozenset[str]:
        return frozenset[str]().union(*(side.names for side in self.sides))


@dataclass(frozen=True)
class Target:
    """The standard error that a variable or an unknown must reach."""

    name: str
    error: float
    """The error, in the model's units for a variable, and in the dataset's for an unknown."""
    is_relative: bool = False

    def excess(self, value: Reals, error: Reals) -> Reals:
        """Return each error over the one that is wanted."""
        with np.errstate(all="ignore"):
            wanted = self.error * np.abs(value) if self.is_relative else self.error
            return np.where(error == 0, 0, error / wanted)

    def mark(self, flags: dict[str, Reals], values: Columns, cell_flags: Reals) -> None:
        """Flag its variable where it makes the cell imprecise, unless it has another caveat."""
        if (own := flags.get(self.name + SUFFIX)) is not None:
            excess = self.excess(values[self.name], values[f"{self.name}_sem"])
            missed = (own == 0) & ~((excess > 0) & (excess <= 1))
            own.T[missed.T & (cell_flags > 0)] = CODES["imprecise"]


def is_in_doubt(caveats: Reals) -> Flags:
    """Tell where a caveat says that the standard error may be too small."""
    return np.isin(caveats, _IN_DOUBT)


@dataclass(frozen=True)
class Search:
    unknowns: tuple[Unknown, ...] = ()
    question: Question | None = None
    targets: tuple[Target, ...] = ()
    at_most: int = 0
    """The most realisations that a cell may take for its ``targets``."""
    keys: dict[str, Any] = field(default_factory=dict)
    """The value of each ``sought`` name's key in a config."""

    @property
    def sought(self) -> tuple[str, ...]:
        """Return the names whose values the search chooses in each cell."""
        return (*(unknown.name for unknown in self.unknowns), *[REALISATIONS] * bool(self.targets))

    @property
    def answers(self) -> tuple[str, ...]:
        """Return the names of the numbers that make up a cell's answer."""
        errors = (f"{unknown.name}_sem" for unknown in self.unknowns)
        return (*self.sought, *errors, *(name + SUFFIX for name in self.sought))

    @property
    def first_rung(self) -> int:
        return min(FIRST_RUNG, self.at_most)

    @property
    def scans(self) -> list[int]:
        """Return the number of first trials along each unknown, fewer if there are several."""
        return [max(3, round(unknown.scan / len(self.unknowns))) for unknown in self.unknowns]

    def identity(self) -> dict[str, Any]:
        """Return all of it that decides an answer, however it was typed."""
        asked = self.question
        return {
            "unknowns": list(map(vars, self.unknowns)),
            "question": asked and [asked.goal, *map(str, asked.sides), asked.at],
            "targets": list(map(vars, self.targets)),
            "at_most": self.at_most,
        }

    def variables(self, described: dict[str, Variable]) -> list[Variable]:
        """Describe the ``answers`` for a dataset, given the description of each unknown."""
        variables = []
        for unknown in self.unknowns:
            variable = described[unknown.name]
            variables += [*variable.with_error(), caveat_variable(variable, "no_crossing")]
        if self.targets:
            count = replace(SWEPT_SETTINGS[REALISATIONS], dimension="count")
            variables += [count, caveat_variable(count, "imprecise")]
        return variables
