"""Solve units in stacks, and say why one failed."""

from collections.abc import Iterator, Sequence

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.errors import NhsyncError
from nhsync.measures.measure import Measure
from nhsync.measures.stacks import SWITCHES, StackValues, TakesStacks, cells_in
from nhsync.model.parameters import PARAMETERS
from nhsync.model.settings import Settings

_STACK_SECONDS = 0.25
"""Of estimated CPU time. A job can only stop, or store its results, between stacks."""
_STACK_AMPLITUDES = 2**17
_STACK_CELLS = 4096


def stacks_among(measure: Measure, parameters: Reals, settings: Settings) -> Iterator[Integers]:
    """Rows of ``parameters`` that can be solved in one call. Each row comes once."""
    if not (isinstance(measure.solve, TakesStacks) and len(parameters)):
        yield from np.arange(len(parameters))[:, None]
        return
    columns = dict(zip(PARAMETERS, parameters.T, strict=True))
    realisations = settings.realisations if "realisations" in measure.settings else 1
    # The share of a stack that each cell fills.
    shares = np.maximum(
        measure.seconds(columns, settings) / _STACK_SECONDS,
        np.maximum(realisations * (columns["n_modes"] + 1) / _STACK_AMPLITUDES, 1 / _STACK_CELLS),
    )
    kinds = columns["n_modes"]
    for switch in SWITCHES:
        kinds = 2 * kinds + (columns[switch] != 0)
    order = np.argsort(kinds, kind="stable")
    for alike in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
        filled = np.floor(np.cumsum(np.minimum(shares[alike], 1)))
        yield from np.split(alike, np.flatnonzero(np.diff(filled)) + 1)


def solve_stack(measure: Measure, parameters: Reals, settings: Settings) -> StackValues:
    """``parameters`` has a row for each unit of one stack, in the order of ``PARAMETERS``."""
    stack = dict(zip(PARAMETERS, np.ascontiguousarray(parameters.T), strict=True))
    if isinstance(measure.solve, TakesStacks):
        values = measure.solve.stack(stack, settings)
        return {v.name: np.asarray(values[v.name], dtype=float) for v in measure.variables}
    solved = [measure.solve(cell, settings) for cell in cells_in(stack)]
    return {
        v.name: np.array([each[v.name] for each in solved], dtype=float) for v in measure.variables
    }


def outcomes(
    measure: Measure, parameters: Reals, settings: Settings, rows: Integers | None = None
) -> Iterator[tuple[Integers, StackValues | Exception]]:
    """Of the stack at these rows, or all. If it fails, it is halved until a unit is to blame."""
    rows = np.arange(len(parameters)) if rows is None else rows
    outcome: StackValues | Exception
    try:
        outcome = solve_stack(measure, parameters[rows], settings)
    except Exception as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):  # as compiled code wraps an interrupt
            cause = cause.__cause__
        if cause and not isinstance(cause, Exception):
            raise cause from None
        outcome = error
    if isinstance(outcome, Exception) and len(rows) > 1:
        for half in np.array_split(rows, 2):
            yield from outcomes(measure, parameters, settings, half)
    else:
        yield rows, outcome


def joined(solved: Sequence[tuple[Integers, StackValues]]) -> tuple[Integers, StackValues]:
    """The rows and the values of several stacks of one measure."""
    rows, stacks = zip(*solved, strict=True)
    values = {name: np.concatenate([stack[name] for stack in stacks]) for name in stacks[0]}
    return np.concatenate(rows), values


def cause_of(error: Exception) -> str:
    if isinstance(error, NhsyncError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory; take fewer modes or times, or a larger machine"
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line} (the job's log has the traceback)"
