"""What version 0.1.0 really wrote, in tests/releases/0.1.0, goes on working."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support.archives import command, files_of
from support.workflow import DATASETS_ONLY, NHSYNC, Folder

import nhsync
from nhsync.config.load import load_config
from nhsync.datasets.gather import gather
from nhsync.revisions.corrections import CORRECTIONS
from nhsync.store.coverage import survey
from nhsync.store.files import Store
from nhsync.store.parts import measures_of

RELEASE = Path(__file__).parents[1] / "releases" / "0.1.0"
UNCORRECTED = ["sync_time", "long_time"]
SWEEPS = load_config(RELEASE / "config.yaml").sweeps


@pytest.fixture(scope="module")
def restored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    assert "differs" not in command(folder, "restore", RELEASE / "archive.zip", ".")
    return folder


def old_dataset(restored, name):
    return xr.load_dataset(restored / f"results/datasets/{name}.nc")


@pytest.mark.parametrize("name", SWEEPS)
@pytest.mark.parametrize("python", ["3.11", "3.15"])
def test_its_store_is_reused_cell_for_cell_but_for_corrections(restored, python, name):
    store, old = Store(RELEASE / f"store-python{python}"), old_dataset(restored, name)
    coverage = survey(SWEEPS[name], store)
    unsolved = coverage.cells(coverage.lacking)
    assert coverage.reasons(store, unsolved).keys() <= {"corrected"}
    new = gather(SWEEPS[name], store)
    for measure in measures_of(SWEEPS[name]):
        lacking = {
            part: flags for part, flags in coverage.lacking.items() if part.measure is measure
        }
        kept = ~coverage.cells(lacking)
        # Paths start from uniform phases, and every table's stability was that of its mean.
        assert (
            kept.any() or (measure.name, name) == ("theory", "chip") or measure.name == "dynamics"
        )
        assert kept.all() or measure.name != "sync_time"
        for key in (variable.name for variable in measure.variables):
            np.testing.assert_allclose(new[key].values[kept], old[key].values[kept], 1e-8, 1e-11)


@pytest.mark.parametrize("name", SWEEPS)
def test_the_same_seed_gives_the_same_values_but_for_corrections(restored, name):
    old = old_dataset(restored, name)
    new = nhsync.sweep(**json.loads(old.attrs["config"]))
    coverage = survey(SWEEPS[name], Store(RELEASE / "store-python3.11"))
    assert old.attrs.keys() - {"git_commit", "git_dirty"} <= new.attrs.keys()
    for key, variable in old.data_vars.items():
        kept = np.ones(SWEEPS[name].shape, bool)
        for correction in CORRECTIONS:
            if correction.covers(key):
                kept &= ~coverage.cells(coverage.corrected.get(correction, {}))
        assert (new[key].dims, new[key].dtype) == (variable.dims, variable.dtype)
        np.testing.assert_allclose(
            new[key].values[kept], variable.values[kept], 1e-8, 1e-11, err_msg=key
        )


def test_its_results_folder_solves_no_cell_but_corrected_ones(restored, tmp_path):
    keys = json.loads(old_dataset(restored, "quiet").config)
    folder = Folder(tmp_path, seed=7, sweeps={"quiet": keys | {"measure": UNCORRECTED}})
    shutil.copytree(restored / "results", folder.results, ignore=shutil.ignore_patterns("store"))
    shutil.copytree(RELEASE / "store-python3.11", folder.results / "store")
    assert "quiet: 6 cells, 6 reused, 0 to solve" in folder.run(*DATASETS_ONLY)
    assert folder.solved() == []

    output = Folder(tmp_path, seed=7, sweeps={"quiet": keys}).run(*DATASETS_ONLY)
    assert "Corrected, in 6 cells of quiet: phase_mean_t_sem, phase_variance_t_sem" in output
    assert {call.measure for call in folder.solved()} == {"dynamics"}


def test_its_archive_verifies(tmp_path):
    output = command(tmp_path, "verify", RELEASE / "archive.zip", "--recompute", 100)
    assert "Solved 32 cells again" in output
    assert "differs" not in output


def test_its_archive_is_extended(restored, tmp_path):
    folder = Folder(shutil.copytree(restored, tmp_path / "work"))
    config = (folder.path / "config.yaml").read_text()
    (folder.path / "config.yaml").write_text(config.replace("[0, 1, pi/2]", "[0, 0.5, 1, pi/2]"))
    output = folder.call(NHSYNC, "run", "--", "results/datasets/quiet.nc")
    assert "quiet: 8 cells, 0 reused, 8 to solve (6 corrected, 2 new)" in output
    assert {call.cell.theta for call in folder.solved() if call.measure in UNCORRECTED} == {0.5}


def test_its_shipped_config_loads(tmp_path):
    (tmp_path / "c.yaml").write_bytes(files_of(RELEASE / "archive.zip")["data/source/config.yaml"])
    project = load_config(tmp_path / "c.yaml")
    assert (len(project.sweeps), len(project.studies), len(project.figures)) == (13, 6, 31)


def test_a_model_takes_its_arguments_in_their_first_order():
    model = nhsync.Model(2, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, [1, 2], [3, 4], [5, 6])
    assert (model.n_modes, model.theta, model.g, model.omega, model.omega0) == (
        2,
        0.1,
        0.2,
        0.3,
        0.4,
    )
    assert (model.gamma, model.gamma0, model.eta, model.drive_frequency) == (0.5, 0.6, 0.7, 0.8)
    assert np.ravel([model.offsets, model.gammas, model.couplings]).tolist() == [1, 2, 3, 4, 5, 6]
