"""The spread of the settling times. Unlike their mean, it means something under a heavy tail."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Reals
from nhsync.measures import ensemble, sync_time
from nhsync.measures.caveats import FEWEST_SAMPLES
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable

_LEVELS = {"median": 0.5, "q10": 0.1, "q90": 0.9}
_QUANTILES = tuple(
    Variable(f"tau_sync_{name}", f"{words} synchronisation time", symbol, dimension="time")
    for name, words, symbol in (
        ("median", "median", r"\tau_{50\%}"),
        ("q10", "lowest decile of the", r"\tau_{10\%}"),
        ("q90", "highest decile of the", r"\tau_{90\%}"),
    )
)
VARIABLES = (
    *(pair for variable in _QUANTILES for pair in variable.with_error()),
    Variable("quantile_fraction", "share of modes that the quantiles pool", r"f_\mathrm{pooled}"),
    Variable("quantile_undecided_fraction", "share left out as undecided", r"f_\mathrm{undecided}"),
)


def solve(cell: Parameters, settings: Settings) -> Values:
    def settling_times() -> Iterator[Reals]:
        for block in ensemble.blocks(cell, settings):
            tau = block.solver.settling_times(block.initial(), settings.tolerance)
            counts[block.realisations.first] = np.isfinite(tau).sum(), np.isnan(tau).sum()
            yield tau

    counts: dict[int, tuple[int, int]] = {}
    modes = settings.realisations * cell.n_modes
    found = ensemble.pooled_quantiles(
        ensemble.replayable(settling_times, modes), tuple(_LEVELS.values())
    )
    settled, undecided = np.sum(list(counts.values()), axis=0)
    if not (settled or undecided):
        found = [(math.inf, math.nan)] * len(found)
    numbers = (*np.ravel(found), settled / modes, undecided / modes)
    return {v.name: float(number) for v, number in zip(VARIABLES, numbers, strict=True)}


def _caveats(level: float, cells: Columns, settings: Settings) -> dict[str, ArrayLike]:
    settled = cells["quantile_fraction"]
    beyond = min(level, 1 - level) * settled * cells["n_modes"] * settings.realisations
    found = sync_time.pooling_caveats(
        cells, settled, cells["quantile_undecided_fraction"], settings
    )
    found["few_samples"] |= (settled > 0) & (beyond < FEWEST_SAMPLES / 2)
    return dict(found)


MEASURE = MEASURES.add(
    Measure(
        name="sync_quantiles",
        variables=VARIABLES,
        solve=solve,
        task="settling_times",
        seconds=lambda columns, settings: 6e-4 + sync_time.seconds(columns, settings),
        shown={"tau_sync_median": "median synchronisation time"},
        caveats={f"tau_sync_{name}": partial(_caveats, level) for name, level in _LEVELS.items()},
        settings=sync_time.MEASURE.settings,
        ignores=sync_time.MEASURE.ignores,
    )
)
