"""Draw one figure from its datasets."""

from nhsync.run.jobs.draw import draw_figure
from nhsync.run.script import run_script

if __name__ == "__main__":
    run_script(draw_figure)
