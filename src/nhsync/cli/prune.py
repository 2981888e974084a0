"""Remove the stored cells that no sweep uses.

Name every config that shares the results folder: the cells of any other are removed.
"""

import argparse
from contextlib import ExitStack
from pathlib import Path

from nhsync.cli.common import config_path
from nhsync.config.load import load_config
from nhsync.errors import InputError
from nhsync.run.layout import Layout
from nhsync.run.lock import locked, store_in_use
from nhsync.run.summary import counted
from nhsync.store.files import Store
from nhsync.store.prune import prune


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "configs",
        nargs="*",
        type=Path,
        metavar="CONFIG",
        help="the configs whose cells to keep; left out, the paper's",
    )
    parser.add_argument(
        "--yes", action="store_true", help="remove the cells; without it, only count them"
    )


def execute(arguments: argparse.Namespace) -> int:
    first, *others = (load_config(config_path(path)) for path in arguments.configs or [None])
    for other in others:
        if other.results.resolve() != first.results.resolve():
            raise InputError(
                f"{first.path} and {other.path} have different results folders; prune each alone"
            )
    layout = Layout(first.results)
    sweeps = [sweep for project in (first, *others) for sweep in project.sweeps.values()]
    if arguments.yes and not arguments.configs:
        raise InputError(
            "--yes removes the cells of every config that is not named, and none is; "
            "name those to keep, as in: nhsync prune config.yaml --yes"
        )
    with ExitStack() as locks:
        if arguments.yes and layout.store.exists():
            locks.enter_context(locked(layout))
            locks.enter_context(store_in_use(layout, to_prune=True))
        pruned = prune(Store(layout.store), sweeps, delete=arguments.yes)
    unused = f"{counted(pruned.unused, 'unused result')} ({pruned.unused_bytes / 1e6:,.1f} MB)"
    kept = f"{pruned.kept:,} in use"
    if arguments.yes:
        print(f"Removed {unused} from {layout.store}, and kept {kept}")
    else:
        remedy = "; name the configs and add --yes to remove the unused" * bool(pruned.unused)
        print(f"{layout.store} holds {unused} and {kept}{remedy}")
    return 0
