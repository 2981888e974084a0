"""One invocation of Snakemake, as its rules see it."""

import atexit
import os
import secrets
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from nhsync.config.load import load_config
from nhsync.config.warnings import physics_warnings, reading_lines
from nhsync.errors import InputError, NhsyncError
from nhsync.plugins.own_function import OwnFunction
from nhsync.plugins.trust import refusal
from nhsync.reading.document import NO_FILE
from nhsync.run import preparing
from nhsync.run.bundle import PAPER_CONFIG
from nhsync.run.invocation import Invocation
from nhsync.run.layout import Layout
from nhsync.run.lock import locked
from nhsync.run.plan import Plan
from nhsync.run.product import Product, figure_suffixes
from nhsync.run.rechecks import doubts, retire_changed, try_once
from nhsync.run.solver_jobs import SolverJob
from nhsync.run.studies import store_fresh_fits
from nhsync.run.summary import (
    caveat_lines,
    damage_lines,
    failure_lines,
    plan_lines,
    remark_lines,
    say,
    solving_lines,
    wave_lines,
)
from nhsync.run.tickets import SolverTicket, read_receipt
from nhsync.run.waves import Waves

WORKERS_VARIABLE = "NHSYNC_WORKERS"
"""The variable that names the folder in which scripts/warm_python.py finds idle processes."""


@dataclass
class Request:
    """What ``nhsync run`` asks of the Snakefile, which it runs in its own process."""

    config: Path | None = None
    solve: bool = True
    partial: bool = False
    overrides: dict[str, Any] = field(default_factory=dict)
    on_start: Callable[[], None] = lambda: None
    run: "Run | None" = None
    """The run, once the Snakefile has set it."""


REQUEST: ContextVar[Request] = ContextVar("request")
_RUNS: dict[tuple[int, str | None], "Run"] = {}


def run_of(invocation: Invocation, config: Mapping[str, Any]) -> "Run":
    """Return this invocation's one run, though Snakemake parses a module for each ``use rule``."""
    key = id(invocation.workflow), invocation.module
    if key not in _RUNS:
        with ending_plainly():
            _RUNS[key] = Run(invocation, config)
    return _RUNS[key]


@contextmanager
def ending_plainly() -> Iterator[None]:
    """Turn an error into a plain exit, since Snakemake would bury its message in a traceback."""
    try:
        yield
    except NhsyncError as error:
        raise SystemExit(f"error: {error}") from None


