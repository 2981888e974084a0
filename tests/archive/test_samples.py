"""Every release must open every folder in tests/samples. Never change one: add another."""

import json
import re
import shutil
from hashlib import sha256
from pathlib import Path
from random import Random

import numpy as np
import pytest
import xarray as xr
from support.archives import command, files_of
from support.datasets import read_dataset
from support.make_samples import make_samples
from support.workflow import NHSYNC, Folder

import nhsync
from nhsync.archive.bag import open_bag
from nhsync.archive.contents import ARCHIVE_FORMAT
from nhsync.archive.recompute import recompute
from nhsync.config.sweep.spec import parse_sweep
from nhsync.datasets.provenance import DATASET_FORMAT
from nhsync.model.parameters import cell_of
from nhsync.store.coverage import survey
from nhsync.store.files import STORE_FORMAT, Store, header_of, values_in

ROOT = Path(__file__).parents[2]
SAMPLES = sorted(path.parent for path in ROOT.glob("tests/samples/*/archive.zip"))
each_sample = pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples") / "today"
    make_samples(folder)
    return folder


def header(sample):
    with np.load(min(sample.glob("store/*/*/*.npz"))) as arrays:
        return header_of(arrays)


def index(sample):
    return json.loads(files_of(sample / "archive.zip")["data/nhsync-archive.json"])


def test_each_current_format_has_a_sample():
    assert DATASET_FORMAT in {read_dataset(s / "dataset.nc").format_version for s in SAMPLES}
    assert STORE_FORMAT in {header(sample)["format"] for sample in SAMPLES}
    assert ARCHIVE_FORMAT in {index(sample)["format"] for sample in SAMPLES}


@each_sample
def test_the_dataset_opens_and_its_config_gives_its_grid(sample):
    dataset = read_dataset(sample / "dataset.nc")
    xr.testing.assert_identical(dataset, xr.load_dataset(sample / "dataset.nc"))
    sweep = parse_sweep(json.loads(dataset.attrs["config"]))
    assert sweep.axes == {axis: tuple(dataset[axis].values) for axis in dataset.z.dims}
    # Eq. 4: Ω = ω + γ / tan Θ.
    np.testing.assert_allclose(dataset.drive_frequency, 1 + 0.1 / np.tan(1))


@each_sample
def test_the_store_opens_and_holds_the_datasets_numbers(sample):
    store, dataset = Store(sample / "store"), read_dataset(sample / "dataset.nc")
    files = [file for folder in store.folders() for file in store.files_in(folder)]
    assert {file.path for file in files} == set(sample.glob("store/*/*/*"))
    compared = set()
    for file in (file for file in files if not file.recipe.settings.get("modes")):
        for name, values in values_in(file.path).items():
            for row, value in zip(file.parameters, values, strict=True):
                cell = {axis: getattr(cell_of(row), axis) for axis in dataset.z.dims}
                np.testing.assert_array_equal(value, dataset[name].sel(cell))
            compared.add(name)
    stored = {name for name in dataset.data_vars if not name.endswith("_caveat")}
    assert compared == stored - {"drive_frequency"}


@each_sample
def test_a_plan_knows_the_stored_cells_as_another_solvers(sample):
    store = Store(sample / "store")
    sweep = parse_sweep(json.loads(read_dataset(sample / "dataset.nc").attrs["config"]))
    coverage = survey(sweep, store)
    reasons = coverage.reasons(store, coverage.cells(coverage.lacking))
    assert sum(count for reason, count in reasons.items() if "solver" in reason) == sweep.size


@each_sample
def test_the_archive_verifies_and_its_cells_can_be_solved_again(sample):
    with open_bag(sample / "archive.zip") as bag:
        assert bag.faults == []
        result = recompute(bag, 100, Random(0))
    # A later solver may draw other random numbers, so the values are not compared.
    assert result.cells == 11
    assert "fails" not in result.largest.where


@each_sample
def test_the_archive_restores_and_is_drawn_without_solving(sample, tmp_path):
    assert "solver differs" in command(tmp_path, "restore", sample / "archive.zip", ".")
    folder = Folder(tmp_path)
    shutil.rmtree(folder.results / "figures")
    datasets = folder.outputs()
    folder.call(NHSYNC, "run", "--no-solve")
    assert folder.solved() == []
    assert datasets.items() < folder.outputs().items()
    assert (folder.results / "figures/grid_overview.pdf").exists()

    changed = ("--no-solve", "--partial", "--", "--config", "seed=12345")
    assert "would lose" in folder.call(NHSYNC, "run", *changed, status=1)
    assert datasets.items() < folder.outputs().items()


@each_sample
def test_today_drops_nothing_that_a_format_promised(sample, today):
    old, new = (read_dataset(folder / "dataset.nc") for folder in (sample, today))
    assert old.attrs.keys() - {"git_commit", "git_dirty"} <= new.attrs.keys()
    for name, variable in old.variables.items():
        assert (new[name].dims, new[name].dtype) == (variable.dims, variable.dtype), name
        for key in ("units", "flag_meanings"):
            assert new[name].attrs.get(key) == variable.attrs.get(key), name
    if header(sample)["format"] == STORE_FORMAT:
        assert header(sample).keys() == header(today).keys()
        assert header(sample)["parameters"] == header(today)["parameters"]
    if index(sample)["format"] == ARCHIVE_FORMAT:
        assert files_of(sample / "archive.zip").keys() <= files_of(today / "archive.zip").keys()


def test_the_specification_names_every_field_and_file(today):
    named = set(re.findall(r"[\w.-]+", " ".join(re.findall("`(.+?)`", specification()))))
    dataset = read_dataset(today / "dataset.nc")
    files = {name.removeprefix("data/").split("/")[0] for name in files_of(today / "archive.zip")}
    variables = {name for name in dataset.variables if not name.endswith(("_sem", "_caveat"))}
    assert {*dataset.attrs, *variables, *header(today), *index(today), *files} - named == set()


def test_the_specifications_recipes_work(today):
    for path in today.glob("store/*/*/*"):
        with np.load(path) as arrays:
            keys = json.loads(arrays["header"].item())
        recipe = json.dumps([keys["measure"], keys["solver"], keys["settings"]], sort_keys=True)
        assert path.parent.name == sha256(recipe.encode()).hexdigest()[:16]
        assert path.stem == sha256(path.read_bytes()).hexdigest()
    dataset = xr.load_dataset(today / "dataset.nc")
    xr.testing.assert_equal(nhsync.sweep(**json.loads(dataset.attrs["config"])), dataset)


def specification():
    pages = ("formats.md", "reference/measures.md")
    return "".join((ROOT / "docs" / page).read_text("utf-8") for page in pages)
