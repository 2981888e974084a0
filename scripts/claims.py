"""Judge the paper's claims against the datasets."""

from nhsync.run.jobs.claims import judge_claims
from nhsync.run.script import run_script

if __name__ == "__main__":
    run_script(judge_claims)
