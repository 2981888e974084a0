"""Tickets freeze what a job is to do, so that editing the config cannot change a queued job."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.atomic import write_atomically
from nhsync.errors import NhsyncError
from nhsync.frozen import frozen, thawed
from nhsync.model.formula import Formula
from nhsync.model.link_rules import LinkRules, Rule
from nhsync.model.network import Links
from nhsync.model.ports import Port, Ports
from nhsync.model.settings import SWEPT_SETTINGS, ModeTable, Settings, Shifts, Start
from nhsync.plugins.own_function import OwnFunction
from nhsync.plugins.own_measure import OwnMeasure
from nhsync.revisions.installed import code_fingerprint
from nhsync.run.solver_jobs import Portion, SolverJob
from nhsync.sampling.derived import Derived
from nhsync.sampling.grid import Listed, Sweep
from nhsync.store.files import header_of, packed
from nhsync.store.parts import Recipe

KINDS = {
    kind.__name__: kind
    for kind in (
        *(Settings, ModeTable, Links, LinkRules, Rule, Shifts, Start, Formula, Derived),
        *(Ports, Port, OwnMeasure),
    )
}
_thawed = partial(thawed, kinds=KINDS)
_PLAIN_FIELDS = ("measures", "shared", "units", "own", "networks", "follow")


class PlannedPart(NamedTuple):
    """Some results of one part."""

    recipe: Recipe
    code: str
    """The fingerprint of the code that was installed when the run was planned."""
    settings: Settings
    rows: Reals
    cells: Integers
    """The first cell that uses each result. A job solves its results in this order."""


@dataclass(frozen=True, eq=False)
class SolverTicket:
    """All that a solver job is told."""

    parts: list[PlannedPart]
    own: tuple[OwnFunction, ...]
    """The user's functions that the parts need."""
    plugins: list[Path]
    """The files that define them."""
    portion: Portion | None
    cells: int

    @classmethod
    def of(cls, job: SolverJob) -> Self:
        parts = [
            PlannedPart(
                p.recipe, code_fingerprint(p.measure), p.settings, p.rows(at), p.first_cells(at)
            )
            for p, at in job.results.items()
        ]
        own = tuple(dict.fromkeys(each for part in job.results for each in part.own_functions))
        return cls(parts, own, list(own[0].files) if own else [], job.portion, job.cells)

    def write(self, path: Path) -> None:
        first = self.parts[0].settings
        header = {
            "settings": frozen(first),
            "parts": [
                part.recipe.header() | {"code": part.code, "varied": _varied(part.settings, first)}
                for part in self.parts
            ],
            "own": frozen(self.own),
            "plugins": [str(path) for path in self.plugins],
            "portion": self.portion,
            "cells": self.cells,
        }
        arrays: dict[str, Any] = {f"rows{n}": part.rows for n, part in enumerate(self.parts)}
        arrays |= {f"cells{n}": part.cells for n, part in enumerate(self.parts)}
        write_atomically(path, packed(header, arrays))

    @classmethod
    def read(cls, path: Path) -> Self:
        require_ticket(path)
        with np.load(path) as arrays:
            header = header_of(arrays)
            first = _thawed(header["settings"])
            parts = [
                PlannedPart(
                    Recipe.read(part),
                    part["code"],
                    replace(first, **_thawed(part["varied"])),
                    *(arrays[f"rows{n}"], arrays[f"cells{n}"]),
                )
                for n, part in enumerate(header["parts"])
            ]
        portion = header["portion"] and Portion(*header["portion"])
        own, plugins = _thawed(header["own"]), [Path(path) for path in header["plugins"]]
        return cls(parts, own, plugins, portion, header["cells"])


def _varied(settings: Settings, first: Settings) -> dict[str, Any]:
    values = {name: getattr(settings, name) for name in (*SWEPT_SETTINGS, "boundary")}
    return {name: frozen(each) for name, each in values.items() if each != getattr(first, name)}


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
    return {
        "given": [[name, frozen(each)] for name, each in sweep.given.items()],
        **{name: frozen(getattr(sweep, name)) for name in _PLAIN_FIELDS},
    }


def thawed_sweep(record: Mapping[str, Any]) -> Sweep:
    given = {
        name: _thawed(each) if isinstance(each, dict) else Listed(*_thawed(each))
        for name, each in record["given"]
    }
    return Sweep(given, **{name: _thawed(record[name]) for name in _PLAIN_FIELDS})
