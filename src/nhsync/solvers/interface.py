"""All that a measure may ask of a solver, and how a system selects its solver.

A solver answers for dA = (−iHA + ηu) dt + noise, in a block of S systems that share one model and
differ in the frequencies of their main modes. Without disorder S is 1, and that one system serves
all R realisations; otherwise S is R. Amplitudes have the auxiliary mode first.

Each solver declares the traits of a system that it can handle, and the tasks that it can do. So a
new trait is refused by every solver until one has been taught it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, Protocol, TypeAlias, get_args

import numpy as np

from nhsync.arrays import Columns, Complexes, Flags, Integers, Reals, side_by_side
from nhsync.errors import InputError
from nhsync.model.bath import Bath
from nhsync.model.ports import Taps
from nhsync.model.settings import Settings
from nhsync.model.stack import ModelStack
from nhsync.model.system import Model, has_identical_modes
from nhsync.model.theory.dominant_motion import TIE
from nhsync.registry import Registry

if TYPE_CHECKING:
    from nhsync.model.batch import Batch
    from nhsync.model.draws import Realisations

Task: TypeAlias = Literal[
    "eigenvalues", "settling_times", "final_states", "paths", "matrices", "scattering"
]
"""A group of a solver's methods, named after the first of them.

``eigenvalues`` includes ``growth_rates``, ``final_states`` includes ``stationary_states``,
``final_profiles`` and ``mean_powers``, and ``paths`` includes ``noisy_paths``. The exception is
``matrices``: it stands for ``eigenmodes`` and ``covariances``, whose answers have N² entries.
"""
TASKS: frozenset[Task] = frozenset(get_args(Task)) - {"scattering"}
"""The tasks that a solver for a special structure can speed up."""

Trait: TypeAlias = Literal["a drive", "a drive on a main mode", "unequal modes", "any links"]
"""A way in which a system goes beyond the undriven star of identical modes."""


def traits_of(model: Model) -> set[Trait]:
    """Return the model's traits. A stack has one solver, so no scalar but η ≠ 0 may decide one."""
    found: dict[Trait, bool] = {
        "a drive": model.eta != 0,
        "a drive on a main mode": model.eta != 0 and model.driven != (0,),
        "unequal modes": not has_identical_modes(model),
        "any links": model.network != "star",
    }
    return {trait for trait, present in found.items() if present}


KEPT_AMPLITUDES = 2**22
"""A piece of paths that is larger may be overwritten by the next, since new memory is costly."""


class Eigenmodes(NamedTuple):
    """The eigenmodes of one system, the longest-lived first. Whatever is undecided is NaN."""

    values: Complexes
    right: Complexes
    """The right vectors r, of length 1. Branches that meet at an exceptional point share one."""
    left: Complexes
    """The left vectors l, of length 1, with l†H = λl† and l†r ≥ 0."""
    petermann: Reals
    is_arbitrary: Flags
    """Whether the vector is one of many that a degenerate eigenvalue has. It may then be NaN
    unless ``every_entry`` was asked for."""
    distance: float
    """The least distance between two eigenvalues."""


class Profiles(NamedTuple):
    """The limit of A/‖A‖ for t → ∞ without noise, up to a phase, with a row for each system."""

    has_limit: Reals
    """This is 1 if every start leads to one limit, 0 if not, and NaN if that is undecided."""
    shares: Reals
    """The fractions |α_j|²/Σ|α_k|², each with a small relative error or else NaN."""
    phases: Complexes
    """The phase factors e^{iΔφ_j}, or NaN for a mode whose phase has no limit."""


class PathSampler(Protocol):
    def sample(
        self, realisations: Realisations, initial: Complexes, cuts: Sequence[slice]
    ) -> Iterator[Complexes]:
        """Yield A for each cut of the times, (R, times, N + 1), each mode up to a factor > 0.

        An amplitude is NaN where rounding would decide its phase.
        """


class StateSampler(Protocol):
    def sample(self, realisations: Realisations, samples: int) -> Complexes:
        """Return draws of A, (R, samples, N + 1), which are NaN where there is no limit."""


