"""The amplitudes at any times, without noise and without stepping."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.kernels.compiling import inline, kernel
from nhsync.kernels.vector_maths import (
    TURN,
    divided_exponential,
    exp,
    exponential,
    rotation,
    scaled,
)
from nhsync.solvers.common.resolution import MOST_RADIANS, require_resolved
from nhsync.solvers.star.arrowhead import Systems
from nhsync.solvers.star.dense_fallback import dense_trajectory
from nhsync.solvers.star.expansion import Expansion, expand, group_coefficients, separation
from nhsync.solvers.star.spectrum import UNCOUPLED, Spectrum, spectrum_of

_E_FOLDS = 30
"""After this many e-folds, a term no longer matters."""


def trajectories(
    systems: Systems, initial: Complexes, times: Reals, cuts: Sequence[slice], accuracy: float
) -> Iterator[tuple[Complexes, Reals]]:
    """Yield mantissas, (realisations, times, N + 1), and growth rates for each cut of ``times``.

    The amplitudes are mantissa · e^{rate·t}, with one rate for each realisation and mode, so
    that no phase is lost to overflow or underflow. Where the sum of exponentials misses the
    relative ``accuracy``, a dense propagator takes over.
    """
    spectrum = spectrum_of(systems)
    expansion = expand(systems, spectrum, initial)
    times = times * systems.unit
    _require_resolved_beats(systems, expansion, times)
    reach = np.abs(initial).max(axis=1) + abs(systems.eta) * min(1, times.max(initial=0))
    doubtful = np.flatnonzero(~(expansion.defect <= accuracy * reach)).tolist()
    for cut in cuts:
        mantissas = np.empty((len(initial), len(times[cut]), initial.shape[1]), complex)
        rates = np.empty(initial.shape)
        _sum_terms(systems, spectrum, expansion, times[cut], mantissas, rates)
        for r in doubtful:
            mantissas[r], rates[r] = dense_trajectory(systems, spectrum, r, initial[r], times[cut])
        yield mantissas, (rates + systems.origin.imag) * systems.unit


def _require_resolved_beats(systems: Systems, expansion: Expansion, times: Reals) -> None:
    """Refuse times by which two surviving modes have beaten more often than can be resolved.

    The drive is left aside: against it, only the common phase of all modes is lost.
    """
    poles = expansion.anchors + expansion.offsets
    if times.max(initial=0) * (np.abs(systems.levels).max() + 2) < MOST_RADIANS / 2:
        return
    excited = (expansion.residues != 0) & ((poles != -systems.origin) | (systems.eta == 0))
    levels = np.broadcast_to(systems.levels, expansion.rest.shape)
    for energies, present in zip(
        np.c_[poles, levels], np.c_[excited, expansion.rest != 0], strict=True
    ):
        if len(energies := energies[present]):
            top = energies[energies.imag.argmax()]
            ceiling = max(top.imag, -systems.origin.imag) if systems.eta else top.imag
            lifetimes = _E_FOLDS / np.maximum(ceiling - energies.imag, 1e-300)
            ordered = np.sort(np.r_[0, times])
            latest = ordered[np.searchsorted(ordered, lifetimes, side="right") - 1]
            require_resolved(np.max(np.abs((energies - top).real) * latest))


@kernel
def _sum_terms(
    systems: Systems,
    spectrum: Spectrum,
    expansion: Expansion,
    times: Reals,
    mantissas: Complexes,
    rates: Reals,
) -> None:
    width = spectrum.levels.shape[1]
    frame, wave = np.empty(len(times), np.complex128), np.empty(len(times), np.complex128)
    coefficients = np.empty(width + 1, np.complex128)
    sums = np.empty((len(times), width + 1), np.complex128)
    for i in range(len(times)):
        frame[i] = rotation(-systems.origin.real * (1 / TURN) * times[i])

    for r in range(len(mantissas)):
        row = r % len(systems.levels)
        levels = spectrum.levels[row][: spectrum.groups[row]]
        top = _top_rate(expansion, r)
        sums.fill(0)
        for k in range(expansion.terms[r]):
            if _is_excited(expansion, r, k):
                _fill_wave(expansion, r, k, top, times, frame, wave)
                group_coefficients(expansion, r, k, levels, coefficients)
                coefficients[len(levels)] = expansion.residues[r, k]
                for i in range(len(times)):
                    total, factor = sums[i], wave[i]
                    for g in range(len(levels) + 1):
                        total[g] += factor * coefficients[g]

        rates[r, 0] = top
        for j, rest in enumerate(expansion.rest[r]):
            own = systems.levels[row, j].imag
            dark_leads = systems.weights[j] == 0 or (rest != 0 and own > top)
            rates[r, j + 1] = own if dark_leads else top
        for i in range(len(times)):
            mantissas[r, i, 0] = sums[i, len(levels)]
            _spread_over_modes(
                systems, spectrum, row, expansion.rest[r], rates[r], times[i], frame[i], sums[i],
                mantissas[r, i],
            )  # fmt: skip


@inline
def _is_excited(expansion: Expansion, r: int, k: int) -> bool:
    pushed = k == 0 and expansion.paired[r] and expansion.residues[r, 1] != 0
    return pushed or expansion.residues[r, k] != 0


@inline
def _top_rate(expansion: Expansion, r: int) -> float:
    top = -math.inf
    for k in range(expansion.terms[r]):
        if _is_excited(expansion, r, k):
            top = max(top, (expansion.anchors[r, k] + expansion.offsets[r, k]).imag)
    return top if math.isfinite(top) else 0.0


@inline
def _fill_wave(
    expansion: Expansion,
    r: int,
    k: int,
    top: float,
    times: Reals,
    frame: Complexes,
    wave: Complexes,
) -> None:
    divided = k == 1 and expansion.paired[r]
    carrier = 0 if divided else k
    rate = -1j * (expansion.anchors[r, carrier] + expansion.offsets[r, carrier]) - top
    for i in range(len(times)):
        wave[i] = frame[i] * exponential(rate, times[i])
    if divided:
        gap = -1j * separation(expansion.anchors[r], expansion.offsets[r], 1, 0)
        for i in range(len(times)):
            wave[i] *= -1j * divided_exponential(gap, times[i])


@inline
def _spread_over_modes(
    systems: Systems,
    spectrum: Spectrum,
    row: int,
    rest: Complexes,
    rates: Reals,
    t: float,
    frame: complex,
    sums: Complexes,
    amplitudes: Complexes,
) -> None:
    levels, group = systems.levels[row], spectrum.group[row]
    known, dark, fading = complex(math.nan, 0), 0j, 1.0
    for j in range(len(rest)):
        bright = 0j
        if group[j] != UNCOUPLED:
            bright = scaled(systems.coupling * sums[group[j]], systems.weights[j])
        if rest[j] != 0:
            rate = complex(levels[j].imag - rates[j + 1], -levels[j].real)
            if rate != known or not systems.identical:
                known, dark = rate, frame * exponential(rate, t)
                fading = exp(min(rates[0] - rates[j + 1], 0.0) * t)
            bright = scaled(bright, fading) + rest[j] * dark
        amplitudes[j + 1] = bright
