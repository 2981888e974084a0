"""Run a script in a Python that has run others, and has their libraries loaded.

    python warm_python.py SCRIPT ARGUMENT...

Importing the plotting stack takes longer than drawing most figures. So each job hands its script,
with its standard output and error, to an idle worker, and starts one only if none is idle. A run
thus has no more workers than cores, while each figure stays a job with its own log and exit status.

An idle worker listens in the run's private folder, $NHSYNC_WORKERS. It ends when that folder goes,
when no job comes, or at once when the job that it serves is killed. This file starts for every
job, so it imports little.
"""

import marshal
import os
import resource
import runpy
import socket
import sys
import threading
import time
from contextlib import suppress

IDLE_SECONDS = 20
MOST_BYTES = 1e9
"""A worker that has once held more retires, and so gives its memory back."""

STREAMS = (1, 2)
TAKEN = b"+"


def main(words: list[str]) -> int:
    folder = os.environ.get("NHSYNC_WORKERS", "")
    for address in idle_workers(folder):
        with socket.socket(socket.AF_UNIX) as line:
            if not line.connect_ex(address) and hand_over(words, line):
                return outcome(line)
    line, workers_end = socket.socketpair()
    if not os.fork():
        line.close()
        work(workers_end, folder)
    workers_end.close()
    hand_over(words, line)
    return outcome(line)


def idle_workers(folder: str) -> list[str]:
    try:
        return [entry.path for entry in os.scandir(folder)]
    except OSError:
        return []


def hand_over(words: list[str], line: socket.socket) -> bool:
    """False if another job has got this worker first."""
    try:
        socket.send_fds(line, [marshal.dumps(words)], STREAMS)
        return line.recv(1) == TAKEN
    except OSError:
        return False


def outcome(line: socket.socket) -> int:
    with suppress(OSError):
        if status := line.recv(1):
            return status[0]
    for stream in (sys.stdout, sys.stderr):
        print("error: a job crashed or was killed, perhaps for lack of memory", file=stream)
    return 1


def work(line: socket.socket, folder: str) -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    try:
        while True:
            status = serve(line, nowhere)
            # It listens before it answers, or the next job might find no worker.
            with socket.socket(socket.AF_UNIX) as door:
                address = f"{folder}/{os.getpid()}"
                try:
                    if status or not folder or peak_bytes() > MOST_BYTES:
                        return
                    door.bind(address)
                    door.listen()
                finally:
                    line.sendall(bytes([status]))
                    line.close()
                line = next_job(door, address)
    finally:
        os._exit(0)


def serve(line: socket.socket, nowhere: int) -> int:
    message, streams, *_ = socket.recv_fds(line, 2**16, len(STREAMS))
    for given, own in zip(streams, STREAMS, strict=True):
        os.dup2(given, own)
        os.close(given)
    line.sendall(TAKEN)
    done = threading.Event()
    threading.Thread(target=end_with, args=(line.dup(), done), daemon=True).start()
    status = run(marshal.loads(message))
    done.set()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
        os.dup2(nowhere, stream.fileno())  # or whoever reads the run's output would wait
    return status


def end_with(line: socket.socket, done: threading.Event) -> None:
    with line, suppress(OSError):
        line.recv(1)
    if not done.is_set():
        os._exit(1)


def run(words: list[str]) -> int:
    sys.argv = words
    try:
        runpy.run_path(words[0], run_name="__main__")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except Exception:
        sys.excepthook(*sys.exc_info())
        return 1
    return 0


def next_job(door: socket.socket, address: str) -> socket.socket:
    """Raises ``OSError`` when the worker is no longer wanted."""
    door.settimeout(0.1)
    deadline = time.monotonic() + IDLE_SECONDS
    try:
        while time.monotonic() < deadline and os.access(address, os.F_OK):
            with suppress(TimeoutError):
                return door.accept()[0]
        raise TimeoutError
    finally:
        os.unlink(address)  # noqa: PTH108


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
