"""Find, before any job runs, why a sweep cannot run although each of its keys is valid."""

import math
from collections.abc import Iterator
from graphlib import TopologicalSorter
from itertools import islice

import numpy as np

from nhsync.arrays import Flags
from nhsync.config.sweep.function_checks import call_problems, declaration_problems
from nhsync.config.sweep.template_checks import template_problems
from nhsync.datasets.following import faults_of_follow
from nhsync.errors import InputError
from nhsync.model.formula import LARGEST
from nhsync.model.link_rules import LinkMaker, LinkRules
from nhsync.model.network import check_modes_exist
from nhsync.model.parameters import PARAMETERS
from nhsync.model.system import DENSE_MODE_LIMIT
from nhsync.reading.problems import Problem
from nhsync.sampling.grid import Sweep
from nhsync.sampling.listed import POINT

MOST_CELLS = 100_000_000
MOST_MODES = 10_000_000
MOST_UNEQUAL_MODES = 100_000
"""This limit holds with disorder or a mode table, where the time grows as N²."""
LARGEST_DATASET_GB = 32
MOST_SETTINGS = 1000
"""The most combinations of settings in one sweep. Each has its own folder in the store."""

_UNSOLVABLE = {
    "theta": "with gamma = 0 and a drive on resonance, the condition fixes no angle",
    "omega0": "it needs eta = 0, and a theta whose sine is not 0",
    "drive_frequency": "it needs a theta whose sine is not 0",
}


def sweep_problems(sweep: Sweep) -> list[Problem]:
    # Cells are looked at only in a grid that can be held, and judged only if they have values.
    problems = list(_size_problems(sweep)) or list(islice(_value_problems(sweep), 1))
    problems = problems or list(declaration_problems(sweep))
    problems = problems or [
        *(
            list(_measure_problems(sweep))
            or list(_network_problems(sweep))
            or list(_mode_problems(sweep))
            or [*template_problems(sweep), *call_problems(sweep)]
        ),
        *_thermal_problems(sweep),
        *(Problem(("follow",), fault) for fault in islice(faults_of_follow(sweep), 1)),
    ]
    timed = [name for name, measure in sweep.all_measures.items() if "times" in measure.settings]
    if timed and not sweep.settings.times:
        needed = f"is missing, and {timed[0]} needs it; add times: {{from: 0, to: 20, count: 201}}"
        problems.append(Problem(("times",), needed))
    if "scattering" in sweep.measures and "scattering" not in {own.name for own in sweep.own}:
        problems += _scattering_problems(sweep)
    earlier: dict[str, str] = {}
    for name, measure in sweep.all_measures.items():
        variables = (*measure.variables, *measure.flags)
        written = {word for variable in variables for word in (variable.name, *variable.dims)}
        if taken := sweep.given.keys() & written:
            clash = f"holds {name}, but {min(taken)} is an axis of the sweep; rename one"
            problems.append(Problem(("measure",), clash))
        elif taken := earlier.keys() & {variable.name for variable in variables}:
            clash = f"holds {earlier[min(taken)]} and {name}, which both give {min(taken)}"
            problems.append(Problem(("measure",), f"{clash}; rename your own measure"))
        earlier |= dict.fromkeys(written, name)
    return problems


def _scattering_problems(sweep: Sweep) -> Iterator[Problem]:
    examples = {"ports": "{in: {mode: 0, rate: 0.05}}", "probe": "{from: 0.5, to: 1.5, count: 201}"}
    for key, example in examples.items():
        if not getattr(sweep.shared, key):
            yield Problem((key,), f"is missing, and scattering needs it; add {key}: {example}")
    if sweep.most_modes > DENSE_MODE_LIMIT and not sweep.off_star.any():
        limit = f"the limit of {DENSE_MODE_LIMIT:,} for scattering, which takes dense matrices"
        yield Problem(("n_modes",), f"is above {limit}; take fewer modes")


def _cell_problem(sweep: Sweep, name: str, faulty: Flags, fault: str) -> Problem:
    """Report the first faulty cell. ``fault`` continues a sentence about the parameter's value."""
    cell, dims = sweep.first_cell(faulty), sweep.dimensions_of(faulty)
    value, along = sweep.value_text(name, cell), getattr(sweep.given[name], "along", None)
    if along == POINT:
        return Problem(("points",), f"has {name} = {value}{_at(sweep, cell, dims)}, which {fault}")
    if name in sweep.derived:
        return Problem((name,), f"gives {value}{_at(sweep, cell, dims)}, which {fault}")
    return Problem((name,), f"holds {value}, which {fault}" if along else fault)


