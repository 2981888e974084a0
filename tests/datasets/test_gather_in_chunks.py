import itertools
import math
import tracemalloc

import netCDF4
import numpy as np
import pytest
import xarray as xr

from nhsync.config.sweep.spec import parse_sweep
from nhsync.datasets import gather
from nhsync.datasets.chunks import chunk_shape, chunks_of
from nhsync.datasets.gather import Gathering
from nhsync.store import stored_cells
from nhsync.store.files import Store
from nhsync.store.parts import parts_of

GRID = {
    "measure": ["sync_time", "long_time"],
    "theta": [0.3, 0.6, 0.9],
    "g": {"from": 0.1, "to": 1.1, "count": 11},
    "temperature": [0, 0.1],
    "omega0": "omega + g",
    "disorder": ["gaussian", "uniform"],
    "sigma": 0.1,
}


def made_up(part, positions):
    """Each variable is θ + 10 g, and each flag 1."""
    columns, measure = part.columns(positions), part.measure
    marks = columns["theta"] + 10 * columns["g"]
    values = {v.name: np.ones_like(marks) if v.flags else marks for v in measure.variables}
    return values | {v.name: np.outer(marks, np.ones(64)) for v in measure.variables if v.dims}


def filled(sweep, folder, seed=0, files=5, left_out=0):
    """Each file holds units from all over the grid."""
    store, random = Store(folder), np.random.default_rng(seed)
    for part in parts_of(sweep):
        for positions in np.array_split(random.permutation(part.size)[left_out:], files):
            store.add(part.recipe, part.parameters(positions), made_up(part, positions))
    return store


@pytest.mark.parametrize("shape", [(), (1,), (7,), (3, 11, 2), (5, 1, 8)])
def test_chunks_cover_the_grid_in_order_and_small_ones_tile_large_ones(shape):
    numbers = np.arange(math.prod(shape)).reshape(shape)
    limits = [0, 1, 3, 8, 23, 1000]
    starts = {}
    for most in limits:
        found = list(chunks_of(shape, chunk_shape(shape, most)))
        for chunk in found:
            assert numbers[chunk.cuts].ravel().tolist() == list(range(numbers.size))[chunk.cells]
            assert numbers[chunk.cuts].size <= max(most, 1)
        assert found[-1].cells.stop == numbers.size
        starts[most] = {chunk.cells.start for chunk in found}
    assert all(starts[large] <= starts[small] for small, large in itertools.pairwise(limits))


@pytest.mark.parametrize("left_out", [0, 2])
@pytest.mark.parametrize(("numbers", "kept"), [(5000, 1e9), (2000, 0)])
def test_a_file_written_in_chunks_is_the_dataset(tmp_path, monkeypatch, left_out, numbers, kept):
    sweep = parse_sweep(GRID)
    store = filled(sweep, tmp_path / "store", left_out=left_out)
    whole = gather.gather(sweep, store)
    monkeypatch.setattr(gather, "_NUMBERS_AT_ONCE", numbers)
    monkeypatch.setattr(stored_cells, "_KEPT_BYTES", kept)
    Gathering(sweep, store).write(tmp_path / "a.nc")
    read = xr.load_dataset(tmp_path / "a.nc")
    xr.testing.assert_identical(read, whole)
    assert (read.attrs["missing_cells"] > 0) == bool(left_out)
    solved = read.get("missing", 0) == 0
    for name in ("sync_rate", "tau_sync", "phase_histogram"):
        assert (read[name] == read.theta + 10 * read.g).where(solved, True).all()
    np.testing.assert_allclose(abs(read.omega0 - read.g - 1).max(), 0, atol=1e-12)


def test_the_bytes_do_not_depend_on_the_files_of_the_store(tmp_path, monkeypatch):
    monkeypatch.setattr(gather, "_NUMBERS_AT_ONCE", 5000)
    sweep = parse_sweep(GRID)
    for seed, files in ((1, 1), (2, 7)):
        store = filled(sweep, tmp_path / f"{seed}", seed, files)
        Gathering(sweep, store).write(tmp_path / f"{seed}.nc")
    assert (tmp_path / "1.nc").read_bytes() == (tmp_path / "2.nc").read_bytes()


def test_only_a_flag_with_gaps_has_a_fill_value(tmp_path):
    sweep = parse_sweep(GRID | {"measure": []})
    store, (part,) = Store(tmp_path), parts_of(sweep)
    positions = np.arange(part.size)
    undecided = {"stable": np.where(positions == 5, math.nan, 1)}
    store.add(part.recipe, part.parameters(positions), made_up(part, positions) | undecided)
    Gathering(sweep, store).write(tmp_path / "a.nc")
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        assert [n for n, v in file.variables.items() if "_FillValue" in v.ncattrs()] == ["stable"]
        assert file["stable"][:].mask.sum() == 4


def test_writing_holds_a_small_part_of_the_dataset(tmp_path, monkeypatch):
    monkeypatch.setattr(gather, "_NUMBERS_AT_ONCE", 2**16)
    sweep = parse_sweep({"measure": "long_time", "g": {"from": 1, "to": 2, "count": 20_000}})
    store = Store(tmp_path)
    for part in parts_of(sweep):
        for positions in np.array_split(np.arange(part.size), 30):
            store.add(part.recipe, part.parameters(positions), made_up(part, positions))
    gathering = Gathering(sweep, store)
    whole = gathering.dataset().nbytes
    tracemalloc.start()
    try:
        gathering.write(tmp_path / "a.nc")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < whole / 3
