"""The work that the runner hands out: a stack of cells, or a portion of one cell."""

import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any, Self

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.errors import NhsyncError
from nhsync.measures.measure import MEASURES, Measure
from nhsync.measures.rounds import Summation
from nhsync.measures.stacks import SWITCHES, Stack, StackValues
from nhsync.model.settings import Settings
from nhsync.plugins.network_function import NetworkFunction
from nhsync.plugins.own_function import OwnFunction
from nhsync.plugins.own_measure import OwnMeasure
from nhsync.run.layout import Layout
from nhsync.run.solver_jobs import Portion
from nhsync.run.tickets import PlannedPart, SolverTicket
from nhsync.sampling.trials import Trials
from nhsync.store.answers import ANSWERS
from nhsync.store.blocks import BlockIndex, BlockRow, CellBlocks
from nhsync.store.files import Store
from nhsync.store.kept_samples import KeptSamples
from nhsync.store.parts import Recipe, digest_of

STACK_SECONDS = 0.25
"""A stack takes about this much estimated CPU time. Its results are stored only when it ends."""
_STACK_AMPLITUDES = 2**17
STACK_CELLS = 4096


@dataclass(frozen=True, eq=False)
class Work:
    recipe: Recipe
    settings: Settings
    rows: Reals
    """A row for each cell, as ``Part.rows`` gives it."""
    portion: Portion | None = None

    def __post_init__(self) -> None:
        """Drop a user's network code, since the processes that get the work have it already."""
        if isinstance(network := self.settings.network, NetworkFunction) and network.function:
            settings = replace(self.settings, network=network.with_code_of(None))
            object.__setattr__(self, "settings", settings)

    @property
    def parameters(self) -> Reals:
        """Return the columns by which the store knows each cell."""
        return self.rows[:, : len(self.recipe.columns)]

    @property
    def stage(self) -> int:
        """Return the work's stage. All work of lower stages must have ended before it starts."""
        return self.portion.round_number if self.portion else 0

    @property
    def gives_results(self) -> bool:
        return not (self.portion and self.portion.stop)

    def halves(self) -> list[Self]:
        return [replace(self, rows=half) for half in np.array_split(self.rows, 2)]


@dataclass
class Outcome:
    """What came of some work."""

    values: StackValues = field(default_factory=dict)
    blocks: list[BlockRow] = field(default_factory=list)
    """Sums over blocks that are still to be stored."""
    wanted: Trials | None = None
    """The trials for which a search waits, since they are too slow for one process."""
    cause: str = ""
    """Why it failed, if it did."""
    trace: str = ""
    error: BaseException | None = None
    """What was raised, if that was in this process."""


def works_of(ticket: SolverTicket, skipped: int = 0) -> Iterator[Work]:
    """Yield a job's work in the order of its cells, without its first ``skipped`` results."""
    stacks = [
        (part.cells[stack[0]], part, stack) for part in ticket.parts for stack in _stacks_of(part)
    ]
    for _, part, stack in sorted(stacks, key=itemgetter(0)):
        if skipped < len(stack):
            yield Work(part.recipe, part.settings, part.rows[stack[skipped:]], ticket.portion)
        skipped = max(skipped - len(stack), 0)


def _stacks_of(part: PlannedPart) -> Iterable[Integers]:
    if part.recipe.measure == ANSWERS:  # whose ``cells`` number its stacks
        return np.split(np.arange(len(part.rows)), np.flatnonzero(np.diff(part.cells)) + 1)
    return stacks_among(MEASURES.get(part.recipe.measure), part.rows, part.settings)


def stacks_among(
    measure: Measure | None, parameters: Reals, settings: Settings
) -> Iterator[Integers]:
    """Yield rows that can be solved in one call. A user's measure (None) takes one at a time."""
    if measure is None:
        yield from np.arange(len(parameters))[:, None]
        return
    columns = Stack.of_rows(parameters, settings).columns
    seconds = measure.seconds(columns, settings)
    kinds = columns["n_modes"]
    for switch in SWITCHES:
        kinds = 2 * kinds + (columns[switch] != 0)
    order = np.argsort(kinds, kind="stable")
    for alike in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
        first = Stack.of_rows(parameters[alike[:1]], settings)
        realisations = len(measure.rounds[0].realisations(first)) if measure.rounds else 1
        # This is the fraction of a stack that each cell fills.
        least = max(realisations * (first.cell.n_modes + 1) / _STACK_AMPLITUDES, 1 / STACK_CELLS)
        shares = np.maximum(seconds[alike] / STACK_SECONDS, least)
        filled = np.floor(np.cumsum(np.minimum(shares, 1)))
        yield from np.split(alike, np.flatnonzero(np.diff(filled)) + 1)


class CodeChangedError(NhsyncError):
    """The code is not the one that was planned, so nothing that it gives may be stored."""


class WorkSolver:
    """Does any work. Each worker process has its own copy, and calls ``prepare`` on it."""

    def __init__(self, layout: Layout, own: Mapping[str, OwnFunction]) -> None:
        self.searcher: Callable[[WorkSolver, Work], Outcome] | None = None
        """The function that does the work of a search, if there is one."""
        self.layout = Layout(layout.results.absolute())  # a user's measure may change the folder
        self.own = dict(own)
        """The user's functions, with their code. Work names them, and carries none."""

    def prepare(self) -> None:
        self._index = BlockIndex(Store(self.layout.store))

    def check(self) -> None:
        """Raise ``CodeChangedError`` if what has been solved must not be stored."""

    def __call__(self, work: Work) -> Outcome:
        try:
            outcome = self.solve(work)
        except CodeChangedError:
            raise
        except Exception as error:
            origin: BaseException | None = error
            while isinstance(origin, SystemError):  # as compiled code wraps an interrupt
                origin = origin.__cause__
            if origin and not isinstance(origin, Exception):
                raise origin from None
            trace = "".join(traceback.format_exception(error))
            outcome = Outcome(cause=_cause_of(error), trace=trace, error=error)
        self.check()
        return outcome

    def solve(self, work: Work) -> Outcome:
        if self.searcher and work.recipe.measure == ANSWERS:
            return self.searcher(self, work)
        own = self.own.get(work.recipe.measure)
        measure = own.measure if isinstance(own, OwnMeasure) else MEASURES[work.recipe.measure]
        settings: Any = work.settings
        if isinstance(settings.network, NetworkFunction):
            settings = replace(settings, network=self.own[settings.network.name])
        stack, kept = Stack.of_rows(work.rows, settings, work.recipe.columns), None
        if work.portion:
            name = f"{work.recipe.name}-{digest_of(work.parameters.tobytes())}"
            kept = KeptSamples(self.layout.kept_samples / name)
        unsaved: list[BlockRow] = []

        def records_of(row: int) -> CellBlocks:
            cell = work.parameters[row]
            return CellBlocks(self._index, work.recipe, cell, unsaved, kept, self.check)

        if work.portion and not work.gives_results:
            number, first, stop = work.portion
            size = measure.block_sizes(stack.columns, stack.settings).item()
            Summation(measure.rounds, stack, size, records_of(0)).contribute(
                number, range(first, stop)
            )
            return Outcome()
        try:
            values = measure.solve_stack(stack, records_of)
        finally:
            if kept:
                kept.discard()
        return Outcome(values, unsaved)


def _cause_of(error: Exception) -> str:
    if isinstance(error, NhsyncError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory; take fewer modes or times, or a larger machine"
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line} (the job's log has the traceback)"
