"""Draw the systems of a block, a few realisations at a time so that they take little memory."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from nhsync.arrays import Complexes, Integers, Reals
from nhsync.errors import InputError, SolverError
from nhsync.measures.rounds import Block, cut
from nhsync.measures.stacks import Stack, is_drawn_together, realisations_at_once
from nhsync.model.batch import drawn_batch
from nhsync.model.bath import Bath
from nhsync.model.draws import RealisationDice, Realisations, disorder, initial_amplitudes
from nhsync.model.link_rules import LinkMaker, LinkRules
from nhsync.model.network import link_count
from nhsync.model.stack import ModelStack
from nhsync.model.system import Model, per_mode
from nhsync.model.template import cell_model, start_amplitudes
from nhsync.solvers.interface import KEPT_AMPLITUDES, Solver, SolverStack, Task, solver_for

_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Draw:
    """The systems of some realisations, in each cell of a stack."""

    stack: Stack
    realisations: Realisations
    _made: dict[Any, Any]

    def once(self, make: Callable[["Draw"], _Made]) -> _Made:
        """Return ``make(self)``, which is worked out only once for draws with the same systems."""
        if make not in self._made:
            self._made[make] = make(self)
        return self._made[make]

    def solvers(self, task: Task) -> SolverStack:
        if task not in self._made:
            if self.stack.settings.has_random_formulas and not self.stack.drawn:
                self._made[task] = self._drawn_solvers(task)
            else:
                models = self.stack.models
                self._made[task] = solver_for(models.first, task).stack(models, self.shifts())
        return self._made[task]

    def _drawn_solvers(self, task: Task) -> SolverStack:
        """Return the solvers of realisations whose formulas have drawn a system for each."""
        stack, shifts, (seed, first, size) = self.stack, self.shifts(), self.realisations

        def model_of(row: int) -> Model:
            return _drawn(stack, Realisations(seed, first + row, 1)).model

        def careful(_cell: int, rows: Integers) -> Iterator[tuple[Integers, Solver]]:
            for row in rows[:, None]:
                model = model_of(row.item())
                yield (
                    row,
                    solver_for(model, task)(model, None if shifts is None else shifts[row, 0]),
                )

        try:
            dice = RealisationDice(self.realisations)
            batch = drawn_batch(stack.cell, stack.settings, stack.named, dice)
        except InputError:
            for row in range(size):
                model_of(row)  # which names the realisation and the cause
            raise
        models = ModelStack.of_one(model_of(0))
        general = solver_for(replace(models.first, network="chain"), task)  # even for a star
        return general.stack_of_draws(SolverStack(general, models, shifts), batch, careful)

    def solver(self, task: Task) -> Solver:
        """Return the solver of a stack that has one cell."""
        (solver,) = self.solvers(task).each
        return solver

    def initial(self) -> Complexes:
        """Return the amplitudes at t = 0, which are the same in every cell."""
        stack, dice = self.stack, RealisationDice(self.realisations)
        if not (start := stack.settings.initial):
            return initial_amplitudes(self.realisations, stack.cell.n_modes)
        try:
            amplitudes = start_amplitudes(start, stack.named, stack.cell.n_modes, dice)
        except InputError:
            seed, first, size = self.realisations
            for one in (Realisations(seed, number, 1) for number in range(first, first + size)):
                with _naming(one):
                    start_amplitudes(start, stack.named, stack.cell.n_modes, RealisationDice(one))
            raise
        return amplitudes + np.zeros((self.realisations.size, 1))

    def bath(self, for_ever: bool = False) -> Bath | None:
        """Return the bath of a stack that has one cell, or None if noise acts on no mode."""
        with _naming(self.realisations if self.stack.drawn else None):
            return self.stack.lasting_bath if for_ever else self.stack.bath

    def shifts(self) -> Reals | None:
        """Return what disorder adds to the main modes' frequencies, (realisations, cells, N)."""
        stack = self.stack
        if not stack.cell.sigma:
            return None
        drawn = disorder(self.realisations, stack.cell.n_modes, stack.settings.disorder)
        return stack.columns["sigma"][:, None] * drawn[:, None]

    def systems(self) -> Iterator[tuple[Model, Complexes]]:
        """Yield the model and the start of each realisation, for a stack that has one cell."""
        model, shifts = self.stack.model, self.shifts()
        for row, initial in enumerate(self.initial()):
            if shifts is None:
                yield model, initial
            else:
                offsets = per_mode(model.offsets, 0.0, model.n_modes) + shifts[row, 0]
                yield replace(model, offsets=offsets), initial


