"""Compute one study's dataset."""

from nhsync.workflow.jobs.study import compute_study
from nhsync.workflow.script import run_script

if __name__ == "__main__":
    run_script(compute_study)
