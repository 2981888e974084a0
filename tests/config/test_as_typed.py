"""Configs that are read as their authors mean them."""

import json
import math
import re
import subprocess
import sys

import numpy as np
import pytest
from support.configs import one_sweep, sweep_of, written

from nhsync.config.load import load_config
from nhsync.config.starter import STARTER
from nhsync.config.sweep.spec import parse_sweep
from nhsync.model.theory.closed_forms import limit_phases


@pytest.mark.parametrize(
    ("keys", "name", "values"),
    [
        ("sigma: [1e-3]", "sigma", (0.001,)),
        ("theta: [pi/2, π/2, 0.5 pi, 90 deg, 90°]", "theta", (np.pi / 2,)),
        ("theta: [-3*pi/4, −3π/4]", "theta", (-3 * np.pi / 4,)),
        ("Theta: 2", "theta", (2,)),
        ("Θ: 2", "theta", (2,)),
        ("σ: 2", "sigma", (2,)),
        ("T: 2", "temperature", (2,)),
        ("N: 2", "n_modes", (2,)),
        ("Ω: 2", "drive_frequency", (2,)),
        ("ω₀: 2", "omega0", (2,)),
        ("n_modes: 010", "n_modes", (10,)),
        ("n_modes: 1e3", "n_modes", (1000,)),
        ("n_modes: {from: 10, to: 100, count: 3, spacing: log}", "n_modes", (10, 32, 100)),
        ("temperature: [300, 300.0, 0, -0.0]", "temperature", (0, 300)),
        ("g: [0.3, {from: 0.1, to: 0.4, count: 4}]", "g", (0.1, 0.2, 0.3, 0.4)),
        ("g: [1.81, 1.84]", "g", (1.81, 1.84)),
        ("g: [3, 1, 2, 1]", "g", (1, 2, 3)),
        ("g: [3,1,2,1]", "g", (1, 2, 3)),
        ("g: [1,2,5,10]", "g", (1, 2, 5, 10)),
        ("g: [0,0.5,1]", "g", (0, 0.5, 1)),
        ("g:\n  - 2\n  - 1", "g", (1, 2)),
    ],
)
def test_a_parameter_takes_the_values_meant(tmp_path, keys, name, values):
    assert sweep_of(tmp_path, keys).values(name) == values


def test_settings_take_other_spellings(tmp_path):
    sweep = sweep_of(tmp_path, "realizations: 1e3\nNoise: Isotropic\nMeasure: Long time, sync-time")
    assert (sweep.settings.realisations, sweep.settings.noise) == (1000, "isotropic")
    assert sweep.measures == ("sync_time", "long_time")


def test_a_list_of_one_is_an_axis_and_a_number_is_not(tmp_path):
    sweep = sweep_of(tmp_path, "g: [2]\nsigma: 3")
    assert (sweep.axes, sweep.fixed["sigma"]) == ({"g": (2,)}, 3)


def test_multiples_of_pi_are_as_hermitian_as_zero(tmp_path):
    sweep = sweep_of(tmp_path, "theta: [0, pi, 180 deg, -pi, 2 pi, {from: 0, to: 3 pi, count: 4}]")
    assert sweep.size == 5
    assert np.isnan(limit_phases(sweep.columns())).all()


def test_a_long_seed_keeps_every_digit(tmp_path):
    assert sweep_of(tmp_path, f"seed: {2**128 - 1}").settings.seed == 2**128 - 1


def test_a_sweep_overrides_what_it_inherits(tmp_path):
    config = """
        seed: 3
        defaults: {N: 5, g: [1, 2]}
        sweeps:
          plain:
          own: &own {g: 4, seed: 9}
          merged: {<<: *own, G: 6}
    """
    sweeps = load_config(written(tmp_path, config)).sweeps.values()
    assert [(s.values("n_modes"), s.values("g"), s.settings.seed) for s in sweeps] == [
        ((5,), (1, 2), 3),
        ((5,), (4,), 9),
        ((5,), (6,), 9),
    ]


def test_overrides_replace_single_keys_under_any_spelling(tmp_path):
    path = written(tmp_path, one_sweep("Θ: 1\ng: {from: 0, to: 1, count: 2}\nsigma: 5"))
    overrides = {"seed": 4, "sweeps": {"a": {"theta": "pi", "g": {"count": "3"}}}}
    sweep = load_config(path, overrides).sweeps["a"]
    assert (sweep.fixed["theta"], sweep.fixed["sigma"], sweep.settings.seed) == (math.pi, 5, 4)
    assert sweep.axes == {"g": (0, 0.5, 1)}


