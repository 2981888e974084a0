"""Follows the phases in time, with or without noise."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Complexes, Reals
from nhsync.measures import ensemble
from nhsync.measures.caveats import few_samples, follows_vague_centre, has_no_centre
from nhsync.measures.costs import stack_seconds
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.rounds import Block, Round, Sums
from nhsync.measures.stacks import Stack, realisations_at_once
from nhsync.model.angles import BINS, wrap
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable
from nhsync.solvers.interface import PathSampler

_IN_TIME = (
    ("z_t", "phase coherence", "z", "1"),
    ("phase_mean_t", "mean phase difference", r"\langle\Delta\phi\rangle", "rad"),
    ("phase_variance_t", "phase variance", r"\mathrm{Var}\,\Delta\phi", "rad2"),
    (
        "unwrapped_variance_t",
        "variance of the phase difference unwrapped at the output times",
        r"\mathrm{Var}\,\Delta\phi_\mathrm{unwrapped}",
        "rad2",
    ),
)
_ALONG_PATHS = (
    ("phase_path", "phase difference along a sample path", r"\Delta\phi_j"),
    ("auxiliary_phase_path", "phase of the auxiliary mode along a sample path", r"\phi_0"),
)
VARIABLES = (
    *(pair for fields in _IN_TIME for pair in Variable(*fields, dims=("t",)).with_error()),
    *Variable(
        "tau_noise", "time at which noise ends locking", r"\tau_\mathrm{noise}", dimension="time"
    ).with_error(),
    *(Variable(*fields, "rad", dims=("path", "t")) for fields in _ALONG_PATHS),
)
TIME = Variable("t", "time", "t", dimension="time")
PATH = Variable("path", "sample path, counting modes first and then realisations", r"\mathrm{path}")

_ACCURACY = 1e-8
_CORRELATED = 0.85
"""τ_noise moves by its whole reach if ⟨Δφ²⟩ errs alike at all times, and by ¾ if it flickers."""
FEWEST_NOISY_PATHS = 10_000
"""τ_noise is set by the one path in a hundred that slips first, so it needs this many modes."""


def sample(block: Block) -> Sums:
    settings, n_modes = block.stack.settings, block.stack.cell.n_modes
    n_times = len(settings.times)
    first, about_zero = ensemble.Moments.empty(n_times, 3), ensemble.Moments.empty(n_times, 1)
    centre = np.zeros(n_times)
    wrapped = ensemble.PhaseDeviations.about(centre, 2)
    unwrapped = ensemble.Deviations.about(centre, 2)
    wanted = range(settings.sample_paths)[block.realisations.start * n_modes :]
    paths = np.empty((min(len(wanted), len(block.realisations) * n_modes), 2, n_times))
    done, phases = 0, None
    for span, amplitudes in _pieces(block, n_times):
        first.add(resultants := ensemble.coherence(amplitudes), span)
        if not done:
            _, cos, sin = resultants.sum(axis=0).T
            centre[span] = np.arctan2(sin, cos)
        furthest = wrapped.furthest[span]
        deviations, phases = ensemble.spread(amplitudes, centre[span], furthest, phases)
        if span.start == 0:
            followed = phases[:, 0].copy()
        wrapped.add(deviations[..., :2], span)
        about_zero.add(deviations[..., 2], span)
        unwrapped.add(ensemble.unwrap(phases, followed, centre[span]), span)
        _copy_paths(phases, amplitudes[..., 0], paths[done * n_modes :, :, span])
        done += len(amplitudes) * (span.stop == n_times)
    sums = {"first": first, "wrapped": wrapped, "unwrapped": unwrapped, "about_zero": about_zero}
    return sums | {"paths": ensemble.Rows(paths)}


def _about_mean(sums: Sums) -> "ensemble.PhaseDeviations":
    return sums["wrapped"].moved_to(ensemble.circular_mean(sums["first"]))


def _times_to_revisit(sums: Sums) -> int:
    """Return the number of times, from the first on, at which the paths are needed again.

    They are needed where moving to the mean takes a phase across the cut at ±π, and where the
    phases spread so widely that the error of their mean counts.
    """
    wrapped = _about_mean(sums)
    return len(np.trim_zeros(~wrapped.is_exact | (wrapped.mean[:, 0] > ensemble.WIDE), "b"))


def sample_about_mean(block: Block) -> Sums:
    mean, end = ensemble.circular_mean(block.earlier["first"]), _times_to_revisit(block.earlier)
    joint, counts, phases = ensemble.Moments.empty(end, 4), np.zeros((end, BINS)), None
    for whole, amplitudes in _pieces(block, end):
        if (span := slice(whole.start, min(whole.stop, end))).start < end:
            amplitudes = np.ascontiguousarray(amplitudes[:, : span.stop - span.start])
            deviations, phases = ensemble.spread(amplitudes, mean[span], 0 * mean[span], phases)
            joint.add(ensemble.about_centre(ensemble.coherence(amplitudes), deviations), span)
            ensemble.add_counts(phases, counts[span])
    return {"joint": joint, "counts": ensemble.Total(counts)}


def _further_realisations(stack: Stack) -> range:
    most = _paths_for_noise_time(stack.columns, stack.settings)
    return range(stack.settings.realisations, int(most[0]))


def _locking_may_end(stack: Stack, sums: Sums) -> bool:
    """Tell whether ⟨Δφ²⟩ is neither far outside at all times, nor far inside at the last."""
    square, error = sums["about_zero"].mean[:, 0], sums["about_zero"].error(1)
    limit = stack.settings.tolerance**2
    return not ((square - 3 * error > limit).all() or square[-1] + 3 * error[-1] < limit / 4)


def sample_further_paths(block: Block) -> Sums:
    about_zero = ensemble.Moments.empty(len(block.stack.settings.times), 1)
    cuts = _cuts(len(block.stack.settings.times), block.stack.cell.n_modes)
    for span, amplitudes in zip(cycle(cuts), _paths(block, cuts)):
        about_zero.add(ensemble.mean_square_phase(amplitudes), span)
    return {"further": about_zero}


def finish(stack: Stack, sums: Sums) -> Values:
    first, unwrapped, wrapped = sums["first"], sums["unwrapped"], _about_mean(sums)
    mean, mean_error = wrapped.centre, ensemble.circular_error(first)
    variance, variance_error = wrapped.mean[:, 0], wrapped.error(1, 0)
    if joint := sums.get("joint"):
        end = len(joint.count)
        variance[:end], variance_error[:end] = joint.mean[:, 2], joint.error(0, 0, 1, 0)
        wide = np.flatnonzero((variance > ensemble.WIDE) & (variance_error > 0))
        mean_error[wide], variance_error[wide] = np.take(
            ensemble.centre_errors(joint, sums["counts"].value), wide, 1
        )

    times, about_zero = np.array(stack.settings.times), sums["about_zero"]
    about_zero = about_zero.merged(sums["further"]) if "further" in sums else about_zero
    paths = np.full((2, stack.settings.sample_paths, len(times)), np.nan)
    paths[:, : len(sums["paths"].rows)] = sums["paths"].rows.swapaxes(0, 1)
    turning = stack.cell.drive_frequency - stack.in_noise_frames[0].cell.drive_frequency
    square, drift = unwrapped.mean.T
    numbers = (
        *(first.mean[:, 0], first.error(1, 0, 0)),
        *(mean, mean_error),
        *(variance, variance_error),
        *(np.maximum(square - drift**2, 0), unwrapped.error(1, -2 * drift)),
        *_noise_time(times, about_zero.mean[:, 0], about_zero.error(1), stack.settings.tolerance),
        *(paths[0], wrap(paths[1] + turning * times)),
    )
    values: Values = {v.name: number for v, number in zip(VARIABLES, numbers, strict=True)}
    if times[0] == 0 and ensemble.starts_with_an_empty_mode(stack):
        return values | {
            v.name: np.where(times, values[v.name], np.nan) for v in VARIABLES if v.dims
        }
    return values


def _pieces(block: Block, end: int) -> Iterator[tuple[slice, Complexes]]:
    """Yield spans of times, and amplitudes at them. They reach at least to the time ``end``."""
    n_times, n_modes = len(block.stack.settings.times), block.stack.cell.n_modes
    numbers = n_times * (n_modes + 1)
    cuts = _cuts(n_times if ensemble.can_keep(block, numbers) else end, n_modes)
    return zip(cycle(cuts), ensemble.kept(block, _paths(block, cuts), numbers))


def _cuts(n_times: int, n_modes: int) -> list[slice]:
    """Cut the output times, for when even one realisation's path is too large to hold."""
    size = max(8, int(realisations_at_once(n_modes))) if n_modes < 2**17 else 1
    return [slice(start, min(start + size, n_times)) for start in range(0, n_times, size)]


