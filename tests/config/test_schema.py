import json
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from nhsync.config.schema import config_schema
from nhsync.config.starter import STARTER

ROOT = Path(__file__).parents[2]
STORED = json.loads((ROOT / "workflow/schemas/config.schema.json").read_text(encoding="utf-8"))
CONFIGS = [*ROOT.glob("config.yaml"), *sorted(ROOT.glob("examples/*.yaml"))]


def complaints(text):
    return [
        error.message for error in Draft202012Validator(STORED).iter_errors(yaml.safe_load(text))
    ]


def test_the_stored_schema_is_that_of_the_model():
    renew = "python -m nhsync.config.schema > workflow/schemas/config.schema.json"
    assert config_schema() == STORED, f"the schema has drifted; run {renew}"
    Draft202012Validator.check_schema(STORED)


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.name)
def test_editors_accept_the_shipped_configs(path):
    assert complaints(path.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    "text",
    [
        STARTER,
        "{plugins: [mine.py], sweeps: {a: {measure: [long_time, width]}}}",
        "sweeps: {a: {Θ: pi/2, T: [0, 1e-3], N: 5, realizations: 10}, b: }\nfigures:",
        "sweeps: {a: {modes: {frequency: [1, 2]}, g: [0, {from: 1, to: 2, count: 3}]}}",
    ],
)
def test_editors_accept_other_spellings(text):
    assert complaints(text) == []


@pytest.mark.parametrize(
    "text",
    [
        "sweep: {a: }",
        "sweeps: {a: {sigam: 1}}",
        "sweeps: {../x: }",
        "sweeps: {a: {Θ: {from: 0, to: 1}}}",
        "sweeps: {a: {measure: [sync]}}",
        "sweeps: {a: {realisations: 0}}",
        "figures: {f: {sweep: a}}",
        "figures: {f: {kind: line, sweep: a, x: g}}",
    ],
)
def test_editors_mark_mistakes(text):
    assert complaints(text)