SAMPLE = one_sweep("theta: [45°, 90°]  # für später") + "archive:\n  title: Größe der Phase\n"
SAVED = {
    "byte-order mark": SAMPLE.encode("utf-8-sig"),
    "UTF-16": SAMPLE.encode("utf-16"),
    "UTF-16 without a mark": SAMPLE.encode("utf-16-be"),
    "Windows-1252": SAMPLE.encode("cp1252"),
    "UTF-8 with a Windows-1252 line": SAMPLE.encode() + "# é\n".encode("cp1252"),
    "CRLF": SAMPLE.replace("\n", "\r\n").encode(),
    "CR": SAMPLE.replace("\n", "\r").encode(),
    "no-break spaces": SAMPLE.replace(" ", "\xa0").encode(),
    "decomposed letters": SAMPLE.replace("ö", "o\u0308").encode(),
    "Markdown fence": f"```yaml\n{SAMPLE}```\n".encode(),
    "document marks": f"---\n{SAMPLE}...\n".encode(),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_any_way_to_save_the_file_gives_the_clean_result(tmp_path, content):
    (tmp_path / "saved.yaml").write_bytes(content)
    project = load_config(tmp_path / "saved.yaml")
    assert project.sweeps["a"].axes == {"theta": (math.pi / 4, math.pi / 2)}
    assert project.archive.title == "Größe der Phase"


def test_a_mode_table_lies_beside_the_config_and_decides_its_parameters(tmp_path):
    (tmp_path / "devices.csv").write_text("Frequency;Gamma\n0,75;0,25\n1,75;0,5\n")
    config = "defaults: {n_modes: 100}\n" + one_sweep("modes: devices.csv\nsigma: [0, 0.1]")
    project = load_config(written(tmp_path, config))
    sweep = project.sweeps["a"]
    assert [sweep.fixed[name] for name in ("n_modes", "omega", "gamma")] == [2, 1.25, 0.375]
    assert sweep.settings.modes.frequency == (0.75, 1.75)
    assert project.tables == (tmp_path / "devices.csv",)


@pytest.mark.parametrize(
    "keys",
    [
        "g: {from: 0.1, to: 7, count: 9, spacing: log}\ntheta: matched\nN: [1, 5]",
        "measure: dynamics\ntimes: {from: 0, to: pi, count: 8}\nseed: 1e30",
        "measure: []\nmodes: {frequency: [0.30000000000000004, 1], coupling: [1, -2]}",
    ],
)
def test_a_sweep_is_rebuilt_from_its_stored_keys(tmp_path, keys):
    sweep = sweep_of(tmp_path, keys)
    assert parse_sweep(json.loads(json.dumps(sweep.as_config()))) == sweep


def test_python_callers_may_pass_numpy_values():
    sweep = parse_sweep({"g": np.arange(1, 4) * 0.1, "N": np.int64(3), "sigma": range(2)})
    assert sweep.axes == {"g": (0.1, 0.2, 0.3), "sigma": (0, 1)}
    assert sweep.fixed["n_modes"] == 3


@pytest.mark.parametrize(
    ("keys", "cells"),
    [
        ("n_modes: 1e6\ntemperature: 1", 1),
        ("n_modes: 1e4\nsigma: 1", 1),
        ("n_modes: 1e4\nsigma: 1\ntemperature: 1\nmeasure: sync_time", 1),
        ("g: {from: 1, to: 2, count: 1e4}\ntheta: {from: 1, to: 2, count: 1e3}", 10**7),
    ],
)
def test_the_limits_lie_above_real_use(tmp_path, keys, cells):
    assert sweep_of(tmp_path, keys).size == cells


def test_the_starter_loads_with_all_its_optional_lines(tmp_path):
    (tmp_path / "devices.csv").write_text("frequency\n0.5\n1.5\n")
    plain = load_config(written(tmp_path, STARTER))
    assert set(plain.figures) == {"locking_overview", "transition"}
    defaults, _, rest = STARTER.partition("    # modes:")
    shown = "\n".join(
        line.replace("# ", "", 1) if line.startswith("    # ") and line[6].islower() else line
        for line in defaults.split("\n")
    )
    assert load_config(written(tmp_path, shown)).sweeps == plain.sweeps
    measured = re.sub(r"(?m)^    (n_modes|omega):.*\n", "", shown)
    assert load_config(written(tmp_path, f"{measured}    modes:{rest}")).tables


def test_loading_a_config_imports_no_heavy_library(tmp_path):
    script = (
        "import sys; from nhsync.config import load, warnings;"
        "warnings.physics_warnings(load.load_config(sys.argv[1]));"
        "print(*sorted({name.partition('.')[0] for name in sys.modules}))"
    )
    command = [sys.executable, "-c", script, written(tmp_path, STARTER)]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "pydantic" in loaded
    assert not loaded & {"numba", "scipy", "xarray", "pandas", "matplotlib", "seaborn"}
