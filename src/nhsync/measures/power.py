"""Gives the power that a detector on a mode records for t → ∞."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Reals, side_by_side
from nhsync.measures import ensemble
from nhsync.measures.caveats import few_samples, heavy_tail
from nhsync.measures.costs import cell_seconds, stack_seconds
from nhsync.measures.measure import MEASURES, Measure
from nhsync.measures.rounds import Block, Round, Sums, one_for_each_system
from nhsync.measures.stacks import Stack, StackValues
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
    cells = len(block.stack)
    moments, grows = ensemble.Moments.empty(2 * cells, 1), np.zeros(cells, bool)
    for powers in _powers(block):
        means = np.stack([powers[..., 0], powers[..., 1:].mean(axis=2)], axis=2)
        grows |= np.isinf(means).any(axis=(0, 2))
        if grows.all():
            break
        moments.add(means)
    return {"means": moments, "growing": ensemble.Total(grows.astype(int))}


def _powers(block: Block) -> Iterator[Reals]:
    """Yield the powers of some realisations, (realisations, cells, N + 1)."""

    def with_noise(cell: Stack) -> Iterator[Reals]:
        for draw in ensemble.draws(block, ensemble.rows_with_matrices(cell, 1), cell):
            yield draw.solver("final_states").mean_powers(draw.bath())

    if block.stack.is_noisy:
        each = (with_noise(block.stack[row]) for row in range(len(block.stack)))
        return map(side_by_side, zip(*each, strict=True))
    return (d.solvers("final_states").mean_powers() for d in ensemble.draws(block, together=True))


def finish(stack: Stack, sums: Sums) -> StackValues:
    moments, grows = sums["means"], sums["growing"].value > 0
    means = moments.mean.reshape(-1, 2).T
    with np.errstate(invalid="ignore"):
        errors = moments.error(1).reshape(-1, 2).T if stack.is_disordered else 0 * means
    means, errors = np.where(grows, math.inf, means), np.where(grows, math.nan, errors)
    numbers = means[0], errors[0], means[1], errors[1]
    return {v.name: number for v, number in zip(VARIABLES, numbers, strict=True)}


def seconds(columns: Columns, settings: Settings) -> Reals:
    systems = np.where(settings.is_disordered(columns["sigma"]), settings.realisations, 1)
    # With or without a drive, it costs as much as the response to one.
    driven = {**columns, "eta": np.ones(len(systems))}
    overhead = cell_seconds(settings) + 2e-3 * settings.is_noisy(columns["temperature"])
    return overhead + systems * stack_seconds("final_states", driven, settings)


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
        takes_stacks=True,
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
