"""Measures the distribution of the phases for t → ∞."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Complexes, Flags, Reals, side_by_side
from nhsync.measures import ensemble
from nhsync.measures.caveats import few_samples, follows_vague_centre, has_no_centre
from nhsync.measures.costs import cell_seconds, stack_seconds
from nhsync.measures.measure import MEASURES, Measure
from nhsync.measures.rounds import Block, Round, Sums, all_realisations
from nhsync.measures.stacks import Stack, StackValues
from nhsync.model.angles import BINS
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable
from nhsync.solvers.interface import StateSampler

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


def _realisations(stack: Stack) -> range:
    """Return the realisations to solve. Without noise or disorder all end alike, so two suffice."""
    return all_realisations(stack)[: None if stack.is_noisy or stack.is_disordered else 2]


def sample(block: Block) -> Sums:
    cells, joint = len(block.stack), None
    locked, first = ensemble.Moments.empty(cells, 1), ensemble.Moments.empty(cells, 3)
    density = ensemble.Moments.empty(cells * BINS, 1)
    for states, has_limit, resultants in _final_states(block):
        locked.add(has_limit)
        first.add(resultants, counted=has_limit)
        joint = joint or _about(np.nan_to_num(ensemble.circular_mean(first)))
        phases = _add_deviations(joint, states, has_limit, resultants)
        density.add(ensemble.histogram(phases), counted=np.repeat(has_limit, BINS, axis=1))
    return {"locked": locked, "first": first, "joint": joint, "density": density}


def _about_mean(sums: Sums) -> "ensemble.PhaseDeviations":
    return sums["joint"].moved_to(ensemble.circular_mean(sums["first"]))


def _crosses_cut(stack: Stack, sums: Sums) -> bool:
    return not _about_mean(sums).is_exact.all()


def sample_about_mean(block: Block) -> Sums:
    joint = _about(ensemble.circular_mean(block.earlier["first"]))
    for piece in _final_states(block):
        _add_deviations(joint, *piece)
    return {"again": joint}


def _about(centre: Reals) -> "ensemble.PhaseDeviations":
    return ensemble.PhaseDeviations.about(centre, 4)


def _add_deviations(
    joint: "ensemble.PhaseDeviations", states: Complexes, has_limit: Flags, resultants: Reals
) -> Reals:
    """Add the states' deviations to ``joint``.

    Return their phases, (realisations × cells, samples, N).
    """
    samples = states.shape[1] // len(joint.centre)
    furthest = joint.furthest.repeat(samples)
    deviations, phases = ensemble.spread(states, joint.centre.repeat(samples), furthest)
    joint.furthest = furthest.reshape(-1, samples).max(axis=1)
    by_cell = ensemble.means_of_runs(deviations, samples)
    joint.add(ensemble.about_centre(resultants, by_cell), counted=has_limit)
    return phases.reshape(-1, samples, phases.shape[2])


def finish(stack: Stack, sums: Sums) -> StackValues:
    first, locked, density, joint = (
        sums["first"],
        sums["locked"],
        sums["density"],
        _about_mean(sums),
    )
    if again := sums.get("again"):
        inexact = ~joint.is_exact
        joint.running_mean[:, inexact] = again.running_mean[:, inexact]
        joint.scatter[..., inexact] = again.scatter[..., inexact]
    mean, mean_error = joint.centre, ensemble.circular_error(first)
    variance, variance_error = joint.mean[:, 2], joint.error(0, 0, 1, 0)
    histogram = density.mean.reshape(-1, BINS)
    if (wide := (variance > ensemble.WIDE) & (variance_error > 0)).any():
        mean_error[wide], variance_error[wide] = ensemble.centre_errors(joint, histogram, wide)
    numbers = (
        *(first.mean[:, 0], first.error(1, 0, 0)),
        *(mean, mean_error),
        *(variance, variance_error),
        *(histogram, density.error(1).reshape(-1, BINS)),
        *(locked.mean[:, 0], locked.error(1)),
    )
    return {v.name: number for v, number in zip(VARIABLES, numbers, strict=True)}


def _modes_needed(cells: Columns, settings: Settings) -> Reals:
    """Return how many modes to solve. A star's identical modes end on one phase, so two suffice."""
    is_star = settings.network == "star" and settings.driven == (0,) and settings.modes is None
    is_star &= not settings.shifts
    alike = (
        is_star & (cells["sigma"] == 0) & np.logical_not(settings.is_noisy(cells["temperature"]))
    )
    return np.where(alike, np.minimum(cells["n_modes"], 2), cells["n_modes"])


