"""The pages on the config say what the code does."""

import re
from pathlib import Path

import numpy as np
import pytest
from support.configs import one_sweep, refusal_of, sweep_of, written

from nhsync.config.archive_spec import ArchiveSpec, Creator
from nhsync.config.load import load_config
from nhsync.config.model import Config
from nhsync.config.sweep import checks, spec
from nhsync.measures.measure import MEASURES
from nhsync.reading import document, numbers, text
from nhsync.reading.spelling import standard_name

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "config.md").read_text(encoding="utf-8")
KEYS = (DOCS / "reference/keys.md").read_text(encoding="utf-8")


def rows(heading, page=PAGE):
    """The cells of the table under a heading, without code marks."""
    section = page.split(f"## {heading}\n")[1].split("\n## ")[0]
    lines = re.findall(r"(?m)^\|(.*)\|$", section.replace("`", ""))[2:]
    return [[cell.strip() for cell in line.split("|")] for line in lines]


def block(language):
    return re.search(rf"(?s)```{language}\n(.*?)```", PAGE)[1]


def test_every_key_is_listed():
    def listed(*headings):
        return {row[0] for heading in headings for row in rows(heading, KEYS)}

    assert listed("Top level") == Config.model_fields.keys()
    assert listed("The archive") == ArchiveSpec.model_fields.keys()
    assert listed("A creator") == Creator.model_fields.keys()
    assert listed("Parameters", "Settings") == spec.SweepSpec.model_fields.keys()


def test_the_defaults_and_symbols_are_true(tmp_path):
    stated = [(row[0], row[2]) for row in rows("Parameters", KEYS)]
    stated += [(row[0], row[1]) for row in rows("Settings", KEYS)]
    keys = "\n".join(f"{key}: {default}" for key, default in stated if default)
    assert sweep_of(tmp_path, keys) == sweep_of(tmp_path, "")
    assert all(standard_name(symbol or key) == key for key, symbol, *_ in rows("Parameters", KEYS))


def test_the_limits_are_true():
    assert [int(limit.replace(",", "")) for _, limit in rows("Limits")] == [
        checks.MOST_CELLS,
        numbers.MOST_VALUES,
        checks.MOST_MODES,
        checks.MOST_UNEQUAL_MODES,
        checks.DENSE_MODE_LIMIT,
        MEASURES["profile"].most_modes,
        MEASURES["eigenmodes"].most_modes,
        spec.MOST_REALISATIONS,
        checks.MOST_SETTINGS,
        spec.MOST_SAMPLE_PATHS,
        spec.SEED_BITS,
        checks.LARGEST_DATASET_GB,
        text.LARGEST_FILE / 10**6,
        document.MOST_REPEATED,
    ]


def test_the_config_the_table_and_the_error_are_true(tmp_path):
    assert load_config(written(tmp_path, block("yaml"))).sweeps["my_map"].shape == (8, 9, 3)
    (tmp_path / "devices.csv").write_text(block("csv"))
    assert sweep_of(tmp_path, "modes: devices.csv").fixed["omega"] == pytest.approx(4.9715)
    faulty = one_sweep("g: 1\nsigam: 0.1\nT: [1, -2]").replace(" a:", " map:")
    assert refusal_of(tmp_path, faulty) == block("text").strip()


def test_the_grids_and_the_units_are_true(tmp_path):
    _, linked, listed, lab = re.findall(r"(?s)```yaml\n(.*?)```", PAGE)
    sweeps = load_config(written(tmp_path, linked + (listed + lab).replace("sweeps:\n", ""))).sweeps
    assert {name: dict(zip(s.axes, s.shape, strict=True)) for name, s in sweeps.items()} == {
        "linked": {"detuning": 21, "g": 2, "seed": 3},
        "listed": {"point": 2, "sigma": 2},
        "lab": {"g": 2},
    }
    assert sweeps["lab"].columns()["gamma"] == pytest.approx([2 * np.pi * 1e5] * 2)
