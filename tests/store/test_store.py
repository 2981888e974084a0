"""The store finds a cell in any grid, and never a cell that it does not hold."""

import hashlib
import itertools
import shutil

import numpy as np
import pytest
from support.workflow import store_results

from nhsync.config.sweep.spec import parse_sweep
from nhsync.errors import InputError
from nhsync.store import files as store_module
from nhsync.store.coverage import survey
from nhsync.store.files import Store
from nhsync.store.parts import parts_of

BASE = {"n_modes": 3, "realisations": 4, "theta": [0.5, 1.0], "g": [0.02, 0.05]}
ALL = BASE | {"sigma": [0, 0.1], "temperature": [0, 0.01]}


def filled(folder, **keys):
    for part in parts_of(parse_sweep(keys)):
        store_results(Store(folder), part)
    return Store(folder)


def lacking(store, **keys):
    """Return the number of results, by measure."""
    counts = {}
    for part, flags in survey(parse_sweep(keys), store).lacking.items():
        counts[part.measure.name] = counts.get(part.measure.name, 0) + int(flags.sum())
    return {name: count for name, count in counts.items() if count}


def reasons(store, **keys):
    coverage = survey(parse_sweep(keys), store)
    return coverage.reasons(store, coverage.cells(coverage.lacking))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return filled(tmp_path_factory.mktemp("store"), **ALL)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, {}),
        ({"g": 0.05, "sigma": [0.1]}, {}),
        ({"cells_per_job": 1, "sample_paths": 2, "times": [1, 2]}, {}),
        ({"g": [0.02, 0.03, 0.05]}, {"theory": 2, "sync_time": 4, "long_time": 8}),
        ({"gamma": [0.1, 0.2]}, {"theory": 4, "sync_time": 8, "long_time": 16}),
        ({"temperature": [0, 0.01, 0.02]}, {"long_time": 8}),
        ({"seed": 1}, {"sync_time": 8, "long_time": 16}),
        ({"tolerance": 0.1}, {"theory": 4, "sync_time": 8}),
        ({"disorder": "uniform"}, {"sync_time": 4, "long_time": 8}),
        ({"noise": "isotropic"}, {"long_time": 8}),
        ({"measure": ["dynamics"], "times": [1]}, {"dynamics": 16}),
    ],
)
def test_a_change_lacks_only_what_it_affects(store, change, expected):
    assert lacking(store, **ALL | change) == expected


def test_each_lacking_cell_has_one_reason(store):
    assert reasons(store, **ALL | {"seed": 1, "g": [0.02, 0.05, 0.07]}) == {
        "changed seed": 16,
        "new": 8,
    }
    assert reasons(store, **ALL | {"noise": "isotropic"}) == {"changed noise": 8}


def test_a_matched_cell_is_the_cell_with_its_value(tmp_path):
    keys = {"measure": [], "theta": [0.5, 1.0], "gamma0": 0.3}
    store = filled(tmp_path, **keys, omega0="matched")
    assert lacking(store, **keys, omega0="matched") == {}
    assert lacking(store, **keys) == {"theory": 2}
    assert lacking(filled(tmp_path / "b", **keys), **keys, omega0="matched") == {"theory": 2}


def test_a_mode_table_is_part_of_a_cell(tmp_path):
    store = filled(tmp_path, measure=[], modes={"frequency": [0.5, 1.5]})
    assert lacking(store, measure=[], modes={"frequency": [0.5, 1.5]}) == {}
    assert lacking(store, measure=[], modes={"frequency": [0.75, 1.25]}) == {"theory": 1}


@pytest.mark.parametrize("seed", range(8))
def test_coverage_is_the_intersection_of_the_grids(tmp_path, seed):
    random = np.random.default_rng(seed)
    pools = {"n_modes": [1, 2], "theta": [0, 0.3, 1], "g": [1.81, 1.84], "gamma": [0, 0.1]}

    def grid():
        return {k: sorted({*random.choice(pool, 3).tolist()}) for k, pool in pools.items()}

    stored, wanted = [grid(), grid()], grid()
    for keys in stored:
        filled(tmp_path, measure=[], **{k: v if v[1:] else v[0] for k, v in keys.items()})
    held = {cell for keys in stored for cell in itertools.product(*keys.values())}
    coverage = survey(parse_sweep(wanted | {"measure": []}), Store(tmp_path))
    expected = [cell not in held for cell in itertools.product(*wanted.values())]
    assert coverage.cells(coverage.lacking).ravel().tolist() == expected


@pytest.mark.parametrize(
    "harm",
    [
        lambda content: b"",
        lambda content: content[:-1],
        lambda content: content[:900] + bytes([content[900] ^ 1]) + content[901:],
    ],
)
def test_a_damaged_file_is_named_and_not_used(tmp_path, harm):
    filled(tmp_path, measure=[], g=[1, 2])
    (path,) = tmp_path.rglob("*.npz")
    assert path.stem == hashlib.sha256(path.read_bytes()).hexdigest()
    path.write_bytes(harm(path.read_bytes()))
    store = Store(tmp_path)
    assert lacking(store, measure=[], g=[1, 2]) == {"theory": 2}
    assert store.damaged == {path}


def test_a_file_in_the_wrong_folder_is_not_used(tmp_path):
    filled(tmp_path, measure=[])
    (path,) = tmp_path.rglob("*.npz")
    (other,) = parts_of(parse_sweep({"measure": [], "tolerance": 0.1}))
    shutil.copytree(path.parent, Store(tmp_path).folder_of(other.recipe))
    assert lacking(Store(tmp_path), measure=[], tolerance=0.1) == {"theory": 1}


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(store_module, "STORE_FORMAT", 99)
        filled(tmp_path, measure=[])
    with pytest.raises(InputError, match=r"store format 99.*upgrade nhsync"):
        lacking(Store(tmp_path), measure=[])


def test_a_failure_counts_until_the_cell_is_solved(tmp_path):
    sweep, store = parse_sweep({"measure": [], "g": [1, 2]}), Store(tmp_path)
    (part,) = parts_of(sweep)
    store.add(part.recipe, part.parameters(np.array([1])), {}, ["no root"])
    coverage = survey(sweep, store)
    assert (coverage.unsolved, coverage.failed) == (2, 1)
    assert coverage.failure_lines(5) == ["theory failed at g = 2: no root"]
    store_results(store, part)
    coverage = survey(sweep, store)
    assert (coverage.unsolved, coverage.failed) == (0, 0)


def test_a_parameter_that_a_file_lacks_had_its_default(tmp_path, monkeypatch):
    (part,) = parts_of(parse_sweep({"measure": [], "g": [1, 2]}))
    fewer = {name: each for name, each in store_module.PARAMETERS.items() if name != "gamma0"}
    kept = [name in fewer for name in store_module.PARAMETERS]
    rows = part.parameters(np.arange(2))[:, kept]
    with monkeypatch.context() as patch:
        patch.setattr("nhsync.store.parts.PARAMETERS", fewer)
        Store(tmp_path).add(part.recipe, rows, {})
    assert lacking(Store(tmp_path), measure=[], g=[1, 2], gamma0=[0.1, 0.2]) == {"theory": 2}
