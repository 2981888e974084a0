"""The class with which every measure declares itself, and the registry of measures."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, TypeAlias

import numpy as np

from nhsync.arrays import Columns, Flags, Integers, Reals
from nhsync.measures.caveats import SUFFIX, Rule, caveat_flags, caveat_variable
from nhsync.measures.costs import solver_megabytes
from nhsync.measures.per_mode import PER_MODE
from nhsync.measures.rounds import Records, Round, Summation, Sums
from nhsync.measures.stacks import Stack, StackValues, can_be_stacked
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable
from nhsync.registry import Registry
from nhsync.solvers.interface import Task

Values: TypeAlias = dict[str, Any]
"""A float or a float array for each variable of a measure."""

BLOCK_SECONDS = 0.2
"""A block takes between half of this estimated CPU time and all of it."""

_COUNTLESS = 2**40
_INTERPRETER_MEGABYTES = 400
_COPIES_OF_OUTPUT = 4


@dataclass(frozen=True, eq=False)
class Measure:
    """A set of variables that are solved, stored and reused together.

    Its ``rounds`` sum statistics over a cell's realisations, and ``finish`` turns the sums into the
    values of its variables. Register one with ``MEASURES.add``.
    """

    name: str
    variables: tuple[Variable, ...]
    finish: Callable[[Stack, Sums], Values]
    seconds: Callable[[Columns, Settings], Reals]
    """A function that estimates the CPU time of each cell."""
    settings: tuple[str, ...]
    """The settings that its numbers can depend on. Those that describe the system are implied."""
    rounds: tuple[Round, ...] = ()
    """Its passes over the realisations. A measure without randomness has none."""
    takes_stacks: bool = False
    """Whether it solves many cells in one call. Its values then have a first dimension for them."""
    least_block: Callable[[Columns, Settings], Any] = lambda columns, settings: 1
    """A function that gives the number that each cell's block size must be a multiple of."""
    ignores: tuple[str, ...] = ()
    """The parameters that its numbers never depend on."""
    names: frozenset[str] = frozenset()
    """The parameters and own axes that it reads from ``Stack.named``, as formulas do."""
    is_random: bool = False
    """Whether it draws random numbers of its own, beside the disorder, the start and the noise."""
    coordinates: Callable[[Settings], dict[Variable, np.ndarray]] = lambda settings: {}
    """A function that gives the values along its variables' dimensions, except ``site`` and
    ``branch``.
    """
    task: Task = "eigenvalues"
    """The costliest thing that it asks of the solver, which decides its memory and its limits."""
    most_modes: float = math.inf
    """A limit on N that holds for every network, beside the limits of the solvers."""
    shown: dict[str, str] = field(default_factory=dict)
    """The variables that the overview shows, with their titles. By default it shows the first."""
    caveats: dict[str, Rule] = field(default_factory=dict)
    """A rule for each variable that gets a flag ``<name>_caveat`` in the dataset."""

    def __post_init__(self) -> None:
        implied = ["network", "boundary", "shifts", *["driven"] * ("eta" not in self.ignores)]
        object.__setattr__(self, "settings", tuple(dict.fromkeys((*self.settings, *implied))))

    def solve(self, cell: Parameters, settings: Settings, **own_axes: float) -> Values:
        """Solve one cell from scratch."""
        solved = self.solve_stack(Stack.of_cell(cell, settings, **own_axes))
        return {name: values[0] for name, values in solved.items()}

    def solve_stack(
        self, stack: Stack, records_of: Callable[[int], Records] = lambda row: Records()
    ) -> StackValues:
        """Solve these cells. ``records_of`` gives the stored blocks of the cell in a row."""
        sizes = self.block_sizes(stack.columns, stack.settings)
        if (
            self.takes_stacks
            and can_be_stacked(stack.settings)
            and (sizes >= stack.settings.realisations).all()
        ):
            solved = [self._finished(stack, int(sizes.min()), Records())]
        else:
            solved = [
                self._finished(stack[row], size, records_of(row))
                for row, size in enumerate(sizes.tolist())
            ]
        join = np.concatenate if self.takes_stacks else np.array
        return {
            v.name: join([each[v.name] for each in solved], dtype=float) for v in self.variables
        }

    def _finished(self, stack: Stack, block_size: int, records: Records) -> Values:
        return self.finish(stack, Summation(self.rounds, stack, block_size, records).totals())

    def realisation_seconds(self, columns: Columns, settings: Settings) -> Reals:
        """Estimate the CPU time that one more realisation adds to each cell."""
        return self.seconds(columns, replace(settings, realisations=_COUNTLESS)) / _COUNTLESS

    def block_sizes(self, columns: Columns, settings: Settings) -> Integers:
        """Return the number of realisations in a block of each cell.

        It does not depend on how many realisations are asked for, so more can be added later.
        """
        if not self.rounds or self.rounds[0].is_pairwise:
            return np.full(len(columns["n_modes"]), 1 if self.rounds else _COUNTLESS)
        least = self.least_block(columns, settings)
        fitting = BLOCK_SECONDS / (least * self.realisation_seconds(columns, settings))
        _, exponents = np.frexp(np.clip(fitting, 1, _COUNTLESS))
        return np.ldexp(least / 2, exponents).astype(np.int64)

    def own_dimensions(self, settings: Settings, n_modes: int) -> dict[Variable, np.ndarray]:
        """Return the values along each of its variables' own dimensions, in a cell with this N."""
        used = (PER_MODE[dim] for v in self.variables for dim in v.dims if dim in PER_MODE)
        modes = {axis: np.arange(n_modes + 1, dtype=np.int32) for axis in dict.fromkeys(used)}
        return self.coordinates(settings) | modes

    def numbers(self, settings: Settings, n_modes: Any) -> Any:
        """Count the numbers in one result, for one N or for each of an array."""
        sizes = {axis.name: len(values) for axis, values in self.coordinates(settings).items()}
        sizes = dict.fromkeys(PER_MODE, n_modes + 1) | sizes
        return sum(math.prod(sizes[dim] for dim in v.dims) for v in self.variables)

    def peak_megabytes(self, columns: Columns, settings: Settings) -> Reals:
        """Give an upper estimate of the memory of a process that solves each cell."""
        output = 8 * self.numbers(settings, columns["n_modes"])
        solving = solver_megabytes(self.task, columns, settings)
        return _INTERPRETER_MEGABYTES + solving + _COPIES_OF_OUTPUT * output / 1e6

    @property
    def flags(self) -> tuple[Variable, ...]:
        return tuple(caveat_variable(v) for v in self.variables if v.name in self.caveats)

    def is_exact(self, cells: Columns, settings: Settings) -> Flags:
        """Tell in which cells nothing random reaches its values."""
        noisy = settings.is_noisy(cells["temperature"]) & ("noise" in self.settings)
        starts = "initial" in self.settings and getattr(settings.initial, "is_random", True)
        is_random = settings.is_disordered(cells["sigma"]) | noisy | starts | self.is_random
        return ~(is_random & bool(self.rounds))

    def flags_of(self, cells: Columns, settings: Settings) -> Values:
        """Find the caveats of cells, given their parameters and their stored variables."""
        exact = self.is_exact(cells, settings)
        return {
            name + SUFFIX: caveat_flags(name, rule, cells, settings, exact)
            for name, rule in self.caveats.items()
        }

    @property
    def dense_with_noise(self) -> bool:
        """Tell whether noise on unequal modes takes N×N matrices, and so limits N."""
        return self.task in ("final_states", "paths")


MEASURES: Registry[Measure] = Registry(
    "nhsync.measures", attrgetter("name"), first=("theory", "sync_time", "long_time", "dynamics")
)
