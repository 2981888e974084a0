"""Check every file of an archive against its checksum.

No code from the archive is run, unless you add --trust-plugins.
"""

import argparse
from pathlib import Path
from random import Random

from nhsync import archive
from nhsync.archive.bag import Bag, open_bag
from nhsync.archive.contents import PLUGINS
from nhsync.cli.common import add_trust_option
from nhsync.errors import NhsyncError
from nhsync.plugins.trust import OPTION
from nhsync.run.summary import counted
from nhsync.store.files import file_digest


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", type=Path, metavar="F.zip", help="the archive to check")
    parser.add_argument(
        "--recompute",
        type=_count,
        default=0,
        metavar="K",
        help="also solve K random cells with the installed code, and compare",
    )
    add_trust_option(parser, "for --recompute")


def execute(arguments: argparse.Namespace) -> int:
    with open_bag(arguments.archive) as bag:
        print(f"{bag.path} is whole: all {len(bag.payload):,} files match their checksums")
        print(f"SHA-256: {file_digest(bag.path)}", flush=True)
        if arguments.recompute:
            _compare(bag, arguments.recompute, arguments.trust_plugins)
    return 0


def _compare(bag: Bag, count: int, trusted: bool) -> None:
    result = archive.recompute.recompute(bag, count, Random(), trusted)
    if result.withheld:
        print(
            f"Not solved again: {', '.join(result.withheld)}. Code in an archive is not run "
            f"unasked; read its folder {PLUGINS}/, and if you trust that, add {OPTION}"
        )
    if result.changed_solvers:
        changed = ", ".join(result.changed_solvers)
        print(f"The installed solver differs from the archived one, for {changed}")
    for correction in result.corrections:
        print(f"Corrected since, and so not compared: {correction}")
    if not result.cells:
        no_sweep = "The archive holds no sweep, so there is no cell to solve again"
        print("No cell was solved again" if result.withheld else no_sweep)
        return
    size, where = result.largest.size, result.largest.where
    line = f"Solved {counted(result.cells, 'cell')} again; the largest deviation is {size:.2g}"
    print(f"{line}, in {where}" if size else line, flush=True)
    if size > (tolerance := archive.recompute.TOLERANCE):
        raise NhsyncError(
            f"the installed code does not reproduce the archive to {tolerance:g}; "
            "its README says how to install the code that made it"
        )


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of cells")
    return int(text)