def _paths(block: Block, cuts: list[slice]) -> Iterator[Complexes]:
    """Yield the amplitudes of a few realisations at each cut of the times, then of the next few."""
    (cell,), times = block.stack.in_noise_frames, _solved_times(block.stack)
    rows = len(times) if cell.is_disordered else cuts[-1].stop
    rows = ensemble.rows_with_matrices(cell, rows)
    for draw in ensemble.draws(block, rows, cell, together=not cell.is_noisy):
        if sampler := cell.is_noisy and draw.once(_path_sampler):
            yield from sampler.sample(draw.realisations, draw.initial(), cuts)
        else:
            yield from draw.solvers("paths").paths(draw.initial(), times, cuts, _ACCURACY)


def _solved_times(stack: Stack) -> Reals:
    """Return the times to solve. The next replaces t = 0 if a mode has no phase there."""
    times = np.array(stack.settings.times)
    if len(times) > 1 and times[0] == 0 and ensemble.starts_with_an_empty_mode(stack):
        times[0] = times[1]
    return times


def _path_sampler(draw: "ensemble.Draw") -> PathSampler | None:
    bath = draw.bath()
    return bath and draw.solver("paths").noisy_paths(bath, _solved_times(draw.stack))


def _drawn_together(columns: Columns, settings: Settings) -> Reals:
    """Return the size of a draw. No block may cut one, as its systems choose a method together."""
    n_modes, is_noisy = columns["n_modes"], settings.is_noisy(columns["temperature"])
    rows = np.maximum(len(settings.times) or 1, n_modes * is_noisy)
    return np.where(columns["sigma"] > 0, realisations_at_once(n_modes, rows), 1)