def _at(sweep: Sweep, cell: int, dims: list[str]) -> str:
    return f" at {sweep.label(cell, dims)}" if dims else ""


def _size_problems(sweep: Sweep) -> Iterator[Problem]:
    if sweep.size > MOST_CELLS:
        factors = " × ".join(f"{len(values):,} {name}" for name, values in sweep.axes.items())
        yield Problem(
            (),
            f"has {sweep.size:,} cells ({factors}), above the limit of {MOST_CELLS:,}; "
            "shorten an axis",
        )
    elif (gigabytes := 8 * sweep.size * _numbers_per_cell(sweep) / 1e9) > LARGEST_DATASET_GB:
        yield Problem(
            (),
            f"would give a dataset of {gigabytes:,.0f} GB, above the limit of "
            f"{LARGEST_DATASET_GB} GB; take fewer cells, measures, modes, times or sample_paths",
        )
    varied = {name: sweep.listed[name] for name in sweep.varied_settings}
    points = [each.values for each in varied.values() if each.along == POINT]
    count = math.prod(len(each.values) for name, each in varied.items() if each.along == name)
    if (count := count * max(1, len(set(zip(*points, strict=True))))) > MOST_SETTINGS:
        yield Problem(
            (),
            f"has {count:,} combinations of {', '.join(sweep.varied_settings)}, above the limit "
            f"of {MOST_SETTINGS:,}; take fewer, as with more realisations in place of seeds",
        )


def _numbers_per_cell(sweep: Sweep) -> int:
    n_modes = min(sweep.most_modes, MOST_MODES)
    return sum(measure.numbers(sweep.settings, n_modes) for measure in sweep.all_measures.values())


def _value_problems(sweep: Sweep) -> Iterator[Problem]:
    """Check the values that were computed or came from points, each after those that it uses."""
    inputs = {name: rule.inputs(name) for name, rule in sweep.derived.items()}
    order = TopologicalSorter({name: inputs.get(name, ()) for name in PARAMETERS}).static_order()
    for name in filter(PARAMETERS.__contains__, order):
        values, remedy = sweep.model_array(name), "leave such cells out"
        if name == sweep.matched and (unsolved := ~np.isfinite(values)).any():
            where = _at(sweep, sweep.first_cell(unsolved), sweep.dimensions_of(unsolved))
            fault = f"has no solution{where}: {_UNSOLVABLE[name]}; {remedy}, or give it a value"
            yield Problem((name,), fault)
        faults = {f"is not a finite number up to {LARGEST:.0e}": ~(np.abs(values) <= LARGEST)}
        if not PARAMETERS[name].signed:
            faults["is negative"] = values < 0
        if PARAMETERS[name].dimension == "count":
            is_count = (values >= 1) & (values <= MOST_MODES) & (values == np.rint(values))
            faults[f"is not a whole number from 1 to {MOST_MODES:,}"] = ~is_count
        for fault, faulty in faults.items():
            if faulty.any():
                yield _cell_problem(sweep, name, faulty, f"{fault}; change it, or {remedy}")


def _measure_problems(sweep: Sweep) -> Iterator[Problem]:
    for name, measure in sweep.all_measures.items():
        if (faulty := sweep.array("n_modes") > measure.most_modes).any():
            cell = sweep.first_cell(faulty)
            count = int(sweep.columns(np.array([cell]))["n_modes"][0])
            yield Problem(
                ("measure",),
                f"holds {name}, which takes at most {measure.most_modes:,} main modes, but there "
                f"are {count:,}{_at(sweep, cell, sweep.dimensions_of(faulty))}; take fewer modes, "
                f"or leave {name} out",
            )


