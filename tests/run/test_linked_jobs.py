"""Real jobs solve a grid of points, formulas, units and settings as this process does."""

import pytest
import xarray as xr
from support.workflow import Folder

import nhsync

KEYS = {"n_modes": 2, "realisations": [2, 3], "measure": "long_time"}
KEYS |= {"omega": "5 GHz", "omega0": "omega", "gamma": "100 kHz", "gamma0": "gamma"}
KEYS |= {"temperature": [0, "20 mK"], "noise": ["isotropic", "momentum"]}
KEYS |= {"points": [{"g": "50 kHz", "seed": 2}, {"g": "20 kHz", "seed": 1}]}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_jobs_solve_each_unit_once_and_a_plain_sweep_reuses_them(tmp_path):
    folder = Folder(tmp_path, sweeps={"a": KEYS | {"cells_per_job": 7}})
    assert "16 cells, 0 reused, 12 to solve" in folder.run("--cores", "1", "--", "datasets")
    # The kind of noise does not matter at T = 0.
    assert sum(call.measure == "long_time" for call in folder.solved()) == 12
    xr.testing.assert_equal(folder.dataset("a"), nhsync.sweep(**KEYS))

    plain = {"omega": "2 pi*5e9", "omega0": "2 pi*5e9", "gamma": "2 pi*1e5", "gamma0": "2 pi*1e5"}
    plain |= {"g": "2 pi*2e4", "seed": 1, "n_modes": 2, "realisations": 3, "measure": "long_time"}
    folder.write(sweeps={"b": plain})
    assert "b: 1 cell, 1 reused" in folder.run("--", "--dry-run")
