"""The amplitudes without noise, by a sum of eigenmodes or by Taylor series on the links."""

import math
from functools import cached_property

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.kernels.blas import one_thread
from nhsync.kernels.compiling import inline, kernel
from nhsync.kernels.pairs import load, multiply_add, store
from nhsync.kernels.vector_maths import exponential, norm, scaled, size
from nhsync.solvers.batched.eigenmodes import Eigenmodes, eigenmodes_of
from nhsync.solvers.batched.matrices import Matrices
from nhsync.solvers.batched.sizes import MOST_MODES
from nhsync.solvers.batched.spectrum import ACCURATE
from nhsync.solvers.network.marching import ORDERS, REACHES, Generator, step

_MOST_WORK = 1e5
"""The most steps times entries. A longer march gains nothing over the careful method."""
_FAINTEST = 1e-100
_MOST_RADIANS = 1e6
"""Beyond this angle the common phase has lost digits, which the careful method keeps."""


class Paths:
    """Gives A at some increasing times, each mode up to a factor > 0."""

    def __init__(self, matrices: Matrices, pattern: Reals | None, is_shared: bool) -> None:
        """Take one system that ``is_shared`` by all starts, or else one for each start."""
        self._matrices, self._pattern, self._is_shared = matrices, pattern, is_shared

    @cached_property
    def _shared(self) -> Eigenmodes:
        """Return a single system's eigenmodes, which are kept for the starts still to come."""
        return eigenmodes_of(self._matrices.dense(self._pattern)[0])

    def __call__(self, initial: Complexes, times: Reals, accuracy: float) -> Complexes:
        """Return (R, times, N + 1). A path that is not solved starts with NaN."""
        modes = initial.shape[1]
        paths = np.empty((len(initial), len(times), modes), complex)
        paths[:, 0, 0] = math.nan
        if modes > MOST_MODES:
            return paths
        for rows, some in self._matrices.chunks():
            span = slice(None) if self._is_shared else slice(rows[0], rows[-1] + 1)
            own = initial[span].reshape(-1, len(rows), modes)
            self._solve(some, own, times, accuracy, paths[span])
        return paths

    def _solve(
        self, matrices: Matrices, initial: Complexes, times: Reals, accuracy: float, out: Complexes
    ) -> None:
        entries, units = matrices.dense(self._pattern)
        starts = matrices.starts(initial, units, self._pattern is not None)
        starts = starts.reshape(len(out), -1)
        clocks = units, matrices.origins.real.copy(), times, accuracy
        n, is_shared = entries.shape[1], self._is_shared
        if not is_shared:
            # In the march's units of work, this is about the cost of finding the eigenmodes.
            _march(entries, starts, *clocks, n**2 * (2.5 + n / 15) - len(times) * n / 2, out)
        if len(left := np.flatnonzero(np.isnan(out[:, 0, 0]))):
            found = self._shared if is_shared else eigenmodes_of(entries[left])
            own = clocks if is_shared else (units[left], clocks[1][left], times, accuracy)
            if len(left) == len(out):
                _sum_into(out, found, starts, *own)
            else:
                out[left] = _sum_into(out[left], found, starts[left], *own)
            _march(entries, starts, *clocks, _MOST_WORK, out)


def _sum_into(
    paths: Complexes,
    found: Eigenmodes,
    starts: Complexes,
    units: Reals,
    turns: Reals,
    times: Reals,
    accuracy: float,
) -> Complexes:
    (values, radii, right, left), modes = found, paths.shape[2]
    terms = np.empty((len(starts), len(times), values.shape[1]), complex)
    with one_thread(), np.errstate(all="ignore"):
        shares = np.matvec(left, starts)
        _fill_terms(values, shares, units, turns, times, terms)
        np.matmul(terms, right[:, :modes].mT, out=paths)
        # Rounding feeds each eigenmode at the rate of its radius, for as long as it remembers.
        decays = values[:, :1].imag - values.imag
        decays[:, 0] = decays[:, 1]
        memory = 1 + np.minimum(units[:, None] * times[-1], 1 / decays)
        errors = (radii * memory * np.abs(right[:, :modes]).max(axis=1)).sum(axis=1)
    is_known = (radii.max(axis=1) < ACCURATE) & (units * times[-1] < _MOST_RADIANS)
    least = np.where(is_known, errors, math.inf) * np.abs(shares).max(axis=1) / accuracy
    _drop_faint(paths, least)
    return paths


