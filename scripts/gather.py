"""Write one sweep's dataset from the store."""

from nhsync.run.jobs.gather import gather_sweep
from nhsync.run.script import run_script

if __name__ == "__main__":
    run_script(gather_sweep)
