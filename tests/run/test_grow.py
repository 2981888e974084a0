"""A change solves only the cells that it affects, through the real workflow."""

from collections import Counter

import pytest
from support.workflow import DATASETS_ONLY, Folder, assert_same_bits

import nhsync

GRID = {"n_modes": 3, "realisations": 4, "theta": [0.5, 1.5], "g": 0.05, "measure": ["sync_time"]}


def test_a_grid_grown_in_steps_equals_one_run_at_once(tmp_path):
    folder = Folder(tmp_path, sweeps={"a": GRID})
    assert folder.run(*DATASETS_ONLY).endswith("Done: 1 dataset in results/datasets\n")
    assert len(folder.solved()) == 4

    grown = GRID | {"theta": [0.5, 1.0, 1.5], "g": [0.02, 0.05]}
    folder.write(sweeps={"a": grown})
    assert "a: 6 cells, 2 reused, 4 to solve (4 new)" in folder.run(*DATASETS_ONLY)
    new = {(0.5, 0.02), (1.0, 0.02), (1.5, 0.02), (1.0, 0.05)}
    cells = Counter((call.cell.theta, call.cell.g) for call in folder.solved())
    assert cells == dict.fromkeys(new, 2)
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**grown))

    shrunk = grown | {"theta": [1.0, 1.5]}
    folder.write(sweeps={"a": shrunk, "renamed": grown | {"cells_per_job": 1}})
    folder.run(*DATASETS_ONLY)
    assert folder.solved() == []
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**shrunk))
    assert_same_bits(folder.dataset("renamed"), nhsync.sweep(**grown))

    output = folder.run(*DATASETS_ONLY, "--config", "seed=3")
    assert "a: 4 cells, 0 reused, 4 to solve (4 changed seed)" in output
    assert Counter(call.measure for call in folder.solved()) == {"sync_time": 6}
    assert_same_bits(folder.dataset("renamed"), nhsync.sweep(**grown, seed=3))


@pytest.mark.slow
def test_an_edit_to_the_code_redoes_only_what_depends_on_it(tmp_path):
    folder = Folder(tmp_path, sweeps={"a": GRID})
    package = folder.use_own_source()

    def rules_run_after(module, addition, *options):
        with (package / module).open("a") as file:
            file.write(f"\n{addition}\n")
        for log in folder.results.glob("logs/*/*"):
            log.unlink()
        output = folder.run(*options)
        return {log.parent.name for log in folder.results.glob("logs/*/*")}, output

    assert rules_run_after("measures/sync_time.py", "")[0] == {"solve", "gather", "draw"}
    assert len(folder.solved()) == 4
    assert rules_run_after("measures/sync_time.py", "# A comment.")[0] == set()
    assert rules_run_after("figures/drawing/style.py", "EDITED = 1")[0] == {"draw"}

    kept = folder.outputs()["datasets/a.nc"]
    rules, output = rules_run_after(
        "measures/sync_time.py", "VARIABLES = VARIABLES[::-1]", "--no-solve"
    )
    assert rules <= {"draw"}
    assert "its dataset is kept" in output
    assert folder.outputs()["datasets/a.nc"] == kept
