import csv
import getpass
import io
import json
import re
import socket
import zipfile
from importlib import metadata
from pathlib import Path

import bagit
import numpy as np
import pytest
import xarray as xr
from rocrate.rocrate import ROCrate
from support.archives import CONFIG, TABLE, command, files_of, tree
from support.revisions import another_solver

import nhsync
from nhsync.archive import csv_copy, write
from nhsync.run.bundle import BUNDLE
from nhsync.run.layout import Layout
from nhsync.run.lock import locked


@pytest.fixture(scope="module")
def bag(archive, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unzipped")
    with zipfile.ZipFile(archive) as zipped:
        zipped.extractall(folder)
    (only,) = folder.iterdir()
    return only


def dataset_in(bag, name):
    return xr.load_dataset(bag / "data/results/datasets" / f"{name}.nc")


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text())))


def test_it_is_a_valid_bag_in_a_folder_named_for_the_title(bag):
    assert bagit.Bag(str(bag)).validate()
    assert bag.name == "a-tiny-sample"


def test_an_archive_too_large_for_zenodo_earns_a_warning(folder, monkeypatch):
    assert "Zenodo" not in command(folder, "archive", "c.yaml")
    monkeypatch.setattr(write, "ZENODO_BYTES", 2000)
    assert "warning: Zenodo takes up to 2 kB" in command(folder, "archive", "c.yaml")


def test_it_holds_the_results_and_the_table_to_the_byte(bag, finished):
    for kind in ("datasets", "figures"):
        assert tree(bag / "data/results" / kind) == tree(finished / "out/first" / kind) != {}
    assert (bag / "data/tables/devices.csv").read_bytes() == TABLE.encode()


def test_the_config_changes_in_its_paths_alone(bag):
    expected = CONFIG.replace("out/first", "results").replace("devices.csv", "tables/devices.csv")
    assert (bag / "data/config.yaml").read_text() == expected


def test_it_holds_all_the_source_and_the_installed_versions(bag):
    package, source = Path(nhsync.__file__).parent, bag / "data/source"
    for path in package.rglob("*.py"):
        assert (source / "src/nhsync" / path.relative_to(package)).read_bytes() == path.read_bytes()
    for name in ("pyproject.toml", "Snakefile", "envs/requirements.txt", "scripts/solve.py"):
        assert (source / name).read_bytes() == (BUNDLE / name).read_bytes()
    assert not list(source.rglob("*.pyc"))
    pins = (bag / "data/requirements.txt").read_text().splitlines()
    assert {f"{name}=={metadata.version(name)}" for name in ("numpy", "llvmlite")} < set(pins)
    assert not any(line.startswith(("pytest", "nhsync")) for line in pins)


def test_the_crate_describes_every_file_and_cites_the_paper(bag):
    crate = ROCrate(bag / "data")
    root = crate.root_dataset
    assert root["name"] == "A tiny sample"
    assert root["license"].id == "https://spdx.org/licenses/CC0-1.0"
    assert re.fullmatch(r"\d{4}-\d\d-\d\d", root["datePublished"])
    assert [(a["name"], a.type) for a in root["author"]] == [
        ("The nhsync contributors", "Organization")
    ]
    assert root["citation"].id == "https://arxiv.org/abs/2111.02201"
    parts = tuple(part.id for part in root["hasPart"])
    assert all((bag / "data" / part).exists() for part in parts)
    held = {name for name, content in tree(bag / "data").items() if content is not False}
    assert {name for name in held if not name.startswith(parts)} == {"ro-crate-metadata.json"}


def test_the_readme_explains_each_variable_of_each_dataset(bag):
    readme = (bag / "data/README.md").read_text()
    for name in ("grid", "chip", "loss"):
        section = readme.split(f"### `{name}`")[1].split("###")[0].replace("\\", "")
        for key, variable in dataset_in(bag, name).variables.items():
            assert f"| `{key}` | {variable.attrs['long_name']}" in section
    assert "0 is `in_phase`" in readme
    assert "another version" not in readme


@pytest.mark.parametrize("name", ["grid", "chip"])
def test_a_sweeps_csv_gives_every_scalar_back_exactly(bag, name):
    dataset, rows = dataset_in(bag, name), rows_of(bag / "data/csv" / f"{name}.csv")
    axes = dataset.regime.dims
    scalars = [key for key, values in dataset.variables.items() if set(values.dims) <= set(axes)]
    assert set(rows[0]) == set(scalars)
    assert len({tuple(row[axis] for axis in axes) for row in rows}) == dataset.regime.size
    for row in rows:
        cell = dataset.sel({axis: float(row[axis]) for axis in axes})
        for key in scalars:
            if words := cell[key].attrs.get("flag_meanings"):
                assert row[key] == words.split()[int(cell[key])]
            else:
                np.testing.assert_equal(float(row[key]), float(cell[key]))


