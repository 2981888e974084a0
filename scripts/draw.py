"""Draw one figure from its datasets."""

from nhsync.workflow.jobs.draw import draw_figure
from nhsync.workflow.script import run_script

if __name__ == "__main__":
    run_script(draw_figure)
