"""Solve the cells that are missing, then make the datasets and figures.

Options after -- go to Snakemake, as in `nhsync run mine.yaml -- --dry-run`.
"""

import argparse

from nhsync.cli.common import add_config_argument, add_trust_option, config_path
from nhsync.config.plugins import trust_plugins
from nhsync.run.launch import launch
from nhsync.run.script import spare_collection
from nhsync.run.session import Request


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)
    parser.add_argument(
        "--cores", "-c", type=_cores, metavar="N", help="the number of cores to use; left out, all"
    )
    parser.add_argument(
        "--partial",
        action="store_true",
        help="write datasets even if cells are missing, and mark those cells",
    )
    parser.add_argument(
        "--no-solve", action="store_true", help="solve no cell, and draw from what there is"
    )
    add_trust_option(parser, "in this restored folder, from now on")
    parser.usage = (
        "%(prog)s [CONFIG] [--cores N] [--partial] [--no-solve] [--trust-plugins] "
        "[-- snakemake options]"
    )


def execute(arguments: argparse.Namespace) -> int:
    spare_collection()
    config = config_path(arguments.config)
    if arguments.trust_plugins:
        trust_plugins(config)
    request = Request(config, not arguments.no_solve, arguments.partial)
    return launch(request, arguments.cores, arguments.snakemake)


def _cores(text: str) -> str:
    if text != "all" and not (text.isascii() and text.isdigit() and int(text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up, nor all")
    return text
