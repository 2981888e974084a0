"""Judge the paper's claims against the datasets."""

from nhsync.workflow.jobs.claims import judge_claims
from nhsync.workflow.script import run_script

if __name__ == "__main__":
    run_script(judge_claims)
