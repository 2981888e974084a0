"""The shipped profile against a real one-node Slurm cluster, which needs root to start."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import xarray as xr
from support import searches, traces
from support.networks import LINKS, NETWORK_SWEEPS, assert_solved_as_in_process
from support.workflow import NHSYNC, SNAKEMAKE, Folder, assert_same_bits, finished

import nhsync
from nhsync.config.load import load_config
from nhsync.run.bundle import BUNDLE

pytestmark = pytest.mark.slurm

GRID = {"n_modes": 3, "realisations": 4, "g": [1, 2, 3, 4, 5, 6], "sigma": [0, 0.1]}
LIGHT = {"measure": [], "g": [1, 2, 3]}
QUICK = ("--seconds-between-status-checks", "1")
ON_SLURM = ("--", "datasets", "--profile", "slurm", *QUICK)


class Cluster:
    def __init__(self, folder):
        self.conf = Path(folder, "slurm.conf")
        self.environment = {"SLURM_CONF": str(self.conf), "PATH": f"{folder}/bin:/usr/bin:/bin"}
        self.first = 0

    def __call__(self, *command):
        return subprocess.check_output(command, env=self.environment, text=True).strip()

    def folder(self, path, **config):
        """From here on, `jobs` lists only new ones."""
        self.first = 1 + max(map(int, self.jobs()), default=self.first - 1)
        folder = Folder(path, **config)
        folder.environment = self.environment
        return folder

    def jobs(self):
        """The state, memory and time of each."""
        table = self("squeue", "--states=all", "--noheader", "--sort=i", "--format=%i %T %m %l")
        rows = map(str.split, table.splitlines())
        return {job: fields for job, *fields in rows if int(job) >= self.first}

    def states(self):
        """Once all have ended."""
        until(lambda: not self("squeue", "--noheader"))
        return [state for state, *_ in self.jobs().values()]

    @contextmanager
    def configured(self, line):
        usual = self.conf.read_text()
        try:
            self.conf.write_text(f"{usual}{line}\n")
            self("scontrol", "reconfigure")
            yield
        finally:
            self.conf.write_text(usual)
            self("scontrol", "reconfigure")

    @contextmanager
    def limited(self, limit, value):
        """By the accounting database, as sites set limits on their users."""
        self("sacctmgr", "-i", "modify", "qos", "normal", "set", f"{limit}={value}")
        try:
            yield
        finally:
            self("sacctmgr", "-i", "modify", "qos", "normal", "set", f"{limit}=-1")


def until(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


@pytest.fixture(scope="module")
def slurm():
    script = Path(__file__).parent.parent / "support" / "local-slurm"
    folder = tempfile.mkdtemp(prefix="slurm", dir="/tmp")  # short, since it holds sockets
    try:
        subprocess.run(
            [script, "up", folder], env={"LOCAL_SLURM_CPUS": "1"} | os.environ, check=True
        )
        yield Cluster(folder)
    finally:
        subprocess.run([script, "down", folder], check=False)
        shutil.rmtree(folder, ignore_errors=True)


def couplings(folder):
    return [call.cell.g for call in folder.solved()]


def test_a_cancelled_job_is_retried_within_max_time_while_the_config_is_edited(slurm, tmp_path):
    sweeps = {"a": GRID | {"cells_per_job": 6}}
    folder = slurm.folder(tmp_path / "Bob's größe $(touch x) 1%j", seed=7, sweeps=sweeps)
    options = ("--profile", "slurm", *QUICK, "--default-resources", "slurm_partition=short")
    with folder.running("--", *options, wait=2, save_after=1000) as process:
        cancelled = folder.waiting_job(process)[1]
        (folder.path / "c.yaml").write_text("sweeps: {half typed")
        slurm("scancel", cancelled)
        retried = folder.waiting_job(process, count=2)[1]
        folder.release()
        assert "the partition allows 15 min" in finished(process)

    assert_same_bits(folder.dataset("a"), nhsync.sweep(**GRID, seed=7))
    assert "figures/a_overview.pdf" in folder.outputs()
    assert not (folder.path / "x").exists()
    solved = [(call.measure, call.cell) for call in folder.solved()]
    assert len(solved) == len(set(solved)) == 6 + 12 + 12
    assert sorted(slurm.states()) == ["CANCELLED", "COMPLETED", "COMPLETED"]
    (_, memory, first), (_, doubled, second) = (slurm.jobs()[job] for job in (cancelled, retried))
    assert (int(doubled[:-1]), first, second) == (2 * int(memory[:-1]), "11:00", "15:00")


@pytest.mark.slow
def test_a_fit_feeds_the_jobs_of_the_same_run(slurm, tmp_path):
    keys = {"n_modes": 1, "omega": "omega0", "gamma": "gamma0", "g": "100 kHz"}
    sweep = keys | {"points": {"fit": "device", "draws": 4}, "cells_per_job": 2}
    folder = slurm.folder(tmp_path, fits={"device": {"data": "a.s1p"}}, sweeps={"odds": sweep})
    (folder.path / "a.s1p").write_text(traces.touchstone(traces.measured(1 - traces.line() / 2)))
    folder.run(*ON_SLURM)
    assert set(slurm.states()) == {"COMPLETED"}
    points = {"fit": folder.dataset("device"), "draws": 4}
    assert_same_bits(folder.dataset("odds"), nhsync.sweep(points=points, **keys))


@pytest.mark.slow
def test_networks_are_solved_by_jobs(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps=NETWORK_SWEEPS)
    (folder.path / "my links.csv").write_text(LINKS)
    folder.run(*ON_SLURM)
    assert set(slurm.states()) == {"COMPLETED"}
    assert_solved_as_in_process(folder)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_search_takes_waves_of_jobs_that_share_a_slow_cell(slurm, tmp_path):
    (tmp_path / "mine.py").write_text(searches.SLOW.replace("0.02", "0.5"))
    folder = slurm.folder(tmp_path, plugins=["mine.py"], sweeps=searches.SWEEPS)
    assert re.search("precise: the search asks for 2 results in [4-9] jobs", folder.run(*ON_SLURM))
    assert set(slurm.states()) == {"COMPLETED"}
    searches.assert_found_as_in_process(folder)


def test_a_preempted_job_goes_on_and_spends_no_retry(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT})
    with folder.running(*ON_SLURM, "--retries", "0", wait=2, save_after=1000) as process:
        folder.waiting_job(process)
        slurm("sbatch", "--partition=urgent", "--output=/dev/null", "--wrap=true")
        folder.waiting_job(process, count=2)
        folder.release()
        assert "was preempted" in finished(process)
    assert slurm.states() == ["PREEMPTED", "COMPLETED", "COMPLETED"]
    assert couplings(folder) == [1, 2, 3]


@pytest.mark.slow
def test_jobs_wait_for_room_under_a_limit_on_submitted_jobs(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT | {"cells_per_job": 2}})
    with slurm.limited("MaxSubmitJobsPerUser", 1):
        output = folder.run(*ON_SLURM, "--retries", "0", "--nhsync-slurm-patience", "5")
    assert "QOSMaxSubmitJobPerUserLimit" in output
    assert slurm.states() == ["COMPLETED"] * 2


def test_a_refusal_by_the_scheduler_is_shown(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT})
    output = folder.run(*ON_SLURM, "--slurm-qos", "nothing", "--slurm-requeue", status=1)
    assert "Invalid qos specification" in output
    assert "--slurm-requeue has no effect" in output
    output = folder.run(*ON_SLURM, "--default-resources", "slurm_partition=nowhere", status=1)
    assert "invalid partition specified: nowhere" in output


def test_a_job_that_can_never_start_is_cancelled_and_the_remedy_works(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT})
    with slurm.limited("MaxWall", 5):
        output = folder.run(*ON_SLURM, "--retries", "0", status=1)
        assert "can never start: QOSMaxWallDurationPerJobLimit" in output
        folder.run(*ON_SLURM, "--set-resources", "solve:runtime=5")
    assert slurm.states() == ["CANCELLED", "COMPLETED"]


@pytest.mark.slow
def test_jobs_that_slurm_forgets_before_the_run_looks(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT | {"cells_per_job": 2}})
    options = (*ON_SLURM, "--latency-wait", "2", "--jobs", "2")
    with slurm.configured("MinJobAge=2"), folder.running(*options, wait=3) as process:
        number = folder.waiting_job(process)[1]
        process.send_signal(signal.SIGSTOP)
        slurm("scancel", number)
        until(lambda: not slurm.jobs())
        folder.release()
        process.send_signal(signal.SIGCONT)
        finished(process)
    assert sorted(couplings(folder)) == [1, 2, 3]
    assert "Slurm has forgotten" in next(folder.path.glob(".snakemake/log/*")).read_text()


@pytest.mark.slow
def test_a_job_that_runs_out_of_time_keeps_its_cells(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT})
    options = (*ON_SLURM, "--set-resources", "solve:runtime=1")
    with folder.running(*options, wait=3, save_after=1000) as process:
        folder.waiting_job(process, count=2)
        folder.release()
        finished(process)
    assert slurm.states() == ["TIMEOUT", "COMPLETED"]
    assert couplings(folder) == [1, 2, 3]


@pytest.mark.slow
def test_a_failed_node_costs_a_retry_and_a_closed_partition_is_named(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT})
    with folder.running(*ON_SLURM, wait=2) as process:
        folder.waiting_job(process)
        slurm("scontrol", "update", "PartitionName=main", "State=DOWN")
        slurm("scontrol", "update", "NodeName=localhost", "State=DOWN", "Reason=test")
        next(line for line in process.stdout if "a job waiting: PartitionDown" in line)
        folder.release()
        slurm("scontrol", "update", "NodeName=localhost", "State=IDLE")
        slurm("scontrol", "update", "PartitionName=main", "State=UP")
        finished(process)
    assert slurm.states() == ["NODE_FAIL", "COMPLETED"]


@pytest.mark.slow
def test_a_queue_that_never_has_room_ends_the_run(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT})
    with slurm.limited("MaxSubmitJobsPerUser", 0):
        output = folder.run(*ON_SLURM, "--nhsync-slurm-patience", "1", status=1)
    assert "Slurm refuses it: sbatch: error: QOSMaxSubmitJobPerUserLimit" in output


@pytest.mark.slow
def test_ctrl_c_cancels_every_job(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT | {"cells_per_job": 1}})
    with folder.running(*ON_SLURM, wait=[1, 2, 3]) as process:
        folder.waiting_job(process)
        os.killpg(process.pid, signal.SIGINT)
        finished(process, status=130)
    assert slurm.states() == ["CANCELLED"] * 3


@pytest.mark.slow
def test_the_jobs_of_a_killed_run_still_store_their_cells(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT | {"cells_per_job": 2}})
    with folder.running(*ON_SLURM, wait=[1, 3]) as process:
        folder.waiting_job(process)
    folder.release()
    slurm.states()
    assert "3 reused" in folder.run(*ON_SLURM)
    assert sorted(couplings(folder)) == [1, 2, 3]


@pytest.mark.slow
def test_a_run_within_a_job_with_an_account_and_options_for_sbatch(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT})
    resources = ("--default-resources", "slurm_account=root", "slurm_partition=shared")
    resources += ("slurm_extra='--comment=mine'",)
    profile = ("--profile", str(BUNDLE / "workflow/profiles/slurm"))
    command = (*SNAKEMAKE, "datasets", *profile, *QUICK, *resources, "--configfile", "c.yaml")
    with slurm.configured("PartitionName=shared Nodes=localhost OverSubscribe=FORCE:2"):
        folder.call("salloc", "--partition=shared", "--mem=100", *command)
    assert couplings(folder) == [1, 2, 3]
    assert "root mine" in slurm("squeue", "--states=all", "--format=%a %k")


@pytest.mark.slow
def test_the_steps_of_the_manual_with_a_profile_of_ones_own_in_another_folder(slurm, tmp_path):
    folder = slurm.folder(tmp_path)
    folder.call(NHSYNC, "init", "c.yaml")
    shutil.copytree(BUNDLE / "workflow/profiles/slurm", tmp_path / "slurm")
    with (tmp_path / "slurm/config.yaml").open("a") as profile:
        profile.write("default-resources: {slurm_qos: normal, constraint: fast}\n")
    assert "rule solve:" in folder.run("--", "--profile", "slurm", "--dry-run")
    assert not slurm.jobs()
    slurm("scontrol", "update", "NodeName=localhost", "AvailableFeatures=fast")
    options = ("--", "--profile", "slurm", *QUICK, "--jobs", "200", "--directory", "there")
    assert f"in {tmp_path}/there/results/figures" in folder.run(*options)
    assert set(slurm.states()) == {"COMPLETED"}
    assert "normal fast" in slurm("squeue", "--states=all", "--format=%q %f")
    folder.path = tmp_path / "there"
    assert "up to date" in folder.call(NHSYNC, "status", "../c.yaml")


@pytest.mark.slow
def test_a_job_that_runs_out_of_memory_is_named_and_the_remedy_works(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT})
    little = (*ON_SLURM, "--retries", "0", "--set-resources", "solve:mem_mb=20")
    with slurm.configured("JobAcctGatherParams=OverMemoryKill\nJobAcctGatherFrequency=1"):
        output = folder.run(*little, wait=2, status=1)
        (log,) = tmp_path.glob(".snakemake/slurm_logs/*")
        assert "memory limit" in log.read_text()
        assert log.name in output
        folder.run(*ON_SLURM, "--set-resources", "solve:mem_mb=8000")
    assert list(slurm.jobs().values())[-1][1] == "8000M"
    assert sorted(set(couplings(folder))) == [1, 2, 3]


@pytest.mark.slow
def test_a_run_outlasts_a_controller_that_does_not_answer(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT})
    controller = int((slurm.conf.parent / "run/slurmctld.pid").read_text().split()[0])
    with folder.running(*ON_SLURM, "--retries", "0", "--latency-wait", "2", wait=2) as process:
        folder.waiting_job(process)
        os.kill(controller, signal.SIGSTOP)
        try:
            next(line for line in process.stdout if "squeue fails" in line)
        finally:
            os.kill(controller, signal.SIGCONT)
        folder.release()
        finished(process)
    assert slurm.states() == ["COMPLETED"]


@pytest.mark.slow
def test_snakemakes_own_slurm_executor_still_works(slurm, tmp_path):
    folder = slurm.folder(tmp_path, sweeps={"a": LIGHT})
    polling = ("--slurm-init-seconds-before-status-checks", "1", "--slurm-status-command", "squeue")
    folder.run("--", "datasets", "--executor", "slurm", "--jobs", "1", *QUICK, *polling)
    assert couplings(folder) == [1, 2, 3]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["skin_effect", "edge_mode", "exceptional_point", "small_world"])
def test_the_examples_of_networks(slurm, tmp_path, name):
    config, folder = BUNDLE / "examples" / f"{name}.yaml", slurm.folder(tmp_path)
    folder.call(NHSYNC, "run", config, *ON_SLURM)
    assert set(slurm.states()) == {"COMPLETED"}
    project = load_config(config)
    folder.results = tmp_path / project.results
    for key, sweep in project.sweeps.items():
        expected = nhsync.sweep(**sweep.as_config(), plugins=project.plugins.listed)
        xr.testing.assert_equal(folder.dataset(key), expected)