def draws(
    block: Block, rows: int = 1, stack: Stack | None = None, together: bool = False
) -> Iterator[Draw]:
    """Yield the block's realisations in turn, or the same ones of another ``stack``.

    ``rows`` is how many sets of amplitudes the caller holds for each realisation of a cell.
    Random formulas give one realisation at a time. A caller that uses only ``Draw.solvers`` and
    ``Draw.initial`` should ask for them ``together``, which is far quicker.
    """
    stack = block.stack if stack is None else stack
    one_by_one = stack.settings.has_random_formulas
    if one_by_one and together and is_drawn_together(stack.cell.n_modes, stack.settings):
        one_by_one, rows = False, max(rows, _links_a_mode(stack) // 4)
    size = 1 if one_by_one else int(realisations_at_once(stack.cell.n_modes, rows))
    for span in cut(block.realisations, size):
        realisations = Realisations(stack.settings.seed, span.start, len(span))
        made = {} if stack.is_disordered else block.shared.setdefault(stack, {})
        yield Draw(_drawn(stack, realisations) if one_by_one else stack, realisations, made)


def _links_a_mode(stack: Stack) -> int:
    """Return about how many links a realisation holds for each mode. A function may give all."""
    network, n_modes = stack.settings.network, stack.cell.n_modes
    if isinstance(network, LinkRules):
        return 2 * len(network.rules) + link_count(network.fixed or "ring", n_modes) // n_modes
    return n_modes if isinstance(network, LinkMaker) else 0


def _drawn(stack: Stack, realisation: Realisations) -> Stack:
    with _naming(realisation):
        model = cell_model(stack.cell, stack.settings, stack.named, RealisationDice(realisation))
    return replace(stack, drawn=model)


@contextmanager
def _naming(realisation: Realisations | None) -> Iterator[None]:
    """Say which realisation has drawn a system that makes no sense."""
    try:
        yield
    except InputError as error:
        where = f"in realisation {realisation.first}, " if realisation else ""
        raise SolverError(f"{where}{error}") from None


def starts_with_an_empty_mode(stack: Stack) -> bool:
    """Tell whether a mode starts at 0, and so has no phase at t = 0, in the first realisation."""
    first = Realisations(stack.settings.seed, 0, 1)
    return bool(stack.settings.initial) and not Draw(stack, first, {}).initial().all()


def rows_with_matrices(stack: Stack, rows: int) -> int:
    """Return the rows that a realisation holds.

    With noise and disorder, that includes N×N matrices.
    """
    return max(rows, stack.cell.n_modes) if stack.is_noisy and stack.is_disordered else rows


def can_keep(block: Block, numbers_each: int) -> bool:
    """Tell whether all realisations, at so many numbers each, take little enough memory to keep."""
    return block.stack.settings.realisations * numbers_each <= KEPT_AMPLITUDES


def kept(block: Block, samples: Iterator[np.ndarray], numbers_each: int) -> Iterator[np.ndarray]:
    """Return the samples that an earlier round has kept of this block, or else these."""
    if not can_keep(block, numbers_each):
        return samples
    if (found := block.kept.get(block.realisations)) is None:
        found = block.kept[block.realisations] = list(samples)
    return iter(found)