def _copy_paths(phases: Reals, auxiliary: Complexes, paths: Reals) -> None:
    count, _, n_modes = phases.shape
    if wanted := min(len(paths), count * n_modes):
        realisation, mode = np.divmod(np.arange(wanted), n_modes)
        paths[:wanted, 0] = phases[realisation, :, mode]
        paths[:wanted, 1] = wrap(np.angle(auxiliary[realisation]))


def _paths_for_noise_time(cells: Columns, settings: Settings) -> Reals:
    """Return the number of realisations that τ_noise is read from, where locking may end."""
    fewest = np.ceil(FEWEST_NOISY_PATHS / cells["n_modes"]) * settings.is_noisy(
        cells["temperature"]
    )
    return np.maximum(settings.realisations, fewest)


def _noise_time(times: Reals, square: Reals, error: Reals, tolerance: float) -> tuple[float, float]:
    """Return τ_noise and its error, which follows from moving ⟨Δφ²⟩ by ± its own error."""
    gaps = np.diff(times, append=times[-1])

    def departure(mean_square: Reals) -> float:
        inside = mean_square <= tolerance**2
        if inside[-1] or not inside.any():
            return math.inf if inside[-1] else math.nan
        # The stretch with the most time inside, net of that outside: a flicker does not end it.
        net = np.r_[0, np.cumsum(np.where(inside, gaps, -gaps))]
        gain = net - np.minimum.accumulate(net)
        return float(times[np.argmax(gain >= (1 - 1e-9) * gain.max())])

    tau, reach = departure(square), abs(departure(square - error) - departure(square + error)) / 2
    if not (math.isfinite(tau) and math.isfinite(reach)):
        return tau, math.nan
    return tau, max(_CORRELATED * reach, gaps[np.searchsorted(times, tau) - 1] / 2)


def _caveats(name: str, cells: Columns, settings: Settings) -> dict[str, ArrayLike]:
    no_error = np.isfinite(cells[name]) & np.isnan(cells[f"{name}_sem"])
    if name == "tau_noise":
        samples = _paths_for_noise_time(cells, settings)
        return {
            "few_samples": few_samples(cells, name, samples),
            "unresolved": no_error.T & (samples > 1),
        }
    vague = no_error & (settings.realisations > 1)
    if name in ("phase_mean_t", "phase_variance_t"):
        vague |= has_no_centre(cells["z_t"])
    if name == "phase_variance_t":
        errors = cells["phase_mean_t_sem"], cells["phase_variance_t_sem"]
        vague |= follows_vague_centre(cells["z_t"], *errors, settings.realisations)
    return {"few_samples": few_samples(cells, name, settings.realisations), "vague": vague}


def seconds(columns: Columns, settings: Settings) -> Reals:
    statistics = len(settings.times) * (2e-7 + 2e-8 * columns["n_modes"])
    each = statistics + stack_seconds("paths", columns, settings)
    # Under a drive, locking seldom ends.
    paths = np.where(
        columns["eta"], settings.realisations, _paths_for_noise_time(columns, settings)
    )
    return 4e-3 + paths * each


def coordinates(settings: Settings) -> dict[Variable, Reals]:
    return {TIME: np.array(settings.times), PATH: np.arange(float(settings.sample_paths))}


MEASURE = MEASURES.add(
    Measure(
        name="dynamics",
        variables=VARIABLES,
        rounds=(
            Round(sample),
            Round(
                sample_about_mean,
                needed=lambda stack, sums: _times_to_revisit(sums) > 0,
                purpose="where the phases spread widely",
            ),
            Round(sample_further_paths, _further_realisations, _locking_may_end),
        ),
        finish=finish,
        least_block=_drawn_together,
        task="paths",
        seconds=seconds,
        shown={"z_t": "coherence", "phase_variance_t": "variance", "tau_noise": "end of locking"},
        caveats={
            name: partial(_caveats, name)
            for name in (*(fields[0] for fields in _IN_TIME), "tau_noise")
        },
        settings=(
            *("seed", "realisations", "tolerance", "times", "sample_paths", "initial"),
            *("disorder", "noise", "occupation", "modes"),
        ),
        coordinates=coordinates,
    )
)
