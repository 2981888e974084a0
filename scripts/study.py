"""Compute one study's dataset."""

from nhsync.run.jobs.study import compute_study
from nhsync.run.script import run_script

if __name__ == "__main__":
    run_script(compute_study)
