"""Code shared by the rules' scripts. Standard output is a job's log; errors also reach the user."""

import atexit
import gc
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nhsync.errors import NhsyncError
from nhsync.run.layout import Layout

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def run_script(job: Callable[[Layout, str], None]) -> None:
    """Run a job on the results folder and the ticket that the command line names."""
    results, ticket = sys.argv[1:]
    logging.basicConfig(stream=sys.stdout, format="%(message)s")
    logging.captureWarnings(True)
    spare_collection()
    with reporting_errors():
        job(Layout(Path(results)), ticket)
    # The process may go on to other jobs, and a figure's pixels lie in a cycle of references.
    gc.collect()
    gc.freeze()


def spare_collection() -> None:
    """Collect garbage rarely from now on, since the libraries' objects are not worth searching."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or the interpreter searches them all once more as it exits


def log(line: str) -> None:
    """Write a line to the job's log. A failure, as on a full disk, must not hide the real error."""
    with suppress(OSError):
        os.write(sys.stdout.fileno(), f"{line}\n".encode(errors="replace"))


@contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
    except NhsyncError as error:
        log(f"error: {error}")
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
