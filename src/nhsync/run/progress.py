"""Show progress in cells, in place of Snakemake's account of every job."""

import sys
import threading
import time
from typing import Self

from nhsync.run.layout import Layout
from nhsync.run.session import Request, Run
from nhsync.run.snakemake_log import Account
from nhsync.run.tickets import read_progress

_SECONDS_ON_SCREEN = 0.5
_SECONDS_IN_A_FILE = 10


class Progress:
    """A context manager that keeps one line of progress up to date."""

    def __init__(self, request: Request, account: Account) -> None:
        self._request, self._account = request, account
        self._cells: dict[str, int] = {}
        self._shown = ""
        self._start = time.monotonic()
        self._on_screen = sys.stderr.isatty()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()

    def _watch(self) -> None:
        while not self._stop.wait(_SECONDS_ON_SCREEN if self._on_screen else _SECONDS_IN_A_FILE):
            self._show(ending="\x1b[K\r" if self._on_screen else "\n")
        self._shown *= not self._on_screen
        self._show(ending="\x1b[K\n" if self._on_screen else "\n")

    def _show(self, ending: str) -> None:
        run, (done, jobs) = self._request.run, self._account.jobs
        if not (run and run.executed):
            return
        line = f"{done:,} of {jobs:,} jobs" if jobs else ""
        if total := sum(job.cells for job in list(run.jobs.values())):
            line = f"{self._cells_done(run):,} of {total:,} cells{', ' * bool(line)}{line}"
        if line and line != self._shown:
            self._shown = line
            print(f"[{time.monotonic() - self._start:4.0f} s] {line}", end=ending, file=sys.stderr)

    def _cells_done(self, run: Run) -> int:
        for path in Layout(run.folder / run.layout.results).tickets.glob("*.progress"):
            job = run.jobs.get(path.stem)
            if job and self._cells.get(job.name) != job.cells:
                self._cells[job.name] = read_progress(path).cells
        return sum(self._cells.values())
