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
from nhsync.plugins.network_function import NetworkFunction
from nhsync.plugins.own_function import OwnFunction
from nhsync.plugins.own_measure import OwnMeasure
from nhsync.revisions.installed import code_fingerprint
from nhsync.run.solver_jobs import Portion, SolverJob
from nhsync.sampling.derived import Derived
from nhsync.sampling.grid import Sweep
from nhsync.sampling.listed import Listed
from nhsync.sampling.search import Question, Search, Target, Unknown
from nhsync.sampling.trials import Trials
from nhsync.store.answers import answer_recipe, answer_rows
from nhsync.store.files import header_of, packed
from nhsync.store.parts import Recipe

KINDS = {
    kind.__name__: kind
    for kind in (
        *(Settings, ModeTable, Links, LinkRules, Rule, Shifts, Start, Formula, Derived),
        *(Ports, Port, OwnMeasure, NetworkFunction, Search, Question, Unknown, Target),
    )
}
_thawed = partial(thawed, kinds=KINDS)
_PLAIN_FIELDS = ("measures", "shared", "units", "own", "networks", "follow", "search")


class PlannedPart(NamedTuple):
    """Some results of one part."""

    recipe: Recipe
    settings: Settings
    rows: Reals
    cells: Integers
    """The first cell that uses each result. A job solves its results in this order."""


@dataclass(frozen=True, eq=False)
class SolverTicket:
    """All that a solver job is told."""

    parts: list[PlannedPart]
    codes: dict[str, str]
    """The fingerprint of each measure's code when the run was planned."""
    own: tuple[OwnFunction, ...]
    """The user's functions that the job needs."""
    plugins: list[Path]
    """The files that define them."""
    portion: Portion | None
    cells: int
    sweep: Sweep | None = None
    """The whole sweep, which only a search job needs, to make its trials."""

    @classmethod
    def of(cls, job: SolverJob) -> Self:
        parts = [
            PlannedPart(part.recipe, part.settings, part.rows(at), part.first_cells(at))
            for part, at in job.results.items()
        ]
        sweep = job.searches.sweep if job.searches else None
        if sweep and (planned := job.searches):
            rows = np.c_[answer_rows(sweep, planned.cells), planned.cells, planned.seconds]
            parts.append(PlannedPart(answer_recipe(sweep), sweep.settings, rows, planned.stacks))
        codes, own = {each.name: code_fingerprint(each) for each in job.measures}, job.own_functions
        return cls(parts, codes, own, [*own[0].files] if own else [], job.portion, job.cells, sweep)

    def write(self, path: Path) -> None:
        first = self.parts[0].settings
        header = {
            "settings": frozen(first),
            "parts": [
                part.recipe.header() | {"varied": _varied(part.settings, first)}
                for part in self.parts
            ],
            "own": frozen(self.own),
            "codes": self.codes,
            "plugins": [str(path) for path in self.plugins],
            "portion": self.portion,
            "cells": self.cells,
            "sweep": self.sweep and frozen_sweep(self.sweep),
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
                    replace(first, **_thawed(part["varied"])),
                    *(arrays[f"rows{n}"], arrays[f"cells{n}"]),
                )
                for n, part in enumerate(header["parts"])
            ]
        plugins = [Path(path) for path in header["plugins"]]
        portion = header["portion"] and Portion(*header["portion"])
        own, sweep = _thawed(header["own"]), header["sweep"] and thawed_sweep(header["sweep"])
        return cls(parts, header["codes"], own, plugins, portion, header["cells"], sweep)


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


def write_receipt(wanted: list[Trials], path: Path) -> None:
    """Say that a job has ended, and for which trials its searches wait."""
    write_atomically(path, json.dumps(wanted).encode())


def read_receipt(path: Path) -> list[Trials]:
    return [Trials(*each) for each in json.loads(path.read_bytes() or b"[]")]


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
