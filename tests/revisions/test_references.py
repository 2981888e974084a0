"""Numbers move only where a correction says so."""

import json
import math
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support.revisions import corrected

from nhsync.measures.measure import MEASURES
from nhsync.model.parameters import Parameters
from nhsync.model.variable import Variable
from nhsync.revisions import installed, references
from nhsync.revisions.agreement import deviations
from nhsync.revisions.corrections import CORRECTIONS

RENEW = "run `python -m nhsync.revisions`"


@pytest.mark.parametrize("measure", MEASURES.values(), ids=MEASURES)
def test_the_reference_values_hold_and_are_all_recorded(measure):
    comparison = references.compare(measure)
    assert comparison.faults == []
    assert json.dumps(comparison.records) == json.dumps(references.recorded(measure)), RENEW


def test_the_seal_is_that_of_this_code():
    fingerprints = {name: installed.code_fingerprint(each) for name, each in MEASURES.items()}
    assert json.loads(installed.SEAL.read_text()) == fingerprints, RENEW


def test_corrections_name_their_own_measures_variables():
    assert len({correction.name for correction in CORRECTIONS}) == len(CORRECTIONS)
    for correction in CORRECTIONS:
        for measure, names in correction.variables.items():
            assert set(names) <= {variable.name for variable in MEASURES[measure].variables}


def test_a_moved_value_needs_a_correction_for_its_cell_and_its_variable():
    theory = MEASURES["theory"]

    def finish(stack, sums):
        values = theory.finish(stack, sums)
        return values | {"sync_rate": values["sync_rate"] * (1 + 1e-7 * (stack.cell.g == 1))}

    moved = replace(theory, finish=finish)
    assert references.compare(moved).faults == ["sync_rate of 'gain' has moved by 1e-07"]
    for variable, g, covers in (
        ("sync_rate", 1, True),
        ("sync_rate", 0, False),
        ("stable", 1, False),
    ):
        with corrected("theory", variable, lambda cells, _, g=g: cells["g"] == g):
            assert bool(references.compare(moved).faults) != covers


@pytest.mark.slow
def test_another_kind_of_processor_finds_the_same_values(tmp_path):
    other = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    other |= {"NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4"}
    for name in MEASURES:
        command = [sys.executable, "-m", "nhsync.revisions", "--check", name]
        subprocess.run(command, env=os.environ | other, check=True)


NUMBER, ANGLE = Variable("a", "", ""), Variable("a", "", "", "rad")
TIME, RATE = (replace(NUMBER, dimension=dimension) for dimension in ("time", "rate"))


@pytest.mark.parametrize(
    ("old", "new", "variable", "expected"),
    [
        (math.nan, math.nan, NUMBER, 0),
        (math.inf, math.inf, NUMBER, 0),
        (math.inf, 1, NUMBER, math.inf),
        (math.inf, -math.inf, ANGLE, math.inf),
        (1, math.nan, ANGLE, math.inf),
        (1, [1, 1], NUMBER, math.inf),
        (1, 2, NUMBER, 0.5),
        (1e-8, 2e-8, NUMBER, 1e-5),
        (0, 1e-11, ANGLE, 1e-8),
        (1e-15, 2e-15, TIME, 0.5),
        (0, 1, RATE, 1e-6),
        (math.pi, -math.pi, ANGLE, 0),
        (math.pi, -math.pi, NUMBER, 2),
        (0, 2 * math.pi, ANGLE, 1),
    ],
)
def test_deviation(old, new, variable, expected):
    cell = Parameters(g=1e9, gamma=0, gamma0=0)
    assert deviations(variable, cell, {"a": old}, new) == pytest.approx(expected)


def test_an_error_that_is_rounding_counts_beside_its_mean():
    old = {"a": np.array([100, np.inf]), "a_sem": np.array([0, 1])}
    found = deviations(TIME.with_error()[1], Parameters(), old, [1e-7, 2])
    assert found == pytest.approx([1e-8, 0.5])
