"""The phases in time, with or without noise."""

import math
from collections.abc import Iterator

import numpy as np

from nhsync.arrays import Columns, Complexes, Reals
from nhsync.measures import ensemble
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.systems import cell_bath, solver_seconds
from nhsync.model.angles import wrap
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


def solve(cell: Parameters, settings: Settings) -> Values:
    times = np.array(settings.times)
    first, wrapped, unwrapped = (ensemble.Moments(len(times), k) for k in (3, 3, 2))
    paths = np.full((2, settings.sample_paths, len(times)), np.nan)
    # The pooled mean is known only at the end, so deviations are taken from the first block's.
    centre, furthest = np.zeros((2, len(times)))
    for realisation, span, amplitudes in _pieces(cell, settings, times, len(times)):
        first.add(resultants := ensemble.coherence(amplitudes), span)
        if realisation == 0:
            _, cos, sin = resultants.sum(axis=0).T
            centre[span] = np.arctan2(sin, cos)
        deviations, phases = ensemble.spread(amplitudes, centre[span], furthest[span])
        if span.start == 0:
            followed = phases[:, 0].copy()
        wrapped.add(deviations, span)
        unwrapped.add(ensemble.unwrap(phases, followed, centre[span]), span)
        _copy_paths(phases, amplitudes[..., 0], paths[:, realisation * cell.n_modes :, span])

    mean, mean_error = ensemble.circular_mean(first)
    shift = wrap(mean - centre)
    variance = np.maximum(wrapped.mean[:, 0] - 2 * shift * wrapped.mean[:, 1] + shift**2, 0)
    variance_error = wrapped.error(1, -2 * shift, 0)
    # Where that shift takes a phase across the cut at ±π, the paths are visited again.
    if end := len(np.trim_zeros(furthest + np.abs(shift) >= np.pi, "b")):
        again = ensemble.Moments(end, 1)
        for _, span, amplitudes in _pieces(cell, settings, times, end):
            again.add(ensemble.spread(amplitudes, mean[span], furthest[span])[0][..., :1], span)
        variance[:end], variance_error[:end] = again.mean[:, 0], again.error(1)

    drift, square = unwrapped.mean.T
    numbers = (
        *(first.mean[:, 0], first.error(1, 0, 0)),
        *(mean, mean_error),
        *(variance, variance_error),
        *(np.maximum(square - drift**2, 0), unwrapped.error(-2 * drift, 1)),
        *_noise_time(times, wrapped.mean[:, 2], wrapped.error(0, 0, 1), settings.tolerance),
        *paths,
    )
    return {v.name: number for v, number in zip(VARIABLES, numbers, strict=True)}


def _pieces(
    cell: Parameters, settings: Settings, times: Reals, end: int
) -> Iterator[tuple[int, slice, Complexes]]:
    """The paths over ``times[:end]``, in pieces: first realisation, span of times, amplitudes."""
    bath, cuts, solver = cell_bath(cell, settings), ensemble.spans(end, cell.n_modes), None
    for block in ensemble.blocks(cell, settings, ensemble.rows_with_matrices(cell, len(times))):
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


def _noise_time(times: Reals, square: Reals, error: Reals, tolerance: float) -> tuple[float, float]:
    """τ_noise, and half the change in it when ⟨Δφ²⟩ moves by its standard error either way."""

    def departure(mean_square: Reals) -> float:
        inside = mean_square <= tolerance**2
        left = np.logical_or.accumulate(inside) & ~inside
        if not inside.any():
            return math.nan
        return float(times[left.argmax()]) if left.any() else math.inf

    return departure(square), abs(departure(square - error) - departure(square + error)) / 2


def seconds(columns: Columns, settings: Settings) -> Reals:
    statistics = len(settings.times) * (2e-7 + 2e-8 * columns["n_modes"])
    each = statistics + solver_seconds("paths", columns, settings)
    return 2e-3 + settings.realisations * each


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
        settings=(
            *("seed", "realisations", "tolerance", "times", "sample_paths"),
            *("disorder", "noise", "occupation", "modes"),
        ),
        coordinates=coordinates,
    )
)
