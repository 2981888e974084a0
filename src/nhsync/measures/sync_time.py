"""Measures how long the phases take to lock, without noise."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Flags, Reals
from nhsync.measures import ensemble
from nhsync.measures.caveats import FEWEST_SAMPLES, MOST_UNDECIDED, heavy_tail
from nhsync.measures.costs import cell_seconds, stack_seconds
from nhsync.measures.measure import MEASURES, Measure
from nhsync.measures.rounds import Block, Round, Sums
from nhsync.measures.stacks import Stack, StackValues
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable

VARIABLES = (
    *Variable(
        "tau_sync", "mean synchronisation time", r"\tau_\mathrm{sync}", dimension="time"
    ).with_error(),
    *Variable(
        "tau_sync_all",
        "mean time until all modes are synchronised",
        r"\tau_\mathrm{all}",
        dimension="time",
    ).with_error(),
    *Variable("sync_fraction", "share of modes that synchronise", r"f_\mathrm{sync}").with_error(),
    *Variable(
        "undecided_fraction", "share of modes whose fate is undecided", r"f_\mathrm{undecided}"
    ).with_error(),
)


def sample(block: Block) -> Sums:
    cells, n_modes = len(block.stack), block.stack.cell.n_modes
    # Each realisation gives the sum of its finite τ_j, their number, and the number undecided.
    totals, slowest = ensemble.Moments.empty(cells, 3), ensemble.Moments.empty(cells, 1)
    unsettled = np.zeros(cells)
    for draw in ensemble.draws(block, together=True):
        solvers = draw.solvers("settling_times")
        tau = solvers.settling_times(draw.initial(), block.stack.settings.tolerance)
        finite = np.isfinite(tau)
        sums, counts = np.where(finite, tau, 0).sum(axis=2), finite.sum(axis=2)
        unknown = np.isnan(tau).sum(axis=2)
        totals.add(np.stack([sums, counts, unknown], axis=2))
        slowest.add(tau.max(axis=2), counted=counts == n_modes)
        unsettled += (n_modes - counts - unknown).sum(axis=0)
    return {"totals": totals, "slowest": slowest, "unsettled": ensemble.Total(unsettled)}


def finish(stack: Stack, sums: Sums) -> StackValues:
    totals, slowest, n_modes = sums["totals"], sums["slowest"], stack.cell.n_modes
    some_never_settle = sums["unsettled"].value > 0
    total, settled, undecided = totals.mean.T
    pooled = np.where(settled > 0, settled, math.nan)
    numbers = (
        np.where(settled + undecided > 0, total / pooled, math.inf),
        totals.error(1 / pooled, -total / pooled**2, 0),
        np.where(some_never_settle, math.inf, slowest.mean[:, 0]),
        np.where(some_never_settle, math.nan, slowest.error(1)),
        *(settled / n_modes, totals.error(0, 1 / n_modes, 0)),
        *(undecided / n_modes, totals.error(0, 0, 1 / n_modes)),
    )
    return {v.name: number for v, number in zip(VARIABLES, numbers, strict=True)}


def pooling_caveats(
    cells: Columns, settled: Reals, undecided: Reals, settings: Settings
) -> dict[str, Flags]:
    """Find the caveats of any statistic over the modes that settle, given fractions of modes."""
    return {
        "few_samples": (settled > 0) & (_samples(cells, settled, settings) < FEWEST_SAMPLES),
        "minority": (settled > 0) & (settled < 0.5),
        "undecided": undecided > MOST_UNDECIDED,
    }


def _samples(cells: Columns, settled: Reals, settings: Settings) -> Reals:
    """Return an upper bound on the number of realisations that have a mode that settles."""
    return settings.realisations * np.minimum(settled * cells["n_modes"], 1)


def _caveats(name: str, cells: Columns, settings: Settings) -> dict[str, ArrayLike]:
    settled = cells["sync_fraction"]
    found = pooling_caveats(cells, settled, cells["undecided_fraction"], settings)
    found["heavy_tail"] = heavy_tail(cells, name, _samples(cells, settled, settings))
    # That some mode never settles is certain, whatever the others do.
    return {caveat: flags & ~np.isinf(cells[name]) for caveat, flags in found.items()}


def seconds(columns: Columns, settings: Settings) -> Reals:
    each = 3e-6 + stack_seconds("settling_times", columns, settings)
    return cell_seconds(settings) + settings.realisations * each


MEASURE = MEASURES.add(
    Measure(
        name="sync_time",
        variables=VARIABLES,
        rounds=(Round(sample),),
        finish=finish,
        takes_stacks=True,
        task="settling_times",
        seconds=seconds,
        shown={"tau_sync": "synchronisation time", "sync_fraction": "synchronised share"},
        caveats={name: partial(_caveats, name) for name in ("tau_sync", "tau_sync_all")},
        settings=("seed", "realisations", "tolerance", "disorder", "modes", "initial"),
        ignores=("temperature",),
    )
)
