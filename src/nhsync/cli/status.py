"""Show the cells that are done, missing and failed, and the CPU time left."""

import argparse

from nhsync.cli.common import add_config_argument, config_path
from nhsync.config.load import load_config
from nhsync.config.warnings import reading_lines
from nhsync.run.plan import Plan
from nhsync.run.summary import say, status_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_argument(parser)


def execute(arguments: argparse.Namespace) -> int:
    project = load_config(config_path(arguments.config))
    say(reading_lines(project))
    print(*status_lines(Plan(project)), sep="\n")
    return 0
