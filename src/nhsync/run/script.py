"""What the rules' scripts share. Standard output is a job's log; errors also reach the user."""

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
    """The command line holds the results folder and the name of the job's ticket."""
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
    """For a process's whole work. Its libraries' objects are not worth searching for garbage."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or the interpreter searches them all once more as it exits


def log(line: str) -> None:
    """A log that cannot be written, as on a full disk, must not hide the real error."""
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
