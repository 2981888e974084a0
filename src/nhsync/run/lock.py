"""Allow only one run at a time in a results folder.

``flock`` decides where it can: the system frees it when its holder dies, so it is never stale. But
a cluster's file system may lack it, or keep it to each node. So the holder also keeps changing a
file. Whoever finds that file watches it, which needs no clocks that agree.
"""

import errno
import fcntl
import itertools
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from nhsync.atomic import unwritable
from nhsync.errors import InputError, NhsyncError
from nhsync.run.layout import Layout

BEAT_SECONDS = 2.0
SILENT_BEATS = 6
"""A holder that misses this many beats is taken for dead."""


@contextmanager
def locked(layout: Layout) -> Iterator[None]:
    """Hold the folder's lock, or raise ``NhsyncError`` if another process does."""
    if layout.results.exists() and not layout.results.is_dir():
        raise InputError(f"results: {layout.results} is a file; name a folder")
    with ExitStack() as held:
        try:
            layout.lock.parent.mkdir(parents=True, exist_ok=True)
            has_flock = _flock(held.enter_context(layout.lock.open("ab")), layout)
            _outlast_holder(layout, has_flock)
            held.enter_context(_beating(layout.holder.absolute()))
        except FileExistsError:
            raise _in_use(layout) from None
        except OSError as error:
            raise unwritable(layout.results, error) from None
        yield


@contextmanager
def store_in_use(layout: Layout, to_prune: bool = False) -> Iterator[None]:
    """Keep pruning and ``nhsync.sweep`` apart. Any number of sweeps may share the store."""
    with ExitStack() as held:
        try:
            layout.store_lock.parent.mkdir(parents=True, exist_ok=True)
            file = held.enter_context(layout.store_lock.open("ab+"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if to_prune else fcntl.LOCK_SH)
        except BlockingIOError:
            raise NhsyncError(
                f"a sweep in Python is using {layout.results}; wait for it to end, or stop it"
            ) from None
        except OSError:
            pass  # the folder can only be read, or its file system has no locks
        yield


def _flock(file: BinaryIO, layout: Layout) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise _in_use(layout) from None
        return False
    return True


def _outlast_holder(layout: Layout, has_flock: bool) -> None:
    """Remove the file of a holder that has died."""
    with suppress(FileNotFoundError):
        seen = layout.holder.read_bytes()
        host = seen.decode(errors="replace").partition(" ")[0]
        if not (has_flock and host == socket.gethostname()):
            where = f" on {host}" if host else ""
            print(f"Checking whether the run{where} is still alive", file=sys.stderr)
            for _ in range(4 * SILENT_BEATS):
                time.sleep(BEAT_SECONDS / 4)
                if layout.holder.read_bytes() != seen:
                    raise _in_use(layout, where)
        layout.holder.unlink()


@contextmanager
def _beating(path: Path) -> Iterator[None]:
    stop = threading.Event()

    def write(count: int) -> None:
        os.pwrite(file.fileno(), f"{socket.gethostname()} {os.getpid()} {count}\n".encode(), 0)
        os.fsync(file.fileno())  # or a network file system keeps it to this node

    def beat() -> None:
        for count in itertools.count(1):
            if stop.wait(BEAT_SECONDS):
                return
            with suppress(OSError):
                write(count)

    thread = threading.Thread(target=beat, daemon=True)
    with path.open("xb") as file:
        thread.start()
        try:
            write(0)
            yield
        finally:
            stop.set()
            thread.join()
            with suppress(OSError):
                if os.path.samestat(path.stat(), os.fstat(file.fileno())):
                    path.unlink()


def _in_use(layout: Layout, where: str = "") -> NhsyncError:
    return NhsyncError(
        f"another run is using {layout.results}{where}; wait for it to end, or stop it"
    )
