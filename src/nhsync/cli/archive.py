"""Write the results, their config and their source into one zip, fit for Zenodo.

Incomplete or stale results are refused. Nothing is uploaded.
"""

import argparse
import os
from pathlib import Path

from nhsync.archive.deposit import deposit_of
from nhsync.archive.write import require_current, write_archive
from nhsync.cli.common import add_config_argument, config_path
from nhsync.config.load import load_config
from nhsync.errors import InputError
from nhsync.run.layout import Layout
from nhsync.run.lock import locked
from nhsync.run.plan import Plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument(
        "--output",
        "-o",
        type=os.path.expanduser,
        metavar="F.zip",
        help="a new file; left out, archive.zip in the results folder, which is replaced",
    )


def execute(arguments: argparse.Namespace) -> int:
    project = load_config(config_path(arguments.config))
    deposit_of(project)
    layout = Layout(project.results)
    output = Path(arguments.output or layout.archive)
    if output.resolve() != layout.archive.resolve() and (output.exists() or output.is_symlink()):
        raise InputError(f"{output} exists already; name a new file, or delete that one")
    if not layout.results.exists():  # locking would make the folder
        require_current(Plan(project))
    with locked(layout):
        print(write_archive(project, output, overrides={}))
    return 0
