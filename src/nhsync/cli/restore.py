"""Unpack an archive into a folder in which `nhsync run` goes on from its results."""

import argparse
import shlex
from pathlib import Path

from nhsync.archive.restore import restore


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", type=Path, metavar="F.zip", help="the archive to unpack")
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")


def execute(arguments: argparse.Namespace) -> int:
    changed, notes = restore(arguments.archive, arguments.folder)
    enter = f"cd {shlex.quote(str(arguments.folder))}"
    print(f"Restored {arguments.archive} into {arguments.folder}", *notes, sep="\n")
    if changed:
        print(
            f"The installed solver differs from the archived one, for {', '.join(changed)}.",
            f"To draw from the archived data: {enter} && nhsync run --no-solve",
            "Without --no-solve, those are solved again and their datasets replaced.",
            "README.md there says how to install the code that made them.",
            sep="\n",
        )
    else:
        print(f"Edit its config.yaml if you like, then: {enter} && nhsync run")
    return 0
