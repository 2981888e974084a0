"""The description that every measure gives of itself."""

from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, TypeAlias

from nhsync.arrays import Columns, Reals
from nhsync.measures.caveats import SUFFIX, Rule, caveat_flags, caveat_variable
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable
from nhsync.registry import Registry
from nhsync.solvers.interface import Task

Values: TypeAlias = dict[str, Any]
"""A float or a float array for each variable of a measure."""


@dataclass(frozen=True, eq=False)
class Measure:
    """A set of variables that are solved, stored and reused together.

    Register one with ``MEASURES.add``.
    """

    name: str
    variables: tuple[Variable, ...]
    solve: Callable[[Parameters, Settings], Values]
    seconds: Callable[[Columns, Settings], Reals]
    """Estimated CPU time of each cell."""
    settings: tuple[str, ...]
    """The settings that its numbers can depend on. ``network`` and ``driven`` go without saying."""
    ignores: tuple[str, ...] = ()
    """The parameters that its numbers never depend on."""
    coordinates: Callable[[Settings], dict[Variable, Reals]] = lambda settings: {}
    """The values along each of its variables' own dimensions."""
    task: Task = "eigenvalues"
    """The costliest thing that it asks of the solver, which decides its memory and its limits."""
    shown: dict[str, str] = field(default_factory=dict)
    """The variables for the overview, with their panels' titles. Left empty, the first."""
    caveats: dict[str, Rule] = field(default_factory=dict)
    """By variable. Each gives the dataset a flag, ``<name>_caveat``."""

    def __post_init__(self) -> None:
        implied = ("network",) if "eta" in self.ignores else ("network", "driven")
        object.__setattr__(self, "settings", tuple(dict.fromkeys((*self.settings, *implied))))

    @property
    def flags(self) -> tuple[Variable, ...]:
        return tuple(caveat_variable(v) for v in self.variables if v.name in self.caveats)

    def flags_of(self, cells: Columns, settings: Settings) -> Values:
        """``cells`` holds the parameters and the stored variables of any number of cells."""
        return {
            name + SUFFIX: caveat_flags(name, rule, cells, settings)
            for name, rule in self.caveats.items()
        }

    @property
    def dense_with_noise(self) -> bool:
        """Whether noise on unequal modes takes N×N matrices, and so limits N."""
        return self.task in ("final_states", "paths")


MEASURES: Registry[Measure] = Registry(
    "nhsync.measures", attrgetter("name"), first=("theory", "sync_time", "long_time", "dynamics")
)
