"""Solve one batch of cells into the store."""

from nhsync.workflow.jobs.solve import solve_cells
from nhsync.workflow.script import run_script

if __name__ == "__main__":
    run_script(solve_cells)
