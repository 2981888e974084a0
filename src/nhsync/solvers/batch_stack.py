"""Solve all systems of a stack in one batch, and carefully those that the batch leaves open."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from nhsync.arrays import Complexes, Flags, Integers, Reals
from nhsync.model.batch import Batch
from nhsync.model.system import drive_pattern
from nhsync.solvers import batched
from nhsync.solvers.interface import Careful, Profiles, Solver, SolverStack


class BatchStack(SolverStack):
    """A stack whose systems are solved together, and one by one where that is not accurate.

    ``plain`` gives the cells, the disorder and the solvers that are asked for one by one.

    ``clean`` makes the systems without the disorder of σ: one for each cell, or, in a stack of one
    cell, one for each realisation. In the second case ``careful`` must be given too.
    """

    def __init__(
        self, plain: SolverStack, clean: Callable[[], Batch], careful: Careful | None = None
    ) -> None:
        super().__init__(plain.solver, plain.models, plain.disorder)
        self._make_clean, self._careful = clean, careful or self._solvers_of
        self._is_shared = plain.disorder is None and careful is None
        self._made: dict[tuple[int, bytes], list[tuple[Integers, Solver]]] = {}

    @cached_property
    def _clean(self) -> "batched.Matrices":
        return batched.matrices_of(self._make_clean())

    @cached_property
    def _matrices(self) -> "batched.Matrices":
        """Return all systems in one list, in which the cell varies fastest."""
        if self.disorder is None:
            return self._clean
        return self._clean.with_disorder(self.disorder.reshape(-1, self.disorder.shape[2]))

    @cached_property
    def _pattern(self) -> Reals | None:
        return drive_pattern(self.models.first) if self.models.first.eta else None

    @cached_property
    def _decaying(self) -> Flags:
        copies = len(self._matrices.levels) // len(self._clean.levels)
        return np.tile(batched.surely_decays(self._clean), copies)

    @cached_property
    def _spectra(self) -> Complexes:
        return self._by_cell(batched.spectra_of(self._matrices).values)

    @cached_property
    def _paths(self) -> "batched.Paths":
        return batched.Paths(self._matrices, self._pattern, self._is_shared)

    def eigenvalues(self) -> Complexes:
        values = self._spectra.copy()
        return self._completed(values, np.isnan(values[..., 0]), lambda s, _: s.eigenvalues())

    def growth_rates(self) -> Reals:
        rates = self._spectra[..., 0].imag.copy()
        return self._completed(rates, np.isnan(rates), lambda s, _: s.growth_rates())

    def _final_vectors(self) -> Complexes:
        is_free = self._pattern is None
        decaying = np.zeros(len(self._matrices.levels), bool) if is_free else self._decaying
        return batched.final_vectors(self._matrices, self._pattern, decaying)

    def final_states(self) -> Complexes:
        states = self._by_cell(_directions(self._final_vectors()))
        return self._completed(states, np.isnan(states[..., 0]), lambda s, _: s.final_states())

    def final_profiles(self) -> Profiles:
        vectors = self._final_vectors()
        sizes = np.abs(vectors) * self._matrices.scales
        powers = np.square(sizes / sizes.max(axis=1, keepdims=True))
        shares = powers / powers.sum(axis=1, keepdims=True)
        profiles = Profiles(np.ones(len(vectors)), shares, _directions(vectors))
        if len(left := np.flatnonzero(np.isnan(vectors[:, 0]))):
            for rows, solver in self._careful(0, left):
                for whole, part in zip(profiles, solver.final_profiles(), strict=True):
                    whole[rows] = part
        return profiles

    def mean_powers(self) -> Reals:
        found = batched.powers(self._matrices, drive_pattern(self.models.first), self._decaying)
        powers, solved = map(self._by_cell, found)
        return self._completed(powers, ~solved, lambda s, _: s.mean_powers(None))

    def settling_times(self, initial: Complexes, tolerance: float) -> Reals:
        cells = len(self.models)
        starts = initial[:, None] if self._is_shared else initial.repeat(cells, axis=0)[None]
        tau = self._by_cell(
            batched.settling_times(self._matrices, self._pattern, starts, tolerance)
        )
        return self._completed(
            tau,
            np.isnan(tau).any(axis=2),
            lambda s, rows: s.settling_times(initial[rows], tolerance),
        )

    def paths(
        self, initial: Complexes, times: Reals, cuts: Sequence[slice], accuracy: float
    ) -> Iterator[Complexes]:
        def carefully(solver: Solver, rows: Integers) -> Iterator[Complexes]:
            return (piece for piece, _ in solver.paths(initial[rows], times, cuts, accuracy))

        if len(cuts) > 1:  # so many times that Python's share of the cost is small
            groups = self._careful(0, np.arange(len(initial)))
            pieces = zip(*(carefully(solver, rows) for rows, solver in groups), strict=True)
            return map(np.concatenate, pieces)
        paths = self._paths(initial, times[cuts[0]], accuracy)
        is_open = np.isnan(paths[:, :1, 0])
        self._completed(paths[:, None], is_open, lambda *group: next(carefully(*group)))
        return iter([paths])

    def _by_cell(self, answers: np.ndarray) -> np.ndarray:
        own = answers.shape[-1:] if answers.ndim > 1 else ()
        return answers.reshape(-1, len(self.models), *own)

    def _completed(
        self, answers: np.ndarray, is_open: Flags, ask: Callable[[Solver, Integers], np.ndarray]
    ) -> np.ndarray:
        """Fill in the open answers. ``ask`` is given a careful solver, and the rows it serves."""
        for cell in np.flatnonzero(is_open.any(axis=0)).tolist():
            left = np.flatnonzero(is_open[:, cell])
            if (key := (cell, left.tobytes())) not in self._made:
                self._made = {key: list(self._careful(cell, left))}
            for rows, solver in self._made[key]:
                answers[rows, cell] = ask(solver, rows)
        return answers

    def _solvers_of(self, cell: int, rows: Integers) -> Iterator[tuple[Integers, Solver]]:
        if self.disorder is None:
            yield rows, self.solver_of(cell)
        else:
            yield rows, self.solver(self.models[cell], self.disorder[rows, cell])


def _directions(vectors: Complexes) -> Complexes:
    with np.errstate(invalid="ignore"):
        return vectors * (1 / np.abs(vectors))