@kernel
def _fill_terms(
    values: Complexes, shares: Complexes, units: Reals, turns: Reals, times: Reals, terms: Complexes
) -> None:
    """Fill in the terms at each time, scaled down by the growth of the first."""
    waves = np.empty((values.shape[1], len(times)), np.complex128)
    common = np.empty(len(times), np.complex128)
    for r in range(len(shares)):
        if r < len(values):
            turn = complex(0, -values[r, 0].real * units[r] - turns[r])
            for i in range(len(times)):
                common[i] = exponential(turn, times[i])
            for k in range(len(waves)):
                rate, wave = scaled(-1j * (values[r, k] - values[r, 0]), units[r]), waves[k]
                for i in range(len(times)):
                    wave[i] = exponential(rate, times[i]) * common[i]
        for k in range(len(waves)):
            share = shares[r, k]
            for i in range(len(times)):
                terms[r, i, k] = share * waves[k, i]


@kernel
def _drop_faint(paths: Complexes, least: Reals) -> None:
    """Mark the paths in which an amplitude is not surely above its ``least``."""
    flat = paths.reshape(len(paths), -1)
    for r in range(len(paths)):
        is_clear, floor = True, max(least[r], _FAINTEST) if least[r] < 1e100 else math.inf
        for i in range(flat.shape[1]):
            is_clear &= (size(flat[r, i]) > floor) & (size(flat[r, i]) < 1 / _FAINTEST)
        if not is_clear:
            flat[r, 0] = math.nan


@kernel
def _march(
    entries: Complexes,
    starts: Complexes,
    units: Reals,
    turns: Reals,
    times: Reals,
    accuracy: float,
    most_work: float,
    paths: Complexes,
) -> None:
    """Fill the paths that start with NaN. Two marches with unlike steps must agree on each."""
    n, modes = entries.shape[1], paths.shape[2]
    bounds, sources = np.zeros(n + 1, np.int64), np.empty(n * n, np.int64)
    weights, diagonal = np.empty(n * n, np.complex128), np.empty(n, np.complex128)
    series, gross = np.zeros((ORDERS, n + 1), np.complex128), np.empty(n)
    state, value = np.empty(n, np.complex128), np.empty((1, modes + 1), np.complex128)
    for r in range(len(paths)):
        if not math.isnan(paths[r, 0, 0].real):
            continue
        own = r % len(entries)
        centre, speed = _compress(entries[own], bounds, sources, weights, diagonal)
        generator, end = (
            Generator(bounds, sources, weights, diagonal, speed),
            times[-1] * units[own],
        )
        steps = np.ceil(end * speed / REACHES[0]) + 1
        if not (steps * (bounds[n] + n) <= most_work and end > 0):
            continue
        agrees, count = True, int(steps)
        for twin in range(2):
            count, i = count + twin * (1 + count // 4), 0
            for j in range(n):
                state[j] = starts[r, j]
            for number in range(count):
                orders, largest = step(generator, weights, end / count, state, series, gross), 0.0
                while i < len(times) and times[i] / times[-1] * count <= number + 1:
                    _evaluate(series, orders, times[i] / times[-1] * count - number, value)
                    turn = exponential(complex(0, -centre * units[own] - turns[own]), times[i])
                    agrees &= _record(value[0], turn, twin, accuracy / 10, paths[r, i])
                    i += 1
                for j in range(n):
                    largest = max(largest, size(state[j]))
                for j in range(n):
                    state[j] = scaled(state[j], 1 / largest)
        if not agrees:
            paths[r, 0, 0] = math.nan


@inline
def _compress(
    matrix: Complexes, bounds: np.ndarray, sources: np.ndarray, weights: Complexes, own: Complexes
) -> tuple[float, float]:
    """Write −i(matrix − centre) by compressed rows. Return Re centre, and the motion's speed."""
    n, centre, count, speed = len(matrix), 0j, 0, 1e-30
    for j in range(n):
        centre += scaled(matrix[j, j], 1 / n)
    for i in range(n):
        own[i] = -1j * (matrix[i, i] - centre)
        total = size(own[i])
        for j in range(n):
            if i != j and matrix[i, j] != 0:
                sources[count], weights[count] = j, -1j * matrix[i, j]
                count, total = count + 1, total + size(matrix[i, j])
        bounds[i + 1], speed = count, max(speed, total)
    return centre.real, speed


@inline
def _evaluate(series: Complexes, orders: int, u: float, value: Complexes) -> None:
    for k in range(value.shape[1] >> 1):
        total = (0.0, 0.0, 0.0, 0.0)
        for order in range(orders - 1, -1, -1):
            total = multiply_add(total, (u, u, u, u), load(series, order, 2 * k))
        store(value, 0, 2 * k, total)


@inline
def _record(value: Complexes, turn: complex, twin: int, accuracy: float, out: Complexes) -> bool:
    """Write these amplitudes over the size of the first; or, as the ``twin``, compare them."""
    factor, agrees = scaled(turn, 1 / math.sqrt(norm(value[0]))), True
    for j in range(len(out)):
        new = value[j] * factor
        out[j] = out[j] if twin else new
        is_in_range = (size(new) > _FAINTEST) & (size(new) < 1 / _FAINTEST)
        agrees &= is_in_range & (size(new - out[j]) <= accuracy * size(new))
    return agrees
