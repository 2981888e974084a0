"""Gives quantiles of the settling times, which stay meaningful when the mean has a heavy tail."""

import math
from collections.abc import Iterator
from functools import partial, reduce

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Reals
from nhsync.measures import ensemble, sync_time
from nhsync.measures.caveats import FEWEST_SAMPLES
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.rounds import Block, Round, Sums
from nhsync.measures.stacks import Stack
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


def _settling_times(block: Block) -> Iterator[Reals]:
    tolerance = block.stack.settings.tolerance
    solved = (
        d.solvers("settling_times").settling_times(d.initial(), tolerance)[:, 0]
        for d in ensemble.draws(block, together=True)
    )
    return ensemble.kept(block, solved, block.stack.cell.n_modes)


def count_in_bins(block: Block) -> Sums:
    bins, undecided = [], 0
    for tau in _settling_times(block):
        bins.append(ensemble.binned(tau))
        undecided += np.isnan(tau).sum()
    return {"bins": reduce(ensemble.Tally.merged, bins), "undecided": ensemble.Total(undecided)}


def _some_settle(stack: Stack, sums: Sums) -> bool:
    return bool(len(sums["bins"].counts))


def look_into_bins(block: Block) -> Sums:
    quantiles = ensemble.Quantiles(block.earlier["bins"], tuple(_LEVELS.values()))
    near, shares = quantiles.sample(_settling_times(block))
    return {"near": near, "shares": shares}


def finish(stack: Stack, sums: Sums) -> Values:
    settled, undecided = sums["bins"].counts.sum(), sums["undecided"].value
    if settled:
        quantiles = ensemble.Quantiles(sums["bins"], tuple(_LEVELS.values()))
        found = quantiles.finish(sums["near"], sums["shares"])
    else:
        found = [(math.nan if undecided else math.inf, math.nan)] * len(_LEVELS)
    modes = stack.settings.realisations * stack.cell.n_modes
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
        rounds=(
            Round(count_in_bins),
            Round(look_into_bins, needed=_some_settle, purpose="to find the quantiles"),
        ),
        finish=finish,
        task="settling_times",
        seconds=lambda columns, settings: 2e-3 + sync_time.seconds(columns, settings),
        shown={"tau_sync_median": "median synchronisation time"},
        caveats={f"tau_sync_{name}": partial(_caveats, level) for name, level in _LEVELS.items()},
        settings=sync_time.MEASURE.settings,
        ignores=sync_time.MEASURE.ignores,
    )
)
