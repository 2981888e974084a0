"""Solve a sweep from Python, without Snakemake but into the same store."""

import os
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

import xarray as xr
from tqdm import tqdm

from nhsync.config.in_python import sweep_with_plugins
from nhsync.config.sweep.surprises import surprises
from nhsync.datasets.caveat_counts import caveat_sentence
from nhsync.datasets.gather import gather
from nhsync.errors import InputError, NhsyncError, SolverError
from nhsync.plugins.origins import note_use
from nhsync.reading.paths import typed_path
from nhsync.run.layout import Layout
from nhsync.run.lock import store_in_use
from nhsync.run.machine import available_cores
from nhsync.run.rechecks import doubts, retire_changed
from nhsync.run.runner import Runner
from nhsync.run.saver import Saver
from nhsync.run.searcher import Searcher
from nhsync.run.solver_jobs import ALONE, IN_PYTHON, SolverJob, jobs_of
from nhsync.run.tickets import SolverTicket
from nhsync.run.waves import PendingSearches, waves_of
from nhsync.run.work import Outcome, WorkSolver, works_of
from nhsync.run.workload import workloads_of
from nhsync.sampling.grid import Sweep
from nhsync.sampling.trials import Trials
from nhsync.store.coverage import survey
from nhsync.store.files import Store

_MOST_FAILURES = 5


def sweep(
    *,
    cores: int | Literal["all"] = 1,
    results: str | os.PathLike[str] | None = None,
    progress: bool = False,
    plugins: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None = None,
    **keys: Any,
) -> xr.Dataset:
    """Solve the model on a grid of parameters, and return the dataset that a run would write.

    What a run would warn of comes as Python warnings.

    Args:
        cores: The number of processes, or "all". It changes no value.
        results: A results folder, whose store ``nhsync run`` uses too. Only the cells that it
            lacks are solved, and an interrupt or a failing cell leaves all finished ones in it.
            Without it nothing is kept, so the first failure ends the sweep.
        progress: Whether to show a progress bar.
        plugins: Files, as in a config: data on which your own functions depend, and Python files
            whose measures and networks you may then name.
        **keys: The keys of a sweep in a config. A list, an array or a range such as
            ``{"from": 0.1, "to": 10, "count": 9}`` is an axis. ``measure`` takes names, and
            functions that are marked with ``@nhsync.measure``.

    Returns:
        An xarray Dataset. Each variable has one dimension for each axis, and then any of its own,
        such as ``t``.

    Example:
        >>> import nhsync
        >>> ds = nhsync.sweep(theta=[0.5, 1.0], g=0.05, n_modes=10, measure=["sync_time"], seed=7)
        >>> ds.tau_sync.dims, ds.tau_sync.values.round().tolist()
        (('theta',), [125.0, 66.0])
    """
    processes, folder = _processes(cores), _folder(results)
    grid = sweep_with_plugins(keys, plugins)
    for warning in (*(note.text for note in grid.notes if not note.is_plain), *surprises(grid)):
        warnings.warn(warning, stacklevel=2)
    with ExitStack() as stack:
        for own in grid.own_functions.values():
            assert own.function is not None
            assert own.origin is not None
            stack.callback(note_use, own.function, own.origin)
            for warning in own.origin.warnings:
                warnings.warn(warning, stacklevel=2)
        home = folder or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="nhsync-")))
        layout = Layout(home)
        stack.enter_context(store_in_use(layout))
        store, grid = Store(layout.store), _with_versions(grid, layout)
        if list(retire_changed(grid.own_functions.values())):
            grid = _with_versions(grid, layout)
        while True:
            error = _solve_lacking(grid, layout, store, processes, bool(progress), bool(folder))
            if not _has_turned_complex(grid):
                break
            store, grid = Store(layout.store), _with_versions(grid, layout)
        for path in sorted(store.damaged):
            warnings.warn(f"{path} was damaged, so its cells were solved again", stacklevel=2)
        dataset = gather(grid, Store(store.folder))
        if dataset.attrs["missing_cells"]:
            raise _incomplete(grid, layout, folder is not None) from error
        for doubt in doubts(grid.own_functions.values()):
            warnings.warn(doubt, stacklevel=2)
    if sentence := caveat_sentence(dataset.attrs):
        warnings.warn(sentence, stacklevel=2)
    return dataset


def _with_versions(grid: Sweep, layout: Layout) -> Sweep:
    grid = grid.with_functions(lambda own: own.stored_in(layout.store))
    for own in grid.own_functions.values():
        assert own.version is not None
        own.version.begin()
    return grid


def _has_turned_complex(grid: Sweep) -> bool:
    """Tell whether a measure has returned its first complex number, and must be solved again."""
    return any(o.version and not o.is_complex and o.version.recorded().is_complex for o in grid.own)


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


class _CellFailedError(Exception):
    """Ends a sweep whose results would not be kept, or not be used."""


def _solve_lacking(
    grid: Sweep, layout: Layout, store: Store, processes: int, progress: bool, carry_on: bool
) -> BaseException | None:
    """Return what the first failing cell raised, if that was in this process."""
    coverage, size = survey(grid, store), IN_PYTHON if processes > 1 else ALONE
    workload, pending = workloads_of({"": coverage}, store)[""], PendingSearches.of(coverage)
    unsolved = int((workload.cells | coverage.unanswered).sum())
    bar = tqdm(total=grid.size, initial=grid.size - unsolved, unit="cell", disable=not progress)
    errors = list[BaseException]()

    def run(jobs: list[SolverJob]) -> list[Trials]:
        """Return the trials for which the jobs' searches wait."""
        jobs.sort(key=lambda job: job.portion.round_number if job.portion else 0)
        works = (work for job in jobs for work in works_of(SolverTicket.of(job)))
        saver, wanted, before = Saver(store), list[Trials](), bar.n
        cells, results = sum(job.cells for job in jobs), sum(job.result_count for job in jobs)

        def on_outcome(outcome: Outcome) -> None:
            bar.update(before + cells * saver.count // results - bar.n)
            wanted.extend(filter(None, [outcome.wanted]))
            if outcome.error and not errors:
                errors.append(outcome.error.__cause__ or outcome.error)
            if outcome.cause and (not carry_on or _has_turned_complex(grid)):
                raise _CellFailedError

        solver = WorkSolver(layout, grid.own_functions)
        solver.searcher = Searcher(grid) if pending else None
        runner = Runner(works, solver, saver, on_outcome)
        runner.run_on(processes) if processes > 1 else runner.run_here()
        return wanted

    with bar, suppress(_CellFailedError, StopIteration):
        run(jobs_of("", workload, None, size.seconds(workload.seconds, processes), processes))
        if pending:
            waves = waves_of("", pending, layout.store, size, processes)
            jobs = next(waves)
            while True:
                jobs = waves.send(run(jobs))
    return errors[0] if errors else None


def _incomplete(grid: Sweep, layout: Layout, is_kept: bool) -> NhsyncError:
    coverage, results = survey(grid, Store(layout.store)), layout.results
    if not coverage.failed:
        return NhsyncError(f"cells were removed from {results} meanwhile; call sweep again")
    if not is_kept:
        return SolverError(coverage.failure_lines(1)[0])
    summary = f"{coverage.failed:,} of {grid.size:,} cells failed; the others are kept in {results}"
    return SolverError("\n  ".join([summary, *coverage.failure_lines(_MOST_FAILURES)]))
