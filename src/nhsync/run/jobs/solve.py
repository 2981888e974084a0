"""Solve one job's cells into the store, in a process that may go on to other jobs."""

import os
import signal
import sys
from functools import cache
from importlib import import_module
from itertools import count
from pathlib import Path

from nhsync import kernels, measures, model, solvers
from nhsync.errors import SolverError
from nhsync.measures.measure import MEASURES
from nhsync.plugins.loading import load_plugins
from nhsync.plugins.own_measure import OwnMeasure
from nhsync.revisions.installed import code_fingerprint
from nhsync.run.benchmark import benchmarked
from nhsync.run.layout import Layout
from nhsync.run.runner import Runner
from nhsync.run.saver import Saver
from nhsync.run.script import log
from nhsync.run.searcher import Searcher
from nhsync.run.tickets import (
    Progress,
    SolverTicket,
    read_progress,
    require_ticket,
    write_progress,
    write_receipt,
)
from nhsync.run.work import CodeChangedError, Outcome, WorkSolver, works_of
from nhsync.sampling.trials import Trials
from nhsync.store.files import Store

_JOBS_BEFORE = count()


def solve_cells(layout: Layout, name: str) -> None:
    """Succeed even if cells fail: their causes are stored, and gathering refuses the sweep.

    The cells are solved in a worker process, so that even a crash costs only its own cell.
    """
    os.environ.pop("NUMBA_DISABLE_JIT", None)  # left over from debugging other code
    with benchmarked(layout.benchmark("solve", name)):
        # The first job may be the only one, and need no compiled code.
        if next(_JOBS_BEFORE):
            _load_for_all_workers()
        ticket = SolverTicket.read(layout.solver_ticket(name))
        # A search must be taken up again, to name the trials that it wants.
        skipped = 0 if ticket.sweep else read_progress(layout.progress(name)).results
        traces, wanted = set[str](), list[Trials]()

        def on_saved(results: int) -> None:
            require_ticket(layout.solver_ticket(name))
            done = skipped + results
            progress = Progress(
                done, ticket.cells * done // sum(len(part.rows) for part in ticket.parts)
            )
            write_progress(progress, layout.progress(name))
            log(f"{progress.cells} of {ticket.cells} cells")

        def on_outcome(outcome: Outcome) -> None:
            wanted.extend(filter(None, [outcome.wanted]))
            if outcome.trace and not traces:
                traces.add(outcome.trace)
                log(outcome.trace)

        _on_request_to_stop(_stop)
        solver, saver = _PlannedSolver(layout, ticket), Saver(Store(layout.store), on_saved)
        Runner(works_of(ticket, skipped), solver, saver, on_outcome).run_on(1)
        write_receipt(wanted, layout.receipt(name))


class _PlannedSolver(WorkSolver):
    """Makes sure that the code is still the one with which the run was planned."""

    def __init__(self, layout: Layout, ticket: SolverTicket) -> None:
        super().__init__(layout, {own.name: own for own in ticket.own})
        self._plugins = ticket.plugins
        self._codes = ticket.codes
        self.searcher = Searcher(ticket.sweep) if ticket.sweep else None
        self._sources, self._modules_seen = dict(_solver_sources()), 0

    def prepare(self) -> None:
        super().prepare()
        plugged = load_plugins(self._plugins).functions
        for name, planned in self.own.items():
            self.own[name] = own = planned.with_code_of(plugged.get(name), self.layout.store)
            if own.version is None:
                raise _changed(f"the code of {name}")
            try:
                own.version.begin()
            except SolverError as error:
                raise CodeChangedError(str(error)) from None
        for name, code in self._codes.items():
            is_own = isinstance(self.own.get(name), OwnMeasure)
            if not is_own and (name not in MEASURES or code_fingerprint(MEASURES[name]) != code):
                raise _changed(f"the code of {name}")

    def check(self) -> None:
        """Raise an error if the source of a newly imported solver has changed.

        Solvers are imported on first use, perhaps long after their fingerprint was taken.
        """
        modules = list(sys.modules.values()) if len(sys.modules) != self._modules_seen else []
        self._modules_seen = len(sys.modules)
        for path in (getattr(module, "__dict__", {}).get("__file__", "") for module in modules):
            if path in self._sources and self._sources[path] != Path(path).read_bytes():
                self._modules_seen = 0
                raise _changed(path)
            self._sources.pop(path, None)


@cache
def _solver_sources() -> dict[str, bytes]:
    """Return the solvers' source files as this process first found and fingerprinted them."""
    folders = (
        Path(package.__file__ or "").parent for package in (kernels, model, solvers, measures)
    )
    return {str(path): path.read_bytes() for folder in folders for path in folder.rglob("*.py")}


def _changed(code: str) -> CodeChangedError:
    return CodeChangedError(
        f"{code} has changed since this run was planned; run the same command again"
    )


def _load_for_all_workers() -> None:
    """Load what workers need, so that each inherits it and need not load it again."""
    import_module("numba")
    for measure in MEASURES.values():
        code_fingerprint(measure)


def _on_request_to_stop(handler: "signal._HANDLER") -> None:
    signal.signal(signal.SIGTERM, handler)
    signal.signal(signal.SIGINT, handler)


def _stop(*_: object) -> None:
    """Stop the job as Ctrl-C does, also at a scheduler's time limit. Ignore a second request."""
    _on_request_to_stop(lambda *_: None)
    raise KeyboardInterrupt
