"""The phases in time, with or without noise."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Columns, Complexes, Reals
from nhsync.measures import ensemble
from nhsync.measures.caveats import few_samples, has_no_centre
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.systems import cell_bath, in_noise_frame, solver_seconds
from nhsync.model.angles import BINS, wrap
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable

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
"""Of single modes, for τ_noise alone. It is set by the one path in a hundred that slips first."""


def solve(cell: Parameters, settings: Settings) -> Values:
    frame = cell.drive_frequency
    cell, settings = in_noise_frame(cell, settings)
    times = np.array(settings.times)
    size = settings.realisations * len(times) * (cell.n_modes + 1)
    pieces = ensemble.replayable(partial(_pieces, cell, settings, times), size)
    first, wrapped, unwrapped, about_zero = (ensemble.Moments(len(times), k) for k in (3, 2, 2, 1))
    paths = np.full((2, settings.sample_paths, len(times)), np.nan)
    # The pooled mean is known only at the end, so deviations are taken from the first block's.
    centre, furthest = np.zeros((2, len(times)))
    phases: Reals | None = None
    for realisation, span, amplitudes in pieces():
        first.add(resultants := ensemble.coherence(amplitudes), span)
        if realisation == 0:
            _, cos, sin = resultants.sum(axis=0).T
            centre[span] = np.arctan2(sin, cos)
        deviations, phases = ensemble.spread(amplitudes, centre[span], furthest[span], phases)
        if span.start == 0:
            followed = phases[:, 0].copy()
        wrapped.add(deviations[..., :2], span)
        about_zero.add(deviations[..., 2], span)
        unwrapped.add(ensemble.unwrap(phases, followed, centre[span]), span)
        _copy_paths(phases, amplitudes[..., 0], paths[:, realisation * cell.n_modes :, span])

    paths[1] = wrap(paths[1] + (frame - cell.drive_frequency) * times)

    mean, mean_error = ensemble.circular_mean(first)
    shift = wrap(mean - centre)
    variance = np.maximum(wrapped.mean[:, 0] - 2 * shift * wrapped.mean[:, 1] + shift**2, 0)
    variance_error = wrapped.error(1, -2 * shift)
    # The paths are visited again where that shift takes a phase across the cut at ±π, and where
    # the phases spread so widely that the error of their centre counts.
    again = (furthest + np.abs(shift) >= np.pi) | (variance > ensemble.WIDE)
    if end := len(np.trim_zeros(again, "b")):
        joint, counts = ensemble.Moments(end, 4), np.zeros((end, BINS))
        for _, span, amplitudes in pieces(end):
            if (span := slice(span.start, min(span.stop, end))).start < end:
                amplitudes = np.ascontiguousarray(amplitudes[:, : span.stop - span.start])
                deviations, phases = ensemble.spread(amplitudes, mean[span], furthest[span], phases)
                joint.add(ensemble.about_centre(ensemble.coherence(amplitudes), deviations), span)
                ensemble.add_counts(phases, counts[span])
        variance[:end], variance_error[:end] = joint.mean[:, 2], joint.error(0, 0, 1, 0)
        wide = np.flatnonzero((variance > ensemble.WIDE) & (variance_error > 0))
        wide = wide[wide < end]
        mean_error[wide], variance_error[wide] = np.take(
            ensemble.centre_errors(joint, counts), wide, 1
        )

    more = replace(settings, realisations=int(_paths_for_noise_time(vars(cell), settings)))
    if more.realisations > settings.realisations and _may_end(
        about_zero.mean[:, 0], about_zero.error(1), settings.tolerance
    ):
        for _, span, amplitudes in _pieces(cell, more, times, start=settings.realisations):
            about_zero.add(ensemble.mean_square_phase(amplitudes), span)

    drift, square = unwrapped.mean.T
    numbers = (
        *(first.mean[:, 0], first.error(1, 0, 0)),
        *(mean, mean_error),
        *(variance, variance_error),
        *(np.maximum(square - drift**2, 0), unwrapped.error(-2 * drift, 1)),
        *_noise_time(times, about_zero.mean[:, 0], about_zero.error(1), settings.tolerance),
        *paths,
    )
    return {v.name: number for v, number in zip(VARIABLES, numbers, strict=True)}


def _pieces(
    cell: Parameters, settings: Settings, times: Reals, end: int | None = None, start: int = 0
) -> Iterator[tuple[int, slice, Complexes]]:
    """The paths over ``times[:end]``, in pieces: first realisation, span of times, amplitudes."""
    bath, solver = cell_bath(cell, settings), None
    cuts = ensemble.spans(end or len(times), cell.n_modes)
    # With disorder, a block's draws choose the method, so a second visit needs the same blocks.
    rows = ensemble.rows_with_matrices(cell, settings, len(times) if cell.sigma else cuts[-1].stop)
    for block in ensemble.blocks(cell, settings, rows, start):
        if bath is None:
            exact = block.solver.paths(block.initial(), times, cuts, _ACCURACY)
            pieces: Iterator[Complexes] = (mantissas for mantissas, _ in exact)
        else:
            if block.solver is not solver:
                solver, sampler = block.solver, block.solver.noisy_paths(bath, times)
            pieces = sampler.sample(block.realisations, block.initial(), cuts)
        for cut, amplitudes in zip(cuts, pieces, strict=True):
            yield block.realisations.first, cut, amplitudes


def _copy_paths(phases: Reals, auxiliary: Complexes, paths: Reals) -> None:
    count, _, n_modes = phases.shape
    if wanted := min(paths.shape[1], count * n_modes):
        realisation, mode = np.divmod(np.arange(wanted), n_modes)
        paths[0, :wanted] = phases[realisation, :, mode]
        paths[1, :wanted] = wrap(np.angle(auxiliary[realisation]))


def _paths_for_noise_time(cells: Columns, settings: Settings) -> Reals:
    """How many realisations τ_noise is read from, where locking may end."""
    fewest = np.ceil(FEWEST_NOISY_PATHS / cells["n_modes"]) * settings.is_noisy(
        cells["temperature"]
    )
    return np.maximum(settings.realisations, fewest)


def _may_end(square: Reals, error: Reals, tolerance: float) -> bool:
    """Whether ⟨Δφ²⟩ is neither far outside at all times, nor far inside at the last."""
    never, lasting = (
        (square - 3 * error > tolerance**2).all(),
        square[-1] + 3 * error[-1] < tolerance**2 / 4,
    )
    return not (never or lasting)


def _noise_time(times: Reals, square: Reals, error: Reals, tolerance: float) -> tuple[float, float]:
    """τ_noise, and its error. The reach is half its change when ⟨Δφ²⟩ moves by ± its error."""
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
    return {"few_samples": few_samples(cells, name, settings.realisations), "vague": vague}


def seconds(columns: Columns, settings: Settings) -> Reals:
    statistics = len(settings.times) * (1e-7 + 1.3e-8 * columns["n_modes"])
    each = statistics + solver_seconds("paths", columns, settings)
    # Under a drive, locking seldom ends.
    paths = np.where(
        columns["eta"], settings.realisations, _paths_for_noise_time(columns, settings)
    )
    return 2e-3 + paths * each


def coordinates(settings: Settings) -> dict[Variable, Reals]:
    return {TIME: np.array(settings.times), PATH: np.arange(float(settings.sample_paths))}


MEASURE = MEASURES.add(
    Measure(
        name="dynamics",
        variables=VARIABLES,
        solve=solve,
        task="paths",
        seconds=seconds,
        shown={"z_t": "coherence", "phase_variance_t": "variance", "tau_noise": "end of locking"},
        caveats={
            name: partial(_caveats, name)
            for name in (*(fields[0] for fields in _IN_TIME), "tau_noise")
        },
        settings=(
            *("seed", "realisations", "tolerance", "times", "sample_paths"),
            *("disorder", "noise", "occupation", "modes"),
        ),
        coordinates=coordinates,
    )
)
