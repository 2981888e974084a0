"""Tickets freeze what a job is to do, so that editing the config cannot change a queued job."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.atomic import write_atomically
from nhsync.errors import NhsyncError
from nhsync.model.network import Links
from nhsync.model.settings import ModeTable, Settings
from nhsync.plugins.own_measure import Adapted, OwnMeasure
from nhsync.revisions.installed import code_fingerprint
from nhsync.run.batches import Batch
from nhsync.sampling.derived import Derived
from nhsync.sampling.grid import Listed, Sweep
from nhsync.store.files import header_of, packed
from nhsync.store.parts import Part, Recipe


class Task(NamedTuple):
    recipe: Recipe
    code: str
    """The fingerprint of the code that was installed when the run was planned."""
    settings: Settings


@dataclass(frozen=True, eq=False)
class BatchTicket:
    """Units in the order of their cells. The arrays have one entry for each."""

    tasks: list[Task]
    plugins: list[Path]
    """The files that define the user's measures among the tasks."""
    task: Integers
    parameters: Reals
    cells_done: Integers
    """The number of cells that are finished before this unit; one more entry gives them all."""


class Progress(NamedTuple):
    units: int = 0
    """Those that are stored, from the first on. A job that is tried again starts after them."""
    cells: int = 0


def write_batch_ticket(batch: Batch, path: Path) -> None:
    parts = batch.units.items()
    cells = np.concatenate([part.first_cells(units) for part, units in parts])
    order = np.argsort(cells, kind="stable")
    header = {
        "settings": asdict(next(iter(batch.units)).settings),
        "plugins": [str(path) for path in _plugins(batch)],
        "tasks": [
            part.recipe.header() | {"code": code_fingerprint(part.measure), "varied": _varied(part)}
            for part, _ in parts
        ],
    }
    arrays = {
        "task": np.repeat(np.arange(len(parts)), [len(units) for _, units in parts])[order],
        "parameters": np.concatenate([part.parameters(units) for part, units in parts])[order],
        "cells_done": np.append(np.unique(cells[order], return_inverse=True)[1], batch.cells),
    }
    write_atomically(path, packed(header, arrays))


def _plugins(batch: Batch) -> tuple[Path, ...]:
    measures = (part.measure for part in batch.units)
    return next((each.own.files for each in measures if isinstance(each, Adapted)), ())


def _varied(part: Part) -> dict[str, Any]:
    return {name: getattr(part.settings, name) for name in part.sweep.varied_settings}


def read_batch_ticket(path: Path) -> BatchTicket:
    require_ticket(path)
    with np.load(path) as arrays:
        header = header_of(arrays)
        settings = _settings(header["settings"])
        return BatchTicket(
            [
                Task(Recipe.read(task), task["code"], replace(settings, **task["varied"]))
                for task in header["tasks"]
            ],
            [Path(path) for path in header["plugins"]],
            *(arrays[name] for name in ("task", "parameters", "cells_done")),
        )


def require_ticket(path: Path) -> None:
    """Stops a job that has outlived its run, once another run has planned other work."""
    if not path.exists():
        raise NhsyncError(f"{path} is gone: a later run has replaced this job")


def read_progress(path: Path) -> Progress:
    try:
        return Progress(*json.loads(path.read_bytes()))
    except (OSError, ValueError):
        return Progress()


def write_progress(progress: Progress, path: Path) -> None:
    write_atomically(path, json.dumps(progress).encode())


def frozen_sweep(sweep: Sweep) -> dict[str, Any]:
    """All that decides its dataset, as JSON can hold it."""
    given = [
        [name, asdict(each) if isinstance(each, Derived) else [list(each.values), each.along]]
        for name, each in sweep.given.items()
    ]
    fields: dict[str, Any] = {"measures": sweep.measures, "units": sweep.units}
    fields |= {"own": [each.record() for each in sweep.own]}
    return fields | {"given": given, "settings": asdict(sweep.shared)}


def thawed_sweep(frozen: Mapping[str, Any]) -> Sweep:
    given: dict[str, Listed | Derived] = {
        name: Derived(**each) if isinstance(each, dict) else Listed(tuple(each[0]), each[1])
        for name, each in frozen["given"]
    }
    settings, own = _settings(frozen["settings"]), tuple(map(OwnMeasure.read, frozen["own"]))
    return Sweep(given, tuple(frozen["measures"]), settings, frozen["units"], own=own)


def _settings(fields: Mapping[str, Any]) -> Settings:
    table = fields["modes"] and ModeTable(**_with_tuples(fields["modes"]))
    if isinstance(fields.get("network"), dict):
        fields = {**fields, "network": Links(**fields["network"])}
    return Settings(**_with_tuples({**fields, "modes": table}))


def _with_tuples(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: tuple(value) if isinstance(value, list) else value for key, value in fields.items()
    }
