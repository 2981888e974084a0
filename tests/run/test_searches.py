"""A search is a sweep like any other: in a run, in `status`, after a kill and in an archive."""

import re
import shutil
import time

import numpy as np
import pytest
from support.searches import SLOW, SWEEPS, assert_found_as_in_process
from support.workflow import DATASETS_ONLY, NHSYNC, SNAKEMAKE, Folder, assert_same_bits, cf_errors

import nhsync
from nhsync.store.files import Store

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine.py").write_text(SLOW)
    archive = {"title": "Searches", "creators": [{"name": "The nhsync contributors"}]}
    archive["license"] = "CC-BY-4.0"
    return Folder(tmp_path, plugins=["mine.py"], sweeps=SWEEPS, archive=archive)


def test_a_run_takes_waves_and_its_archive_restores_the_answers(folder, tmp_path_factory):
    assert "precise: the search in 1 cell takes at least 3 s of CPU time, and at most 17 h" in (
        folder.status()
    )
    output = folder.run("--cores", "2")
    assert re.search("precise: the search asks for 2 results in [3-9] jobs", output), output
    assert "g has no crossing in 1 cell" in output
    assert_found_as_in_process(folder)
    assert not cf_errors(folder.results / "datasets" / "edge.nc")
    folder.call(NHSYNC, "prune", "c.yaml", "--yes")
    assert "is up to date" in folder.status()

    folder.call(NHSYNC, "archive", "c.yaml")
    archive, restored = folder.results / "archive.zip", Folder(tmp_path_factory.mktemp("restored"))
    assert "Solved 3 cells again" in folder.call(NHSYNC, "verify", archive, "--recompute", "4")
    folder.call(NHSYNC, "restore", archive, restored.path)
    assert "is up to date" in restored.call(NHSYNC, "status", "config.yaml")


@pytest.mark.slow
def test_plain_snakemake_takes_the_waves_too(folder):
    command = [*SNAKEMAKE, "datasets", "--configfile", "c.yaml", "--cores", "2"]
    assert "checkpoint" in folder.call(*command, "--dry-run")
    assert not folder.results.exists()
    folder.call(*command)
    assert_found_as_in_process(folder)
    assert "Nothing to be done" in folder.call(*command)


@pytest.mark.slow
def test_unanswered_cells_are_missing_from_a_partial_dataset(folder):
    folder.run(*DATASETS_ONLY)
    shutil.rmtree(folder.results / "datasets")
    wider = SWEEPS["edge"] | {"theta": [0, 1, 2, 3]}
    folder.write(sweeps={"edge": wider})
    folder.run("--no-solve", "--partial")
    dataset = folder.dataset("edge")
    assert dataset.missing.values.tolist() == [0, 0, 0, 1]
    assert np.isnan(dataset.g_caveat.values).tolist() == [False, False, False, True]


def stored_trials(folder):
    store = Store(folder.results / "store")
    files = (file for each in store.folders("long_time") for file in store.files_in(each))
    return sum(len(file.parameters) for file in files)


@pytest.mark.slow
def test_a_killed_search_goes_on_from_its_stored_trials(tmp_path):
    keys = {"n_modes": 100, "sigma": 0.05, "measure": "long_time", "realisations": 2000}
    keys["g"] = {"find": "z = 0.9", "between": [0, 1], "scan": 5}
    folder = Folder(tmp_path, sweeps={"a": keys})
    with folder.running(*DATASETS_ONLY, wait=0.125, save_after=0) as process:
        folder.waiting_job(process)
        deadline = time.monotonic() + 60
        while stored_trials(folder) < 5:
            assert time.monotonic() < deadline
            time.sleep(0.05)
    assert {call.cell.g for call in folder.solved()} == {0, 0.25, 0.5, 0.75, 1}
    folder.run(*DATASETS_ONLY)
    assert not {call.cell.g for call in folder.solved()} & {0, 0.25, 0.75, 1}
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**keys))
