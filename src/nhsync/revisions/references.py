"""Recorded values of each measure. They may move only where a correction says that they do."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from nhsync.atomic import write_atomically
from nhsync.measures.measure import Measure, Values
from nhsync.measures.settings_used import settings_used
from nhsync.revisions.agreement import deviations
from nhsync.revisions.reference_cells import REFERENCE_CELLS, reference_cell
from nhsync.revisions.revision import corrections_of

TOLERANCE = 1e-8
_MOST_NUMBERS = 10_000
"""A larger result, with entries for each of very many modes, is not recorded."""
_FOLDER = Path(__file__).with_name("reference_values")

Record: TypeAlias = dict[str, Any]
"""A cell's ``values``, and the ``corrections`` that had been made when they were recorded."""


class Comparison(NamedTuple):
    records: dict[str, Record]
    """The recorded values of each cell, or today's where a cell is new or corrected."""
    faults: list[str]
    """The values that have moved with no correction to cover them."""


def recorded(measure: Measure) -> dict[str, Record]:
    path = _FOLDER / f"{measure.name}.json"
    return json.loads(path.read_bytes()) if path.exists() else {}


def record(measure: Measure, records: dict[str, Record]) -> None:
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(each)}" for name, each in records.items())
    write_atomically(_FOLDER / f"{measure.name}.json", f"{{\n{lines}\n}}\n".encode())


def compare(measure: Measure) -> Comparison:
    """Solve the reference cells with the installed code."""
    before, records, faults = recorded(measure), {}, []
    corrections = [correction.name for correction in corrections_of(measure.name)]
    for name in REFERENCE_CELLS:
        cell, settings = reference_cell(name)
        is_idle = "ports" in measure.settings and not settings.ports
        if is_idle or measure.numbers(settings, cell.n_modes) > _MOST_NUMBERS:
            continue
        values = measure.solve(cell, settings)
        listed = {key: np.asarray(value, dtype=float).tolist() for key, value in values.items()}
        records[name] = {"corrections": corrections, "values": listed}
        if name in before:
            moved = dict(_moved(measure, name, before[name]["values"], values))
            covered = _covered(measure, name, before[name], list(moved))
            faults += [f"{key} of {name!r} {moved[key]}" for key in moved if key not in covered]
            if not covered:
                records[name]["values"] = before[name]["values"]
    return Comparison(records, faults)


def _moved(measure: Measure, name: str, old: Values, new: Values) -> Iterator[tuple[str, str]]:
    cell, _ = reference_cell(name)
    for variable in measure.variables:
        if variable.name not in old:
            yield variable.name, "is new, so stored cells lack it"
        elif (size := deviations(variable, cell, old, new[variable.name]).max()) > TOLERANCE:
            yield variable.name, f"has moved by {size:.2g}"


def _covered(measure: Measure, name: str, old: Record, variables: list[str]) -> set[str]:
    cell, settings = reference_cell(name)
    columns = {key: np.array([value]) for key, value in (asdict(cell) | old["values"]).items()}
    used = settings_used(measure, settings, cell.sigma > 0, cell.temperature > 0)
    return {
        variable
        for correction in corrections_of(measure.name)
        if correction.name not in old["corrections"] and correction.affected(columns, used)[0]
        for variable in filter(correction.covers, variables)
    }
