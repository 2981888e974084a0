"""Solve one job's cells into the store."""

from nhsync.run.jobs.solve import solve_cells
from nhsync.run.script import run_script

if __name__ == "__main__":
    run_script(solve_cells)
