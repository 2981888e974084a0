"""The ``nhsync`` command. A new subcommand is one file and one line here.

Each file has a docstring, which is its help, ``add_arguments(parser)`` and ``execute(arguments)``,
which returns the exit status. Only the command that is named is imported, so help is instant.
"""

import argparse
import ast
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module, resources

import nhsync
from nhsync.errors import NhsyncError

COMMANDS = (
    "init",
    "run",
    "status",
    "prune",
    "archive",
    "verify",
    "restore",
)


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    end = words.index("--") if words[:1] == ["run"] and "--" in words else len(words)
    command = next((word for word in words if word in COMMANDS), None)
    parser = _parser(command)
    arguments, unknown = parser.parse_known_args(words[:end])
    if unknown:
        remedy = "; Snakemake's options and the files to make go after --" * (command == "run")
        parser.error(f"unrecognized arguments: {' '.join(unknown)}{remedy}")
    arguments.snakemake = words[end + 1 :]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a folder's name need not be text
    try:
        status = arguments.execute(arguments)
        sys.stdout.flush()
    except NhsyncError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status


def _parser(named: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nhsync",
        description="Exact parameter sweeps of phase synchronisation under non-Hermitian coupling.",
    )
    parser.add_argument("--version", action="version", version=nhsync.__version__)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        source = resources.files(__name__).joinpath(f"{name}.py").read_bytes()
        text = ast.get_docstring(ast.parse(source)) or ""
        subparser = subparsers.add_parser(
            name, help=text.partition("\n")[0], description=text, allow_abbrev=False
        )
        if name == named:
            command = import_module(f"{__name__}.{name}")
            command.add_arguments(subparser)
            subparser.set_defaults(execute=command.execute)
    return parser
