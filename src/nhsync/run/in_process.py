"""A sweep without Snakemake, into the same store."""

import os
import tempfile
import time
import warnings
from collections import defaultdict
from contextlib import ExitStack, closing
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr
from tqdm import tqdm

from nhsync.config.sweep.spec import parse_sweep
from nhsync.config.sweep.surprises import surprises
from nhsync.datasets.caveat_counts import caveat_sentence
from nhsync.datasets.gather import gather
from nhsync.errors import InputError, NhsyncError, SolverError
from nhsync.plugins.marking import note_use
from nhsync.reading.paths import typed_path
from nhsync.run.batches import shares_of
from nhsync.run.layout import Layout
from nhsync.run.machine import available_cores
from nhsync.run.solving import joined
from nhsync.run.workers import Outcome, Work, solve_on
from nhsync.sampling.grid import Sweep
from nhsync.store.coverage import survey
from nhsync.store.files import Store

_UNSAVED_SECONDS = 2.0
_UNSAVED_SHARE = 0.1
"""Of the time so far, so that a long sweep makes few files."""
_UNSAVED_BYTES = 50e6
_MOST_FAILURES = 5


def sweep(
    *,
    cores: int | Literal["all"] = 1,
    results: str | os.PathLike[str] | None = None,
    progress: bool = False,
    **keys: Any,
) -> xr.Dataset:
    """Solve dA = (−iHA + ηu) dt + noise on a grid, and return the dataset that a run would write.

    The keys are those of a sweep in a config. A list, an array or a range such as
    ``{"from": 0.1, "to": 10, "count": 9}`` is an axis. ``measure`` takes names, and functions
    with ``@nhsync.measure``. Each variable has one dimension for each axis, and then any of its
    own, such as ``t``. What a run would warn of comes as Python warnings.

    ``cores`` is a number of processes, or "all"; it changes no value. ``progress`` shows a bar.

    ``results`` is a results folder, whose store ``nhsync run`` uses too. Only the cells that it
    lacks are solved, and an interrupt or a failing cell leaves all finished ones in it. Without
    ``results`` nothing is kept, so the first failure ends the sweep.

    >>> import nhsync
    >>> ds = nhsync.sweep(theta=[0.5, 1.0], g=0.05, n_modes=10, measure=["sync_time"], seed=7)
    >>> ds.tau_sync.dims, ds.tau_sync.values.round().tolist()
    (('theta',), [125.0, 66.0])
    """
    processes, folder = _processes(cores), _folder(results)
    grid = parse_sweep(keys)
    for warning in (*(note.text for note in grid.notes if not note.is_plain), *surprises(grid)):
        warnings.warn(warning, stacklevel=2)
    with ExitStack() as stack:
        for own in grid.own:
            stack.callback(note_use, own)
        home = folder or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="nhsync-")))
        store = Store(Layout(home).store)
        error = _solve_lacking(grid, store, processes, bool(progress), carry_on=folder is not None)
        for path in sorted(store.damaged):
            warnings.warn(f"{path} was damaged, so its cells were solved again", stacklevel=2)
        dataset = gather(grid, Store(store.folder))
        if dataset.attrs["missing_cells"]:
            raise _incomplete(grid, home) from error
    if sentence := caveat_sentence(dataset.attrs):
        warnings.warn(sentence, stacklevel=2)
    return dataset


def _processes(cores: object) -> int:
    if cores == "all":
        return available_cores()
    if isinstance(cores, bool) or not isinstance(cores, Integral) or int(cores) < 1:
        raise InputError(f'cores is {cores!r}; give a whole number from 1 up, or "all"')
    return int(cores)


def _folder(results: object) -> Path | None:
    if results is None:
        return None
    if not isinstance(results, str | os.PathLike) or not os.fspath(results).strip():
        raise InputError(f'results is {results!r}; name a folder, as in results="results"')
    try:
        folder = typed_path(results).absolute()
    except InputError as error:
        raise InputError(f"results {error}") from None
    if folder.exists() and not folder.is_dir():
        raise InputError(f"results: {folder} is a file; name a folder")
    return folder


def _solve_lacking(
    grid: Sweep, store: Store, processes: int, progress: bool, carry_on: bool
) -> BaseException | None:
    """Returns what the first failing cell raised, if that was in this process."""
    share = shares_of({"": survey(grid, store)})[""]
    work, unsaved, first_error = Work(share), _Unsaved(store), None
    reused = grid.size - len(share.cells)
    bar = tqdm(total=grid.size, initial=reused, unit="cell", disable=not progress)
    with bar, closing(unsaved):

        def receive(outcome: Outcome) -> None:
            nonlocal first_error
            unsaved.add(work, outcome)
            bar.update(outcome.cells)
            for number, position, cause in outcome.failures[:1]:
                first_error = first_error or outcome.error
                if not carry_on:
                    text = work.parts[number].failure_text(position, cause)
                    raise SolverError(text) from first_error

        solve_on(processes, work, receive)
    return first_error


def _incomplete(grid: Sweep, results: Path) -> NhsyncError:
    coverage = survey(grid, Store(Layout(results).store))
    if not coverage.failed:
        return NhsyncError(f"cells were removed from {results} meanwhile; call sweep again")
    summary = f"{coverage.failed:,} of {grid.size:,} cells failed; the others are kept in {results}"
    return SolverError("\n  ".join([summary, *coverage.failure_lines(_MOST_FAILURES)]))


class _Unsaved:
    """Outcomes on their way into the store."""

    def __init__(self, store: Store) -> None:
        self._store, self._bytes = store, 0
        self._started = self._saved = time.monotonic()
        self._solved: dict[Any, list[Any]] = defaultdict(list)
        self._failed: dict[Any, dict[int, str]] = defaultdict(dict)

    def add(self, work: Work, outcome: Outcome) -> None:
        for number, (positions, values) in outcome.solved.items():
            self._solved[work.parts[number]].append((positions, values))
            self._bytes += sum(array.nbytes for array in values.values())
        for number, position, cause in outcome.failures:
            self._failed[work.parts[number]][position] = cause
        now = time.monotonic()
        overdue = now - self._saved > max(_UNSAVED_SECONDS, _UNSAVED_SHARE * (now - self._started))
        if overdue or self._bytes > _UNSAVED_BYTES:
            self.close()

    def close(self) -> None:
        for part, pieces in list(self._solved.items()):
            positions, values = joined(pieces)
            self._store.add(part.recipe, part.parameters(positions), values)
            del self._solved[part]
        for part, causes in list(self._failed.items()):
            rows = part.parameters(np.array(list(causes)))
            self._store.add(part.recipe, rows, {}, list(causes.values()))
            del self._failed[part]
        self._saved, self._bytes = time.monotonic(), 0
