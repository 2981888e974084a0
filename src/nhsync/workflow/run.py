"""One invocation of Snakemake, as its rules see it."""

import os
import shutil
from contextlib import ExitStack, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from nhsync.atomic import DRAFTS
from nhsync.config.load import load_config
from nhsync.config.warnings import physics_warnings, reading_lines
from nhsync.errors import InputError, NhsyncError
from nhsync.sweeps.batches import Batch
from nhsync.workflow import steering
from nhsync.workflow.layout import Layout
from nhsync.workflow.lock import locked
from nhsync.workflow.plan import Plan
from nhsync.workflow.product import Product, write_product_ticket
from nhsync.workflow.requests import RESULTS_VARIABLE
from nhsync.workflow.summary import damage_lines, failure_lines, plan_lines, say, solving_lines
from nhsync.workflow.tickets import write_batch_ticket


@dataclass
class Request:
    """What ``nhsync run`` asks of the Snakefile, which it runs in its own process."""

    config: Path | None = None
    solve: bool = True
    partial: bool = False
    run: "Run | None" = None
    """Set by the Snakefile."""


REQUEST: ContextVar[Request] = ContextVar("request")


class Run:
    """The config is read once, here; jobs see only their tickets."""

    def __init__(self, workflow: Any) -> None:
        self._workflow, self._request = workflow, REQUEST.get(Request())
        self._request.run = self
        self._lock = ExitStack()
        self.batches: dict[str, Batch] = {}
        self.executed = False
        try:
            self.project = load_config(self._config_path(), workflow.config_settings.config)
        except NhsyncError as error:
            raise SystemExit(f"error: {error}") from None
        self.layout = Layout(self.project.results)
        os.environ[RESULTS_VARIABLE] = str(self.layout.results)

    @cached_property
    def plan(self) -> Plan:
        """Made when a rule first asks, since only then is it known whether jobs will be run."""
        try:
            return self._begin()
        except NhsyncError as error:
            raise SystemExit(f"error: {error}") from None

    def product(self, rule: str, name: str) -> Product:
        return self._products[rule, name]

    def targets(self, *rules: str) -> list[str]:
        """The outputs of these rules."""
        products = (product for product in self.plan.products if product.rule in rules)
        return [str(path) for product in products for path in product.outputs(self.layout)]

    def inputs(self, product: Product) -> list[str]:
        if product.rule != "gather":
            return [str(path) for path in product.inputs(self.layout)]
        solvers = {product.name, *self.plan.shares[product.name].helpers}
        batches = (batch for batch in self.batches.values() if batch.sweep in solvers)
        return [str(self.layout.receipt(batch.name)) for batch in batches]

    @cached_property
    def jobs(self) -> dict[tuple[str, str], bool]:
        """Known once Snakemake has resolved the targets."""
        return steering.jobs(self._workflow)

    def on_start(self) -> None:
        """For Snakemake's hook. Drops the batches that the targets do not need."""
        self.batches = {n: batch for n, batch in self.batches.items() if ("solve", n) in self.jobs}
        say(solving_lines(self.batches.values()))

    def on_end(self) -> None:
        """For Snakemake's hooks. ``nhsync run`` finishes by itself, after its last progress."""
        if self.executed and self._request.config is None:
            self.finish()

    def finish(self) -> bool:
        """Name the failed cells, if any, and free the folder. Returns whether none failed."""
        with self._lock:
            failures = list(failure_lines(Plan(self.project))) if self.batches else []
            say(failures)
            # The tickets of unfinished batches stay: their jobs may still be in a cluster's queue.
            batches = (name for rule, name in self.jobs if rule == "solve")
            if all(self.layout.receipt(name).exists() for name in batches):
                shutil.rmtree(self.layout.tickets, ignore_errors=True)
            return not failures

    @cached_property
    def _products(self) -> dict[tuple[str, str], Product]:
        return {(product.rule, product.name): product for product in self.plan.products}

    def _config_path(self) -> Path:
        given = self._workflow.config_settings.configfiles
        given = [self._request.config, *given] if self._request.config else given
        if len(given) > 1:
            raise InputError("more than one config is given; give one, and override with --config")
        path = given[0] if given else Path(self._workflow.basedir, "config.yaml")
        return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path

    def _begin(self) -> Plan:
        workflow, layout = self._workflow, self.layout
        executing = steering.is_executing(workflow)
        if executing and self._lock.enter_context(locked(layout)):
            steering.drop_stale_locks(workflow, layout.results)
        plan = Plan(self.project, self._request.solve, self._request.partial)
        self.batches = {batch.name: batch for batch in plan.batches(*steering.slots(workflow))}
        stale = [path for product in plan.stale for path in product.outputs(layout)]
        steering.rerun_only(workflow, [*stale, *map(layout.receipt, self.batches)])
        if executing or workflow.dryrun:
            self._announce(plan)
        if executing:
            steering.carry_on_after_failures(workflow)
            steering.hide_config_from_jobs(workflow)
            self._issue_tickets(plan)
            self.executed = True
        return plan

    def _announce(self, plan: Plan) -> None:
        say(reading_lines(self.project))
        say(f"warning: {warning}" for warning in physics_warnings(self.project))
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
        if self._workflow.dryrun:
            say(solving_lines(self.batches.values()))

    def _issue_tickets(self, plan: Plan) -> None:
        layout = self.layout
        shutil.rmtree(layout.tickets, ignore_errors=True)
        for path in (*plan.store.damaged, *_abandoned_drafts(layout)):
            with suppress(OSError):
                path.unlink()
        for name, batch in self.batches.items():
            write_batch_ticket(batch, layout.batch_ticket(name))
        # Current products get tickets too, since Snakemake's own options can force any job.
        for product in plan.products:
            write_product_ticket(product, plan.partial, layout)


def _abandoned_drafts(layout: Layout) -> list[Path]:
    folders = (".", "datasets", "figures", "store/*/*", "work/stamps/*")
    return [path for folder in folders for path in layout.results.glob(f"{folder}/{DRAFTS}")]
