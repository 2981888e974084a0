"""Jobs share a Python, and yet each has its own output, exit status and fate."""

import os
import signal
import subprocess
import sys
import tempfile
import time

import psutil
import pytest

from nhsync.run.bundle import BUNDLE

SCRIPT = "import os, sys, time\nprint(os.getpid(), flush=True)\nexec(sys.argv[1])"


@pytest.fixture
def workers():
    with tempfile.TemporaryDirectory() as folder:
        yield folder


@pytest.fixture
def start(tmp_path, workers):
    (tmp_path / "job.py").write_text(SCRIPT)

    def start(code="", folder=workers, pool="a"):
        program = BUNDLE / "scripts/warm_python.py"
        words = [sys.executable, program, pool, tmp_path / "job.py", code]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(words, env={"NHSYNC_WORKERS": folder}, text=True, **pipes)

    return start


def ended(job):
    output, errors = job.communicate(timeout=60)
    return int(output.split()[0]), job.returncode, errors


def assert_ends(pid):
    deadline = time.monotonic() + 10
    try:
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.02)
    except psutil.NoSuchProcess:
        pass


def test_jobs_in_turn_share_one_worker_which_ends_with_the_run(start, workers):
    worker, *outcome = ended(start("print('first', file=sys.stderr)"))
    assert outcome == [0, "first\n"]
    assert ended(start("print('größe', file=sys.stderr)")) == (worker, 0, "größe\n")
    os.unlink(f"{workers}/a-{worker}")  # noqa: PTH108
    assert_ends(worker)


def test_a_worker_serves_its_own_pool_alone(start):
    first, other, second = (ended(start(pool=pool))[0] for pool in "aba")
    assert first == second != other


def test_jobs_at_once_get_a_worker_each(start, tmp_path):
    ended(start())
    meet = f"open('{tmp_path}/%d.here' % os.getpid(), 'w')\n"
    meet += f"while len(os.listdir('{tmp_path}')) < 5: time.sleep(0.01)"
    outcomes = [ended(job) for job in [start(meet) for _ in range(4)]]
    assert len({worker for worker, status, _ in outcomes if status == 0}) == 4


@pytest.mark.parametrize(
    ("code", "status", "message"),
    [("sys.exit(3)", 3, ""), ("1/0", 1, "ZeroDivisionError"), ("os.abort()", 1, "crashed")],
)
def test_a_failure_is_told_and_spares_the_next_job(start, code, status, message):
    worker, found, errors = ended(start(code))
    assert found == status
    assert message in errors
    successor, found, _ = ended(start())
    assert (found, successor == worker) == (0, False)


def test_killing_a_job_stops_its_work(start):
    with start("time.sleep(60)") as job:
        worker = int(job.stdout.readline())
        job.send_signal(signal.SIGKILL)
        assert_ends(worker)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_job_that_is_asked_to_stop_waits_until_its_work_is_saved(start, stop):
    code = f"import signal; signal.signal({int(stop)}, lambda *_: sys.exit(7)); print(flush=True)\n"
    with start(f"{code}time.sleep(60)") as job:
        job.stdout.readline(), job.stdout.readline()
        job.send_signal(stop)
        assert job.wait(timeout=30) == 7


def test_a_jobs_handlers_end_with_it(start):
    ended(start("import signal; signal.signal(signal.SIGTERM, lambda *_: None)"))
    with start("time.sleep(60)") as job:
        job.stdout.readline()
        job.terminate()
        assert (job.wait(timeout=30), job.stderr.read()) == (128 + signal.SIGTERM, "")


@pytest.mark.parametrize("folder", ["", "x" * 150])
def test_a_job_runs_where_no_worker_can_listen(start, tmp_path, folder):
    (tmp_path / folder).mkdir(exist_ok=True)
    worker, *outcome = ended(start(folder=folder and str(tmp_path / folder)))
    assert outcome == [0, ""]
    assert_ends(worker)
