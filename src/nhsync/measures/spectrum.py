"""Gives the leading eigenvalues of the systems that a cell draws, and whether they decay."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Complexes, Reals
from nhsync.measures import ensemble
from nhsync.measures.caveats import few_samples, rests_on_rare_draws
from nhsync.measures.costs import cell_seconds, stack_seconds
from nhsync.measures.measure import MEASURES, Measure
from nhsync.measures.rounds import Block, Round, Sums, one_for_each_system
from nhsync.measures.stacks import Stack, StackValues
from nhsync.model.angles import phasors
from nhsync.model.settings import Settings
from nhsync.model.theory.dominant_motion import TIE
from nhsync.model.variable import Variable

LEVELS = 8
LEVEL = Variable("level", "rank of the eigenvalue, the longest-lived first", "k")
_MEANS = (
    Variable("growth_rate", "largest growth rate", r"\max\,\mathrm{Im}\,\lambda", dimension="rate"),
    Variable(
        "spectral_gap", "gap below the largest growth rate", r"\Delta_\lambda", dimension="rate"
    ),
    Variable(
        "stable_fraction", "share of realisations in which all modes decay", r"f_\mathrm{stable}"
    ),
)
VARIABLES = (
    *(pair for variable in _MEANS for pair in variable.with_error()),
    Variable(
        "eigenvalue_real",
        "real part of an eigenvalue in the first realisation",
        r"\mathrm{Re}\,\lambda",
        dims=("level",),
        dimension="frequency",
    ),
    Variable(
        "eigenvalue_imag",
        "imaginary part of an eigenvalue in the first realisation",
        r"\mathrm{Im}\,\lambda",
        dims=("level",),
        dimension="rate",
    ),
)


def sample(block: Block) -> Sums:
    cells = len(block.stack)
    moments, first = ensemble.Moments.empty(3 * cells, 1), np.zeros((0, cells, LEVELS), complex)
    for draw in ensemble.draws(block, together=True):
        solvers = draw.solvers("eigenvalues")
        values, growth = solvers.eigenvalues(), solvers.growth_rates()
        gap = values[..., 0].imag - values[..., 1].imag
        moments.add(np.stack([growth, gap, np.where(np.isnan(growth), math.nan, growth < 0)], 2))
        if draw.realisations.first == 0:
            first = np.full((1, cells, LEVELS), complex(math.nan, math.nan))
            first[0, :, : values.shape[2]] = _ties_by_frequency(values[0])[:, :LEVELS]
    return {"means": moments, "first": ensemble.Rows(first)}


def finish(stack: Stack, sums: Sums) -> StackValues:
    moments, (first,) = sums["means"], sums["first"].rows
    means = moments.mean.reshape(-1, 3).T
    errors = moments.error(1).reshape(-1, 3).T if stack.is_disordered else 0 * means
    numbers = (
        *(x for pair in zip(means, errors, strict=True) for x in pair),
        first.real,
        first.imag,
    )
    return {v.name: number for v, number in zip(VARIABLES, numbers, strict=True)}


def _ties_by_frequency(values: Complexes) -> Complexes:
    """Rank modes that decay alike by frequency, since rounding differs between processors."""
    width = np.fmax.reduce(values.real, axis=1) - np.fmin.reduce(values.real, axis=1)
    tie = TIE * (width + np.fmax.reduce(np.abs(values.imag), axis=1))
    tied = np.abs(np.diff(values.imag, prepend=math.nan)) <= tie[:, None]
    return np.take_along_axis(values, np.lexsort((values.real, np.cumsum(~tied, axis=1))), axis=1)


def seconds(columns: Columns, settings: Settings) -> Reals:
    systems = np.where(settings.is_disordered(columns["sigma"]), settings.realisations, 1)
    return cell_seconds(settings) + systems * stack_seconds("eigenvalues", columns, settings)


def _least_losses(cells: Columns, settings: Settings) -> tuple[Reals, Reals]:
    """Return the two smallest decay rates that the modes have without their coupling."""
    table = settings.modes and settings.modes.gamma
    first, second = [*sorted(table), math.inf][:2] if table else [cells["gamma"]] * 2
    second = np.where(cells["n_modes"] > 1, second, math.inf)
    least, following, _ = np.sort(np.broadcast_arrays(cells["gamma0"], first, second), axis=0)
    return least, following


def _caveats(name: str, cells: Columns, settings: Settings) -> dict[str, ArrayLike]:
    value, error, count = cells[name], cells[f"{name}_sem"], settings.realisations
    least, following = _least_losses(cells, settings)
    rounding = TIE * sum(np.abs(cells[key]) for key in ("g", "sigma", "gamma", "gamma0"))
    found = {"few_samples": few_samples(cells, name, count)}
    if name == "stable_fraction":
        found["heavy_tail"] = rests_on_rare_draws(np.minimum(value, 1 - value), error)
        # A lossless mode far from all loss decays too slowly for floating point to see it.
        lossy = (cells["gamma"] > 0) | (cells["gamma0"] > 0)
        hidden = lossy & (np.abs(least) <= rounding) & (cells["growth_rate"] <= 0)
        found["undecided"] = hidden & (value < 1)
    else:
        # Under strong disorder the coupling moves a rate only in the draws that are in resonance.
        excess = np.abs(value - (-least if name == "growth_rate" else following - least))
        amplifies = (cells["g"] * phasors(cells["theta"])).imag != 0
        rare = np.where(excess > rounding, rests_on_rare_draws(excess, error), amplifies)
        found["heavy_tail"] = rare & (cells["sigma"] > np.abs(cells["g"])) & np.isfinite(value)
    return dict(found)


MEASURE = MEASURES.add(
    Measure(
        name="spectrum",
        variables=VARIABLES,
        rounds=(Round(sample, one_for_each_system),),
        finish=finish,
        takes_stacks=True,
        seconds=seconds,
        shown={
            "growth_rate": "growth rate",
            "spectral_gap": "spectral gap",
            "stable_fraction": "stable share",
        },
        caveats={variable.name: partial(_caveats, variable.name) for variable in _MEANS},
        settings=("seed", "realisations", "disorder", "modes"),
        ignores=("temperature", "eta"),
        coordinates=lambda settings: {LEVEL: np.arange(float(LEVELS))},
    )
)
