"""Solve a sweep's lacking cells in this process, or in forks of it.

A fork holds the very functions and values that a notebook does, so nothing has to be pickled or
imported again, and a script needs no ``__main__`` guard.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection, wait
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.errors import NhsyncError, SolverError
from nhsync.measures.stacks import StackValues
from nhsync.run.batches import Share
from nhsync.run.solving import cause_of, joined, outcomes, stacks_among

_SECONDS_A_REPORT = 0.1
_MOST_CELLS_A_CLAIM = 4096
_CLAIMS_A_PROCESS = 4
"""Of the cells that are left, so that all processes end together."""
_SECONDS_TO_STOP = 2.0


@dataclass
class Outcome:
    """Parts are given by their place in ``Work.parts``."""

    cells: int = 0
    solved: dict[int, tuple[Integers, dict[str, Reals]]] = field(default_factory=dict)
    failures: list[tuple[int, int, str]] = field(default_factory=list)
    """The part, the unit's position, and the cause."""
    error: BaseException | None = None


Receiver: TypeAlias = Callable[[Outcome], None]


class _Stack(NamedTuple):
    number: int
    positions: Integers
    parameters: Reals
    finishes: int
    """How many cells lack nothing more, once it is solved."""


class Work:
    """The cells of a share, which any number of processes take in turns."""

    def __init__(self, share: Share) -> None:
        self.parts = [part for part, units in share.positions.items() if len(units)]
        self.cells = share.cells
        self._units = [share.positions[part] for part in self.parts]
        self._firsts = [p.first_cells(u) for p, u in zip(self.parts, self._units, strict=True)]

    def solve(self, claims: Iterator[Integers], report: Receiver) -> None:
        """Reports often, and also what it has finished when it is interrupted."""
        solved: dict[int, list[tuple[Integers, StackValues]]] = defaultdict(list)
        outcome, reported = Outcome(), time.monotonic()

        def flush() -> None:
            nonlocal outcome, reported
            outcome.solved = {number: joined(stacks) for number, stacks in solved.items()}
            finished, outcome, reported = outcome, Outcome(), time.monotonic()
            solved.clear()
            report(finished)

        try:
            for stack in (stack for cells in claims for stack in self._stacks(cells)):
                part = self.parts[stack.number]
                for rows, found in outcomes(part.measure, stack.parameters, part.settings):
                    positions = stack.positions[rows]
                    if isinstance(found, NhsyncError | MemoryError):
                        outcome.failures.append((stack.number, positions.item(), cause_of(found)))
                        outcome.error = outcome.error or found.__cause__
                    elif isinstance(found, Exception):
                        raise found
                    else:
                        solved[stack.number].append((positions, found))
                outcome.cells += stack.finishes
                if time.monotonic() - reported > _SECONDS_A_REPORT:
                    flush()
        finally:
            flush()

    def _stacks(self, cells: Integers) -> Iterator[_Stack]:
        """By their first cells, so that cells finish in order."""
        stacks = []
        for number, (part, firsts) in enumerate(zip(self.parts, self._firsts, strict=True)):
            span = slice(*np.searchsorted(firsts, [cells[0], cells[-1] + 1]))
            positions = self._units[number][span]
            parameters = part.parameters(positions)
            for rows in stacks_among(part.measure, parameters, part.settings):
                stacks.append((firsts[span][rows[0]], number, positions[rows], parameters[rows]))
        stacks.sort(key=itemgetter(0))
        before = np.searchsorted(cells, [stack[0] for stack in stacks])
        for (_, *stack), finishes in zip(stacks, np.diff(before, append=len(cells)), strict=True):
            yield _Stack._make([*stack, int(finishes)])


def solve_on(processes: int, work: Work, receive: Receiver) -> None:
    if min(processes, len(work.cells)) <= 1:
        starts = range(0, len(work.cells), _MOST_CELLS_A_CLAIM)
        work.solve((work.cells[at : at + _MOST_CELLS_A_CLAIM] for at in starts), receive)
        return
    context = multiprocessing.get_context("fork")
    taken, workers = context.Value(ctypes.c_int64), dict[Any, Any]()
    try:
        for _ in range(min(processes, len(work.cells))):
            line, workers_end = context.Pipe(duplex=False)
            claims = _claims(work.cells, taken, processes)
            worker = context.Process(
                target=_serve, args=(work, claims, workers_end, [line, *workers])
            )
            worker.start()
            workers[line] = worker
            workers_end.close()
        _collect(workers, receive)
    finally:
        _stop(workers, receive)


def _claims(cells: Integers, taken: Any, processes: int) -> Iterator[Integers]:
    """Runs of cells, each about as long in time as a report's."""
    size = 1
    while True:
        with taken.get_lock():
            first = taken.value
            size = max(1, min(size, (len(cells) - first) // (_CLAIMS_A_PROCESS * processes)))
            taken.value += size
        if first >= len(cells):
            return
        started = time.monotonic()
        yield cells[first : first + size]
        is_quick = time.monotonic() - started < _SECONDS_A_REPORT
        size = min(2 * size, _MOST_CELLS_A_CLAIM) if is_quick else size // 2


def _serve(work: Work, claims: Iterator[Integers], line: Connection, inherited: list[Any]) -> None:
    """Only the parent heeds Ctrl-C. If it dies, the next report fails, and ends this worker."""
    for other in inherited:
        other.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGTERM))
    sys.unraisablehook = _stop_again

    def report(outcome: Outcome) -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])  # never half a message
        line.send(replace(outcome, error=None))
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])

    with suppress(KeyboardInterrupt, BrokenPipeError):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        work.solve(claims, report)
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        return
    os._exit(128 + signal.SIGTERM)


def _stop_again(lost: Any) -> None:
    """Python drops an interrupt that falls into a finaliser, so it is sent once more."""
    if lost.exc_type is KeyboardInterrupt:
        signal.setitimer(signal.ITIMER_REAL, 0.01)
    else:
        sys.__unraisablehook__(lost)


def _collect(workers: dict[Any, Any], receive: Receiver, seconds: float | None = None) -> None:
    """Until every worker has ended, or none has reported for so many ``seconds``."""
    while workers and (ready := wait(list(workers), seconds)):
        for line in ready:
            try:
                outcome = cast(Connection, line).recv()
            except (EOFError, OSError):
                _see_off(line, workers.pop(line), expected=seconds is not None)
            else:
                receive(outcome)


def _see_off(line: Any, worker: Any, expected: bool) -> None:
    line.close()
    worker.join()
    if (status := worker.exitcode) and not expected:
        how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        raise SolverError(
            f"a worker crashed or was killed ({how}), perhaps for lack of memory; take fewer "
            "cores, or use `nhsync run`, which names the cell that crashes"
        )


def _stop(workers: dict[Any, Any], receive: Receiver) -> None:
    """Takes what they have finished. One that is deep in compiled code is not waited for."""
    try:
        for worker in workers.values():
            worker.terminate()
        with suppress(Exception):  # the error that ends the sweep is on its way already
            _collect(workers, receive, _SECONDS_TO_STOP)
    finally:
        for line, worker in workers.items():
            worker.kill()
            _see_off(line, worker, expected=True)
