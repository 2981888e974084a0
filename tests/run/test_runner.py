"""The runner blames the right cell, stores on time, and leaves no process behind."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from support.workflow import DATASETS_ONLY, NHSYNC, Folder

import nhsync
from nhsync.config.sweep.spec import parse_sweep
from nhsync.errors import InputError, SolverError
from nhsync.measures.measure import Measure
from nhsync.store.coverage import survey
from nhsync.store.files import Store

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

GRID = {"measure": [], "g": [1, 2, 3, 4, 5]}
UNGUARDED = """\
import multiprocessing, os, sys, nhsync
multiprocessing.set_start_method("spawn")
print("started")
SCALE = 3

def scaled(model, initial):
    assert "xarray" not in sys.modules  # so this is no fork
    return SCALE * model.g

found = nhsync.sweep(n_modes=2, g=[1, 2], realisations=20, measure=[scaled, "sync_time"], cores=2)
print(found.scaled.values.tolist(), found.tau_sync.values.tolist())
"""


def unsolved(keys, results):
    return survey(parse_sweep(keys), Store(results / "store")).unsolved


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


@pytest.mark.parametrize(
    ("fault", "cores", "cause"),
    [
        (lambda: 1 / 0, 1, "ZeroDivisionError"),
        (lambda: 1 / 0, 2, "ZeroDivisionError"),
        (lambda: os._exit(3), 2, r"the process ended itself \(exit status 3\)"),
    ],
)
def test_only_the_cells_to_blame_fail(fault, cores, cause, tmp_path, monkeypatch):
    solve_stack = Measure.solve_stack

    def faulty(measure, stack, records_of):
        if np.isin(stack.columns["g"], [13, 14, 99]).any():
            fault()
        return solve_stack(measure, stack, records_of)

    monkeypatch.setattr(Measure, "solve_stack", faulty)
    with pytest.raises(SolverError, match=f"(?s)3 of 100 cells.*g = 13: {cause}.*g = 14.*g = 99"):
        nhsync.sweep(g=range(100), measure=[], cores=cores, results=tmp_path)


def test_an_interrupt_inside_compiled_code_is_no_failure(monkeypatch):
    def interrupted(*_):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr(Measure, "solve_stack", interrupted)
    with pytest.raises(KeyboardInterrupt):
        nhsync.sweep(**GRID)


@pytest.mark.parametrize("cores", [1, 2])
def test_cells_are_stored_while_a_later_one_hangs(cores, tmp_path, monkeypatch):
    monkeypatch.setattr("nhsync.run.saver.UNSAVED_SECONDS", 0.5)

    def hanging(model, initial):
        if model.g == 3:
            eventually(lambda: list(tmp_path.glob("store/hanging/*/*.npz")), 20)
        return model.g

    keys = {"g": [1, 2, 3], "realisations": 1, "measure": hanging}
    assert nhsync.sweep(**keys, cores=cores, results=tmp_path).hanging.sum() == 6


def test_a_measure_that_changes_the_folder_does_not_move_the_store(tmp_path, monkeypatch):
    def wandering(model, initial):
        os.chdir(tmp_path / "elsewhere")
        return 1

    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("nhsync.store.blocks.CHECKPOINT_SECONDS", 0)
    nhsync.sweep(g=[1, 2], measure=wandering, results="results")
    assert not list((tmp_path / "elsewhere").iterdir())


def test_pruning_waits_for_no_sweep_and_harms_none(tmp_path):
    folder = Folder(tmp_path, sweeps={"a": GRID})

    def pruning(model, initial):
        output = folder.call(NHSYNC, "prune", "c.yaml", "--yes", status=1)
        return "a sweep in Python is using" in output

    nhsync.sweep(**GRID, results=folder.results)
    assert nhsync.sweep(realisations=1, measure=pruning, results=folder.results).pruning == 1


def test_spawned_workers_need_no_guard_in_the_script(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    expected = nhsync.sweep(n_modes=2, g=[1, 2], realisations=20, measure="sync_time").tau_sync
    assert done.stdout == f"started\n[3.0, 6.0] {expected.values.tolist()}\n", done.stderr


def test_what_cannot_be_sent_to_a_spawned_worker_is_named(monkeypatch):
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none: "spawn")
    lock = threading.Lock()

    def locking(model, initial):
        with lock:
            return 1

    with pytest.raises(InputError, match=r"locking cannot be sent.*cores=1"):
        nhsync.sweep(measure=locking, cores=2)


def test_a_run_can_spawn_its_workers(tmp_path):
    folder = Folder(tmp_path, sweeps={"a": GRID})
    assert "g = 4: the solver crashed" in folder.run(*DATASETS_ONLY, spawn=True, crash=4, status=1)
    assert unsolved(GRID, folder.results) == 1


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_to_the_run_alone_stops_its_jobs_and_keeps_their_cells(stop, tmp_path):
    folder = Folder(tmp_path, sweeps={"a": GRID})
    with folder.running(wait=4, save_after=1000) as process:
        worker = int(folder.waiting_job(process)[0])
        process.send_signal(stop)
        output = process.communicate(timeout=60)[0]  # the output ends when all its writers have
        eventually(lambda: not is_alive(worker))
    assert process.returncode == (-stop if stop == signal.SIGKILL else 128 + stop)
    assert "failed" not in output
    assert "Traceback" not in output
    assert unsolved(GRID, folder.results) == 2


def test_workers_end_when_a_script_is_killed(tmp_path):
    script = (
        "import nhsync, os, time\n"
        "def slow(model, initial):\n"
        "    print(os.getpid(), flush=True)\n"
        "    time.sleep(600)\n"
        "nhsync.sweep(g=[1, 2], measure=slow, cores=2)\n"
    )
    (tmp_path / "script.py").write_text(script)
    with subprocess.Popen([sys.executable, tmp_path / "script.py"], stdout=subprocess.PIPE) as run:
        worker = int(run.stdout.readline()[:10].split()[0])
        run.kill()
    eventually(lambda: not is_alive(worker))
