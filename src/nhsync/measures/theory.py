"""What theory says of the cell's identical-mode system. Every sweep has these variables."""

from dataclasses import replace

import numpy as np

from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.systems import cell_model
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.theory.closed_forms import REGIMES, identical_mode_theory
from nhsync.model.variable import Variable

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
    if settings.modes is not None:
        cell = replace(cell, g=cell.g * settings.modes.bright_coupling)
    theory = identical_mode_theory(cell_model(cell, settings), settings.tolerance)
    values = theory._asdict() | {"regime": REGIMES.index(theory.regime)}
    return {variable.name: float(values[variable.name]) for variable in VARIABLES}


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
        seconds=lambda columns, settings: np.full_like(columns["g"], 1.5e-4),
        settings=("tolerance", "modes"),
        ignores=("sigma", "temperature"),
    )
)
