"""Tickets freeze what a job is to do, so that editing the config cannot change a queued job."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.atomic import write_atomically
from nhsync.errors import NhsyncError
from nhsync.model.network import Links
from nhsync.model.settings import ModeTable, Settings
from nhsync.plugins.own_measure import Adapted, OwnMeasure
from nhsync.revisions.installed import code_fingerprint
from nhsync.run.solver_jobs import Portion, SolverJob
from nhsync.sampling.derived import Derived
from nhsync.sampling.grid import Listed, Sweep
from nhsync.store.files import header_of, packed
from nhsync.store.parts import Recipe


class PlannedRecipe(NamedTuple):
    recipe: Recipe
    code: str
    """The fingerprint of the code that was installed when the run was planned."""
    settings: Settings


@dataclass(frozen=True, eq=False)
class SolverTicket:
    """The results that a job is to solve, in the order of their cells."""

    recipes: list[PlannedRecipe]
    recipe_numbers: Integers
    parameters: Reals
    """Like ``recipe_numbers``, it has an entry for each result."""
    plugins: list[Path]
    """The files that define the user's measures among the recipes."""
    portion: Portion | None
    cells: int

    @classmethod
    def of(cls, job: SolverJob) -> Self:
        parts = job.results.items()
        order = np.argsort(np.concatenate([p.first_cells(at) for p, at in parts]), kind="stable")
        own = [part.measure.own for part, _ in parts if isinstance(part.measure, Adapted)]
        return cls(
            [PlannedRecipe(p.recipe, code_fingerprint(p.measure), p.settings) for p, _ in parts],
            np.repeat(np.arange(len(parts)), [len(at) for _, at in parts])[order],
            np.concatenate([part.parameters(at) for part, at in parts])[order],
            list(own[0].files) if own else [],
            job.portion,
            job.cells,
        )

    def write(self, path: Path) -> None:
        first = self.recipes[0].settings
        header = {
            "settings": asdict(first),
            "recipes": [
                recipe.header() | {"code": code, "varied": _differences(settings, first)}
                for recipe, code, settings in self.recipes
            ],
            "plugins": [str(path) for path in self.plugins],
            "portion": self.portion,
            "cells": self.cells,
        }
        arrays = {"recipe_numbers": self.recipe_numbers, "parameters": self.parameters}
        write_atomically(path, packed(header, arrays))

    @classmethod
    def read(cls, path: Path) -> Self:
        require_ticket(path)
        with np.load(path) as arrays:
            header = header_of(arrays)
            first = _settings(header["settings"])
            return cls(
                [
                    PlannedRecipe(Recipe.read(each), each["code"], replace(first, **each["varied"]))
                    for each in header["recipes"]
                ],
                arrays["recipe_numbers"],
                arrays["parameters"],
                [Path(path) for path in header["plugins"]],
                header["portion"] and Portion(*header["portion"]),
                header["cells"],
            )


def _differences(settings: Settings, first: Settings) -> dict[str, Any]:
    return {name: value for name, value in vars(settings).items() if value != getattr(first, name)}


class Progress(NamedTuple):
    results: int = 0
    """This many of a job's results are stored. If it is tried again, it starts after them."""
    cells: int = 0


def require_ticket(path: Path) -> None:
    """Stop a job that has outlived its run, once another run has planned other work."""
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
    """Return all that decides the sweep's dataset, as JSON can hold it."""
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