def test_a_studys_csv_files_hold_all_its_variables(bag):
    dataset, found = dataset_in(bag, "loss"), set()
    for path in (bag / "data/csv").glob("loss*.csv"):
        rows = rows_of(path)
        for key in rows[0].keys() & dataset.data_vars.keys():
            if "flag_meanings" not in dataset[key].attrs:
                np.testing.assert_equal([float(r[key]) for r in rows], dataset[key].values.ravel())
            found.add(key)
    assert found == set(dataset.data_vars)


def test_a_csv_is_the_same_in_any_number_of_pieces(bag, tmp_path, monkeypatch):
    monkeypatch.setattr(csv_copy, "_ROWS_AT_ONCE", 3)
    dataset = dataset_in(bag, "grid")
    csv_copy.write_table(next(csv_copy.sweep_tables("grid", dataset)), dataset, tmp_path)
    assert (tmp_path / "grid.csv").read_bytes() == (bag / "data/csv/grid.csv").read_bytes()


def test_a_sweep_of_one_cell_has_one_row(tmp_path):
    dataset = nhsync.sweep(g=0.25, measure="theory")
    csv_copy.write_table(next(csv_copy.sweep_tables("one", dataset)), dataset, tmp_path)
    (row,) = rows_of(tmp_path / "one.csv")
    assert (row["g"], row["regime"]) == ("0.25", "in_phase")


def test_it_names_no_folder_user_or_host(files, finished):
    names = [
        str(finished.parents[2]),
        str(BUNDLE / "src"),
        f"{getpass.getuser()}@",
        socket.gethostname(),
    ]
    for name, content in files.items():
        if not name.startswith("data/source/"):
            assert not [text for text in names if len(text) > 4 and text.encode() in content], name


def test_equal_results_give_equal_bytes_and_strays_stay_out(folder, finished, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    (folder / "out/first/datasets/older.nc").write_text("of a sweep that was since removed")
    command(folder, "archive", "c.yaml")
    command(finished, "archive", "c.yaml", "-o", folder / "new" / "other.zip")
    assert (folder / "out/first/archive.zip").read_bytes() == (
        folder / "new/other.zip"
    ).read_bytes()
    zenodo = json.loads(files_of(folder / "new/other.zip")["data/zenodo.json"])
    assert zenodo["publication_date"] == "2023-11-14"


def test_the_readme_says_when_a_dataset_is_older_than_the_pins(folder, monkeypatch):
    monkeypatch.setattr("platform.python_version", lambda: "4.0.0")
    command(folder, "archive", "c.yaml", "-o", "a.zip")
    assert "It was made with python 3." in files_of(folder / "a.zip")["data/README.md"].decode()


def edit_config(old, new):
    return lambda folder: (folder / "c.yaml").write_text(CONFIG.replace(old, new))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (edit_config("[0.02, 0.05]", "[0.02, 0.05, 1]"), "grid lacks 4 of its 12 cells"),
        (edit_config("[0.02, 0.05]", "[0.02]"), "grid.nc is out of date"),
        (edit_config("seed: 7", "seed: 8"), "chip lacks 3 of its 3 cells (changed seed)"),
        (edit_config("out/first", "never"), "never/datasets/grid.nc is missing"),
        (edit_config("  license: CC0-1.0\n", ""), "needs license under archive"),
        (lambda f: (f / "devices.csv").write_text("frequency\n1\n2\n"), "chip lacks 3"),
        (lambda f: (f / "out/first/figures/chip_overview.png").unlink(), "png is missing"),
        (lambda f: (f / "out/first/datasets/loss.nc").write_text("?"), "loss.nc is out of date"),
        (lambda f: (f / "a.zip").write_text("last year's"), "a.zip exists already"),
        (lambda f: (f / "a.zip").mkdir(), "a.zip exists already"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(folder, change, named):
    (folder / "out/first/work/lock").touch()
    change(folder)
    before = tree(folder)
    assert named in command(folder, "archive", "c.yaml", "-o", "a.zip", status=1)
    assert tree(folder) == before


def test_results_of_another_solver_are_stale(folder):
    with another_solver():
        assert "incomplete or stale" in command(folder, "archive", "c.yaml", status=1)


def test_a_folder_in_use_is_not_archived(folder):
    with locked(Layout(folder / "out/first")):
        assert "another run is using" in command(folder, "archive", "c.yaml", status=1)


def test_a_full_disk_keeps_the_earlier_archive(folder, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    (folder / "out/first/archive.zip").write_text("earlier")
    (folder / "out/first/work/lock").touch()
    before = tree(folder)
    monkeypatch.setattr("nhsync.archive.write.shutil.copyfileobj", full)
    assert "free some space" in command(folder, "archive", "c.yaml", status=1)
    assert tree(folder) == before
