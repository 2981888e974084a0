"""Solve some of an archive's cells again with the installed code, and compare."""

import math
import random
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nhsync.archive.archived_sweep import ArchivedSweep, open_sweep
from nhsync.archive.bag import Bag, dataset_file
from nhsync.arrays import Reals
from nhsync.errors import NhsyncError
from nhsync.model.parameters import PARAMETERS
from nhsync.sweeps.grid import Sweep
from nhsync.sweeps.parts import measures_of
from nhsync.sweeps.solving import solve_unit

TOLERANCE = 1e-6
"""The accuracy to which the solvers are tested, so what another machine or release must meet."""
_SMALLEST_SCALE = 1e-6
"""A value that should be 0 is rounding alone, and has no digits to compare."""


@dataclass(frozen=True)
class Deviation:
    size: float
    where: str


@dataclass(frozen=True)
class Recomputed:
    cells: int
    largest: Deviation
    changed_solvers: list[str]


def recompute(bag: Bag, count: int, chance: random.Random) -> Recomputed:
    """Reads only the datasets: nothing else in the archive is unpacked."""
    with tempfile.TemporaryDirectory(prefix="nhsync-") as name, ExitStack() as stack:
        folder, files = Path(name), {sweep: dataset_file(sweep) for sweep in bag.sweeps}
        bag.extract(list(files.values()), folder)
        sweeps = {key: stack.enter_context(open_sweep(folder / f)) for key, f in files.items()}
        chosen = chosen_cells({key: held.sweep for key, held in sweeps.items()}, count, chance)
        found = (each for key, cell in chosen for each in _deviations(key, sweeps[key], cell))
        largest = max(found, key=lambda each: each.size, default=Deviation(0, ""))
        changed = {measure for held in sweeps.values() for measure in held.changed_solvers}
    return Recomputed(len(chosen), largest, sorted(changed))


def chosen_cells(
    sweeps: Mapping[str, Sweep], count: int, chance: random.Random
) -> list[tuple[str, int]]:
    """The sweeps take turns, or a fine grid of closed forms would crowd out the sampled cells."""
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


def deviations(archived: Reals, found: Reals, is_angle: bool) -> Reals:
    """Relative to the larger value. Infinities and NaN must match, or deviate infinitely."""
    with np.errstate(invalid="ignore", over="ignore"):
        gap, size = np.abs(found - archived), np.maximum(np.abs(found), np.abs(archived))
        if is_angle:  # rounding may take an angle of π to −π
            gap = np.where(size <= math.pi, np.minimum(gap, 2 * math.pi - gap), gap)
        relative = gap / np.maximum(size, _SMALLEST_SCALE)
    same = (found == archived) | (np.isnan(found) & np.isnan(archived))
    return np.where(same, 0.0, np.where(np.isnan(relative), math.inf, relative))


def _deviations(name: str, archived: ArchivedSweep, cell: int) -> Iterator[Deviation]:
    """The largest of each variable in this cell."""
    sweep = archived.sweep
    parameters = {key: column[0] for key, column in sweep.columns(np.array([cell])).items()}
    place = ", ".join(f"{axis} = {parameters[axis]:.12g}" for axis in sweep.axes)
    place = f"{name} at {place}" if place else name
    values = {sweep.matched: parameters[sweep.matched]} if sweep.matched else {}
    for measure in measures_of(sweep):
        row = [0.0 if key in measure.ignores else parameters[key] for key in PARAMETERS]
        try:
            solved = solve_unit(measure, np.array(row) + 0.0, sweep.settings)
        except NhsyncError as error:
            yield Deviation(math.inf, f"{measure.name} of {place}, which fails: {error}")
        else:
            values |= {variable: solved[variable] for variable in archived.variables(measure)}
    for variable, value in values.items():
        old, new = archived.cell(variable, cell).ravel(), np.asarray(value, dtype=float).ravel()
        sizes = deviations(old, new, archived.dataset[variable].attrs.get("units") == "rad")
        worst = sizes.argmax()
        numbers = f"archived {old[worst]:.17g}, now {new[worst]:.17g}"
        yield Deviation(float(sizes[worst]), f"{variable} of {place} ({numbers})")
