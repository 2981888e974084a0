"""What a detector on each mode records for t → ∞. Along the drive's frequency it is a spectrum."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Reals
from nhsync.measures import ensemble
from nhsync.measures.caveats import few_samples, heavy_tail
from nhsync.measures.costs import solver_seconds
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.rounds import Block, Round, Sums, one_for_each_system
from nhsync.measures.stacks import Stack
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable

_MEANS = (
    Variable(
        "power_auxiliary", "long-time power in the auxiliary mode", r"\langle|\alpha_0|^2\rangle"
    ),
    Variable("power_main", "long-time power in a main mode", r"\langle|\alpha_j|^2\rangle"),
)
VARIABLES = tuple(pair for variable in _MEANS for pair in variable.with_error())


def sample(block: Block) -> Sums:
    moments, grows = ensemble.Moments.empty(2, 1), False
    for draw in ensemble.draws(block, ensemble.rows_with_matrices(block.stack, 1)):
        powers = draw.solver("final_states").mean_powers(draw.bath())
        if grows := bool(np.isinf(powers).any()):
            break
        moments.add(np.c_[powers[:, 0], powers[:, 1:].mean(axis=1)])
    return {"means": moments, "growing": ensemble.Total(int(grows))}


def finish(stack: Stack, sums: Sums) -> Values:
    moments, grows = sums["means"], sums["growing"].value
    errors = moments.error(1) if stack.is_disordered else 0 * moments.mean[:, 0]
    numbers = (math.inf, math.nan) * 2 if grows else np.c_[moments.mean, errors].ravel()
    return {v.name: float(number) for v, number in zip(VARIABLES, numbers, strict=True)}


def seconds(columns: Columns, settings: Settings) -> Reals:
    systems = np.where(settings.is_disordered(columns["sigma"]), settings.realisations, 1)
    return 5e-4 + systems * solver_seconds("final_states", columns, settings)


def _caveats(name: str, cells: Columns, settings: Settings) -> dict[str, ArrayLike]:
    return {
        "few_samples": few_samples(cells, name, settings.realisations),
        "heavy_tail": heavy_tail(cells, name, settings.realisations),
    }


MEASURE = MEASURES.add(
    Measure(
        name="power",
        variables=VARIABLES,
        rounds=(Round(sample, one_for_each_system),),
        finish=finish,
        task="final_states",
        seconds=seconds,
        shown={
            "power_auxiliary": "power in the auxiliary mode",
            "power_main": "power in a main mode",
        },
        caveats={variable.name: partial(_caveats, variable.name) for variable in _MEANS},
        settings=("seed", "realisations", "disorder", "noise", "occupation", "modes"),
    )
)
