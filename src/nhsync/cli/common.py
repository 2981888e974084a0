"""The arguments that several commands take."""

import argparse
import sys
from pathlib import Path

from nhsync.archive.contents import INDEX
from nhsync.plugins.trust import OPTION
from nhsync.run.bundle import PAPER_CONFIG


def add_config_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config",
        nargs="?",
        type=Path,
        metavar="CONFIG",
        help="the config file; left out, the paper's",
    )


def add_trust_option(parser: argparse.ArgumentParser, when: str) -> None:
    parser.add_argument(
        OPTION, action="store_true", help=f"let the Python code that came in the archive run {when}"
    )


def config_path(given: Path | None) -> Path:
    if given is not None:
        return given
    here = Path("config.yaml")
    is_restored_archive = Path(INDEX).exists()
    if is_restored_archive or (here.exists() and here.samefile(PAPER_CONFIG)):
        return here
    if here.exists():
        print("note: using the paper's config; name config.yaml to use yours", file=sys.stderr)
    return PAPER_CONFIG
