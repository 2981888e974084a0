"""Gives the power and the phase of each single mode for t → ∞."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Reals, complex_of
from nhsync.measures import ensemble
from nhsync.measures.caveats import few_samples, has_no_centre, heavy_tail
from nhsync.measures.costs import stack_seconds
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.per_mode import SITE
from nhsync.measures.rounds import Block, Round, Sums, one_for_each_system
from nhsync.measures.stacks import Stack
from nhsync.model.angles import exact_angle
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable

MOST_MODES = 100_000

_EACH = (SITE.name,)
_MEANS = (
    Variable("site_power", "long-time power in a mode", r"\langle|\alpha_j|^2\rangle", dims=_EACH),
    Variable("site_share", "long-time share of the power in a mode", "p_j", dims=_EACH),
    Variable(
        "site_phase",
        "long-time mean phase difference of a mode",
        r"\langle\Delta\phi_j\rangle",
        "rad",
        dims=_EACH,
    ),
)
_FRACTION = Variable(
    "profile_fraction", "share of realisations with a long-time profile", r"f_\mathrm{profile}"
)
VARIABLES = tuple(pair for variable in (*_MEANS, _FRACTION) for pair in variable.with_error())

_FAINTEST = 1e-150
"""The scatter of smaller numbers underflows."""
_ROUNDING = 1e-11
"""Along a chain, rounding may turn a phase of π this far towards −π."""


def sample(block: Block) -> Sums:
    size, grows = block.stack.cell.n_modes + 1, False
    power, share, phase = (ensemble.Moments.empty(size, k) for k in (1, 1, 2))
    fraction = ensemble.Moments.empty(1, 1)
    is_quiet = not block.stack.is_noisy
    for draw in ensemble.draws(block, ensemble.rows_with_matrices(block.stack, 1), None, is_quiet):
        solvers = draw.solvers("final_states")
        if not grows:
            powers = (
                solvers.mean_powers()[:, 0]
                if is_quiet
                else draw.solver("final_states").mean_powers(draw.bath())
            )
            if not (grows := bool(np.isinf(powers).any())):
                power.add(powers)
        has_limit, shares, phases = solvers.final_profiles()
        fraction.add(has_limit)
        # An undecided realisation counts, and so leaves the means undecided.
        counted = np.broadcast_to(has_limit[:, None] != 0, shares.shape)
        share.add(shares, counted=counted)
        phase.add(np.stack([phases.real, phases.imag], axis=2), counted=counted)
    growing = ensemble.Total(int(grows))
    return {"power": power, "share": share, "phase": phase, "limit": fraction, "growing": growing}


def finish(stack: Stack, sums: Sums) -> Values:
    with np.errstate(all="ignore"):
        power, share, fraction = (_mean(stack, sums[name]) for name in ("power", "share", "limit"))
        phase = _circular_mean(stack, sums["phase"])
    if sums["growing"].value:
        power = np.full_like(power[0], math.inf), np.full_like(power[0], math.nan)
    numbers = (*power, *share, *phase, *(each.item() for each in fraction))
    return {v.name: number for v, number in zip(VARIABLES, numbers, strict=True)}


def _mean(stack: Stack, moments: "ensemble.Moments") -> tuple[Reals, Reals]:
    mean = moments.mean[:, 0]
    if not stack.is_disordered:
        return mean, 0 * mean
    return mean, np.where((mean > 0) & (mean < _FAINTEST), math.nan, moments.error(1))


def _circular_mean(stack: Stack, moments: "ensemble.Moments") -> tuple[Reals, Reals]:
    """Return arg ⟨e^{iΔφ}⟩ and its error. That is NaN where ⟨e^{iΔφ}⟩ may be 0."""
    resultant = complex_of(*moments.mean.T)
    length = np.abs(resultant)
    mean = np.where(has_no_centre(length), math.nan, exact_angle(resultant))
    mean[mean < _ROUNDING - math.pi] = math.pi
    if not stack.is_disordered:
        return mean, 0 * mean
    cos, sin = np.cos(mean), np.sin(mean)
    is_clear = length**2 > ensemble.SIGNIFICANT * moments.error(cos, sin) ** 2
    return mean, np.where(is_clear, moments.error(-sin, cos) / length, math.nan)


def seconds(columns: Columns, settings: Settings) -> Reals:
    systems = np.where(settings.is_disordered(columns["sigma"]), settings.realisations, 1)
    each = 2 * stack_seconds("final_states", columns, settings) + 1e-7 * columns["n_modes"]
    return 1e-3 + systems * each


def _caveats(name: str, cells: Columns, settings: Settings) -> dict[str, ArrayLike]:
    fraction = 1.0 if name == "site_power" else cells[_FRACTION.name]
    samples = fraction * settings.realisations
    found: dict[str, ArrayLike] = {
        "few_samples": few_samples(cells, name, samples),
        "minority": (fraction > 0) & (fraction < 0.5),
    }
    if name == "site_phase":
        no_error = np.isfinite(cells[name]) & np.isnan(cells[f"{name}_sem"])
        return found | {"vague": (no_error.T & (samples > 1.5)).T}
    return found | {"heavy_tail": heavy_tail(cells, name, samples)}


MEASURE = MEASURES.add(
    Measure(
        name="profile",
        variables=VARIABLES,
        rounds=(Round(sample, one_for_each_system),),
        finish=finish,
        task="final_states",
        seconds=seconds,
        most_modes=MOST_MODES,
        shown={
            "site_share": "share of each mode",
            "site_phase": "phase of each mode",
            "site_power": "power in each mode",
        },
        caveats={variable.name: partial(_caveats, variable.name) for variable in _MEANS},
        settings=("seed", "realisations", "disorder", "noise", "occupation", "modes"),
    )
)
