"""Put on PYTHONPATH, this logs every result that a solver job solves, and injects faults.

TEST_FAULTS is JSON: "calls" names the log, "delay" slows each stack, and "fail", "crash" and "wait"
each give the g at which that happens ("wait" also a list of them). A waiting job goes on once the
file "<calls>.go" exists. "save_after" replaces the seconds between saves, and "spawn" makes jobs
start their workers as on macOS.
"""

import json
import multiprocessing
import os
import signal
import sys
import time
from pathlib import Path


def _inject(faults):
    import numpy as np

    from nhsync.errors import SolverError
    from nhsync.run import saver, work
    from nhsync.store import blocks

    solve = work.WorkSolver.solve
    calls = Path(faults["calls"])
    saver.UNSAVED_SECONDS = faults.get("save_after", saver.UNSAVED_SECONDS)
    saver._UNSAVED_SHARE *= "save_after" not in faults
    if faults.get("save_after") == 0:
        blocks.CHECKPOINT_SECONDS, blocks._CHECKPOINT_SHARE = 0, 1e9
    if "wait" in faults or "delay" in faults:  # as cells do that are truly slow
        work.STACK_CELLS = 1
    if faults.get("spawn"):
        multiprocessing.set_start_method("spawn")

    def faulty(solver, given):
        measure, parameters = given.recipe.measure, given.rows[:, :11]
        g = parameters[:, 2]
        if np.isin(g, faults.get("wait", [])).any():
            with calls.with_suffix(".waiting").open("a") as file:
                file.write(f"{os.getpid()} {os.environ.get('SLURM_JOB_ID', '')}\n")
            deadline = time.monotonic() + 300
            while not calls.with_suffix(".go").exists() and time.monotonic() < deadline:
                time.sleep(0.02)
        if faults.get("fail") in g.tolist():
            raise SolverError("the injected fault")
        if faults.get("crash") in g.tolist():
            os.kill(os.getpid(), signal.SIGSEGV)
        time.sleep(faults.get("delay", 0))
        outcome = solve(solver, given)
        threads = os.environ.get("OPENBLAS_NUM_THREADS")
        heavy = [name for name in ("matplotlib", "xarray", "pandas") if name in sys.modules]
        with calls.open("a") as file:
            rows = ([measure, row, threads, heavy] for row in parameters.tolist())
            file.write("".join(json.dumps(row) + "\n" for row in rows))
        return outcome

    work.WorkSolver.solve = faulty


_IS_SOLVER = any(word.endswith("solve.py") or "run.workers" in word for word in sys.orig_argv)
if "TEST_FAULTS" in os.environ and _IS_SOLVER:
    _inject(json.loads(os.environ["TEST_FAULTS"]))