Careful: TypeAlias = Callable[[int, Integers], Iterator[tuple[Integers, "Solver"]]]
"""A function that, given a cell and some of its systems, yields groups and each one's solver."""


class Solver(ABC):
    """The base class of solvers. Add a subclass to ``SOLVERS``, with the methods of its ``tasks``.

    A solver raises ``SolverError`` rather than guess.
    """

    name: ClassVar[str]
    traits: ClassVar[frozenset[Trait]]
    """The traits that it can handle. It solves the systems that have no others."""
    tasks: ClassVar[frozenset[Task]]

    @abstractmethod
    def __init__(self, model: Model, disorder: Reals | None = None) -> None:
        """Set up the systems. ``disorder``, (S, N), is added to the main modes' frequencies."""

    @staticmethod
    @abstractmethod
    def seconds(task: Task, columns: Columns, settings: Settings) -> Reals:
        """Estimate the CPU time of one system in each cell. This decides no number."""

    @classmethod
    def stack_seconds(cls, task: Task, columns: Columns, settings: Settings) -> Reals:
        """Estimate that CPU time for a system that is solved through ``stack``."""
        return cls.seconds(task, columns, settings)

    @staticmethod
    @abstractmethod
    def megabytes(task: Task, columns: Columns, settings: Settings) -> Reals:
        """Estimate the most memory that each cell takes."""

    @classmethod
    def stack(cls, models: ModelStack, disorder: Reals | None = None) -> SolverStack:
        """Return a solver of many cells. Override it if they can be solved faster together."""
        return SolverStack(cls, models, disorder)

    @classmethod
    def stack_of_draws(cls, plain: SolverStack, batch: Batch, careful: Careful) -> SolverStack:
        """Return a stack of one cell, whose realisations are the systems of ``batch``.

        ``plain`` has the first of them as its model, and the disorder of all.
        """
        raise NotImplementedError

    def eigenvalues(self) -> Complexes:
        """Return the eigenvalues of H, (S, N + 1), the longest-lived first; NaN if undecided."""
        raise NotImplementedError

    def growth_rates(self) -> Reals:
        """Return the largest Im λ, (S,). It is exactly 0 where rounding cannot tell it from 0."""
        values = self.eigenvalues()
        growth = values[:, 0].imag
        scale = np.ptp(values.real, axis=1) + np.abs(values.imag).max(axis=1)
        return np.where(np.abs(growth) <= TIE * scale, 0.0, growth)

    def paths(
        self, initial: Complexes, times: Reals, cuts: Sequence[slice], accuracy: float
    ) -> Iterator[tuple[Complexes, Reals]]:
        """Yield A(t) = mantissa · e^{rate·t} without noise, from ``initial``, (R, N + 1).

        For each cut of ``times`` it yields mantissas (R, times, N + 1) and rates, (R, N + 1) or
        one for each time too, so that no phase is lost to overflow or underflow. A mantissa is NaN
        where the amplitude is so far below its neighbours' that rounding would decide its phase.
        """
        raise NotImplementedError

    def settling_times(self, initial: Complexes, tolerance: float) -> Reals:
        """Return τ_j, (R, N): 0 if never outside, ∞ if never inside for good, NaN if undecided."""
        raise NotImplementedError

    def final_states(self) -> Complexes:
        """Return A/α_0 for t → ∞ without noise, (S, N + 1), each mode up to a factor > 0.

        A system whose phases have no limit, or one that depends on the start, is NaN throughout.
        """
        raise NotImplementedError

    def final_profiles(self) -> Profiles:
        """Return how the motion that outlasts all others is spread over the modes."""
        raise NotImplementedError

    def noisy_paths(self, bath: Bath, times: Reals) -> PathSampler:
        """Return a sampler that draws A at these increasing times from its exact law."""
        raise NotImplementedError

    def stationary_states(self, bath: Bath) -> StateSampler:
        """Return a sampler that draws A for t → ∞, or gives the direction in which A grows."""
        raise NotImplementedError

    def mean_powers(self, bath: Bath | None) -> Reals:
        """Return ⟨|α|²⟩ for t → ∞, (S, N + 1).

        It is ∞ if a mode grows, and NaN if one neither grows nor decays.
        """
        raise NotImplementedError

    def eigenmodes(self, every_entry: bool) -> Eigenmodes:
        """Return the first system's eigenmodes, accurate as whole vectors or in ``every_entry``."""
        raise NotImplementedError

    def covariances(self, bath: Bath | None) -> Reals:
        """Return the covariance of (Re A, Im A) for t → ∞; NaN unless every mode decays."""
        raise NotImplementedError

    def scattering(
        self, taps: Taps, probe: Reals, with_noise: bool
    ) -> Iterator[tuple[Complexes, Reals]]:
        """Yield each system's S, (out, in, probe), and its output noise over the occupation."""
        raise NotImplementedError


