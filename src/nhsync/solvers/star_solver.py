"""The solver of the star, in which every main mode couples to the auxiliary mode alone."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from nhsync.arrays import Columns, Complexes, Flags, Integers, Reals
from nhsync.model.bath import Bath
from nhsync.model.settings import Settings
from nhsync.model.stack import ModelStack
from nhsync.model.system import DENSE_MODE_LIMIT, Model
from nhsync.model.theory.closed_forms import leaders_of
from nhsync.solvers import star
from nhsync.solvers.interface import (
    SOLVERS,
    TASKS,
    Eigenmodes,
    PathSampler,
    Profiles,
    Solver,
    SolverStack,
    StateSampler,
    Task,
)
from nhsync.solvers.network_solver import NetworkSolver
from nhsync.solvers.star.arrowhead import Systems, grouped_systems, systems_of
from nhsync.solvers.star.noise.method_choice import dense_seconds, series_seconds

_BYTES_PER_MODE = 400
_BYTES_PER_MATRIX_ENTRY = 320


@SOLVERS.add
class StarSolver(Solver):
    """Solves the star: O(N) for identical modes, O(N²) for unequal ones, up to O(N³) with noise."""

    name = "star"
    traits = frozenset({"a drive", "unequal modes"})
    tasks = TASKS

    def __init__(self, model: Model, disorder: Reals | None = None) -> None:
        self._model, self._disorder = model, disorder
        self._systems = systems_of(model, disorder)

    @staticmethod
    def seconds(task: Task, columns: Columns, settings: Settings) -> Reals:
        n, thermal = columns["n_modes"], settings.is_noisy(columns["temperature"])
        unequal = _has_unequal_modes(columns, settings)
        if task == "eigenvalues":
            return 2e-8 * n + unequal * (1e-6 + 4e-7 * n + 2e-8 * n**2)
        if task == "matrices":
            general = NetworkSolver.seconds(task, columns, settings)
            return np.where((columns["g"] == 0) | (n == 2), general, 4e-4 + 2e-7 * n**2)
        if task == "settling_times":
            return 4e-7 * n + (unequal * _beating_seconds(columns) if unequal.any() else 0)
        if task == "final_states":
            return unequal * (
                1e-6 + 6e-8 * n + 1e-10 * n**2 + thermal * (2e-7 * n**2 + 3e-10 * n**3)
            )
        quiet = (2e-8 + 6e-10 * len(settings.times)) * n**2
        return 1.5 * unequal * np.where(thermal, _noisy_path_seconds(columns, settings), quiet)

    @staticmethod
    def megabytes(task: Task, columns: Columns, settings: Settings) -> Reals:
        if task == "matrices":
            return NetworkSolver.megabytes(task, columns, settings)
        n = columns["n_modes"]
        dense = settings.is_noisy(columns["temperature"]) & _has_unequal_modes(columns, settings)
        dense &= task in ("final_states", "paths")
        return (_BYTES_PER_MODE * n + dense * _BYTES_PER_MATRIX_ENTRY * n**2) / 1e6

    @classmethod
    def stack(cls, models: ModelStack, disorder: Reals | None = None) -> SolverStack:
        is_plain = cls is StarSolver and not models.listed  # a subclass may have its own methods
        return (_StarStack if is_plain else SolverStack)(cls, models, disorder)

    def eigenvalues(self) -> Complexes:
        return star.sorted_eigenvalues(self._systems)

    def growth_rates(self) -> Reals:
        return _growth_rates(self._systems)

    def paths(
        self, initial: Complexes, times: Reals, cuts: Sequence[slice], accuracy: float
    ) -> Iterator[tuple[Complexes, Reals]]:
        return star.trajectories(self._systems, initial, times, cuts, accuracy)

    def settling_times(self, initial: Complexes, tolerance: float) -> Reals:
        return star.settling_times(self._systems, initial, tolerance)

    def final_states(self) -> Complexes:
        return star.final_states(self._systems).directions

    def final_profiles(self) -> Profiles:
        profiles = star.final_profiles(self._systems)
        if not (rows := profiles.has_limit == 0).any():
            return profiles
        rows &= star.may_leave_a_mode_at_rest(self._systems)
        profiles.has_limit[rows] = math.nan
        # The star's methods measure all amplitudes from α_0, so these few go to the general ones.
        if rows.any() and self._model.n_modes <= DENSE_MODE_LIMIT:
            for field, found in zip(profiles, self._general(rows).final_profiles(), strict=True):
                field[rows] = found
        return profiles

    def noisy_paths(self, bath: Bath, times: Reals) -> PathSampler:
        return star.path_sampler(self._systems, bath, times)

    def stationary_states(self, bath: Bath) -> StateSampler:
        return star.StationaryStates(self._systems, bath)

    def mean_powers(self, bath: Bath | None) -> Reals:
        return star.mean_powers(self._systems, _growth_bounds(self._systems), bath)

    def eigenmodes(self, every_entry: bool) -> Eigenmodes:
        found = star.first_eigenmodes(self._systems, every_entry)
        return found or self._general(slice(1)).eigenmodes(every_entry)

    def covariances(self, bath: Bath | None) -> Reals:
        return self._general(slice(None)).covariances(bath)

    def _general(self, rows: Flags | slice) -> Solver:
        """Return a solver that treats these systems as any other network."""
        return NetworkSolver(self._model, None if self._disorder is None else self._disorder[rows])


class _StarStack(SolverStack):
    """Solves many cells of the star in one call, since the kernels take any list of systems."""

    def eigenvalues(self) -> Complexes:
        return self._by_cell(lambda systems, _: star.sorted_eigenvalues(systems))

    def mean_powers(self) -> Reals:
        return self._by_cell(lambda each, _: star.mean_powers(each, _growth_bounds(each), None))

    def growth_rates(self) -> Reals:
        return self._by_cell(lambda systems, _: _growth_rates(systems))

    def settling_times(self, initial: Complexes, tolerance: float) -> Reals:
        def solve(systems: Systems, cells: int) -> Reals:
            starts = np.repeat(initial, cells, axis=0) if cells > 1 else initial
            return star.settling_times(systems, starts, tolerance)

        return self._by_cell(solve)

    def final_states(self) -> Complexes:
        return self._by_cell(lambda systems, _: star.final_states(systems).directions)

    @cached_property
    def _groups(self) -> list[tuple[Integers, Systems]]:
        return list(grouped_systems(self.models, self.disorder))

    def _by_cell(self, solve: Callable[[Systems, int], np.ndarray]) -> np.ndarray:
        answers = []
        for cells, systems in self._groups:
            rows = solve(systems, len(cells))
            answers.append(rows.reshape(-1, len(cells), *rows.shape[1:]))
        if len(answers) == 1:
            return answers[0]
        order = np.argsort(np.concatenate([cells for cells, _ in self._groups]))
        return np.concatenate(answers, axis=1).take(order, axis=1)


def _growth_rates(systems: Systems, eta: float = 0.0) -> Reals:
    growth = star.stability_of(systems._replace(eta=eta)).growth
    return np.where(np.abs(growth) <= systems.tie, 0.0, growth * systems.unit)


def _growth_bounds(systems: Systems) -> Reals:
    """Return the growth rates, but only a bound below 0 for a stable system, which is quicker."""
    return _growth_rates(systems, eta=1.0)


def _has_unequal_modes(columns: Columns, settings: Settings) -> Flags:
    return (columns["sigma"] > 0) | (settings.modes is not None)


def _beating_seconds(columns: Columns) -> Reals:
    """Estimate the time of the search among unequal modes, which is long if they beat often."""
    n, leaders = columns["n_modes"], leaders_of(columns)
    first, drive = leaders.first.imag, np.where(columns["eta"], columns["gamma"], -np.inf)
    rival = np.maximum(np.maximum(leaders.second.imag, leaders.dark), np.minimum(first, drive))
    lead = np.maximum(first, drive) - rival
    speed = np.abs(leaders.first - leaders.second) / 2 + 3 * columns["sigma"]
    beats = speed / np.maximum(lead, 1e-300 + 1e-9 * speed)
    searching = np.minimum(np.where(beats < 60, 4e-9, 1.6e-8) * beats * n**2, 5e-3 * n)
    # Where the dark modes outlive the rest, disorder alone picks a leader, and by very little.
    searching = np.where(lead < -leaders.tie, 2e-6 * n**2, searching * (lead > leaders.tie))
    return 1e-6 * n + 3e-8 * n**2 + searching


def _noisy_path_seconds(columns: Columns, settings: Settings) -> Reals:
    n, outputs = columns["n_modes"], len(settings.times)
    steps = len(np.unique(np.diff(settings.times, prepend=0).astype(np.float32)))
    detuning = np.abs(columns["omega"] - columns["drive_frequency"]) + 3 * columns["sigma"]
    reach = (detuning + np.abs(columns["g"]) + columns["gamma"]) * max(settings.times, default=0)
    return np.minimum(dense_seconds(n, outputs, steps), series_seconds(n, outputs, reach))
