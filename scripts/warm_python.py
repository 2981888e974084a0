"""Run a script in a Python that has run others, and has their libraries loaded.

    python warm_python.py POOL SCRIPT ARGUMENT...

Importing the libraries takes longer than most jobs. So each job hands its script, with its standard
output and error, to an idle worker of its pool, and starts one only if none is idle. A pool thus
has no more workers than cores, while each job keeps its own log, exit status and signals.

An idle worker listens in the run's private folder, $NHSYNC_WORKERS. It ends when that folder goes,
when no job comes, or at once when the job that it serves is killed. A job stops when the folder
goes or the run dies. This file starts for every job, so it imports little.
"""

import marshal
import os
import resource
import runpy
import select
import signal
import socket
import sys
import threading
import time
from contextlib import suppress

IDLE_SECONDS = 20
LOOK_SECONDS = 0.1
MOST_BYTES = 1e9
"""A worker whose memory has once exceeded this ends, and so gives the memory back."""

RUN = os.getppid()
STREAMS = (1, 2)
TAKEN = b"+"
REQUESTS_TO_STOP = (signal.SIGINT, signal.SIGTERM)


def main(pool: str, words: list[str]) -> int:
    folder = os.environ.get("NHSYNC_WORKERS", "")
    for address in idle_workers(folder, pool):
        with socket.socket(socket.AF_UNIX) as line:
            if not line.connect_ex(address) and hand_over(words, line):
                return outcome(line, folder)
    line, workers_end = socket.socketpair()
    if not os.fork():
        line.close()
        work(workers_end, folder and f"{folder}/{pool}-{os.getpid()}")
    workers_end.close()
    hand_over(words, line)
    return outcome(line, folder)


def idle_workers(folder: str, pool: str) -> list[str]:
    try:
        return [entry.path for entry in os.scandir(folder) if entry.name.startswith(f"{pool}-")]
    except OSError:
        return []


def hand_over(words: list[str], line: socket.socket) -> bool:
    """Give the script to a worker. Return False if another job got this worker first."""
    # The script may start before ``outcome`` can pass a request on, so requests wait until then.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, REQUESTS_TO_STOP)
    with suppress(OSError):
        socket.send_fds(line, [marshal.dumps(words)], STREAMS)
        if line.recv(1) == TAKEN:
            return True
    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return False


def outcome(line: socket.socket, folder: str) -> int:
    """Wait for the script to end, and return its exit status.

    A request to stop is passed on, so that the script can save its work before the job ends.
    """
    requests = []

    def pass_on(number: int, _frame: object) -> None:
        requests.append(number)
        with suppress(OSError):
            line.sendall(bytes([number]))

    for number in REQUESTS_TO_STOP:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, pass_on)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, REQUESTS_TO_STOP)
    with suppress(OSError):
        while not select.select([line], [], [], LOOK_SECONDS)[0]:
            has_run_ended = os.getppid() != RUN or (folder and not os.access(folder, os.F_OK))
            if has_run_ended and not requests:
                pass_on(signal.SIGTERM, None)
        if status := line.recv(1):
            return status[0]
    if requests:
        return 128 + requests[0]
    for stream in (sys.stdout, sys.stderr):
        print("error: a job crashed or was killed, perhaps for lack of memory", file=stream)
    return 1


def work(line: socket.socket, address: str) -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    try:
        while True:
            status = serve(line, nowhere)
            # It listens before it answers, or the next job might find no worker.
            with socket.socket(socket.AF_UNIX) as door:
                try:
                    if status or not address or peak_bytes() > MOST_BYTES:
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
    threading.Thread(target=follow, args=(line.dup(), done), daemon=True).start()
    status = run(marshal.loads(message))
    done.set()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
        os.dup2(nowhere, stream.fileno())  # or a reader of the run's output would hang
    return status


def follow(line: socket.socket, done: threading.Event) -> None:
    """Pass the job's signals on to this worker, and end the worker if the job dies."""
    with line, suppress(OSError):
        while (request := line.recv(1)) and not done.is_set():
            os.kill(os.getpid(), request[0])
    if not done.is_set():
        os._exit(1)


def run(words: list[str]) -> int:
    sys.argv = words
    handlers = {number: signal.getsignal(number) for number in REQUESTS_TO_STOP}
    try:
        runpy.run_path(words[0], run_name="__main__")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except Exception:
        sys.excepthook(*sys.exc_info())
        return 1
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return 0


def next_job(door: socket.socket, address: str) -> socket.socket:
    """Wait for the next job. Raise ``OSError`` when the worker is no longer wanted."""
    door.settimeout(LOOK_SECONDS)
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
        sys.exit(main(sys.argv[1], sys.argv[2:]))
    except KeyboardInterrupt:
        sys.exit(130)
