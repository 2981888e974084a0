"""Solve some of an archive's cells again with the installed code, and compare."""

import math
import random
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from nhsync.archive.archived_sweep import ArchivedSweep, open_sweep
from nhsync.archive.bag import Bag, dataset_file
from nhsync.archive.contents import PLUGINS
from nhsync.arrays import Reals
from nhsync.errors import NhsyncError
from nhsync.measures.stacks import Stack
from nhsync.model.parameters import PARAMETERS, Parameters, cell_of
from nhsync.model.variable import Variable
from nhsync.plugins.loading import load_plugins
from nhsync.plugins.own_function import OwnFunction
from nhsync.revisions.agreement import deviations
from nhsync.revisions.correction import Correction
from nhsync.sampling.grid import Sweep
from nhsync.store.parts import measures_of, recipe_at

TOLERANCE = 1e-6
"""The solvers are tested to this accuracy, so another machine or release must meet it."""


@dataclass(frozen=True)
class Deviation:
    size: float
    where: str


@dataclass(frozen=True)
class Recomputed:
    cells: int
    """The number of cells that were solved again. Those on a withheld network are skipped."""
    largest: Deviation
    changed_solvers: list[str]
    corrections: list[Correction]
    """The corrections whose variables were not compared in the cells that they affect."""
    withheld: list[str]
    """The users' functions that were not run, since their code comes from the archive."""


def recompute(bag: Bag, count: int, chance: random.Random, trusted: bool = False) -> Recomputed:
    """Solve ``count`` random cells again. Unpack only the datasets, and plugins if ``trusted``."""
    with tempfile.TemporaryDirectory(prefix="nhsync-") as name, ExitStack() as stack:
        folder, files = Path(name), {sweep: dataset_file(sweep) for sweep in bag.sweeps}
        bag.extract(list(files.values()), folder)
        sweeps = {key: stack.enter_context(open_sweep(folder / f)) for key, f in files.items()}
        chosen = chosen_cells({key: held.sweep for key, held in sweeps.items()}, count, chance)
        plugged = _plugged(bag, folder) if trusted else None
        by_cell = [list(_compare(key, sweeps[key], cell, plugged)) for key, cell in chosen]
        found = [each for findings in by_cell for each in findings]
        corrections = list(dict.fromkeys(each for each in found if isinstance(each, Correction)))
        compared = (each for each in found if isinstance(each, Deviation))
        largest = max(compared, key=lambda each: each.size, default=Deviation(0, ""))
        changed = {measure for held in sweeps.values() for measure in held.changed_solvers}
        own = {name for held in sweeps.values() for name in held.sweep.own_functions}
        withheld = () if trusted else own
    return Recomputed(
        sum(map(bool, by_cell)), largest, sorted(changed), corrections, sorted(withheld)
    )


def _plugged(bag: Bag, folder: Path) -> dict[str, OwnFunction]:
    bag.extract([name for name in bag.payload if name.startswith(f"{PLUGINS}/")], folder)
    return load_plugins([folder / name for name in bag.plugins]).functions


def chosen_cells(
    sweeps: Mapping[str, Sweep], count: int, chance: random.Random
) -> list[tuple[str, int]]:
    """Choose ``count`` cells at random, from each sweep in turn.

    Otherwise a fine grid of closed forms would crowd out the sampled cells.
    """
    names = chance.sample(list(sweeps), len(sweeps))
    names.sort(key=lambda name: not sweeps[name].measures)
    turns = [
        (turn, place, name, cell)
        for place, name in enumerate(names)
        for turn, cell in enumerate(
            chance.sample(range(sweeps[name].size), min(count, sweeps[name].size))
        )
    ]
    return [(name, cell) for _, _, name, cell in sorted(turns)[:count]]


def _compare(
    name: str, archived: ArchivedSweep, cell: int, plugged: Mapping[str, OwnFunction] | None
) -> Iterator[Deviation | Correction]:
    """Yield each variable's largest deviation in this cell, or the correction that changed it."""
    sweep = archived.sweep
    if np.broadcast_to(sweep.is_void, sweep.shape).flat[cell]:
        return
    columns = sweep.columns(np.array([cell]))
    place = f"{name} at {sweep.label(cell, digits=12)}" if sweep.axes else name
    whole = cell_of([columns[key][0] for key in PARAMETERS])
    for linked in sweep.derived:
        old = {linked: archived.cell(PARAMETERS[linked], cell)}
        yield _deviation(PARAMETERS[linked], whole, old, columns[linked][0], place)
    loaded = sweep.with_functions(lambda own: own.with_code_of((plugged or {}).get(own.name)))
    for measure in measures_of(loaded):
        recipe, settings = recipe_at(sweep, measure, cell), loaded.settings_at(cell)
        part = next(
            part for part in archived.revisions if part.recipe == recipe and cell in part.uses()[0]
        )
        if part.own_functions and plugged is None:
            continue
        cells = part.columns_at(np.array([cell]))
        try:
            solved = measure.solve_stack(Stack(cells, settings))
        except NhsyncError as error:
            yield Deviation(math.inf, f"{measure.name} of {place}, which fails: {error}")
            continue
        old = {each.name: archived.cell(each, cell) for each in archived.variables(measure)}
        stored = cells | {k: v[None] for k, v in old.items()}
        made = [
            c for c in archived.corrections(part) if c.affected(stored, part.recipe.settings)[0]
        ]
        yield from made
        for variable in measure.variables:
            if variable.name in old and not any(c.covers(variable.name) for c in made):
                yield _deviation(variable, whole, old, solved[variable.name][0], place)


def _deviation(
    variable: Variable, cell: Parameters, old: Mapping[str, Reals], new: ArrayLike, place: str
) -> Deviation:
    sizes = deviations(variable, cell, old, new).ravel()
    before, after = (np.ravel(values)[sizes.argmax()] for values in (old[variable.name], new))
    numbers = f"archived {before:.17g}, now {after:.17g}"
    return Deviation(float(sizes.max()), f"{variable.name} of {place} ({numbers})")
