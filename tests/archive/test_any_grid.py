"""Linked, listed and lab sweeps are archived, checked and restored as any other."""

import csv
import io

import pytest
import xarray as xr
from support.archives import command, files_of, make_results, resealed, with_dataset, zip_of
from support.workflow import cf_errors

CONFIG = f"""\
defaults: {{n_modes: 2, realisations: 3}}
sweeps:
  linked:
    axes: {{detuning: {{from: -0.1, to: 0.1, step: 0.1}}}}
    omega0: omega + detuning
    sigma: 0.1*g
    disorder: [uniform, gaussian]
    seed: [1, {2**100}]
  listed:
    points: my points.csv
    omega: 5 GHz
    omega0: omega
    gamma: 100 kHz
    gamma0: gamma
    temperature: [0, 20 mK]
archive: {{title: Grids, creators: The nhsync contributors, license: CC0-1.0}}
"""
POINTS = "g (kHz),noise,seed\n50,isotropic,2\n20,momentum,1\n"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("grids")
    (home / "my points.csv").write_text(POINTS)
    command(make_results(home, CONFIG), "archive", "c.yaml", "--output", "a.zip")
    return home


@pytest.mark.parametrize("name", ["linked", "listed"])
def test_the_datasets_follow_cf(home, name):
    assert cf_errors(home / f"results/datasets/{name}.nc") == []


def test_words_and_long_seeds_are_selected_as_written(home):
    dataset = xr.load_dataset(home / "results/datasets/linked.nc")
    assert dataset.sel(disorder="uniform", seed=str(2**100), detuning=0.1).omega0 == 1.1


def test_the_table_travels_and_the_copies_tell_every_cell(home):
    files = files_of(home / "a.zip")
    assert files["data/tables/my_points.csv"].decode() == POINTS
    assert b"`sigma = 0.1*g`" in files["data/README.md"]
    rows = list(csv.DictReader(io.StringIO(files["data/csv/listed.csv"].decode())))
    dataset = xr.load_dataset(home / "results/datasets/listed.nc")
    assert [(row["point"], row["g"], row["noise"], row["temperature"]) for row in rows[1:3]] == [
        ("0", "50000.0", "isotropic", "0.02"),
        ("1", "20000.0", "momentum", "0.0"),
    ]
    assert [float(row["z"]) for row in rows] == dataset.z.values.ravel().tolist()


def test_every_cell_is_recomputed(home):
    assert "Solved 16 cells again" in command(home, "verify", "a.zip", "--recompute", 99)


@pytest.mark.parametrize(
    ("name", "message"),
    [("z", "z of listed at point = 1 (g = 20000 Hz"), ("omega0", "omega0 of"), ("g", "g differs")],
)
def test_an_altered_value_is_found(home, tmp_path, name, message):
    def alter(dataset):
        dataset[name][1] = dataset[name][1] * 1.001

    altered = with_dataset(files_of(home / "a.zip"), "listed", alter, tmp_path)
    archive = zip_of(altered, tmp_path / "b.zip")
    assert message in command(home, "verify", archive, "--recompute", 99, status=1)


def test_it_is_restored_with_all_its_cells(home, tmp_path):
    command(home, "restore", "a.zip", tmp_path / "new")
    assert "up to date" in command(tmp_path / "new", "status")
    assert "holds 0 unused results" in command(tmp_path / "new", "prune", "config.yaml")


def test_an_archive_whose_table_has_a_doubtful_loss_is_restored(files, tmp_path):
    """The first release ignored such a column, and archived it."""
    table = {"data/tables/devices.csv": b"frequency,Qi\n0.99,100\n1.01,100\n"}
    said = command(tmp_path, "restore", zip_of(resealed(files | table), tmp_path / "a.zip"), "new")
    assert "mend this: config.yaml:" in said
    assert "'Qi' would not be read" in said
    assert list(tmp_path.glob("new/results/store/sync_time/*/*.npz"))
