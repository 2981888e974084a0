"""Gives what theory says of the system without disorder and noise. Every sweep has this measure.

Stability is that of the system's own matrix. The rest takes the main modes as identical, at the
mean of their table and of their shifts, and has no meaning off the star.
"""

import math
from dataclasses import replace

import numpy as np

from nhsync.arrays import Columns, Reals
from nhsync.measures.costs import cell_seconds, stack_seconds
from nhsync.measures.measure import MEASURES, Measure
from nhsync.measures.rounds import Sums
from nhsync.measures.stacks import Stack, StackValues
from nhsync.model.settings import Settings, Shifts
from nhsync.model.system import DENSE_MODE_LIMIT, has_identical_modes, is_plain_star
from nhsync.model.template import mode_shifts
from nhsync.model.theory.closed_forms import REGIMES, decay_times, identical_mode_theory
from nhsync.model.variable import Variable
from nhsync.solvers.interface import solver_for

VARIABLES = (
    Variable("phase_offset", "long-time phase difference in theory", r"\Delta\phi_\infty", "rad"),
    Variable("regime", "long-time regime in theory", r"\mathrm{regime}", flags=REGIMES),
    Variable("stable", "whether all modes decay", r"\mathrm{stable}", flags=("unstable", "stable")),
    Variable(
        "sync_rate",
        "rate of approach to the long-time phase",
        r"\Gamma_\mathrm{sync}",
        dimension="rate",
    ),
    Variable(
        "tau_dec", "decay time of the longest-lived mode", r"\tau_\mathrm{dec}", dimension="time"
    ),
    Variable(
        "paper_condition",
        "whether the synchronisation conditions hold as printed",
        r"\mathrm{printed\ condition}",
        flags=("not_met", "met"),
    ),
)

OF_THE_STAR = ("phase_offset", "regime", "sync_rate", "paper_condition")
OFF_STAR = "not_a_star"


def marked_off_star(variable: Variable) -> Variable:
    """Describe a variable for a dataset with other networks. A flag gains a value for them."""
    if variable.name not in OF_THE_STAR:
        return variable
    if variable.flags:
        return replace(variable, flags=(*variable.flags, OFF_STAR))
    return replace(variable, long_name=f"{variable.long_name}, for the star alone")


def finish(stack: Stack, sums: Sums) -> StackValues:
    model, cells, settings = stack.model, stack.columns, stack.settings
    if is_plain_star(model) and settings.network == "star":
        coupling = settings.modes.bright_coupling if settings.modes else 1.0
        cells = _with_mean_shifts(stack, settings.shifts) if settings.shifts else cells
        values = identical_mode_theory({**cells, "g": cells["g"] * coupling}, settings.tolerance)
    else:
        values = {v.name: np.full(len(stack), len(v.flags) or math.nan) for v in VARIABLES}
    if not (is_plain_star(model) and has_identical_modes(model)):
        values |= _stability(stack)
    return {variable.name: values[variable.name].astype(float) for variable in VARIABLES}


def _with_mean_shifts(stack: Stack, shifts: Shifts) -> Columns:
    cells = {name: values.copy() for name, values in stack.columns.items()}
    for row in range(len(stack)):
        added = mode_shifts(shifts, stack[row].named, stack.cell.n_modes)
        for name, each in zip(("omega", "gamma"), added, strict=True):
            cells[name][row] += each[1:].mean()
            cells[f"{name}0"][row] += each[0]
    return cells


def _stability(stack: Stack) -> StackValues:
    """Return ``stable`` and ``tau_dec``. They are NaN on a random graph or too large a network."""
    free = Stack({**stack.columns, "eta": np.zeros(len(stack))}, stack.settings).models
    growth = np.full(len(free), math.nan)
    is_in_reach = is_plain_star(free.first) or free.first.n_modes <= DENSE_MODE_LIMIT
    if is_in_reach and getattr(stack.settings.network, "has_centre", True):
        (growth,) = solver_for(free.first, "eigenvalues").stack(free).growth_rates()
    values = {"stable": growth < 0, "tau_dec": decay_times(growth, growth < 0)}
    return {name: np.where(np.isnan(growth), math.nan, each) for name, each in values.items()}


def seconds(columns: Columns, settings: Settings) -> Reals:
    n = columns["n_modes"]
    if settings.network != "star":
        solving = stack_seconds("eigenvalues", columns, settings)
        return cell_seconds(settings) + (n <= DENSE_MODE_LIMIT) * solving
    return 2e-6 + bool(settings.modes or settings.shifts) * (1e-5 + 2e-9 * n**2)


MEASURE = MEASURES.add(
    Measure(
        name="theory",
        variables=VARIABLES,
        finish=finish,
        takes_stacks=True,
        shown={
            "regime": "regime without noise or disorder",
            "phase_offset": "final phase",
            "sync_rate": "locking rate",
            "tau_dec": "decay time",
        },
        seconds=seconds,
        settings=("tolerance", "modes"),
        ignores=("sigma", "temperature"),
    )
)
