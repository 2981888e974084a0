"""A worker is a process that does one piece of work at a time, and answers with its outcome.

It keeps nothing that is not yet stored or sent, so it can be killed at any moment and needs no
signal handling. On Linux it is a fork, which starts at once. Elsewhere, or if Python's start method
has been set to another, it is a new Python. Neither runs the user's script again.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NoReturn

import cloudpickle

from nhsync.errors import InputError, NhsyncError
from nhsync.run.work import Outcome, Work, WorkSolver

_SECONDS_BETWEEN_LOOKS = 0.2
_SPAWNED = "import sys; sys.path[:] = sys.argv[3:]; from nhsync.run.workers import main; main()"


class Worker:
    def __init__(self, solver: WorkSolver) -> None:
        self.line, far_end = multiprocessing.Pipe()
        parent = os.getpid()
        _flush()
        with far_end:
            if _may_fork():
                self._pid = os.fork()
                if not self._pid:
                    _serve(far_end, parent, solver)
                return
            pickled = _pickled(solver)
            os.set_inheritable(far_end.fileno(), True)
            words = [sys.executable, "-c", _SPAWNED, str(far_end.fileno()), str(parent), *sys.path]
            blocked = [signal.SIGINT]
            self._pid = os.posix_spawn(sys.executable, words, os.environ, setsigmask=blocked)
        with suppress(OSError):  # its death will show when it is asked for an answer
            self.line.send_bytes(pickled)

    def give(self, work: Work) -> None:
        with suppress(OSError):
            self.line.send(work)

    def answer(self) -> Outcome | None:
        """Wait for the outcome of its work. Return None if the worker has died."""
        try:
            answer: Outcome | NhsyncError = self.line.recv()
        except (EOFError, OSError):
            return None
        if isinstance(answer, NhsyncError):
            raise answer
        return answer

    def kill(self) -> int:
        """Kill the worker.

        Return its exit status, or minus the number of the signal that ended it.
        """
        os.kill(self._pid, signal.SIGKILL)
        return os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])


def _may_fork() -> bool:
    method = multiprocessing.get_start_method(allow_none=True)
    return method == "fork" or (method is None and sys.platform == "linux")


def _pickled(solver: WorkSolver) -> bytes:
    try:
        return bytes(cloudpickle.dumps(solver))
    except Exception as error:
        raise InputError(
            f"{', '.join(solver.own)} cannot be sent to other processes ({error}); "
            "make that object inside the function, or take cores=1"
        ) from None


def main() -> None:
    """Serve as a worker that was started as a new Python, and not forked."""
    line = Connection(int(sys.argv[1]))
    _serve(line, int(sys.argv[2]), line.recv())


def _serve(line: Connection, parent: int, solver: WorkSolver) -> NoReturn:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # only the parent heeds Ctrl-C
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
        try:
            solver.prepare()
            while True:
                outcome = solver(line.recv())
                outcome.error = None
                _flush()
                line.send(outcome)
        except NhsyncError as error:
            line.send(error)
    except (EOFError, ConnectionError):
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    os._exit(1)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
