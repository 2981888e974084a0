"""Faults lose no finished work, and the same command finishes the rest."""

import os
import resource
import signal

import pytest
from support.workflow import DATASETS_ONLY, SNAKEMAKE, Folder, assert_same_bits, finished

import nhsync
from nhsync.config.sweep.spec import parse_sweep
from nhsync.store.coverage import survey
from nhsync.store.files import Store

GRID = {"measure": [], "g": [1, 2, 3, 4, 5]}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path, sweeps={"a": GRID})


def couplings(folder):
    return [call.cell.g for call in folder.solved()]


def test_a_killed_run_resumes_though_it_left_its_lock(folder):
    command = (*SNAKEMAKE, "--cores", "1", "datasets", "--configfile", "c.yaml")
    with folder.running(command=command, wait=4, save_after=0) as process:
        folder.waiting_job(process)
    assert (folder.results / "work" / "holder").exists()
    assert couplings(folder) == [1, 2, 3]
    assert folder.status().splitlines()[1].split()[:5] == ["a", "5", "3", "2", "0"]
    folder.call(*command)
    assert couplings(folder) == [4, 5]
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**GRID))


@pytest.mark.parametrize(("stop", "save_after"), [(signal.SIGKILL, 0), (signal.SIGTERM, 1000)])
def test_a_retried_job_goes_on_where_it_was_stopped(folder, stop, save_after):
    options = (*DATASETS_ONLY, "--retries", "1")
    with folder.running(*options, wait=4, save_after=save_after) as process:
        os.kill(int(folder.waiting_job(process)[0]), stop)
        folder.waiting_job(process, count=2)
        folder.release()
        finished(process)
    assert couplings(folder) == [1, 2, 3, 4, 5]
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**GRID))


def test_ctrl_c_keeps_every_finished_cell(folder):
    with folder.running(wait=4, save_after=1000) as process:
        folder.waiting_job(process)
        os.killpg(process.pid, signal.SIGINT)
        assert "failed" not in finished(process, status=130)
    assert survey(parse_sweep(GRID), Store(folder.results / "store")).unsolved == 2


def test_a_second_run_and_an_edit_leave_a_live_run_alone(folder):
    folder.write(sweeps={"a": GRID | {"cells_per_job": 3}})
    with folder.running("--cores", "1", *DATASETS_ONLY, wait=1) as process:
        folder.waiting_job(process)
        folder.write(sweeps={"a": GRID | {"g": [6, 7], "tolerance": 0.1}})
        assert "another run is using results" in folder.run(status=1)
        assert (folder.results / "work" / "holder").exists()
        folder.release()
        finished(process)
    assert sorted(couplings(folder)) == [1, 2, 3, 4, 5]
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**GRID))


def test_a_solver_edited_while_jobs_wait_stores_nothing_under_the_old_name(folder):
    package = folder.use_own_source()
    folder.write(sweeps={"a": GRID | {"cells_per_job": 3}})
    with folder.running("--cores", "1", *DATASETS_ONLY, wait=1) as process:
        folder.waiting_job(process)
        before = {path.name for path in folder.results.glob("store/*/*/*")}
        with (package / "measures" / "theory.py").open("a") as file:
            file.write("\nEDITED = 1\n")
        folder.release()
        assert "has changed since this run was planned" in finished(process, status=1)
    assert {path.name for path in folder.results.glob("store/*/*/*")} == before


def test_failed_cells_are_named_and_spare_all_others(folder):
    folder.write(sweeps={"a": GRID, "b": GRID | {"g": [8, 9]}})
    output = folder.run(*DATASETS_ONLY, fail=2, crash=4, save_after=0, status=1)
    assert "theory failed at g = 2: the injected fault" in output
    assert "theory failed at g = 4: the solver crashed" in output
    assert "gather failed; see results/logs/gather/a.log" in output
    # The crash takes with it the cells of its stack that were solved already.
    assert set(couplings(folder)) == {1, 3, 5, 8, 9}
    assert folder.outputs().keys() == {"datasets/b.nc"}
    status = folder.status()
    assert status.splitlines()[1].split()[:5] == ["a", "5", "3", "0", "2"]
    assert "the injected fault" in status

    assert "(2 failed before)" in folder.run("--partial", *DATASETS_ONLY, fail=2, status=1)
    assert couplings(folder) == [4]
    assert folder.dataset("a").missing.values.tolist() == [0, 1, 0, 0, 0]

    folder.run(*DATASETS_ONLY)
    assert couplings(folder) == [2]
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**GRID))


@pytest.mark.slow
def test_damaged_files_and_a_full_disk(folder):
    folder.run(*DATASETS_ONLY)
    whole = folder.outputs()
    (stored,) = folder.results.glob("store/*/*/*")
    stored.write_bytes(stored.read_bytes()[:-9])
    folder.solved()

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(whole["datasets/a.nc"]) // 2,) * 2)

    output = folder.run(*DATASETS_ONLY, limit=small_disk, status=1)
    assert f"{stored.name} is damaged" in output
    assert couplings(folder) == [1, 2, 3, 4, 5]
    assert "cannot write results/datasets/a.nc" in output
    assert "free some space" in output
    assert folder.outputs() == whole

    (folder.results / "datasets" / "a.nc").write_bytes(b"altered")
    folder.run(*DATASETS_ONLY)
    assert couplings(folder) == []
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**GRID))
