"""Arrays, complex numbers and networks of one's own go through a run and an archive."""

import numpy as np
import pytest
from support.archives import command
from support.workflow import NHSYNC, Folder

from nhsync.config.load import load_config
from nhsync.datasets.contents import contents_of
from nhsync.plugins.loading import load_plugins

PLUGIN = """\
import numpy as np, nhsync

@nhsync.measure(dims="site")
def diagonal(model, initial, shift):
    return np.diag(model.matrix()) + shift

@nhsync.network
def random_ring(n_modes, rng):
    return np.loadtxt(__file__.replace("mine.py", "scale.txt")) * np.roll(
        np.diag(rng.uniform(size=n_modes + 1)), 1, axis=0
    )

@nhsync.measure(coords={"k": [1, 2]})
def wave(model, initial, rng):
    return np.exp(1j * rng.normal() * np.array([1, 2]))
"""
SWEEP = {"n_modes": [1, 2], "axes": {"shift": [0, 1]}, "realisations": [10]}
SWEEP |= {"measure": ["spectrum", "diagonal", "wave"], "network": ["star", "random_ring"]}
CONFIG = {
    "plugins": "mine.py",
    "figures": {"f": {"kind": "line", "sweep": "s", "x": "site", "y": "diagonal_imag"}},
    "archive": {"title": "T", "creators": [{"name": "A lab"}], "license": "CC0-1.0"},
}
CONFIG["figures"]["f"] |= {"hue": "n_modes", "column": "shift", "row": "network"}
CONFIG["figures"]["f"]["select"] = {"realisations": 10}


@pytest.fixture(autouse=True)
def _unloaded():
    yield
    load_plugins([])


@pytest.mark.slow
def test_a_run_is_archived_verified_restored_and_extended(tmp_path):
    folder = Folder(tmp_path, **CONFIG, sweeps={"s": SWEEP})
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "scale.txt").write_text("2")
    assert "warning" not in folder.run()
    ds = folder.dataset("s").sel(realisations=10)
    np.testing.assert_allclose(
        ds.diagonal_real.sel(shift=1, network="star"), [[2, 2, np.nan], [2, 2, 2]]
    )
    assert ds.wave_imag.dims[-1] == "k"
    assert "is up to date" in command(tmp_path, "status", "c.yaml")

    command(tmp_path, "archive", "c.yaml", "-o", "a.zip")
    said = command(tmp_path, "verify", "a.zip", "--recompute", 8)
    assert "Not solved again: diagonal, random_ring, wave" in said
    assert "Solved 4 cells again" in said
    said = command(tmp_path, "verify", "a.zip", "--recompute", 8, "--trust-plugins")
    assert "largest deviation is 0" in said
    command(tmp_path, "restore", "a.zip", "r")
    restored, config = Folder(tmp_path / "r"), tmp_path / "r/config.yaml"
    assert "is up to date" in command(restored.path, "status")
    config.write_text(config.read_text().replace("[10]", "[10, 11]"))
    said = restored.call(NHSYNC, "run", "--trust-plugins", "--", "results/datasets/s.nc")
    assert "16 cells, 8 reused" in said
    assert restored.dataset("s").sel(realisations=10).equals(ds)
    (restored.path / "plugins/scale.txt").write_text("3")
    assert command(restored.path, "status").splitlines()[1].split()[:3] == ["s", "16", "0"]


def test_a_figure_or_a_search_may_name_a_complex_part_before_the_first_call(tmp_path):
    plugin = "import nhsync\n@nhsync.measure\ndef mine(model, initial):\n    return 1j * model.g\n"
    (tmp_path / "mine.py").write_text(plugin)
    figure = {"kind": "line", "sweep": "s", "x": "g", "y": "mine_imag"}
    search = {"find": "mine_imag = 1", "between": [0, 2]}
    for g, figures in [([1, 2], {"f": figure}), (search, {})]:
        Folder(
            tmp_path, plugins="mine.py", sweeps={"s": {"g": g, "measure": "mine"}}, figures=figures
        )
        assert "mine_imag" in contents_of(load_config(tmp_path / "c.yaml").sweeps["s"]).variables
