"""Write what a run needs before its first job, and remove it after the last."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path

import nhsync
from nhsync.atomic import DRAFTS, unwritable, write_atomically
from nhsync.run.layout import Layout
from nhsync.run.plan import Plan
from nhsync.run.product import write_product_ticket
from nhsync.run.solver_jobs import SolverJob
from nhsync.run.tickets import SolverTicket

_COARSEST_TICK = 2
"""The coarsest tick of a file system's clock, in seconds."""


def prepare(plan: Plan, jobs: Mapping[str, SolverJob], run_id: str) -> None:
    """Write the tickets and the trigger. The caller must hold the lock."""
    layout = plan.layout
    dangling = dangling_links(plan)
    for path in (layout.tickets, *plan.store.damaged, *_abandoned_drafts(layout), *dangling):
        _remove(path)
    for name, job in jobs.items():
        SolverTicket.of(job).write(layout.solver_ticket(name))
    # Current products get tickets too, since Snakemake's own options can force any job.
    for product in plan.products:
        write_product_ticket(product, plan.partial, layout)
    write_atomically(layout.trigger, run_id.encode())
    now = layout.trigger.stat().st_mtime
    for path in _results(plan):
        if path.lstat().st_mtime >= now:
            try:
                os.utime(path, (now, now - _COARSEST_TICK), follow_symlinks=False)
            except OSError as error:
                raise unwritable(f"the date of {path}, which lies in the future", error) from None


@contextmanager
def trigger_stand_in(plan: Plan) -> Iterator[Path]:
    with tempfile.NamedTemporaryFile(prefix="nhsync-trigger-") as file:
        newest = max((path.lstat().st_mtime for path in _results(plan)), default=0)
        os.utime(file.name, (newest + _COARSEST_TICK,) * 2)
        yield Path(file.name)


def lend_package(layout: Layout) -> None:
    """Put this very nhsync, and none of the libraries around it, on the path of a conda job.

    A copy that was installed into the environment would fall behind at the next edit or upgrade.
    """
    folder = layout.lent_package
    for name in ("METADATA", "direct_url.json"):
        if text := metadata.distribution("nhsync").read_text(name):
            write_atomically(folder / "nhsync.dist-info" / name, text.encode())
    try:
        (folder / "nhsync").symlink_to(nhsync.__path__[0])
    except OSError as error:
        raise unwritable(folder / "nhsync", error) from None


def clear_tickets(layout: Layout, jobs: Iterable[str]) -> None:
    """Remove the tickets, unless a job is unfinished and so may still be in a cluster's queue."""
    if all(layout.receipt(name).exists() for name in jobs):
        _remove(layout.tickets)


def dangling_links(plan: Plan) -> list[Path]:
    """Find links to nothing, as git-annex leaves. Snakemake stops at one, even in a dry run."""
    return [path for path in _results(plan) if not path.exists()]


def _results(plan: Plan) -> list[Path]:
    """Return the results that are there, even if only as a link to nothing."""
    paths = (path for product in plan.products for path in product.outputs(plan.layout))
    return [path for path in (*paths, plan.layout.archive) if os.path.lexists(path)]


def _abandoned_drafts(layout: Layout) -> list[Path]:
    folders = (".", "datasets", "figures", "store/*/*", "work", "work/stamps/*")
    return [path for folder in folders for path in layout.results.glob(f"{folder}/{DRAFTS}")]


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()
