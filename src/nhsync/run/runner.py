"""The runner, which has work done and stores the outcomes, for Snakemake's jobs and for Python."""

import signal
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from multiprocessing.connection import wait

from nhsync.errors import SolverError
from nhsync.run.saver import Saver
from nhsync.run.work import Outcome, Work, WorkSolver
from nhsync.run.workers import Worker

_CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGFPE, signal.SIGILL)
_MOST_CRASHED_CELLS = 10
_SECONDS_BETWEEN_LOOKS = 0.25


class Runner:
    """Runs work, and halves a stack that fails or crashes until one cell is to blame.

    ``on_outcome`` hears of each result and each failed cell, and may raise an error to end the run.
    However the run ends, all that has been finished is stored.
    """

    def __init__(
        self,
        works: Iterable[Work],
        solver: WorkSolver,
        saver: Saver,
        on_outcome: Callable[[Outcome], None],
    ) -> None:
        self._works, self._solver, self._saver = iter(works), solver, saver
        self._on_outcome = on_outcome
        self._next: deque[Work] = deque()
        self._busy: dict[Worker, Work] = {}
        self._idle: list[Worker] = []
        self._crashed_cells = 0

    def run_here(self) -> None:
        """Do all the work in this process."""
        self._solver.prepare()
        with self._saver, self._saver.in_background():
            while self._has_work():
                work = self._next.popleft()
                self._take(work, self._solver(work))
                self._saver.save_if_due()

    def run_on(self, processes: int) -> None:
        """Share the work among this many worker processes."""
        with self._saver:
            try:
                while self._has_work() or self._busy:
                    self._saver.save_if_due()
                    self._hand_out(processes)
                    lines = {worker.line: worker for worker in self._busy}
                    for line in wait(list(lines), _SECONDS_BETWEEN_LOOKS):
                        self._collect(lines[line])  # type: ignore[index]
            finally:
                self._stop_workers()

    def _has_work(self) -> bool:
        if not self._next and (work := next(self._works, None)):
            self._next.append(work)
        return bool(self._next)

    def _hand_out(self, processes: int) -> None:
        while len(self._busy) < processes and self._has_work():
            if any(work.stage < self._next[0].stage for work in self._busy.values()):
                return
            worker = self._idle.pop() if self._idle else Worker(self._solver)
            self._busy[worker] = work = self._next.popleft()
            worker.give(work)

    def _collect(self, worker: Worker) -> None:
        outcome = worker.answer()
        work = self._busy.pop(worker)
        if outcome:
            self._idle.append(worker)
        else:
            worker.line.close()
            outcome = Outcome(cause=_cause_of_crash(worker.kill()))
            self._crashed_cells += len(work.parameters) == 1 and work.gives_results
        self._take(work, outcome)
        if self._crashed_cells >= _MOST_CRASHED_CELLS:
            raise SolverError(f"stopped after {self._crashed_cells} cells in which {outcome.cause}")

    def _take(self, work: Work, outcome: Outcome) -> None:
        """Store an outcome, or halve a failed stack.

        A portion has stored its own blocks. If it failed, the cell's last job fails alike.
        """
        if outcome.cause and len(work.parameters) > 1:
            self._next.extendleft(reversed(work.halves()))
        elif work.gives_results:
            self._saver.add(work, outcome)
            self._on_outcome(outcome)

    def _stop_workers(self) -> None:
        for worker in (*self._busy, *self._idle):
            worker.kill()
            with worker.line, suppress(Exception):  # an interrupt may have cut an answer in two
                outcome = worker.answer() if worker.line.poll() else None
                if outcome and outcome.values:
                    self._saver.add(self._busy[worker], outcome)


def _cause_of_crash(status: int) -> str:
    if status >= 0:
        return f"the process ended itself (exit status {status})"
    if -status in _CRASHES:
        return f"the solver crashed ({signal.strsignal(-status)})"
    raise SolverError(
        f"a solver's process was killed ({signal.strsignal(-status)}), perhaps for lack of memory; "
        "give it more memory or take fewer cores, and run it again"
    )