class SolverStack:
    """The solvers of C cells. ``disorder`` and each answer have the cells as second dimension.

    Its methods are those of ``Solver``. A subclass must give each cell the very bits that it would
    give it alone.
    """

    def __init__(self, solver: type[Solver], models: ModelStack, disorder: Reals | None) -> None:
        self.solver, self.models, self.disorder = solver, models, disorder
        self._solvers: dict[int, Solver] = {}

    def solver_of(self, cell: int) -> Solver:
        """Return the solver of one cell."""
        if cell not in self._solvers:
            shifts = None if self.disorder is None else self.disorder[:, cell]
            self._solvers[cell] = self.solver(self.models[cell], shifts)
        return self._solvers[cell]

    @property
    def each(self) -> list[Solver]:
        return [self.solver_of(cell) for cell in range(len(self.models))]

    def eigenvalues(self) -> Complexes:
        return side_by_side([solver.eigenvalues() for solver in self.each])

    def growth_rates(self) -> Reals:
        return side_by_side([solver.growth_rates() for solver in self.each])

    def settling_times(self, initial: Complexes, tolerance: float) -> Reals:
        """Return τ_j in every cell. All cells start from ``initial``, (R, N + 1)."""
        return side_by_side([solver.settling_times(initial, tolerance) for solver in self.each])

    def final_states(self) -> Complexes:
        return side_by_side([solver.final_states() for solver in self.each])

    def final_profiles(self) -> Profiles:
        """Return those of a stack that has one cell, without a dimension for the cells."""
        return self.solver_of(0).final_profiles()

    def mean_powers(self) -> Reals:
        """Return the powers without noise."""
        return side_by_side([solver.mean_powers(None) for solver in self.each])

    def paths(
        self, initial: Complexes, times: Reals, cuts: Sequence[slice], accuracy: float
    ) -> Iterator[Complexes]:
        """Yield the mantissas alone, for a stack that has one cell."""
        return (piece for piece, _ in self.solver_of(0).paths(initial, times, cuts, accuracy))


SOLVERS: Registry[type[Solver]] = Registry("nhsync.solvers", attrgetter("name"))


def solver_for(model: Model, task: Task | None = None) -> type[Solver]:
    """Return the most specialised solver that declares the model's traits and the task.

    That is the one with the fewest traits, and then the fewest tasks. If no task is named, the
    solver must be able to do them all.
    """
    traits, tasks = traits_of(model), TASKS if task is None else {task}
    able = [each for each in SOLVERS.values() if traits <= each.traits and tasks <= each.tasks]
    narrowest = min(map(_breadth, able), default=None)
    chosen = [each for each in able if _breadth(each) == narrowest]
    if len(chosen) == 1:
        return chosen[0]
    system = ", ".join(sorted(traits)) or "no traits"
    asked = f"{', '.join(sorted(tasks))} for a system with {system}"
    if chosen:
        names = " and ".join(each.name for each in chosen)
        raise InputError(f"the solvers {names} equally declare {asked}; narrow or remove one")
    raise InputError(f"no solver declares {asked}; simplify the system, or add a solver")


def _breadth(solver: type[Solver]) -> tuple[int, int]:
    return len(solver.traits), len(solver.tasks)
