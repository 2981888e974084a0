"""Write a starter config."""

import argparse
import shlex
from pathlib import Path

from nhsync.atomic import write_atomically
from nhsync.config.starter import STARTER
from nhsync.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config",
        nargs="?",
        type=Path,
        default=Path("config.yaml"),
        metavar="CONFIG",
        help="the file to write; left out, config.yaml",
    )


def execute(arguments: argparse.Namespace) -> int:
    path = arguments.config
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already; name a new file, as in `nhsync init mine.yaml`")
    write_atomically(path, STARTER.encode())
    print(f"Wrote {path}. Edit it, then: nhsync run {shlex.quote(str(path))}")
    return 0