class Run:
    """One run of the workflow. It reads the config once, and jobs see only their tickets."""

    def __init__(self, invocation: Invocation, config: Mapping[str, Any]) -> None:
        self._invocation, self._request = invocation, REQUEST.get(Request())
        self._request.run = self
        self._held = ExitStack()
        self._planned: dict[str, SolverJob] = {}
        self._planners: dict[str, Waves] = {}
        self._waves: dict[str, list[list[SolverJob]]] = {}
        self.id, self.folder = secrets.token_hex(4), Path.cwd()
        self._wanted: set[tuple[str, str]] = set()
        self.jobs: dict[str, SolverJob] = {}
        """The solver jobs that the targets need. Known once Snakemake has resolved them."""
        self.executed = False
        self.failures: list[str] | None = None
        """The cells that failed, once the run has finished."""
        path, self.overrides = self._source(config)
        self.project = load_config(path, self.overrides)
        self.layout = Layout(self.project.results)
        invocation.bequeath(self.layout)

    @cached_property
    def plan(self) -> Plan:
        """Return the plan.

        It is made when a rule first asks, once it is known whether jobs will run.
        """
        atexit.register(self.finish)  # no hook is called in a module, or with nothing to do
        with ending_plainly():
            return self._begin()

    @property
    def wanted(self) -> list[Product]:
        """Return the products that the targets need."""
        return [self._products[key] for key in self._wanted]

    def product(self, rule: str, name: str) -> Product:
        return self._products[rule, name]

    def is_stale(self, product: Product) -> bool:
        return (product.rule, product.name) in self._stale

    def figures_by_suffixes(self) -> list[tuple[tuple[str, ...], list[str]]]:
        """Group the figures by the endings of their files, with the largest group first."""
        names: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for name, figure in self.project.figures.items():
            names[figure_suffixes(figure.formats)].append(name)
        return sorted(names.items(), key=lambda group: -len(group[1]))

    def targets(self, *rules: str) -> list[str]:
        """Return the files that these rules make, or that all rules make."""
        products = (p for p in self.plan.products if p.rule in rules or not rules)
        return [str(path) for product in products for path in product.outputs(self.layout)]

    def inputs(self, product: Product) -> list[str]:
        """Return a product's inputs. Snakemake asks only if the targets need that product."""
        self._wanted.add((product.rule, product.name))
        files = product.inputs(self.layout)
        if product.rule == "gather":
            needed = self._first_jobs(product.name)
            self.jobs |= needed
            files += map(self.layout.receipt, needed)
        return [*map(str, files), *self.trigger(self.is_stale(product))]

    def wave(self, name: str, number: int) -> list[str] | None:
        """Return the receipts of one wave of a sweep's search, or None after the last.

        A wave is planned when it is first asked for, so the one before it must have ended.
        """
        waves, planner = self._waves.get(name, []), self._planners.get(name)
        if planner and number == len(waves):
            receipts = (self.layout.receipt(job.name) for job in waves[-1] if job.searches)
            with ending_plainly(), suppress(StopIteration):
                jobs = planner.send([trials for path in receipts for trials in read_receipt(path)])
                for job in jobs:
                    SolverTicket.of(job).write(self.layout.solver_ticket(job.name))
                waves.append(jobs)
                say(wave_lines(name, jobs))
        if number >= len(waves):
            return None
        self.jobs |= (jobs_by_name := {job.name: job for job in waves[number]})
        return [str(self.layout.receipt(job)) for job in jobs_by_name]

    def trigger(self, stale: bool) -> list[str]:
        """Return the input that is newer than every result."""
        path = self._stand_in if stale and not self.executed else self.layout.trigger
        return [str(path)] if path.exists() else []

    def stop_jobs(self) -> None:
        """Stop the jobs on this machine.

        They store what they have and end once their folder is gone.
        """
        if self.executed:
            shutil.rmtree(os.environ[WORKERS_VARIABLE], ignore_errors=True)

    def on_start(self) -> None:
        self._request.on_start()
        say(solving_lines(self.jobs.values()))

    def on_end(self) -> None:
        """Finish the run from Snakemake's hooks.

        ``nhsync run`` finishes later, after its last progress.
        """
        if self._request.config is None:
            self.finish()

    def finish(self) -> None:
        """Name the failed cells, or else the caveats, and free the folder."""
        with self._held:
            if self.executed and self.failures is None and self.folder.exists():
                with chdir(self.folder):  # Snakemake may have left its --directory by now
                    self.failures = list(failure_lines(Plan(self.project))) if self.jobs else []
                    made = (p.name for p in self.plan.stale if p.rule == "gather")
                    gathered = [name for name in made if ("gather", name) in self._wanted]
                    say(self.failures or caveat_lines(self.layout, gathered))
                    studied = [p.name for p in self.plan.stale if p.rule == "study"]
                    say(remark_lines(self.layout, {*studied, *self.project.fresh_fits}))
                    say(f"warning: {doubt}" for doubt in doubts(self._own()))
                    preparing.clear_tickets(self.layout, self.jobs)

    def _first_jobs(self, name: str) -> dict[str, SolverJob]:
        """Return the jobs that a sweep is known to need before any has run."""
        solvers = {name, *self.plan.workloads[name].helpers}
        needed = (job for job in self._planned.values() if job.sweep in solvers)
        return {job.name: job for job in needed if job.sweep == name or not job.searches}

    @cached_property
    def _products(self) -> dict[tuple[str, str], Product]:
        return {(product.rule, product.name): product for product in self.plan.products}

    @cached_property
    def _stale(self) -> set[tuple[str, str]]:
        return {(product.rule, product.name) for product in self.plan.stale}

    @cached_property
    def _stand_in(self) -> Path:
        """Return a file that replaces the trigger in a dry run, which must not write results."""
        return self._held.enter_context(preparing.trigger_stand_in(self.plan))

    def _source(self, config: Mapping[str, Any]) -> tuple[Path, dict[str, Any]]:
        """Return the config's file, and the keys that override it."""
        invocation, request = self._invocation, self._request
        if invocation.module:
            return NO_FILE if config else PAPER_CONFIG, dict(config)
        given = [request.config] if request.config else invocation.config_files
        if len(given) > 1:
            raise InputError("more than one config is given; give one, and override with --config")
        path = given[0] if given else PAPER_CONFIG
        path = path.relative_to(self.folder) if path.is_relative_to(self.folder) else path
        return path, request.overrides or invocation.config_options

    def _begin(self) -> Plan:
        invocation, executing = self._invocation, self._invocation.is_executing
        if executing:
            self._held.enter_context(locked(self.layout))
            self._settle_versions()
        plan = Plan(self.project, self._request.solve, self._request.partial)
        if executing:
            store_fresh_fits(plan)
        self._planned = {job.name: job for job in plan.jobs(*invocation.slots)}
        self._planners = plan.waves(*invocation.slots)
        for name, planner in self._planners.items():
            self._planned |= {job.name: job for job in next(planner)}
            self._waves[name] = [[job for job in self._planned.values() if job.sweep == name]]
        if executing or invocation.is_dry:
            self._announce(plan)
        if executing:
            preparing.prepare(plan, self._planned, self.id)
            invocation.skip_backups(self.layout.results)
            if invocation.uses_conda:
                preparing.lend_package(self.layout)
            if self._request.config is None:
                invocation.hide_config_from_jobs()
            workers = tempfile.TemporaryDirectory(prefix="nhsync-", ignore_cleanup_errors=True)
            os.environ[WORKERS_VARIABLE] = self._held.enter_context(workers)
            self.executed = True
        return plan

    def _own(self) -> Iterable[OwnFunction]:
        sweeps = self.project.sweeps.values()
        return {name: own for sweep in sweeps for name, own in sweep.own_functions.items()}.values()

    def _settle_versions(self) -> None:
        """Check the users' functions, and record their files for the jobs to compare with."""
        if retired := list(retire_changed(self._own())):
            say(retired)
            self.project = self.project.with_current_versions()
        new = {own.name for own in self._own() if own.version and own.version.is_new}
        for own in self._own():
            if own.version:
                own.version.begin()
        if new and self._request.solve:
            try_once(new, self.project.sweeps.values(), self.layout)
            self.project = self.project.with_current_versions()

    def _announce(self, plan: Plan) -> None:
        say(reading_lines(self.project))
        say(f"warning: {warning}" for warning in physics_warnings(self.project))
        for link in preparing.dangling_links(plan):
            say([f"warning: {link} is a link to nothing; a run makes it again"])
        say([*damage_lines(plan), *plan_lines(plan)])
        if plan.irreplaceable:
            files = ", ".join(str(self.layout.dataset(name)) for name in plan.irreplaceable)
            raise InputError(
                f"the grid or settings have changed, and --no-solve would lose what another solver "
                f"wrote to {files}; undo the change, leave out --no-solve, or move that away"
            )
        if plan.gaps and not plan.partial:
            raise InputError(
                f"cells of {', '.join(sorted(plan.gaps))} are unsolved; leave out --no-solve to "
                "solve them, or add --partial to mark them as missing"
            )
        if self.project.plugins.withheld and (names := _own_names(self._planned.values())):
            raise InputError(
                f"cells of {', '.join(names)} are unsolved, and "
                f"{refusal(self.project.plugins.listed)}"
            )
        if self._invocation.is_dry:
            say(solving_lines(self._planned.values()))


def _own_names(jobs: Iterable[SolverJob]) -> list[str]:
    return sorted({own.name for job in jobs for own in job.own_functions})
