"""The solver of any network, with any modes driven."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

from nhsync.arrays import Columns, Complexes, Reals
from nhsync.model.batch import Batch, batch_of
from nhsync.model.bath import Bath
from nhsync.model.settings import Settings
from nhsync.model.stack import ModelStack
from nhsync.model.system import DENSE_MODE_LIMIT, Model
from nhsync.solvers import network
from nhsync.solvers.batch_stack import BatchStack
from nhsync.solvers.interface import (
    SOLVERS,
    TASKS,
    Careful,
    Eigenmodes,
    PathSampler,
    Profiles,
    Solver,
    SolverStack,
    StateSampler,
    Task,
)
from nhsync.solvers.network import costs


@SOLVERS.add
class NetworkSolver(Solver):
    """Solves any network in O(N³) for each system. Amplitudes without noise need only its links."""

    name = "network"
    traits = frozenset({"a drive", "a drive on a main mode", "unequal modes", "any links"})
    tasks = TASKS

    def __init__(self, model: Model, disorder: Reals | None = None) -> None:
        self._systems = network.Systems(model, disorder)

    @cached_property
    def _free(self) -> "network.Systems":
        """Return the systems without their drive."""
        model, disorder = self._systems.model, self._systems.disorder
        return network.Systems(replace(model, eta=0.0), disorder) if model.eta else self._systems

    @cached_property
    def _eigenvalues(self) -> Complexes:
        return network.eigenvalues(self._free)

    @staticmethod
    def seconds(task: Task, columns: Columns, settings: Settings) -> Reals:
        return costs.seconds(task, columns, settings)

    @classmethod
    def stack_seconds(cls, task: Task, columns: Columns, settings: Settings) -> Reals:
        return costs.stack_seconds(task, columns, settings)

    @staticmethod
    def megabytes(task: Task, columns: Columns, settings: Settings) -> Reals:
        return costs.megabytes(task, columns, settings)

    @classmethod
    def stack(cls, models: ModelStack, disorder: Reals | None = None) -> SolverStack:
        plain = SolverStack(cls, models, disorder)
        if cls is not NetworkSolver or models.first.n_modes > DENSE_MODE_LIMIT:
            return plain
        return BatchStack(plain, partial(batch_of, models))

    @classmethod
    def stack_of_draws(cls, plain: SolverStack, batch: Batch, careful: Careful) -> SolverStack:
        return BatchStack(plain, lambda: batch, careful)

    def eigenvalues(self) -> Complexes:
        return self._eigenvalues

    def growth_rates(self) -> Reals:
        return self.eigenvalues()[:, 0].imag

    def paths(
        self, initial: Complexes, times: Reals, cuts: Sequence[slice], accuracy: float
    ) -> Iterator[tuple[Complexes, Reals]]:
        return network.paths(self._systems, initial, times, cuts, accuracy)

    def settling_times(self, initial: Complexes, tolerance: float) -> Reals:
        return network.settling_times(self._systems, initial, tolerance)

    def final_states(self) -> Complexes:
        return network.final_states(self._systems)

    def final_profiles(self) -> Profiles:
        return network.final_profiles(self._systems)

    def noisy_paths(self, bath: Bath, times: Reals) -> PathSampler:
        return network.NoisyPaths(self._free, self._systems.model.eta, bath, times)

    def stationary_states(self, bath: Bath) -> StateSampler:
        return network.StationaryStates(self._systems, self._free, bath)

    def mean_powers(self, bath: Bath | None) -> Reals:
        return network.mean_powers(self._free, self._systems.model.eta, bath)

    def eigenmodes(self, every_entry: bool) -> Eigenmodes:
        return network.first_eigenmodes(self._free, every_entry)

    def covariances(self, bath: Bath | None) -> Reals:
        return network.covariances(self._free, bath)
