"""Reduce amplitudes of shape (realisations, points, N + 1) to statistics of the phases."""

import math

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.kernels.compiling import add, inline, kernel, sqrt
from nhsync.kernels.vector_maths import TURN, angle, modulus, norm, scaled, size, wrapped
from nhsync.measures.ensemble.moments import Moments
from nhsync.model.angles import BINS, exact_angle

_CHUNK = 1024


def circular_mean(moments: Moments) -> Reals:
    """Return arg ⟨e^{iΔφ}⟩, given the moments of ``coherence``."""
    _, cos, sin = moments.mean.T
    return exact_angle(cos + 1j * sin)


def circular_error(moments: Moments) -> Reals:
    """Return the standard error of ``circular_mean``."""
    _, cos, sin = moments.mean.T
    squared = np.where(cos**2 + sin**2 > 0, cos**2 + sin**2, math.nan)
    return moments.error(0, -sin / squared, cos / squared)


@kernel
def coherence(amplitudes: Complexes) -> Reals:
    """Return z, ⟨cos Δφ⟩ and ⟨sin Δφ⟩."""
    count, points, modes = amplitudes.shape
    result = np.empty((count, points, 3))
    if modes == 2:  # one flat loop, which vectorises across the points
        pairs, flat = amplitudes.reshape(-1), result.reshape(-1)
        for i in range(count * points):
            mean = _reference(pairs[2 * i + 1]).conjugate()
            flat[3 * i], flat[3 * i + 1], flat[3 * i + 2] = _resultant(mean, pairs[2 * i])
        return result
    for r in range(count):
        for i in range(points):
            main, total = amplitudes[r, i][1:], 0j
            gauge = _gauge(size(main[0]) + size(main[modes - 2]))
            for j in range(modes - 1):
                total = add(total, _unit(scaled(main[j], gauge)))
            mean = complex(total.real / (modes - 1), total.imag / (modes - 1))
            result[r, i, 0], result[r, i, 1], result[r, i, 2] = _resultant(
                mean, amplitudes[r, i, 0]
            )
    return result


@inline
def _resultant(mean: complex, auxiliary: complex) -> tuple[float, float, float]:
    relative = mean * _reference(auxiliary)
    return min(modulus(mean), 1.0), relative.real, relative.imag


@inline
def _unit(z: complex) -> complex:
    return scaled(z, 1 / sqrt(norm(z) + 1e-307))


@inline
def _gauge(magnitude: float) -> float:
    """Return a factor that keeps the squares of amplitudes of this size in range."""
    return 1.0 if 1e-100 < magnitude < 1e100 or magnitude < 1e-305 else 1 / magnitude


@inline
def _reference(auxiliary: complex) -> complex:
    return _unit(scaled(auxiliary, _gauge(size(auxiliary)))).conjugate()


def spread(
    amplitudes: Complexes, centres: Reals, furthest: Reals, spent: Reals | None = None
) -> tuple[Reals, Reals]:
    """Return ⟨δ²⟩, ⟨δ⟩ and ⟨Δφ²⟩ for δ = wrap(Δφ − centre), and all the Δφ.

    Each point has its own centre, and its ``furthest`` is raised to the largest |δ|. The ``spent``
    phases of an earlier call may be overwritten: at large N, new memory is costly.
    """
    phases = _phase_differences(amplitudes, spent)
    return _deviations(phases, centres, furthest), phases


def mean_square_phase(amplitudes: Complexes) -> Reals:
    """Return ⟨Δφ²⟩ alone."""
    phases = _phase_differences(amplitudes)
    return np.asarray(np.einsum("rij,rij->ri", phases, phases) / phases.shape[2])


def _phase_differences(amplitudes: Complexes, spent: Reals | None = None) -> Reals:
    """Return Δφ, (realisations, points, N)."""
    count, points, modes = amplitudes.shape
    shape = count, points, modes - 1
    # NumPy asks for huge pages, where a kernel's own array would come in small ones.
    phases = spent if spent is not None and spent.shape == shape else np.empty(shape)
    _fill_phases(amplitudes.reshape(-1, modes), phases.reshape(-1))
    return phases


@kernel
def _fill_phases(rows: Complexes, phases: Reals) -> None:
    # The angles of several short rows are taken in one loop, which then vectorises.
    n, heights = rows.shape[1] - 1, np.empty(_CHUNK)
    together = max(1, _CHUNK // n)
    for first in range(0, len(rows), together):
        count = min(together, len(rows) - first)
        for begin in range(0, n, _CHUNK):
            chunk, width = phases[first * n + begin :], min(_CHUNK, n - begin)
            for i in range(count):
                main, reference = rows[first + i][1 + begin :], _reference(rows[first + i, 0])
                xs, ys = chunk[i * width :], heights[i * width :]
                for j in range(width):
                    relative = main[j] * reference
                    xs[j], ys[j] = relative.real, relative.imag
            for j in range(count * width):
                chunk[j] = angle(complex(chunk[j], heights[j]))


@kernel
def _deviations(phases: Reals, centres: Reals, furthest: Reals) -> Reals:
    count, points, n = phases.shape
    means = np.empty((count, points, 3))
    for r in range(count):
        for i in range(points):
            row, centre = phases[r, i], centres[i]
            squares, total, about_zero = 0.0, 0.0, 0.0
            # Positive floats are ordered like their bits, and a maximum of integers vectorises.
            largest = np.float64(furthest[i]).view(np.int64)
            for j in range(n):
                deviation = wrapped(row[j] - centre)
                squares, total = add(squares, deviation * deviation), add(total, deviation)
                about_zero = add(about_zero, row[j] * row[j])
                distance = min(math.pi, abs(deviation)) if deviation == deviation else 0.0
                largest = max(largest, np.float64(distance).view(np.int64))
            furthest[i] = np.int64(largest).view(np.float64)
            means[r, i, 0], means[r, i, 1], means[r, i, 2] = squares / n, total / n, about_zero / n
    return means


@kernel
def unwrap(phases: Reals, followed: Reals, centres: Reals) -> Reals:
    """Return the mean square and the mean of Δφ − centre, following Δφ on from ``followed``."""
    count, points, n = phases.shape
    result = np.empty((count, points, 2))
    for r in range(count):
        last = followed[r]
        for i in range(points):
            row, centre, total, squares = phases[r, i], centres[i], 0.0, 0.0
            for j in range(n):
                last[j] = phase = row[j] + TURN * np.rint((last[j] - row[j]) * (1 / TURN))
                total, squares = add(total, phase - centre), add(squares, (phase - centre) ** 2)
            result[r, i, 0], result[r, i, 1] = squares / n, total / n
    return result


def histogram(phases: Reals) -> Reals:
    """Return each realisation's probability density, (realisations, BINS)."""
    count, points, n = phases.shape
    counts = np.zeros((count, BINS))
    add_counts(phases.reshape(1, count, points * n), counts)
    return counts * (BINS / (TURN * points * n))


@kernel
def add_counts(phases: Reals, counts: Reals) -> None:
    """Count each point's phases into its row of bins, of which the last is centred on π."""
    for r in range(phases.shape[0]):
        for i in range(phases.shape[1]):
            for phase in phases[r, i]:
                if phase == phase:
                    counts[i, (int(np.rint(phase * (BINS / TURN))) + BINS // 2 - 1) % BINS] += 1
