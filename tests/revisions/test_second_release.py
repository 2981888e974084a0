"""What version 0.2 really wrote, in tests/releases/0.2, goes on working."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support.archives import command
from support.workflow import DATASETS_ONLY, NHSYNC, Folder

import nhsync
from nhsync.config.load import load_config
from nhsync.datasets.gather import gather
from nhsync.store.coverage import survey
from nhsync.store.files import Store

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RELEASE = Path(__file__).parents[1] / "releases" / "0.2"
SWEEPS = load_config(RELEASE / "config.yaml").sweeps


@pytest.fixture(scope="module")
def restored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    assert "differs" not in command(folder, "restore", RELEASE / "archive.zip", ".")
    return folder


def old_dataset(restored, name):
    return xr.load_dataset(restored / f"results/datasets/{name}.nc")


@pytest.mark.parametrize("name", SWEEPS)
def test_every_cell_of_its_store_is_reused(restored, name):
    store = Store(RELEASE / "store")
    assert survey(SWEEPS[name], store).unsolved == 0
    xr.testing.assert_equal(gather(SWEEPS[name], store), old_dataset(restored, name))


@pytest.mark.parametrize("name", SWEEPS)
def test_new_cells_agree_with_it_to_rounding(restored, name):
    old = old_dataset(restored, name)
    keys = json.loads(old.attrs["config"])
    if own := SWEEPS[name].own:
        keys["measure"] = [measure.function for measure in own]
    new = nhsync.sweep(**keys)
    assert old.attrs.keys() - {"git_commit", "git_dirty"} <= new.attrs.keys()
    for key, variable in old.data_vars.items():
        assert (new[key].dims, new[key].dtype) == (variable.dims, variable.dtype)
        np.testing.assert_allclose(new[key], variable, 1e-8, 1e-11, err_msg=key)


def test_its_archive_verifies(tmp_path):
    output = command(tmp_path, "verify", RELEASE / "archive.zip", "--recompute", 7)
    assert "Solved 7 cells again" in output
    assert "differs" not in output


def test_its_archive_is_extended(restored, tmp_path):
    folder = Folder(shutil.copytree(restored, tmp_path / "work"))
    config = (folder.path / "config.yaml").read_text()
    (folder.path / "config.yaml").write_text(config.replace("[0, 0.01, 1]", "[0, 0.01, 0.5, 1]"))
    output = folder.call(NHSYNC, "run", *DATASETS_ONLY)
    assert "star: 16 cells, 12 reused, 4 to solve (4 new)" in output
    assert {call.cell.sigma for call in folder.solved()} == {0.5}
