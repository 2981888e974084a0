"""The distribution of the phases for t → ∞."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Complexes, Reals
from nhsync.measures import ensemble
from nhsync.measures.caveats import few_samples
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.systems import cell_bath, in_noise_frame, solver_seconds
from nhsync.model.angles import BINS
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable

VARIABLES = (
    *Variable("z", "long-time phase coherence", "z").with_error(),
    *Variable(
        "phase_mean", "long-time mean phase difference", r"\langle\Delta\phi\rangle", "rad"
    ).with_error(),
    *Variable(
        "phase_variance", "long-time phase variance", r"\mathrm{Var}\,\Delta\phi", "rad2"
    ).with_error(),
    *Variable(
        "phase_histogram",
        "long-time probability density of the phase difference",
        r"p(\Delta\phi)",
        "rad-1",
        dims=("phase",),
    ).with_error(),
    *Variable(
        "locked_fraction", "share of realisations with a long-time state", r"f_\mathrm{locked}"
    ).with_error(),
)
PHASE = Variable("phase", "phase difference at the centre of the bin", r"\Delta\phi", "rad")

_STATIONARY_PHASES = 512
"""With noise, each realisation draws its stationary state until it has this many phases."""


def solve(cell: Parameters, settings: Settings) -> Values:
    cell, settings = in_noise_frame(cell, settings)
    noisy = settings.is_noisy(cell.temperature)
    samples = -(-_STATIONARY_PHASES // cell.n_modes) if noisy else 1
    if not noisy and not cell.sigma:
        # All realisations end alike; two are enough to say so.
        settings = replace(settings, realisations=min(settings.realisations, 2))
    amplitudes = settings.realisations * samples * (cell.n_modes + 1)
    states = ensemble.replayable(lambda: _final_states(cell, settings, samples), amplitudes)
    locked, first = ensemble.Moments(1), ensemble.Moments(3)
    for state in states():
        has_limit = ~np.isnan(state[:, 0, 0])
        locked.add(has_limit[:, None])
        first.add(ensemble.coherence(state[has_limit]).mean(axis=1))
    mean, mean_error = ensemble.circular_mean(first)

    joint, density = ensemble.Moments(4), ensemble.Moments(BINS, 1)
    for state in states():
        state = state[~np.isnan(state[:, 0, 0])]
        deviations, phases = ensemble.spread(state, np.full(samples, mean), np.zeros(samples))
        joint.add(ensemble.about_centre(state, deviations).mean(axis=1))
        density.add(ensemble.histogram(phases)[..., None])
    variance, variance_error = joint.mean[2], joint.error(0, 0, 1, 0)
    if variance > ensemble.WIDE and variance_error > 0:
        (mean_error,), (variance_error,) = ensemble.centre_errors(
            joint, density.mean.reshape(1, -1)
        )

    numbers = (
        *(first.mean[0], first.error(1, 0, 0)),
        *(mean, mean_error),
        *(variance, variance_error),
        *(density.mean[:, 0], density.error(1)),
        *(locked.mean[0], locked.error(1)),
    )
    return {v.name: number for v, number in zip(VARIABLES, numbers, strict=True)}


def _final_states(cell: Parameters, settings: Settings, samples: int) -> Iterator[Complexes]:
    """(realisations, samples, N + 1) for each block; NaN where there is no limit."""
    bath, solver = cell_bath(cell, settings, for_ever=True), None
    for block in ensemble.blocks(
        cell, settings, ensemble.rows_with_matrices(cell, settings, samples)
    ):
        if bath is None:
            directions = block.solver.final_states()[:, None]
            yield np.repeat(directions, block.realisations.size // len(directions), axis=0)
            continue
        if block.solver is not solver:
            solver, stationary = block.solver, block.solver.stationary_states(bath)
        yield stationary.sample(block.realisations, samples)


def seconds(columns: Columns, settings: Settings) -> Reals:
    n, thermal = columns["n_modes"], settings.is_noisy(columns["temperature"])
    disordered = columns["sigma"] > 0
    realisations = np.where(thermal | disordered, settings.realisations, 2)
    phases = realisations * 8e-8 * np.where(thermal, n + _STATIONARY_PHASES, n)
    systems = np.where(disordered, realisations, 1)
    return 6e-4 + phases + systems * solver_seconds("final_states", columns, settings)


def _caveats(name: str, cells: Columns, settings: Settings) -> dict[str, ArrayLike]:
    locked = cells["locked_fraction"]
    samples = locked * settings.realisations
    found = {
        "few_samples": few_samples(cells, name, samples),
        "minority": (locked > 0) & (locked < 0.5),
    }
    if name == "phase_mean":
        found["vague"] = (samples > 1.5) & np.isnan(cells["phase_mean_sem"])
    return dict(found)


def coordinates(settings: Settings) -> dict[Variable, Reals]:
    return {PHASE: np.arange(1 - BINS // 2, 1 + BINS // 2) * np.pi / (BINS // 2)}


MEASURE = MEASURES.add(
    Measure(
        name="long_time",
        variables=VARIABLES,
        solve=solve,
        task="final_states",
        seconds=seconds,
        shown={
            "z": "final coherence",
            "phase_variance": "final variance",
            "phase_histogram": "final phases",
        },
        caveats={
            name: partial(_caveats, name)
            for name in ("z", "phase_mean", "phase_variance", "phase_histogram")
        },
        settings=("seed", "realisations", "disorder", "noise", "occupation", "modes"),
        coordinates=coordinates,
    )
)
