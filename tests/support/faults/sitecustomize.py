"""Put on PYTHONPATH, this logs every unit that a solver job solves, and injects faults.

TEST_FAULTS is JSON: "calls" names the log, "delay" slows each unit, and "fail", "crash" and "wait"
each give the g at which that happens ("wait" also a list of them). A waiting job goes on once the
file "<calls>.go" exists.
"""

import json
import os
import signal
import sys
import time
from pathlib import Path


def _inject(faults):
    import numpy as np

    from nhsync.errors import SolverError
    from nhsync.run import solver_job, solving

    solve_stack = solving.solve_stack
    calls = Path(faults["calls"])
    solver_job._UNSAVED_SECONDS = faults.get("save_after", solver_job._UNSAVED_SECONDS)
    solver_job._UNSAVED_SHARE *= "save_after" not in faults
    if "wait" in faults or "delay" in faults:  # as cells do that are truly slow
        solving._STACK_CELLS = 1

    def faulty(measure, parameters, settings):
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
        values = solve_stack(measure, parameters, settings)
        threads = os.environ.get("OPENBLAS_NUM_THREADS")
        heavy = [name for name in ("matplotlib", "xarray", "pandas") if name in sys.modules]
        with calls.open("a") as file:
            rows = ([measure.name, row, threads, heavy] for row in parameters.tolist())
            file.write("".join(json.dumps(row) + "\n" for row in rows))
        return values

    solving.solve_stack = faulty


if "TEST_FAULTS" in os.environ and any(word.endswith("solve.py") for word in sys.orig_argv):
    _inject(json.loads(os.environ["TEST_FAULTS"]))
