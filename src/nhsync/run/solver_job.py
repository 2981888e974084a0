"""Solve one batch, storing results as it goes."""

import ctypes
import multiprocessing
import os
import signal
import sys
import time
import traceback
from collections import defaultdict
from functools import cache
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from nhsync import kernels, measures, model, solvers
from nhsync.arrays import Integers
from nhsync.atomic import write_atomically
from nhsync.errors import NhsyncError
from nhsync.measures.measure import MEASURES
from nhsync.measures.stacks import StackValues
from nhsync.plugins.loading import load_plugins
from nhsync.revisions.installed import code_fingerprint
from nhsync.run.layout import Layout
from nhsync.run.script import log, reporting_errors
from nhsync.run.solving import cause_of, joined, outcomes, stacks_among
from nhsync.run.tickets import (
    Progress,
    read_batch_ticket,
    read_progress,
    require_ticket,
    write_progress,
)
from nhsync.store.files import Store

UNSAVED_MEGABYTES = 50
"""Results are stored once they take this much memory."""

_UNSAVED_SECONDS = 2.0
_UNSAVED_SHARE = 0.1
"""They are also stored after this share of the time so far, so that a long job makes few files."""

_CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGFPE, signal.SIGILL)
_MOST_CRASHES = 10
_BYTES_PER_ARRAY = 150
_UNSTEADY = (
    ". If you did not edit it, it uses a value that differs each time its file is loaded, such as "
    "the time or a random generator without a seed; make that value fixed"
)


def solve_batch(layout: Layout, name: str) -> None:
    """Succeeds even if cells fail: their causes are stored, and gathering refuses the sweep.

    The cells are solved in a child process, so that even a crash costs only its own cell.
    """
    os.environ.pop("NUMBA_DISABLE_JIT", None)  # left over from debugging other code
    job = _Job(layout, name)
    while -(status := _in_child(job)) in _CRASHES and len(job.crashes) + 1 < _MOST_CRASHES:
        job.note_crash(f"the solver crashed ({signal.strsignal(-status)})")
    if status == -signal.SIGKILL:
        raise NhsyncError(f"the job {name} was killed, perhaps for lack of memory")
    if status:
        sys.exit(abs(status))
    write_atomically(layout.receipt(name), b"")


def _in_child(job: "_Job") -> int:
    child = multiprocessing.get_context("fork").Process(target=job.run, args=(os.getpid(),))
    child.start()
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    signal.signal(signal.SIGINT, lambda *_: child.terminate())
    child.join()
    return child.exitcode or 0


class _Stopped(BaseException):
    """Asked to stop, as by Ctrl-C or by a scheduler's time limit."""


