"""Pruning removes the cells that no sweep uses, and no others."""

import pytest
from support.workflow import assert_same_bits, store_results

import nhsync
from nhsync.cli import main
from nhsync.config.sweep.spec import parse_sweep
from nhsync.datasets.gather import gather
from nhsync.run.layout import Layout
from nhsync.run.lock import locked
from nhsync.store.coverage import survey
from nhsync.store.files import Store
from nhsync.store.parts import parts_of

WHOLE = {"measure": [], "g": [1, 2, 3, 4]}
OTHER = WHOLE | {"tolerance": 0.1}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for keys in (WHOLE, OTHER):
        store_results(Store(tmp_path / "results/store"), parts_of(parse_sweep(keys))[0])
    (tmp_path / "a.yaml").write_text("sweeps: {a: {measure: [], g: [1, 3]}}")
    (tmp_path / "b.yaml").write_text("sweeps: {b: {measure: [], g: 4}}")
    return tmp_path / "results"


def unsolved(folder):
    return [survey(parse_sweep(keys), Store(folder / "store")).unsolved for keys in (WHOLE, OTHER)]


def test_without_yes_it_only_counts(folder, capsys):
    assert main(["prune", "a.yaml"]) == 0
    assert "6 unused results" in capsys.readouterr().out
    assert unsolved(folder) == [0, 0]


def test_it_keeps_what_any_of_the_configs_uses(folder):
    assert main(["prune", "a.yaml", "b.yaml", "--yes"]) == 0
    assert unsolved(folder) == [1, 4]
    keys = WHOLE | {"g": [1, 3, 4]}
    assert_same_bits(gather(parse_sweep(keys), Store(folder / "store")), nhsync.sweep(**keys))


def test_it_is_refused_during_a_run(folder, capsys):
    with locked(Layout(folder)):
        assert main(["prune", "a.yaml", "--yes"]) == 1
    assert "another run" in capsys.readouterr().err
    assert unsolved(folder) == [0, 0]


def test_it_deletes_nothing_unless_a_config_is_named(folder, capsys):
    assert main(["prune", "--yes"]) == 1
    assert "name those to keep" in capsys.readouterr().err
    assert unsolved(folder) == [0, 0]
