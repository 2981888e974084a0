"""All that a measure may ask of a solver.

A solver answers for dA = (−iHA + ηu) dt + noise, in a block of S systems that share one model and
differ in the frequencies of their main modes. Without disorder S is 1, and that one system serves
all R realisations; otherwise S is R. Amplitudes have the auxiliary mode first.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, ClassVar, Literal, Protocol, TypeAlias

import numpy as np

from nhsync.arrays import Columns, Complexes, Reals, side_by_side
from nhsync.errors import InputError
from nhsync.model.bath import Bath
from nhsync.model.settings import Settings
from nhsync.model.stack import ModelStack
from nhsync.model.system import Model
from nhsync.model.theory.dominant_motion import TIE
from nhsync.registry import Registry

if TYPE_CHECKING:
    from nhsync.model.draws import Realisations

Task: TypeAlias = Literal["eigenvalues", "settling_times", "final_states", "paths"]
"""With noise, the last two stand for ``stationary_states`` and ``noisy_paths``."""

KEPT_AMPLITUDES = 2**22
"""A piece of paths that is larger may be overwritten by the next, since new memory is costly."""


class PathSampler(Protocol):
    def sample(
        self, realisations: Realisations, initial: Complexes, cuts: Sequence[slice]
    ) -> Iterator[Complexes]:
        """For each cut of the times in turn, (R, times, N + 1); each mode up to a factor > 0."""


class StateSampler(Protocol):
    def sample(self, realisations: Realisations, samples: int) -> Complexes:
        """(R, samples, N + 1); NaN where there is no limit."""


class Solver(ABC):
    """Register a subclass with ``@SOLVERS.add``. It raises ``SolverError`` rather than guess."""

    name: ClassVar[str]

    @abstractmethod
    def __init__(self, model: Model, disorder: Reals | None = None) -> None:
        """``disorder``, (S, N), is added to the main modes' frequencies."""

    @staticmethod
    @abstractmethod
    def takes(model: Model) -> bool:
        """Whether it solves this model. The first solver that does is used.

        Of the scalars, only whether there is a drive may decide it: a stack has one solver.
        """

    @staticmethod
    @abstractmethod
    def seconds(task: Task, columns: Columns, settings: Settings) -> Reals:
        """The estimated CPU time of one system in each cell. It decides no number."""

    @staticmethod
    @abstractmethod
    def megabytes(task: Task, columns: Columns, settings: Settings) -> Reals:
        """An upper estimate of the memory that each cell takes."""

    @classmethod
    def stack(cls, models: ModelStack, disorder: Reals | None = None) -> SolverStack:
        """Override it where many cells can be solved faster than one after another."""
        return SolverStack(cls, models, disorder)

    @abstractmethod
    def eigenvalues(self) -> Complexes:
        """Those of H, (S, N + 1), the longest-lived first; NaN where undecided."""

    def growth_rates(self) -> Reals:
        """The largest Im λ, (S,); exactly 0 where rounding cannot tell it from 0."""
        values = self.eigenvalues()
        growth = values[:, 0].imag
        scale = np.ptp(values.real, axis=1) + np.abs(values.imag).max(axis=1)
        return np.where(np.abs(growth) <= TIE * scale, 0.0, growth)

    @abstractmethod
    def paths(
        self, initial: Complexes, times: Reals, cuts: Sequence[slice], accuracy: float
    ) -> Iterator[tuple[Complexes, Reals]]:
        """A(t) = mantissa · e^{rate·t} without noise, from ``initial``, (R, N + 1).

        For each cut of ``times`` it yields mantissas (R, times, N + 1) and rates, (R, N + 1) or
        one for each time too, so that no phase is lost to overflow or underflow.
        """

    @abstractmethod
    def settling_times(self, initial: Complexes, tolerance: float) -> Reals:
        """τ_j, (R, N): 0 if never outside, ∞ if never inside for good, NaN if undecided."""

    @abstractmethod
    def final_states(self) -> Complexes:
        """A/α_0 for t → ∞ without noise, (S, N + 1), each mode up to a factor > 0.

        A system whose phases have no limit, or one that depends on the start, is NaN throughout.
        """

    @abstractmethod
    def noisy_paths(self, bath: Bath, times: Reals) -> PathSampler:
        """Draws A at these increasing times from its exact law."""

    @abstractmethod
    def stationary_states(self, bath: Bath) -> StateSampler:
        """Draws A for t → ∞; of a system that grows, the direction in which it does."""

    @abstractmethod
    def mean_powers(self, bath: Bath | None) -> Reals:
        """⟨|α|²⟩ for t → ∞, (S, N + 1): ∞ if a mode grows, NaN if one neither grows nor decays."""


class SolverStack:
    """The solvers of C cells. ``disorder`` and each answer have the cells as second dimension.

    A subclass must give each cell the very bits that it would give it alone.
    """

    def __init__(self, solver: type[Solver], models: ModelStack, disorder: Reals | None) -> None:
        self.solver, self.models, self.disorder = solver, models, disorder

    @cached_property
    def each(self) -> list[Solver]:
        return [
            self.solver(model, None if self.disorder is None else self.disorder[:, cell])
            for cell, model in enumerate(self.models)
        ]

    def growth_rates(self) -> Reals:
        return side_by_side([solver.growth_rates() for solver in self.each])

    def settling_times(self, initial: Complexes, tolerance: float) -> Reals:
        """All cells start from ``initial``, (R, N + 1)."""
        return side_by_side([solver.settling_times(initial, tolerance) for solver in self.each])

    def final_states(self) -> Complexes:
        return side_by_side([solver.final_states() for solver in self.each])


SOLVERS: Registry[type[Solver]] = Registry("nhsync.solvers", attrgetter("name"))


def solver_for(model: Model) -> type[Solver]:
    for solver in SOLVERS.values():
        if solver.takes(model):
            return solver
    raise InputError(f"none of the solvers ({', '.join(SOLVERS)}) takes this model")
