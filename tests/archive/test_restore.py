import json
import shutil
import zipfile
from contextlib import chdir
from types import SimpleNamespace

import pytest
import xarray as xr
from support.archives import command, resealed, tree, with_dataset, zip_of
from support.revisions import another_solver, corrected
from support.workflow import assert_same_bits

from nhsync.archive import archived_sweep, bag
from nhsync.config.load import load_config
from nhsync.datasets.gather import gather
from nhsync.run.plan import Plan
from nhsync.store.files import Store


def refused(files, folder):
    """The message, once it is shown that nothing at all was written."""
    (folder / "deep").mkdir()
    path = zip_of(files, folder / "a.zip")
    before = tree(folder)
    message = command(folder / "deep", "restore", path, "new/work", status=1)
    assert tree(folder) == before
    return message


@pytest.mark.parametrize("numbers_a_file", [10**6, 1])
def test_the_rebuilt_store_gathers_to_the_same_bits(archive, tmp_path, monkeypatch, numbers_a_file):
    monkeypatch.setattr(archived_sweep, "_NUMBERS_A_FILE", numbers_a_file)
    assert "differs" not in command(tmp_path, "restore", archive, "work")
    results = tmp_path / "work/results"
    for name, sweep in load_config(tmp_path / "work/config.yaml").sweeps.items():
        archived = xr.load_dataset(results / "datasets" / f"{name}.nc")
        assert_same_bits(gather(sweep, Store(results / "store")), archived)


def test_a_restored_folder_is_current_and_archives_to_the_same_files(archive, files, tmp_path):
    command(tmp_path, "restore", archive, ".")
    assert "Everything in results is up to date" in command(tmp_path, "status")
    held = tree(tmp_path)
    assert all(held[name[5:]] == files[name] for name in files if name.startswith("data/"))
    command(tmp_path, "archive")
    with zipfile.ZipFile(tmp_path / "results/archive.zip") as again:
        assert {name.partition("/")[2] for name in again.namelist()} == files.keys()


def test_cells_of_another_solver_never_pass_for_the_installed_ones(archive, tmp_path):
    with another_solver():
        output = command(tmp_path, "restore", archive, "my work")
        with chdir(tmp_path / "my work"):
            project = load_config("config.yaml")
            assert Plan(project).coverages["grid"].unsolved == 8
            assert Plan(project, solve=False).stale == []
    assert "solver differs from the archived one, for dynamics, long_time" in output
    assert "cd 'my work' && nhsync run --no-solve" in output
    # Installing the archived source afterwards finds every cell.
    assert "up to date" in command(tmp_path / "my work", "status")


def test_corrections_since_the_archive_are_named(archive, tmp_path):
    with corrected("sync_time", "tau_sync", lambda cells, _: cells["g"] == 0.05):
        output = command(tmp_path, "restore", archive, "work")
    assert "Corrected, in 4 cells of grid: tau_sync for some cells. Why." in output


@pytest.mark.parametrize("target", ["full", "full/notes", "full/notes/below", "dangling"])
def test_nothing_is_overwritten(archive, tmp_path, target):
    (tmp_path / "full").mkdir()
    (tmp_path / "full/notes").write_text("mine")
    (tmp_path / "dangling").symlink_to(tmp_path / "nowhere")
    before = tree(tmp_path)
    assert "nothing is overwritten" in command(tmp_path, "restore", archive, target, status=1)
    assert tree(tmp_path) == before


def test_a_restore_that_was_killed_can_be_repeated(archive, tmp_path):
    (tmp_path / ".nhsync-restoring").mkdir()
    (tmp_path / ".nhsync-restoring/config.yaml").write_text("half")
    command(tmp_path, "restore", archive, ".")
    assert not list(tmp_path.glob(".*"))


def test_a_damaged_archive_is_refused(files, tmp_path):
    assert "altered: data/README.md" in refused(files | {"data/README.md": b""}, tmp_path)


@pytest.mark.parametrize(
    "name",
    [
        "data/../../escaped",
        "data/source/../../../escaped",
        "data/source/..\\escaped",
        "data/HERE/escaped",
        "data/profiles/default/config.yaml",
        "data/results/store/theory/0/0.npz",
        "data/source/Snakefile/below",
    ],
)
def test_a_listed_file_with_no_place_is_refused(files, tmp_path, name):
    files = resealed(files | {name.replace("HERE", str(tmp_path)): b"text"})
    assert "extra: data/" in refused(files, tmp_path)


@pytest.mark.parametrize(
    ("old", "new"), [("results: results", "results: ../up"), ("tables/", "tables/../tables/")]
)
def test_a_config_that_leaves_its_folder_is_refused(files, tmp_path, old, new):
    files["data/config.yaml"] = files["data/config.yaml"].replace(old.encode(), new.encode())
    assert "outside its own folder" in refused(resealed(files), tmp_path)


def set_config(**keys):
    def edit(dataset):
        dataset.config = json.dumps(json.loads(dataset.config) | keys)

    return edit


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda dataset: dataset.setncattr("format_version", 99), "has dataset format 99"),
        (lambda dataset: dataset.setncattr("missing_cells", 1), "cells are missing"),
        (lambda dataset: dataset.setncattr("revisions", "{}"), "lacks 'theory'"),
        (lambda dataset: dataset.delncattr("config"), "lacks 'config'"),
        (lambda dataset: dataset.renameVariable("z", "y"), "No variable named 'z'"),
        (set_config(g=[0.02, 0.06]), "its g differs"),
        (set_config(times=[0, 1]), "its z_t does not fit"),
        (set_config(modes="c.csv"), "names a file"),
    ],
)
def test_a_dataset_that_is_not_what_it_says_is_refused(files, tmp_path, edit, cause):
    assert cause in refused(with_dataset(files, "grid", edit, tmp_path), tmp_path)


def test_values_that_were_damaged_before_they_were_sealed_are_refused(files, tmp_path):
    name = "data/results/datasets/grid.nc"
    files[name] = files[name].replace(b"TREE", b"????")  # HDF5's index of compressed chunks
    assert "cannot be read" in refused(resealed(files), tmp_path)


def test_a_zip_that_unpacks_to_far_more_than_results_do_is_refused(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as zipped,
        zipped.open("bag/data/csv/zeros.csv", "w") as file,
    ):
        for _ in range(130):
            file.write(bytes(10**6))
    message = command(tmp_path, "restore", "a.zip", "work", status=1)
    assert "is too large: it unpacks to 130.0 MB" in message
    assert not (tmp_path / "work").exists()


@pytest.mark.parametrize("limit", ["MOST_FILES", "MOST_BYTES"])
def test_the_limits_hold(files, tmp_path, monkeypatch, limit):
    monkeypatch.setattr(bag, limit, 100)
    assert "is too large" in refused(files, tmp_path)


def test_too_small_a_disk_is_noticed_before_unpacking(files, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=5000))
    assert "has 5 kB free" in refused(files, tmp_path)
