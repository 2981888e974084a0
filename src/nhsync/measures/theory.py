"""What theory says of the cell's system without disorder and noise. Every sweep has this.

Stability is that of the system's own matrix. The rest takes a table's modes as identical.
"""

from nhsync.arrays import Columns, Reals
from nhsync.measures.measure import MEASURES, Measure
from nhsync.measures.stacks import StackValues, TakesStacks
from nhsync.measures.systems import stack_models
from nhsync.model.settings import Settings
from nhsync.model.system import has_identical_modes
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


@TakesStacks
def solve(stack: Columns, settings: Settings) -> StackValues:
    coupling = settings.modes.bright_coupling if settings.modes else 1.0
    values = identical_mode_theory({**stack, "g": stack["g"] * coupling}, settings.tolerance)
    models = stack_models(stack, settings)
    if not has_identical_modes(models.first):
        (growth,) = solver_for(models.first).stack(models).growth_rates()
        values |= {"stable": growth < 0, "tau_dec": decay_times(growth, growth < 0)}
    return {variable.name: values[variable.name].astype(float) for variable in VARIABLES}


def seconds(columns: Columns, settings: Settings) -> Reals:
    return 2e-6 + (settings.modes is not None) * (1e-5 + 2e-9 * columns["n_modes"] ** 2)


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
