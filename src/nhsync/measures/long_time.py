"""The distribution of the phases for t → ∞."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Complexes, Flags, Reals, side_by_side
from nhsync.measures import ensemble
from nhsync.measures.caveats import few_samples, has_no_centre
from nhsync.measures.measure import MEASURES, Measure
from nhsync.measures.stacks import StackValues, TakesStacks, cells_in, first_in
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


@TakesStacks
def solve(stack: Columns, settings: Settings) -> StackValues:
    stack = {**stack, "n_modes": _modes_needed(stack, settings)}
    cell, cells = first_in(stack), len(stack["n_modes"])
    noisy = settings.is_noisy(cell.temperature)
    samples = -(-_STATIONARY_PHASES // cell.n_modes) if noisy else 1
    if not noisy and not cell.sigma:
        # All realisations end alike; two are enough to say so.
        settings = replace(settings, realisations=min(settings.realisations, 2))
    amplitudes = settings.realisations * cells * samples * (cell.n_modes + 1)
    states = ensemble.replayable(lambda: _final_states(stack, settings, samples), amplitudes)

    def by_cell(of_samples: Reals) -> Reals:
        return ensemble.means_of_runs(of_samples, samples)

    locked, first = ensemble.Moments(cells, 1), ensemble.Moments(cells, 3)
    for state, has_limit in states():
        locked.add(has_limit)
        first.add(by_cell(ensemble.coherence(state)), counted=has_limit)
    mean, mean_error = ensemble.circular_mean(first)

    joint, density = ensemble.Moments(cells, 4), ensemble.Moments(cells, BINS, 1)
    for state, has_limit in states():
        centres = np.repeat(mean, samples)
        deviations, phases = ensemble.spread(state, centres, np.zeros_like(centres))
        resultants = by_cell(ensemble.coherence(state))
        joint.add(ensemble.about_centre(resultants, by_cell(deviations)), counted=has_limit)
        histograms = ensemble.histogram(phases.reshape(-1, samples, cell.n_modes))
        density.add(histograms, counted=np.repeat(has_limit, BINS, axis=1))
    variance, variance_error = joint.mean[:, 2], joint.error(0, 0, 1, 0)
    histogram = density.mean[..., 0]
    if (wide := (variance > ensemble.WIDE) & (variance_error > 0)).any():
        mean_error[wide], variance_error[wide] = ensemble.centre_errors(joint, histogram, wide)

    numbers = (
        *(first.mean[:, 0], first.error(1, 0, 0)),
        *(mean, mean_error),
        *(variance, variance_error),
        *(histogram, density.error(1)),
        *(locked.mean[:, 0], locked.error(1)),
    )
    return {v.name: number for v, number in zip(VARIABLES, numbers, strict=True)}


def _modes_needed(cells: Columns, settings: Settings) -> Reals:
    """The identical modes of a star end on one phase, the same for two as for any more."""
    is_star = settings.network == "star" and settings.driven == (0,) and settings.modes is None
    alike = (
        is_star & (cells["sigma"] == 0) & np.logical_not(settings.is_noisy(cells["temperature"]))
    )
    return np.where(alike, np.minimum(cells["n_modes"], 2), cells["n_modes"])


def _final_states(
    stack: Columns, settings: Settings, samples: int
) -> Iterator[tuple[Complexes, Flags]]:
    """For each block: (realisations, cells × samples, N + 1), and which cells have a limit."""
    blocks: Iterator[Complexes]
    if settings.is_noisy(stack["temperature"][0]):
        own = (_with_noise(*in_noise_frame(cell, settings), samples) for cell in cells_in(stack))
        blocks = map(side_by_side, zip(*own, strict=True))
    else:
        blocks = (_without_noise(block, 1) for block in ensemble.stack_blocks(stack, settings))
    for state in blocks:
        yield state.reshape(len(state), -1, state.shape[-1]), ~np.isnan(state[:, :, 0, 0])


def _without_noise(block: "ensemble.Block", samples: int) -> Complexes:
    directions = block.solvers.final_states()[:, :, None]
    _, cells, _, modes = directions.shape
    return np.broadcast_to(directions, (block.realisations.size, cells, samples, modes)).copy()


def _with_noise(cell: Parameters, settings: Settings, samples: int) -> Iterator[Complexes]:
    """(realisations, samples, N + 1) for each block."""
    bath, solver = cell_bath(cell, settings, for_ever=True), None
    rows = ensemble.rows_with_matrices(cell, settings, samples)
    for block in ensemble.blocks(cell, settings, rows):
        if bath is None:
            yield _without_noise(block, samples)[:, 0]
            continue
        if block.solver is not solver:
            solver, stationary = block.solver, block.solver.stationary_states(bath)
        yield stationary.sample(block.realisations, samples)


def seconds(columns: Columns, settings: Settings) -> Reals:
    n, thermal = _modes_needed(columns, settings), settings.is_noisy(columns["temperature"])
    disordered = columns["sigma"] > 0
    realisations = np.where(thermal | disordered, settings.realisations, 2)
    phases = realisations * 6e-8 * np.where(thermal, n + _STATIONARY_PHASES, n)
    systems = np.where(disordered, realisations, 1)
    overhead = np.where(thermal, 6e-4, 1.5e-5)
    return overhead + phases + systems * solver_seconds("final_states", columns, settings)


def _caveats(name: str, cells: Columns, settings: Settings) -> dict[str, ArrayLike]:
    locked = cells["locked_fraction"]
    samples = locked * settings.realisations
    found = {
        "few_samples": few_samples(cells, name, samples),
        "minority": (locked > 0) & (locked < 0.5),
    }
    if name in ("phase_mean", "phase_variance"):
        no_error = (samples > 1.5) & np.isnan(cells[f"{name}_sem"])
        found["vague"] = no_error | has_no_centre(cells["z"])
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
