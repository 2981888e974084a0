"""Stored cells outlive changes of the code, until a correction names them."""

import json
import sys

import numpy as np
import pytest
from support.archives import command
from support.revisions import corrected
from support.workflow import DATASETS_ONLY, Folder, assert_same_bits, store_results

import nhsync
from nhsync.config.sweep.spec import parse_sweep
from nhsync.datasets.gather import gather
from nhsync.store.coverage import survey
from nhsync.store.files import Store
from nhsync.store.parts import parts_of
from nhsync.store.prune import prune

GRID = {"n_modes": 3, "realisations": 4, "g": [0.02, 0.05, 1], "measure": ["sync_time"]}
CORRECTION = """
CORRECTIONS.append(
    Correction(
        "doubled", {"sync_time": ("tau_sync",)}, "g above 0.03", "It was halved.",
        lambda cells, settings: cells["g"] > 0.03,
    )
)
"""


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def doubling(condition):
    """An edit to the end of measures/sync_time.py."""
    return f"""
from types import SimpleNamespace
def _doubled(stack, sums):
    values, cell = finish(stack, sums), SimpleNamespace(**stack.columns)
    return values | {{"tau_sync": values["tau_sync"] * np.where({condition}, 2, 1)}}
object.__setattr__(MEASURE, "finish", _doubled)
"""


@pytest.fixture
def folder(tmp_path):
    """With solved cells, and a source of its own to edit."""
    folder = Folder(tmp_path, sweeps={"a": GRID})
    for part in parts_of(parse_sweep(GRID)):
        store_results(Store(folder.results / "store"), part)
    folder.package = folder.use_own_source()
    return folder


def append(folder, module, text):
    with (folder.package / module).open("a") as file:
        file.write(text)


def test_a_correction_solves_only_its_own_cells_and_says_why(folder):
    append(folder, "measures/sync_time.py", doubling("cell.g > 0.03"))
    append(folder, "revisions/corrections.py", CORRECTION)
    folder.call(sys.executable, "-m", "nhsync.revisions")
    why = "Corrected, in 2 cells of a: tau_sync for g above 0.03. It was halved."
    assert why in folder.status()
    output = folder.run(*DATASETS_ONLY)
    assert "a: 3 cells, 1 reused, 2 to solve (2 corrected)" in output
    assert output.index(why) < output.index("Solving")
    assert "warning: the" not in output
    assert sorted((call.measure, call.cell.g) for call in folder.solved()) == [
        ("sync_time", 0.05),
        ("sync_time", 1),
    ]
    before, after = nhsync.sweep(**GRID), folder.dataset("a")
    assert (after.tau_sync / before.tau_sync).values.tolist() == [1, 2, 2]
    old, new = (json.loads(dataset.attrs["revisions"]) for dataset in (before, after))
    assert new["theory"] == old["theory"]
    assert new["sync_time"]["revision"] == old["sync_time"]["revision"] + 1
    assert "Corrected" not in folder.status()


@pytest.mark.slow
def test_moving_and_retuning_code_solves_nothing(folder):
    edit(folder.package / "measures/sync_time.py", "+ settings.realisations * each", "+ each")
    (folder.package / "solvers/star_solver.py").rename(folder.package / "solvers/renamed.py")
    status = folder.status()
    assert status.splitlines()[1].split()[:4] == ["a", "3", "3", "0"]
    assert "the code of theory, sync_time has been edited" in status
    folder.call(sys.executable, "-m", "nhsync.revisions")
    assert "edited" not in folder.run(*DATASETS_ONLY)
    assert folder.solved() == []
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**GRID))


@pytest.mark.slow
def test_an_edit_that_moves_the_numbers_keeps_its_cells_apart(folder):
    append(folder, "measures/sync_time.py", doubling("True"))
    refusal = folder.call(sys.executable, "-m", "nhsync.revisions", status=1)
    assert "tau_sync of 'identical' has moved by 0.5" in refusal
    assert "3 to solve (3 changed solver)" in folder.run(*DATASETS_ONLY)
    assert [call.measure for call in folder.solved()] == ["sync_time"] * 3
    assert json.loads(folder.dataset("a").attrs["revisions"])["sync_time"]["own"]
    released = gather(parse_sweep(GRID), Store(folder.results / "store"))
    assert_same_bits(released, nhsync.sweep(**GRID))
    assert (folder.dataset("a").tau_sync == 2 * released.tau_sync).all()


@pytest.mark.slow
def test_an_edit_that_the_reference_cells_miss_is_still_never_silent(folder):
    append(folder, "measures/sync_time.py", doubling("cell.g == 7"))
    folder.write(sweeps={"a": GRID | {"g": [1, 7]}})
    assert "the code of sync_time has been edited" in folder.run(*DATASETS_ONLY)
    assert {call.cell.g for call in folder.solved()} == {7}
    # Back on the released code, the cell is reused, and the user and the dataset are told.
    assert "were solved by edited code" in command(folder.path, "status", "c.yaml")
    dataset = gather(parse_sweep(GRID | {"g": [1, 7]}), Store(folder.results / "store"))
    assert json.loads(dataset.attrs["revisions"])["sync_time"]["edit"]


def test_no_dataset_mixes_corrected_and_uncorrected_values(folder):
    sweep, store = parse_sweep(GRID), Store(folder.results / "store")
    with corrected("sync_time", "tau_sync", lambda cells, _: cells["tau_sync"] > 10):
        assert gather(sweep, store).missing.values.tolist() == [1, 1, 0]
        assert np.isnan(gather(sweep, store).tau_sync[:2]).all()
        assert (prune(store, [sweep], delete=True).unused, survey(sweep, store).unsolved) == (2, 2)
        store_results(store, parts_of(sweep)[1], np.arange(2))
        assert survey(sweep, store).unsolved == 0
    # An earlier release cannot know which cells a later correction has changed.
    coverage = survey(sweep, store)
    assert coverage.reasons(store, coverage.cells(coverage.lacking)) == {"changed solver": 2}
