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
from nhsync.measures.caveats import CODES
from nhsync.store.coverage import survey
from nhsync.store.files import Store

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RELEASE = Path(__file__).parents[1] / "releases" / "0.2"
SWEEPS = load_config(RELEASE / "config.yaml").sweeps
SOLVED_AGAIN = {"chip": {"theory", "sync_time", "long_time", "spectrum"}, "own": {"spectral_width"}}
"""The corrections cover clean networks of the user's own links, and so any measure of their own."""


def differences(output):
    return [line for line in output.splitlines() if "differs" in line]


@pytest.fixture(scope="module")
def restored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    (line,) = differences(command(folder, "restore", RELEASE / "archive.zip", "."))
    assert line.endswith("for spectral_width.")
    return folder


def old_dataset(restored, name):
    return xr.load_dataset(restored / f"results/datasets/{name}.nc")


def with_rare_draws_flagged(old, new):
    """Since 0.2, a rate that few draws set is flagged, which outranks `few_samples`."""
    names = {"growth_rate_caveat", "spectral_gap_caveat"} & old.keys()
    rare = {name: (new[name] == CODES["heavy_tail"]) & (new.sigma > 0) for name in names}
    return old.assign({name: old[name].where(~rare[name], new[name]) for name in names})


@pytest.mark.parametrize("name", SWEEPS)
def test_its_store_is_reused_but_for_the_corrected_cells(restored, name):
    store, old = Store(RELEASE / "store"), old_dataset(restored, name)
    lacking = survey(SWEEPS[name], store).lacking
    for part, missing in lacking.items():
        assert (missing == (part.measure.name in SOLVED_AGAIN.get(name, ()))).all()
    if name not in SOLVED_AGAIN:
        new = gather(SWEEPS[name], store)[list(old.data_vars)]
        xr.testing.assert_equal(new, with_rare_draws_flagged(old, new))


@pytest.mark.parametrize("name", SWEEPS)
def test_new_cells_agree_with_it_to_rounding(restored, name):
    old = old_dataset(restored, name)
    keys = json.loads(old.attrs["config"])
    if own := SWEEPS[name].own:
        keys["measure"] = [measure.function for measure in own]
    new = nhsync.sweep(**keys)
    assert old.attrs.keys() - {"git_commit", "git_dirty"} <= new.attrs.keys()
    for key, variable in with_rare_draws_flagged(old, new).data_vars.items():
        assert (new[key].dims, new[key].dtype) == (variable.dims, variable.dtype)
        np.testing.assert_allclose(new[key], variable, 1e-8, 1e-11, err_msg=key)


def test_its_archive_verifies(tmp_path):
    output = command(tmp_path, "verify", RELEASE / "archive.zip", "--recompute", 7)
    assert "Solved 7 cells again" in output
    (line,) = differences(output)
    assert line.endswith("for spectral_width")


def test_its_archive_is_extended(restored, tmp_path):
    folder = Folder(shutil.copytree(restored, tmp_path / "work"))
    config = (folder.path / "config.yaml").read_text()
    (folder.path / "config.yaml").write_text(config.replace("[0, 0.01, 1]", "[0, 0.01, 0.5, 1]"))
    output = folder.call(NHSYNC, "run", "--trust-plugins", *DATASETS_ONLY)
    assert "star: 16 cells, 12 reused, 4 to solve (4 new)" in output
    assert "chip: 2 cells, 0 reused, 2 to solve (2 corrected)" in output
    solved = {(call.measure, call.cell.sigma) for call in folder.solved()}
    corrected = {measure for measure, sigma in solved if sigma != 0.5}
    assert corrected - SOLVED_AGAIN["own"] == SOLVED_AGAIN["chip"]
