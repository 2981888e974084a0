"""Results with an entry for each mode, followed or not, are archived, checked and restored."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support.archives import command, files_of, make_results, with_dataset, zip_of
from support.workflow import cf_errors

import nhsync
from nhsync.config.load import load_config

EXAMPLES = Path(__file__).parents[2] / "examples"
ARCHIVE = "archive: {title: Modes, creators: The nhsync contributors, license: CC0-1.0}\n"
CONFIG = f"""\
sweeps:
  rings:
    measure: [eigenmodes, profile]
    n_modes: [2, 3]
    axes: {{phi: {{from: 0.1, to: 2.6, count: 6}}}}
    follow: phi
    network: {{links: [[j, j + 1, 1, phi]], boundary: periodic}}
    omega: 5 GHz
    omega0: omega
    gamma: 100 kHz
    gamma0: gamma
    g: 20 kHz
    sigma: 10 Hz
    realisations: 2
{ARCHIVE}"""

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = make_results(tmp_path_factory.mktemp("modes"), CONFIG)
    command(home, "archive", "c.yaml", "--output", "a.zip")
    return home


@pytest.fixture(scope="module")
def dataset(home):
    return xr.load_dataset(home / "results/datasets/rings.nc")


def test_the_dataset_follows_cf_and_is_padded(home, dataset):
    assert cf_errors(home / "results/datasets/rings.nc") == []
    for name in ("site_share", "site_share_caveat", "centre", "branch_rank"):
        mode = dataset[dataset[name].dims[-1]]
        assert (dataset[name].isnull() == (mode > dataset.n_modes)).all()


@pytest.mark.parametrize(("dim", "name"), [("site", "site_share"), ("branch", "eigenmode_imag")])
def test_a_copy_has_a_row_for_each_mode_of_each_cell(home, dataset, dim, name):
    text = files_of(home / "a.zip")[f"data/csv/rings.{dim}.csv"].decode()
    rows = list(csv.DictReader(io.StringIO(text)))
    assert len(rows) == 6 * (3 + 4)
    for row in rows:
        place = {key: float(row[key]) for key in ("n_modes", "phi", dim)}
        assert float(row[name]) == dataset[name].sel(place)


def test_every_cell_is_recomputed_and_swapped_branches_are_found(home, dataset, tmp_path):
    assert (dataset.branch_rank > dataset.branch).any()
    assert "Solved 12 cells again" in command(home, "verify", "a.zip", "--recompute", 99)

    def swap(altered):
        altered["eigenmode_imag"][2, 1] = altered["eigenmode_imag"][2, 1][::-1]

    archive = zip_of(
        with_dataset(files_of(home / "a.zip"), "rings", swap, tmp_path), tmp_path / "b"
    )
    assert "eigenmode_imag of" in command(home, "verify", archive, "--recompute", 99, status=1)


def test_the_restored_store_holds_the_longest_lived_first(home, tmp_path):
    command(home, "restore", "a.zip", new := tmp_path / "new")
    assert "up to date" in command(new, "status")
    keys = load_config(new / "config.yaml").sweeps["rings"].as_config() | {"follow": None}
    files = set(new.rglob("*.npz"))
    restored, solved = (nhsync.sweep(**keys, results=top / "results") for top in (new, home))
    assert set(new.rglob("*.npz")) == files
    assert not (restored.eigenmode_imag.diff("branch") > 0).any()
    for name, values in solved.items():
        np.testing.assert_allclose(restored[name], values, rtol=1e-15, err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["skin_effect", "edge_mode", "exceptional_point"])
def test_the_examples_survive(name, tmp_path):
    make_results(tmp_path, (EXAMPLES / f"{name}.yaml").read_text(encoding="utf-8") + ARCHIVE)
    command(tmp_path, "archive", "c.yaml", "--output", "a.zip")
    assert "cells again" in command(tmp_path, "verify", "a.zip", "--recompute", 999)
    command(tmp_path, "restore", "a.zip", "new")
    assert "up to date" in command(tmp_path / "new", "status")
