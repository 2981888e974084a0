"""Why a sweep cannot run although each of its keys is valid, found before any job."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nhsync.arrays import Columns
from nhsync.measures.measure import MEASURES
from nhsync.model.system import DENSE_MODE_LIMIT
from nhsync.reading.problems import Problem
from nhsync.sweeps.grid import Sweep

MOST_CELLS = 100_000_000
MOST_MODES = 10_000_000
MOST_UNEQUAL_MODES = 100_000
"""With disorder or a mode table, where the time grows as N²."""
LARGEST_DATASET_GB = 32

_CELLS_AT_ONCE = 100_000
_OUTSIDE_THE_CONDITION = ("n_modes", "g", "sigma", "temperature")
_UNSOLVABLE = {
    "theta": "with gamma = 0 and a drive on resonance, the condition fixes no angle",
    "omega0": "it needs eta = 0, and a theta whose sine is not 0",
    "drive_frequency": "it needs a theta whose sine is not 0",
}


def sweep_problems(sweep: Sweep) -> list[Problem]:
    too_large = list(_size_problems(sweep))
    problems = [*too_large, *_mode_problems(sweep), *_thermal_problems(sweep)]
    if "dynamics" in sweep.measures and not sweep.settings.times:
        needed = "is missing, and dynamics needs it; add times: {from: 0, to: 20, count: 201}"
        problems.append(Problem(("times",), needed))
    if sweep.matched and not too_large:
        problems += _matching_problems(sweep, sweep.matched)
    return problems


def cell_label(columns: Columns, cell: int, names: list[str]) -> str:
    """For example: " at theta = 0.5, g = 2". Empty without names."""
    values = ", ".join(f"{name} = {columns[name][cell]:.6g}" for name in names)
    return values and f" at {values}"


def _size_problems(sweep: Sweep) -> Iterator[Problem]:
    gigabytes = 8 * sweep.size * _numbers_per_cell(sweep) / 1e9
    if sweep.size > MOST_CELLS:
        factors = " × ".join(f"{len(values):,} {name}" for name, values in sweep.axes.items())
        yield Problem(
            (),
            f"has {sweep.size:,} cells ({factors}), above the limit of {MOST_CELLS:,}; "
            "shorten an axis",
        )
    elif gigabytes > LARGEST_DATASET_GB:
        yield Problem(
            (),
            f"would give a dataset of {gigabytes:,.0f} GB, above the limit of "
            f"{LARGEST_DATASET_GB} GB; take fewer cells, measures, times or sample_paths",
        )


def _numbers_per_cell(sweep: Sweep) -> int:
    total = 0
    for measure in (MEASURES[name] for name in ("theory", *sweep.measures)):
        sizes = {
            axis.name: len(ticks) for axis, ticks in measure.coordinates(sweep.settings).items()
        }
        total += sum(math.prod(sizes[dim] for dim in v.dims) for v in measure.variables)
    return total


def _mode_problems(sweep: Sweep) -> Iterator[Problem]:
    table, largest = sweep.settings.modes, sweep.values("n_modes")[-1]
    if not sweep.measures or not (table or sweep.values("sigma")[-1] > 0):
        return
    key, cause = ("modes", "a mode table") if table else ("n_modes", "sigma > 0")
    dense = [name for name in sweep.measures if MEASURES[name].dense_with_noise]
    if dense and sweep.values("temperature")[-1] > 0 and largest > DENSE_MODE_LIMIT:
        yield Problem(
            (key,),
            f"gives {largest:,} modes, above the limit of {DENSE_MODE_LIMIT:,} for "
            f"{' and '.join(dense)} with both temperature > 0 and {cause}, which takes dense "
            "matrices; take fewer modes, or study noise and unequal modes in separate sweeps",
        )
    elif largest > MOST_UNEQUAL_MODES:
        yield Problem(
            (key,),
            f"gives {largest:,} modes, above the limit of {MOST_UNEQUAL_MODES:,} with {cause}; "
            "take fewer modes",
        )


def _thermal_problems(sweep: Sweep) -> Iterator[Problem]:
    hottest, table = sweep.values("temperature")[-1], sweep.settings.modes
    if hottest == 0:
        return
    for name in ("omega", "omega0", "gamma", "gamma0"):
        key, least = name, min(sweep.values(name), default=math.inf)
        subject = f"holds {least:g}, which " if name in sweep.axes else ""
        if table and name == "omega":
            key, subject = "modes", f"has the mean frequency {least:g}, which "
        elif table and table.gamma and name == "gamma":
            key, least = "modes", min(table.gamma)
            subject = f"holds gamma {least:g}, which "
        if name.startswith("omega") and least <= 0:
            fault, bound = "has no thermal occupation", "above 0"
        elif least < 0:
            fault, bound = "is a gain, and so has no thermal noise", "at 0 or more"
        else:
            continue
        remedy = f"keep it {bound}, or set temperature to 0"
        yield Problem((key,), f"{subject}{fault} at temperature {hottest:g}; {remedy}")


def _matching_problems(sweep: Sweep, name: str) -> Iterator[Problem]:
    axes = {key: values for key, values in sweep.axes.items() if key not in _OUTSIDE_THE_CONDITION}
    fixed = sweep.fixed | {key: sweep.values(key)[-1] for key in _OUTSIDE_THE_CONDITION}
    grid = replace(sweep, axes=axes, fixed=fixed)
    for first in range(0, grid.size, _CELLS_AT_ONCE):
        columns = grid.columns(np.arange(first, min(first + _CELLS_AT_ONCE, grid.size)))
        solved = columns[name]
        if not np.isfinite(solved).all():
            where = cell_label(columns, int(np.isfinite(solved).argmin()), list(axes))
            remedy = "leave such cells out, or give it a value"
            yield Problem((name,), f"has no solution{where}: {_UNSOLVABLE[name]}; {remedy}")
            return
        if name == "omega0" and fixed["temperature"] > 0 and solved.min() <= 0:
            where = cell_label(columns, int(solved.argmin()), list(axes))
            yield Problem(
                (name,),
                f"gives {solved.min():g}{where}, which has no thermal occupation at temperature "
                f"{fixed['temperature']:g}; raise omega, or set temperature to 0",
            )
            return