def _network_problems(sweep: Sweep) -> Iterator[Problem]:
    if sweep.off_star.any() and sweep.matched:
        fault = "solves the condition of the star with a drive on mode 0 alone; give it a value"
        yield Problem((sweep.matched,), fault)
    modes = sweep.array("n_modes")
    for settings, where in sweep.templates():
        counts, network = np.where(where, modes, np.nan), settings.network
        if isinstance(network, LinkMaker):  # the links that it makes are checked cell by cell
            network = (network.fixed if isinstance(network, LinkRules) else None) or "star"
        for key, driven in (("network", (0,)), ("driven", sweep.shared.driven)):
            try:
                for count in (np.nanmin(counts), np.nanmax(counts)):
                    check_modes_exist(network, driven, int(count))
            except InputError as error:
                yield Problem((key,), f"is refused: {error}")
                return
    own = {measure.name for measure in sweep.own}  # which may need no matrix
    for name in (name for name in sweep.measures if name not in own):
        is_dense = sweep.is_noisy() | (sweep.all_measures[name].task != "paths")
        if (
            faulty := _beyond_the_stars_solver(sweep) & (modes > DENSE_MODE_LIMIT) & is_dense
        ).any():
            cell = sweep.first_cell(faulty)
            count = int(sweep.columns(np.array([cell]))["n_modes"][0])
            yield Problem(
                (
                    "driven"
                    if sweep.shared.network == "star" and sweep.shared.driven != (0,)
                    else "network",
                ),
                f"has {count:,} main modes{_at(sweep, cell, sweep.dimensions_of(faulty))}, above "
                f"the limit of {DENSE_MODE_LIMIT:,} for {name} off the star, which takes dense "
                "matrices; take fewer modes, or measure only dynamics without noise",
            )
            return


def _beyond_the_stars_solver(sweep: Sweep) -> Flags:
    """Mark the cells that the star's solver cannot take. It can take arms with random weights."""
    beyond = sweep.off_star
    for settings, where in sweep.templates():
        if getattr(settings.network, "is_random_star", False):
            elsewhere = (sweep.array("eta") != 0) & (settings.driven != (0,))
            beyond = np.where(where, elsewhere, beyond)
    return beyond


def _mode_problems(sweep: Sweep) -> Iterator[Problem]:
    table, modes = sweep.settings.modes, sweep.array("n_modes")
    if not sweep.measures or modes.max() <= DENSE_MODE_LIMIT:
        return
    unequal = sweep.array("sigma") > 0
    key, cause = ("modes", "a mode table") if table else ("n_modes", "sigma > 0")
    if table:
        unequal = unequal | True
    for settings, cells in sweep.templates():
        is_star = settings.network == "star" or getattr(settings.network, "is_random_star", False)
        if is_star and settings.has_formulas:
            unequal, cause = unequal | cells, cause if table else "unequal modes"
    dense = [name for name in sweep.measures if sweep.all_measures[name].dense_with_noise]
    faulty = unequal & (modes > DENSE_MODE_LIMIT) & sweep.is_noisy()
    limit = (
        f"{DENSE_MODE_LIMIT:,} for {' and '.join(dense)} with both noise and {cause}, "
        "which takes dense matrices; take fewer modes, or study noise and unequal modes in "
        "separate sweeps"
    )
    if not (dense and faulty.any()):
        faulty = unequal & (modes > MOST_UNEQUAL_MODES)
        limit = f"{MOST_UNEQUAL_MODES:,} with {cause}; take fewer modes"
    if faulty.any():
        cell = sweep.first_cell(faulty)
        count = int(sweep.columns(np.array([cell]))["n_modes"][0])
        where = _at(sweep, cell, sweep.dimensions_of(faulty))
        yield Problem((key,), f"gives {count:,} modes{where}, above the limit of {limit}")


def _thermal_problems(sweep: Sweep) -> Iterator[Problem]:
    warm, table = sweep.array("temperature") > 0, sweep.shared.modes
    # A bath takes its one occupation at omega, and a channel with gain adds noise too.
    own = ~sweep.has("noise", "bath")
    needed = {"omega": warm, "omega0": warm & own}
    if not (sweep.shared.shifts and sweep.shared.shifts.gamma):  # or each mode's loss is checked
        needed |= dict.fromkeys(("gamma", "gamma0"), sweep.is_noisy() & own)
    for name, where in needed.items():
        values, subject = sweep.array(name), ""
        if table and name == "omega":
            subject = f"has the mean frequency {values.item():g}"
        elif table and table.gamma and name == "gamma":
            values = np.full_like(values, min(table.gamma))
            subject = f"holds gamma {values.item():g}"
        is_frequency = name.startswith("omega")
        faulty = values <= 0 if is_frequency else values < 0
        if faulty.any() and (faulty := faulty & where).any():
            temperature = sweep.value_text("temperature", sweep.first_cell(faulty))
            fault = (
                f"has no thermal occupation at temperature {temperature}; "
                "keep it above 0, or set temperature to 0"
                if is_frequency
                else f"is a gain, and so has no thermal noise of its own at temperature "
                f"{temperature}; keep it at 0 or more, or set noise: bath"
            )
            if subject:
                yield Problem(("modes",), f"{subject}, which {fault}")
            else:
                yield _cell_problem(sweep, name, faulty, fault)
