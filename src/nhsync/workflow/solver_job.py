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
from pathlib import Path
from typing import Any

from nhsync import kernels, measures, model, solvers
from nhsync.atomic import write_atomically
from nhsync.errors import NhsyncError
from nhsync.measures.measure import MEASURES, Values
from nhsync.plugins.loading import load_plugins
from nhsync.revisions.installed import code_fingerprint
from nhsync.sweeps.solving import cause_of, solve_unit, stacked
from nhsync.sweeps.store import Store
from nhsync.workflow.layout import Layout
from nhsync.workflow.script import log, reporting_errors
from nhsync.workflow.tickets import (
    Progress,
    read_batch_ticket,
    read_progress,
    require_ticket,
    write_progress,
)

UNSAVED_MEGABYTES = 50
"""Results are stored once they take this much memory."""

_UNSAVED_SECONDS = 2.0
_UNSAVED_SHARE = 0.1
"""They are also stored after this share of the time so far, so that a long job makes few files."""

_CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGFPE, signal.SIGILL)
_MOST_CRASHES = 10
_BYTES_PER_VALUE_OBJECT = 150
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
    for _ in range(_MOST_CRASHES):
        status = _in_child(job)
        if -status not in _CRASHES:
            break
        job.crashes[job.current.value] = f"the solver crashed ({signal.strsignal(-status)})"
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
        self.current = multiprocessing.RawValue(ctypes.c_int64)
        self.crashes: dict[int, str] = {}
        self._layout, self._name = layout, name
        self._ticket = read_batch_ticket(layout.batch_ticket(name))
        self._solved: dict[int, dict[int, Values]] = defaultdict(dict)
        self._failed: dict[int, dict[int, str]] = defaultdict(dict)
        self._next = 0
        self._measures = dict(MEASURES)
        self._sources = dict(_solver_sources())

    def run(self, parent: int) -> None:
        with reporting_errors():
            self._check_solvers()
            self._next = read_progress(self._layout.progress(self._name)).units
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
        while self._next < len(self._ticket.task):
            unit = self.current.value = self._next
            size += self._solve(unit)
            self._next += 1
            if os.getppid() != parent:
                _stop()
            now = time.monotonic()
            overdue = now - saved > max(_UNSAVED_SECONDS, _UNSAVED_SHARE * (now - started))
            if overdue or size > UNSAVED_MEGABYTES * 1e6 or unit in self.crashes:
                self._save()
                saved, size = time.monotonic(), 0

    def _solve(self, unit: int) -> int:
        """Returns about how many bytes the result holds."""
        task = int(self._ticket.task[unit])
        measure = self._measures[self._ticket.tasks[task].recipe.measure]
        if unit in self.crashes:
            self._failed[task][unit] = self.crashes[unit]
            return 0
        try:
            values = solve_unit(
                measure, self._ticket.parameters[unit], self._ticket.tasks[task].settings
            )
        except Exception as error:
            if signal.getsignal(signal.SIGTERM) is _carry_on:
                raise _Stopped from None  # compiled code turns the request into another error
            if not self._failed[task]:
                log(traceback.format_exc())
            self._failed[task][unit] = cause_of(error)
            return 0
        self._solved[task][unit] = values
        return sum(getattr(v, "nbytes", 0) + _BYTES_PER_VALUE_OBJECT for v in values.values())

    def _save(self) -> None:
        store, ticket = Store(self._layout.store), self._ticket
        self._check_imports()
        for task, (recipe, *_) in enumerate(ticket.tasks):
            if solved := self._solved[task]:
                values = stacked(self._measures[recipe.measure], list(solved.values()))
                store.add(recipe, ticket.parameters[list(solved)], values)
                solved.clear()
            if failed := self._failed[task]:
                store.add(recipe, ticket.parameters[list(failed)], {}, list(failed.values()))
                failed.clear()
        require_ticket(self._layout.batch_ticket(self._name))
        progress = Progress(self._next, int(ticket.cells_done[self._next]))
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