def _final_states(block: Block) -> Iterator[tuple[Complexes, Flags, Reals]]:
    """Yield the states of some realisations, which cells have a limit, and the cells' coherence.

    The states are (realisations, cells × samples, N + 1).
    """
    stack = block.stack
    pieces: Iterator[Complexes]
    if stack.is_noisy:
        samples = -(-_STATIONARY_PHASES // stack.cell.n_modes)
        each = (_with_noise(block, cell, samples) for cell in stack.in_noise_frames)
        pieces = map(side_by_side, zip(*each, strict=True))
    else:
        samples, needed = 1, _modes_needed(stack.columns, stack.settings)
        if needed[0] < stack.cell.n_modes:
            stack = Stack({**stack.columns, "n_modes": needed}, stack.settings)
        pieces = (
            _without_noise(draw, 1) for draw in ensemble.draws(block, 1, stack, together=True)
        )
    for piece in ensemble.kept(block, pieces, len(stack) * samples * (stack.cell.n_modes + 1)):
        states = piece.reshape(len(piece), -1, piece.shape[-1])
        resultants = ensemble.means_of_runs(ensemble.coherence(states), samples)
        yield states, ~np.isnan(piece[:, :, 0, 0]), resultants


def _without_noise(draw: "ensemble.Draw", samples: int) -> Complexes:
    directions = draw.solvers("final_states").final_states()[:, :, None]
    _, cells, _, modes = directions.shape
    return np.broadcast_to(directions, (draw.realisations.size, cells, samples, modes)).copy()


def _with_noise(block: Block, cell: Stack, samples: int) -> Iterator[Complexes]:
    """Yield one cell's stationary states, with shape (realisations, samples, N + 1)."""
    for draw in ensemble.draws(block, ensemble.rows_with_matrices(cell, samples), cell):
        if sampler := draw.once(_state_sampler):
            yield sampler.sample(draw.realisations, samples)
        else:
            yield _without_noise(draw, samples)[:, 0]


def _state_sampler(draw: "ensemble.Draw") -> StateSampler | None:
    bath = draw.bath(for_ever=True)
    return bath and draw.solver("final_states").stationary_states(bath)


def seconds(columns: Columns, settings: Settings) -> Reals:
    n, thermal = _modes_needed(columns, settings), settings.is_noisy(columns["temperature"])
    disordered = settings.is_disordered(columns["sigma"])
    realisations = np.where(thermal | disordered, settings.realisations, 2)
    phases = realisations * 6e-8 * np.where(thermal, n + _STATIONARY_PHASES, n)
    systems = np.where(disordered, realisations, 1)
    overhead = cell_seconds(settings) + np.where(thermal, 2e-3, 1e-5)
    return overhead + phases + systems * stack_seconds("final_states", columns, settings)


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
    if name == "phase_variance":
        errors = cells["phase_mean_sem"], cells["phase_variance_sem"]
        found["vague"] |= follows_vague_centre(cells["z"], *errors, samples)
    return dict(found)


def coordinates(settings: Settings) -> dict[Variable, Reals]:
    return {PHASE: np.arange(1 - BINS // 2, 1 + BINS // 2) * np.pi / (BINS // 2)}


MEASURE = MEASURES.add(
    Measure(
        name="long_time",
        variables=VARIABLES,
        rounds=(
            Round(sample, _realisations),
            Round(sample_about_mean, _realisations, _crosses_cut, "where the phases spread widely"),
        ),
        finish=finish,
        takes_stacks=True,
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
