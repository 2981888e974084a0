"""The rule ``archive``: its inputs, the order that it gives its job, and the job itself."""

import json
import sys
from pathlib import Path

from nhsync import archive
from nhsync.archive.deposit import deposit_of
from nhsync.config.load import load_config
from nhsync.run.layout import Layout
from nhsync.run.session import Run, ending_plainly


def archive_inputs(run: Run) -> list[str]:
    """Return the rule's inputs. Snakemake asks for them only when the archive is a target."""
    with ending_plainly():
        deposit_of(run.project)  # before hours are spent on solving
    # It is always stale: it also holds the config, source and pins, which no plan follows.
    return [*run.targets(), *run.trigger(stale=True)]


def archive_order(run: Run) -> str:
    return json.dumps([str(run.project.path), run.overrides])


def pack_results(layout: Layout, order: str) -> None:
    """Write the archive. The run that started this job already holds the lock."""
    config, overrides = json.loads(order)
    report = archive.write_archive(load_config(Path(config), overrides), layout.archive, overrides)
    for stream in (sys.stdout, sys.stderr):
        print(report, file=stream)
