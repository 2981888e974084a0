"""Write one sweep's dataset from the store."""

from nhsync.workflow.jobs.gather import gather_sweep
from nhsync.workflow.script import run_script

if __name__ == "__main__":
    run_script(gather_sweep)
