"""What the executor makes of Slurm's answers. The commands are mocks, and so is the clock."""

import asyncio
from types import SimpleNamespace

import pytest

from nhsync.run import launch
from nhsync.run.bundle import BUNDLE
from snakemake_executor_plugin_nhsync_slurm import Executor, ExecutorSettings, executor

MOCK = """#!/bin/sh
echo "${0##*/} $*" >> calls
answer=${0##*/}
for word; do case $word in --clusters=*) answer=$answer.${word#*=};; esac; done
if [ -s "$answer.error" ]; then read -r line < "$answer.error"; echo "$line" >&2; exit 1; fi
if [ -e "$answer.out" ]; then while read -r line; do echo "$line"; done < "$answer.out"; fi
"""


class Driven(Executor):
    """The executor without Snakemake round it, and without the thread that looks at the queue."""

    tmpdir = "."

    def __init__(self, folder):
        self.folder, self.now, self.active, self.ends, self.warnings = folder, 0.0, [], [], []
        self.executor_settings = ExecutorSettings()
        self.logger = SimpleNamespace(warning=self.warnings.append)
        self.workflow = SimpleNamespace(execution_settings=SimpleNamespace(latency_wait=60))
        self.__post_init__()

    def format_job_exec(self, job):
        return "true"

    def report_job_submission(self, info):
        self.active.append(info)

    def report_job_success(self, info):
        self.ends.append("success")

    def report_job_error(self, info, msg, aux_logs):
        self.ends.append(msg)

    def answers(self, name, out="", error=""):
        """`squeue.other` is squeue with --clusters=other."""
        (self.folder / f"{name}.out").write_text(f"{out}\n")
        (self.folder / f"{name}.error").write_text(error and f"{error}\n")

    def start(self, jobid=1, **resources):
        job = SimpleNamespace(jobid=jobid, attempt=1, name="solve", threads=1, resources=resources)
        self.run_job(job)

    def after(self, *intervals):
        """Look at the queue after each interval, and return how the jobs have ended so far."""

        async def look():
            return [info async for info in self.check_active_jobs(self.active)]

        for seconds in intervals:
            self.now += seconds
            self.active = asyncio.run(look())
        return self.ends

    def calls(self, name):
        lines = (self.folder / "calls").read_text().splitlines()
        return [line.split()[1:] for line in lines if line.startswith(name)]


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    for name in ("sbatch", "squeue", "scancel", "sinfo"):
        (tmp_path / "bin" / name).write_text(MOCK)
        (tmp_path / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.chdir(tmp_path)
    driven = Driven(tmp_path)
    monkeypatch.setattr(executor, "time", SimpleNamespace(monotonic=lambda: driven.now))
    driven.answers("sbatch", "123")
    return driven


@pytest.mark.parametrize("reason", ["InvalidAccount", "PartitionNodeLimit", "BadConstraints"])
def test_a_suspect_reason_ends_a_job_only_if_it_lasts(slurm, reason):
    slurm.start()
    for shown in (reason, "Priority", reason):
        slurm.answers("squeue", f"123|PENDING|{shown}")
        assert slurm.after(15, 270) == []
    assert not slurm.calls("scancel")
    assert reason in slurm.after(30)[0]
    assert slurm.calls("scancel") == [["--quiet", "123"]]


def test_a_final_reason_ends_it_at_once_and_an_unknown_one_never(slurm):
    slurm.start()
    slurm.answers("squeue", "123|PENDING|SomethingNew")
    assert slurm.after(15, 9000) == []
    slurm.answers("squeue", "123|PENDING|QOSMaxWallDurationPerJobLimit")
    assert "can never start" in slurm.after(15)[0]


PASSING = [
    "Slurm backup controller in standby mode",
    "Zero Bytes were transmitted or received",
    "Required partition not available (inactive or drain)",
    "Something that no manual mentions",
]


@pytest.mark.parametrize("refusal", PASSING)
def test_a_refusal_that_passes_costs_no_retry(slurm, refusal):
    slurm.answers("sbatch", error=f"sbatch: error: Batch job submission failed: {refusal}")
    slurm.start()
    assert slurm.after(15, 270) == []
    assert refusal in slurm.warnings[0]
    slurm.answers("sbatch", "123")
    slurm.answers("squeue", "123|COMPLETED|None")
    assert slurm.after(15, 15) == ["success"]


def test_only_a_full_queue_is_waited_on_for_as_long_as_other_jobs_run(slurm):
    slurm.answers("squeue", "7|RUNNING|None")
    slurm.answers("sbatch", error="sbatch: error: QOSMaxSubmitJobPerUserLimit")
    slurm.start()
    assert slurm.after(15, 9000) == []
    slurm.answers("sbatch", error=PASSING[0])
    assert slurm.after(15) == []
    assert slurm.after(300) == [f"Slurm refuses it: {PASSING[0]}"]


def test_a_refusal_of_one_job_does_not_hold_up_the_next(slurm):
    slurm.answers("sbatch", error="Requested node configuration is not available")
    slurm.start(1)
    slurm.answers("sbatch", "123")
    slurm.start(2)
    assert [info.external_jobid for info in slurm.active] == [None, "123"]


@pytest.mark.parametrize(
    "refusal",
    [
        "Invalid account or account/partition combination specified",
        "invalid partition specified: nowhere",
        "Invalid qos specification",
        "unrecognized option '--x'",
    ],
)
def test_a_final_refusal_ends_the_attempt_at_once(slurm, refusal):
    slurm.answers("sbatch", error=refusal)
    slurm.start()
    assert slurm.ends == [f"Slurm refuses it: {refusal}"]


@pytest.mark.parametrize("succeeds", [True, False])
def test_a_revoked_job_runs_on_a_sibling_cluster(slurm, succeeds):
    slurm.start()
    slurm.answers("squeue", "123|REVOKED|None")
    assert slurm.after(15, 9000) == []
    slurm.answers("squeue")
    if succeeds:
        (slurm.folder / "1-1.done").touch()
    assert ("success" if succeeds else "ended unfinished") in slurm.after(15, 60)[0]
    assert len(slurm.calls("sbatch")) == 1


def test_a_job_is_followed_and_cancelled_on_its_own_cluster(slurm):
    slurm.answers("sbatch.other", "A notice\n123;other")
    slurm.answers("squeue.other", "CLUSTER: other\n123|RUNNING|None")
    slurm.answers("squeue", "123|FAILED|None\n124|RUNNING|None")
    slurm.start(1, slurm_extra="--clusters=other")
    slurm.answers("sbatch", "124")
    slurm.start(2)
    assert slurm.after(15, 9000) == []
    slurm.cancel_jobs([])
    assert slurm.calls("scancel") == [["--clusters=other", "--quiet", "123"], ["--quiet", "124"]]


@pytest.mark.parametrize("name", ["clusters", "cluster", "slurm_cluster"])
def test_the_resources_of_snakemakes_own_executor_are_passed_on(slurm, name):
    slurm.answers("sinfo", "main*|5:00")
    slurm.answers("sinfo.other", "CLUSTER: other\nmain*|1:00:00")
    slurm.start(qos="long", runtime=90, **{name: "other"})
    assert {"--qos=long", "--clusters=other", "--time=60"} <= set(slurm.calls("sbatch")[0])


def test_a_profile_of_ones_own_called_slurm_is_not_hidden_in_silence(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    shipped = ["--profile", str(BUNDLE / "workflow/profiles/slurm")]
    assert launch._with_shipped_profiles(["--profile=slurm"]) == shipped
    assert capsys.readouterr() == ("", "")
    (own := tmp_path / "snakemake/slurm").mkdir(parents=True)
    (own / "config.yaml").write_text("jobs: 3\n")
    assert launch._with_shipped_profiles(["--profile", "slurm"]) == shipped
    assert f"for your own, write --profile {own}" in "".join(capsys.readouterr())
    assert launch._with_shipped_profiles(["--profile", str(own)]) == ["--profile", str(own)]
