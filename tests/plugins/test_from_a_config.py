"""Arrays, complex numbers and networks of one's own go through a run and an archive."""

import numpy as np
import pytest
from support.archives import command
from support.workflow import NHSYNC, Folder

from nhsync.plugins.loading import load_plugins

PLUGIN = """\
import numpy as np, nhsync

@nhsync.measure(dims="site")
def diagonal(model, initial, shift):
    return np.diag(model.matrix()) + shift

@nhsync.measure(coords={"k": [1, 2]})
def wave(model, initial, rng):
    return np.exp(1j * rng.normal() * np.array([1, 2]))
"""
SWEEP = {"n_modes": [1, 2], "axes": {"shift": [0, 1]}, "realisations": 10}
SWEEP |= {"measure": ["diagonal", "wave"]}
CONFIG = {
    "plugins": "mine.py",
    "figures": {"f": {"kind": "line", "sweep": "s", "x": "site", "y": "diagonal_imag"}},
    "archive": {"title": "T", "creators": [{"name": "A lab"}], "license": "CC0-1.0"},
}
CONFIG["figures"]["f"] |= {"hue": "n_modes", "column": "shift"}


@pytest.fixture(autouse=True)
def _unloaded():
    yield
    load_plugins([])


def test_a_run_is_archived_verified_restored_and_extended(tmp_path):
    folder = Folder(tmp_path, **CONFIG, sweeps={"s": SWEEP})
    (tmp_path / "mine.py").write_text(PLUGIN)
    assert "warning" not in folder.run()
    ds = folder.dataset("s")
    np.testing.assert_allclose(ds.diagonal_real.sel(shift=1), [[2, 2, np.nan], [2, 2, 2]])
    assert ds.wave_imag.dims[-1] == "k"
    assert "is up to date" in command(tmp_path, "status", "c.yaml")

    command(tmp_path, "archive", "c.yaml", "-o", "a.zip")
    assert "Not solved again: diagonal" in command(tmp_path, "verify", "a.zip", "--recompute", 4)
    said = command(tmp_path, "verify", "a.zip", "--recompute", 4, "--trust-plugins")
    assert "largest deviation is 0" in said
    command(tmp_path, "restore", "a.zip", "r")
    restored, config = Folder(tmp_path / "r"), tmp_path / "r/config.yaml"
    assert "is up to date" in command(restored.path, "status")
    config.write_text(config.read_text().replace(": 10", ": [10, 11]"))
    said = restored.call(NHSYNC, "run", "--trust-plugins", "--", "results/datasets/s.nc")
    assert "8 cells, 4 reused" in said
    assert restored.dataset("s").sel(realisations=10, drop=True).wave_imag.equals(ds.wave_imag)
