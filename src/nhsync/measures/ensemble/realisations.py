"""A cell's realisations, in blocks, so that memory does not grow with their number.

The blocks depend on the cell and its settings alone, and so then does every rounding error.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from nhsync.arrays import Columns, Complexes
from nhsync.measures.stacks import stack_of
from nhsync.measures.systems import stack_models
from nhsync.model.draws import Realisations, disorder, initial_amplitudes
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.solvers.interface import KEPT_AMPLITUDES, Solver, SolverStack, solver_for

_BLOCK_AMPLITUDES = 2**16

_Piece = TypeVar("_Piece")


class Block(NamedTuple):
    solvers: SolverStack
    """Without disorder, all blocks hold the same object."""
    realisations: Realisations
    n_modes: int

    @property
    def solver(self) -> Solver:
        """Of a block of one cell."""
        (solver,) = self.solvers.each
        return solver

    def initial(self) -> Complexes:
        """The same in every cell."""
        return initial_amplitudes(self.realisations, self.n_modes)


def stack_blocks(
    stack: Columns, settings: Settings, rows: int = 1, start: int = 0
) -> Iterator[Block]:
    """``rows`` is how many sets of amplitudes the caller holds for each realisation of a cell."""
    models, sigma = stack_models(stack, settings), stack["sigma"][:, None]
    solver, n_modes = solver_for(models.first), models.first.n_modes
    size = max(1, _BLOCK_AMPLITUDES // (rows * (n_modes + 1)))
    shared = None if sigma.any() else solver.stack(models)
    for first in range(start, settings.realisations, size):
        realisations = Realisations(settings.seed, first, min(size, settings.realisations - first))
        own = shared or solver.stack(
            models, sigma * disorder(realisations, n_modes, settings.disorder)[:, None]
        )
        yield Block(own, realisations, n_modes)


def blocks(cell: Parameters, settings: Settings, rows: int = 1, start: int = 0) -> Iterator[Block]:
    return stack_blocks(stack_of(cell), settings, rows, start)


def rows_with_matrices(cell: Parameters, settings: Settings, rows: int) -> int:
    """With noise and disorder, each realisation also holds N×N matrices."""
    return max(rows, cell.n_modes) if settings.is_noisy(cell.temperature) and cell.sigma else rows


def spans(n_times: int, n_modes: int) -> list[slice]:
    """Cuts of the output times, for when even one realisation's path is larger than a block."""
    size = max(8, _BLOCK_AMPLITUDES // (n_modes + 1)) if n_modes < 2**17 else 1
    return [slice(start, min(start + size, n_times)) for start in range(0, n_times, size)]


def replayable(
    pieces: Callable[..., Iterator[_Piece]], amplitudes: int
) -> Callable[..., Iterator[_Piece]]:
    """For visiting ``pieces`` twice: they are kept if small in all, or else computed again.

    Arguments that would let ``pieces`` stop early are of no use to the kept ones.
    """
    if amplitudes > KEPT_AMPLITUDES:
        return pieces
    kept = list(pieces())
    return lambda *_: iter(kept)
