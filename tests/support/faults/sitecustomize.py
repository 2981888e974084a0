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
    from nhsync.workflow import solver_job

    solve_unit = solver_job.solve_unit
    calls = Path(faults["calls"])
    solver_job._UNSAVED_SECONDS = faults.get("save_after", solver_job._UNSAVED_SECONDS)
    solver_job._UNSAVED_SHARE *= "save_after" not in faults

    def faulty(measure, parameters, settings):
        g = float(parameters[2])
        if np.isin(g, faults.get("wait", [])):
            with calls.with_suffix(".waiting").open("a") as file:
                file.write(f"{os.getpid()} {os.environ.get('SLURM_JOB_ID', '')}\n")
            deadline = time.monotonic() + 300
            while not calls.with_suffix(".go").exists() and time.monotonic() < deadline:
                time.sleep(0.02)
        if g == faults.get("fail"):
            raise SolverError("the injected fault")
        if g == faults.get("crash"):
            os.kill(os.getpid(), signal.SIGSEGV)
        time.sleep(faults.get("delay", 0))
        values = solve_unit(measure, parameters, settings)
        threads = os.environ.get("OPENBLAS_NUM_THREADS")
        heavy = [name for name in ("matplotlib", "xarray", "pandas") if name in sys.modules]
        with calls.open("a") as file:
            file.write(json.dumps([measure.name, parameters.tolist(), threads, heavy]) + "\n")
        return values

    solver_job.solve_unit = faulty


if "TEST_FAULTS" in os.environ and any(word.endswith("solve.py") for word in sys.orig_argv):
    _inject(json.loads(os.environ["TEST_FAULTS"]))
