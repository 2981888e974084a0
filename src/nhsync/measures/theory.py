"""What theory says of the cell's system without disorder and noise. Every sweep has this.

Stability is that of the system's own matrix. The rest takes a table's modes as identical.
"""

import math
from dataclasses import replace

from nhsync.arrays import Columns, Reals
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.systems import cell_model
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.system import has_identical_modes
from nhsync.model.theory.closed_forms import REGIMES, identical_mode_theory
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


def solve(cell: Parameters, settings: Settings) -> Values:
    model = mean = cell_model(cell, settings)
    if settings.modes is not None:
        mean = replace(model, g=cell.g * settings.modes.bright_coupling)
    theory = identical_mode_theory(mean, settings.tolerance)
    values = theory._asdict() | {"regime": REGIMES.index(theory.regime)}
    if not has_identical_modes(model):
        (growth,) = solver_for(model)(model).growth_rates()
        values |= {"stable": growth < 0, "tau_dec": -1 / growth if growth < 0 else math.inf}
    return {variable.name: float(values[variable.name]) for variable in VARIABLES}


def seconds(columns: Columns, settings: Settings) -> Reals:
    return 1.5e-4 + (settings.modes is not None) * (3e-4 + 2e-9 * columns["n_modes"] ** 2)


MEASURE = MEASURES.add(
    Measure(
        name="theory",
        variables=VARIABLES,
        solve=solve,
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
