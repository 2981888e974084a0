"""Each number lands under its own labels, and a dataset describes itself."""

import itertools
import json
from dataclasses import replace

import netCDF4
import numpy as np
import pytest
import xarray as xr
from support.datasets import read_dataset
from support.workflow import assert_same_bits, cf_errors, store_results

import nhsync
from nhsync.config.sweep.spec import parse_sweep
from nhsync.datasets.gather import gather
from nhsync.datasets.netcdf import write_dataset
from nhsync.errors import InputError, SolverError
from nhsync.measures.measure import MEASURES
from nhsync.model.formula import Formula
from nhsync.model.parameters import Parameters
from nhsync.model.ports import Port, Ports
from nhsync.model.settings import Settings
from nhsync.run.work import WorkSolver
from nhsync.store.files import Store
from nhsync.store.parts import parts_of

SEED = 2**127 + 1
AXES = {"n_modes": [2, 3], "g": [0.02, 0.05], "sigma": [0, 0.1], "temperature": [0, 0.01]}
KEYS = AXES | {
    "measure": [name for name in MEASURES if name != "theory"],
    "realisations": 3,
    "times": [0, 1, 2],
    "seed": SEED,
    "ports": {"in": {"mode": 0, "rate": 0.05}},
    "probe": [0.9, 1],
}


@pytest.fixture(scope="module")
def dataset():
    return nhsync.sweep(**KEYS)


def test_each_cell_holds_what_its_measures_give_alone(dataset):
    settings = Settings(seed=SEED, realisations=3, times=(0.0, 1.0, 2.0), probe=(0.9, 1.0))
    settings = replace(settings, ports=Ports(("in",), (Port(*map(Formula.number, (0, 0.05))),)))
    for values in itertools.product(*AXES.values()):
        where = dict(zip(AXES, values, strict=True))
        cell = Parameters(**{k: v if k == "n_modes" else float(v) for k, v in where.items()})
        for measure in MEASURES.values():
            for name, expected in measure.solve(cell, settings).items():
                found = dataset[name].sel(where).values.astype(float)
                own = tuple(map(slice, np.shape(expected)))
                np.testing.assert_array_equal(found[own], expected, name)
                found[own] = 0
                assert np.isnan(found).sum() == found.size - np.size(expected)


def test_one_cell_and_an_axis_of_one_value(dataset):
    cell = {"n_modes": 3, "g": 0.05, "sigma": 0.1, "temperature": 0.01}
    xr.testing.assert_equal(nhsync.sweep(**KEYS | cell), dataset.sel(cell))
    assert nhsync.sweep(measure=[], g=[0.05]).regime.dims == ("g",)


def test_a_matched_parameter_is_a_variable():
    dataset = nhsync.sweep(measure=[], theta=[0.5, 1.0], gamma0=0.3, omega0="matched")
    assert "omega0" in dataset.data_vars
    np.testing.assert_allclose(dataset.omega0, 1 - 0.2 / np.tan([0.5, 1.0]))


def test_files_in_any_order_and_overlap_give_the_same_dataset(dataset, tmp_path):
    sweep, store, random = parse_sweep(KEYS), Store(tmp_path), np.random.default_rng(0)
    for part in parts_of(sweep):
        order = random.permutation(part.size)
        store_results(store, part, order[:3])
        store_results(store, part, order[1:])
    assert_same_bits(gather(sweep, store), dataset)


@pytest.mark.slow
def test_the_file_is_the_dataset_and_meets_cf(dataset, tmp_path):
    write_dataset(dataset, tmp_path / "a.nc")
    assert_same_bits(xr.load_dataset(tmp_path / "a.nc"), dataset)
    assert cf_errors(tmp_path / "a.nc") == []
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        assert file["phase_histogram"].filters()["zlib"]


def test_the_cf_check_can_fail(dataset, tmp_path):
    coherence = dataset[["z", "z_sem", "z_caveat"]]
    for units, is_faulty in (("1", False), ("whatever", True)):
        write_dataset(coherence.assign(z=dataset.z.assign_attrs(units=units)), tmp_path / "a.nc")
        assert bool(cf_errors(tmp_path / "a.nc")) == is_faulty


def test_a_dataset_can_be_made_again_from_its_attributes(tmp_path):
    table = {"frequency": [0.9, 1.1], "coupling": [1, 2]}
    first = nhsync.sweep(modes=table, g=[0.01, 0.02], realisations=2, seed=SEED)
    write_dataset(first, tmp_path / "a.nc")
    read = read_dataset(tmp_path / "a.nc")
    assert int(read.attrs["seed"]) == SEED
    assert read.attrs["format_version"] == 2
    assert json.loads(read.attrs["package_versions"])["numpy"] == np.__version__
    assert set(json.loads(read.attrs["solver_fingerprint"])) == {"theory", "sync_time", "long_time"}
    assert read.mode_coupling.values.tolist() == [1, 2]
    assert cf_errors(tmp_path / "a.nc") == []
    assert_same_bits(nhsync.sweep(**json.loads(read.attrs["config"])), read)


def test_gaps_are_marked_and_no_flag_is_made_up(tmp_path):
    sweep, store = parse_sweep({"measure": [], "g": [1, 2], "sigma": [0, 1]}), Store(tmp_path)
    store_results(store, parts_of(sweep)[0], np.array([0]))
    write_dataset(gather(sweep, store), tmp_path / "a.nc")
    read = xr.load_dataset(tmp_path / "a.nc")
    assert read.attrs["missing_cells"] == 2
    for marked in (read.missing == 1, read.regime.isnull(), read.sync_rate.isnull()):
        assert marked.values.tolist() == [[False, False], [True, True]]
    assert cf_errors(tmp_path / "a.nc") == []


def test_a_reader_keeps_the_file_that_it_opened(tmp_path):
    old, new = (nhsync.sweep(measure=[], g=g) for g in ([1, 2], [3, 4, 5]))
    write_dataset(old, tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as held:
        write_dataset(new, tmp_path / "a.nc")
        xr.testing.assert_equal(held, old)
    xr.testing.assert_equal(read_dataset(tmp_path / "a.nc"), new)


def test_a_newer_or_damaged_dataset_is_refused(dataset, tmp_path):
    write_dataset(dataset.assign_attrs(format_version=99), tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"format 99.*upgrade"):
        read_dataset(tmp_path / "a.nc")
    (tmp_path / "b.nc").write_bytes((tmp_path / "a.nc").read_bytes()[:1000])
    with pytest.raises(InputError, match=r"cannot read .*b\.nc"):
        read_dataset(tmp_path / "b.nc")


def test_sweep_names_the_cell_that_fails(monkeypatch):
    def fail(*_):
        raise SolverError("no root")

    monkeypatch.setattr(WorkSolver, "solve", fail)
    with pytest.raises(SolverError, match=r"theory failed at g = 0\.25: no root"):
        nhsync.sweep(g=[0.25, 1])
