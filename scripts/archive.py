"""Pack the results into one zip."""

from nhsync.archive.job import pack_results
from nhsync.run.script import run_script

if __name__ == "__main__":
    run_script(pack_results)