class _Job:
    def __init__(self, layout: Layout, name: str) -> None:
        self.crashes: dict[int, str] = {}
        self._current = multiprocessing.RawArray(ctypes.c_int64, 2)
        """The first and the last unit of the stack that the child is solving."""
        self._suspects: list[range] = []
        self._layout, self._name = layout, name
        self._ticket = read_batch_ticket(layout.batch_ticket(name))
        self._solved: dict[int, list[tuple[Integers, StackValues]]] = defaultdict(list)
        self._failed: dict[int, dict[int, str]] = defaultdict(dict)
        self._measures = dict(MEASURES)
        self._done = np.zeros(len(self._ticket.task) + 1, dtype=bool)
        """For each unit, and for one beyond them, which never is."""
        self._sources = dict(_solver_sources())

    def note_crash(self, cause: str) -> None:
        """The units of a stack that crashed are tried again one by one, to find the culprit."""
        first, last = self._current
        if first == last and first not in self.crashes:
            self.crashes[first] = cause
        elif (units := range(first, last + 1)) not in self._suspects:
            self._suspects.append(units)
        else:
            raise NhsyncError(f"in the job {self._name}, {cause}, and no cell is to blame")

    def run(self, parent: int) -> None:
        with reporting_errors():
            self._check_solvers()
            self._done[: read_progress(self._layout.progress(self._name)).units] = True
            try:
                _on_request_to_stop(_stop)
                self._solve_all(parent)
                _on_request_to_stop(_carry_on)
            except _Stopped:
                self._save()
                sys.exit(128 + signal.SIGTERM)
            self._save()

    def _solve_all(self, parent: int) -> None:
        started = saved = time.monotonic()
        size = 0
        for units in self._stacks():
            self._current[:] = [int(units[0]), int(units[-1])]
            size += self._solve(units)
            if os.getppid() != parent:
                _stop()
            now = time.monotonic()
            overdue = now - saved > max(_UNSAVED_SECONDS, _UNSAVED_SHARE * (now - started))
            if overdue or size > UNSAVED_MEGABYTES * 1e6 or units[0] in self.crashes:
                self._save()
                saved, size = time.monotonic(), 0

    def _stacks(self) -> list[Integers]:
        """Of the units that are left, by their first cells, so that cells finish in order."""
        ticket, stacks = self._ticket, []
        alone = np.zeros(len(ticket.task), dtype=bool)
        alone[[*self.crashes, *chain(*self._suspects)]] = True
        left = ~self._done[:-1]
        for task, (recipe, _, settings) in enumerate(ticket.tasks):
            units = np.flatnonzero((ticket.task == task) & left & ~alone)
            found = stacks_among(self._measures[recipe.measure], ticket.parameters[units], settings)
            stacks += [units[rows] for rows in found]
        return sorted([*stacks, *np.flatnonzero(left & alone)[:, None]], key=itemgetter(0))

    def _solve(self, stack: Integers) -> int:
        """Returns about how many bytes the results hold."""
        task, size = int(self._ticket.task[stack[0]]), 0
        recipe, _, settings = self._ticket.tasks[task]
        if crash := self.crashes.get(first := int(stack[0])):
            self._failed[task][first], self._done[first] = crash, True
            return 0
        measure = self._measures[recipe.measure]
        for units, outcome in outcomes(measure, self._ticket.parameters, settings, stack):
            if signal.getsignal(signal.SIGTERM) is _carry_on:
                raise _Stopped  # compiled code has turned the request into another error
            if isinstance(outcome, Exception):
                if not self._failed[task]:
                    log("".join(traceback.format_exception(outcome)))
                self._failed[task][units.item()] = cause_of(outcome)
            else:
                self._solved[task].append((units, outcome))
                size += sum(values.nbytes + _BYTES_PER_ARRAY for values in outcome.values())
            self._done[units] = True
        return size

    def _save(self) -> None:
        store, ticket = Store(self._layout.store), self._ticket
        self._check_imports()
        for task, (recipe, *_) in enumerate(ticket.tasks):
            if solved := self._solved[task]:
                units, values = joined(solved)
                store.add(recipe, ticket.parameters[units], values)
                solved.clear()
            if failed := self._failed[task]:
                store.add(recipe, ticket.parameters[list(failed)], {}, list(failed.values()))
                failed.clear()
        require_ticket(self._layout.batch_ticket(self._name))
        first_left = int(self._done.argmin())
        progress = Progress(first_left, int(ticket.cells_done[first_left]))
        write_progress(progress, self._layout.progress(self._name))
        log(f"{progress.cells} of {ticket.cells_done[-1]} cells")

    def _check_solvers(self) -> None:
        plugged = load_plugins(self._ticket.plugins).measures
        self._measures |= {name: own.measure for name, own in plugged.items()}
        for recipe, code, _ in self._ticket.tasks:
            measure = self._measures.get(recipe.measure)
            if measure is None or code_fingerprint(measure) != code:
                hint = _UNSTEADY * (recipe.measure in plugged)
                raise NhsyncError(f"{_changed(f'the code of {recipe.measure}')}{hint}")

    def _check_imports(self) -> None:
        """Solvers are imported on first use, perhaps long after their fingerprint was taken."""
        for module in list(sys.modules.values()):
            path = getattr(module, "__dict__", {}).get("__file__")
            if path in self._sources and self._sources.pop(path) != Path(path).read_bytes():
                raise _changed(path)


@cache
def _solver_sources() -> dict[str, bytes]:
    """As this process first found them, since it keeps their fingerprints for later jobs."""
    folders = (
        Path(package.__file__ or "").parent for package in (kernels, model, solvers, measures)
    )
    return {str(path): path.read_bytes() for folder in folders for path in folder.rglob("*.py")}


def _changed(code: str) -> NhsyncError:
    return NhsyncError(f"{code} has changed since this run was planned; run the same command again")


def _on_request_to_stop(handler: Any) -> None:
    signal.signal(signal.SIGTERM, handler)
    signal.signal(signal.SIGINT, handler)


def _carry_on(*_: object) -> None:
    """With SIG_IGN in its place, Python would complain of a signal that was already pending."""


def _stop(*_: object) -> None:
    _on_request_to_stop(_carry_on)
    raise _Stopped
