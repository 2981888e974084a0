"""The motion by Taylor series, step after step, summed to rounding error. It needs no matrix.

Each mode has its own exponent, and its rounding error is that of its own neighbours. So this is
right where a sum of eigenmodes would cancel, but its cost grows with the time. Every march is made
twice with unlike steps, which shows whether rounding errors were amplified on the way.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Integers, Reals
from nhsync.kernels.compiling import inline, kernel
from nhsync.kernels.vector_maths import scaled, size
from nhsync.solvers.network.systems import Systems

REACHES = (2.0, 1.55)
"""The steps of the two marches, times the speed of the motion."""

ORDERS = 40
_FRONT = 500
"""Further ahead of a front than this many modes, plain steps suffice or amplitudes underflow."""
_RANGE = 2.0**100
_UNSET = -(2**60)


class Generator(NamedTuple):
    """The matrix G of dA/dt = G A, by compressed rows."""

    bounds: Integers
    sources: Integers
    weights: Complexes
    diagonal: Complexes
    speed: float

    def work(self, duration: Any) -> Any:
        """Return steps times entries for a march. Each takes about 70 ns, both marches counted."""
        return duration * self.speed / REACHES[0] * (len(self.weights) + len(self.diagonal))


def generator_of(systems: Systems, levels: Complexes, centre: complex) -> Generator:
    """Return the generator in the frame of a mode whose level is ``centre``."""
    links, diagonal = systems.links, -1j * (levels - centre)
    sizes, reach = abs(links), np.ones(len(levels))
    for _ in range(4):
        reach = sizes @ reach + np.abs(diagonal) * reach
    bounds, sources = links.indptr.astype(np.int64), links.indices.astype(np.int64)
    return Generator(bounds, sources, -1j * links.data, diagonal, float(reach.max() ** 0.25) or 1.0)


class March:
    """Some realisations of one system, carried forward in time."""

    def __init__(self, generator: Generator, initial: Complexes, reach: float) -> None:
        self._generator, self._initial, self._reach = generator, initial, reach
        self._time = math.inf

    def to(self, times: Reals) -> tuple[Complexes, Integers]:
        """March to increasing times.

        Return mantissas and exponents, both (realisations, times, modes), with A = mantissa ·
        2^exponent.
        """
        if times[0] < self._time:
            self._time, self._states = 0.0, self._initial.copy()
            self._exponents = np.zeros(self._states.shape, np.int64)
        shape = len(self._states), len(times), self._states.shape[1]
        mantissas, exponents = np.empty(shape, complex), np.empty(shape, np.int64)
        gaps, pace = np.diff(times, prepend=self._time), np.array(self._generator.speed)
        if not self._initial.all():
            # A step reaches only so many modes ahead, and a front needs several to cross them.
            pace = np.maximum(pace, min(shape[2], _FRONT) / 5 / np.maximum(times, 1e-300))
        counts, usual = (
            np.ceil(gaps * pace / x).astype(np.int64) for x in (self._reach, REACHES[0])
        )
        # With the same steps, the second march would repeat the errors of the first.
        counts += (counts == usual) & (gaps > 0) & (self._reach != REACHES[0])
        _march(self._generator, counts, gaps, self._states, self._exponents, mantissas, exponents)
        self._time = times[-1]
        return mantissas, exponents


@kernel
def _march(
    generator: Generator,
    counts: Integers,
    gaps: Reals,
    states: Complexes,
    scales: Integers,
    mantissas: Complexes,
    exponents: Integers,
) -> None:
    modes = len(generator.diagonal)
    series, gross = np.empty((ORDERS, modes), np.complex128), np.empty(modes)
    weights = np.empty_like(generator.weights)
    for r in range(len(states)):
        scale_links(generator, scales[r], weights)
        for i in range(len(gaps)):
            for _ in range(counts[i]):
                step(generator, weights, gaps[i] / counts[i], states[r], series, gross)
                keep_in_range(generator, gross, states[r], scales[r], weights)
            for j in range(modes):
                mantissas[r, i, j], exponents[r, i, j] = states[r, j], scales[r, j]


@inline
def step(
    generator: Generator,
    weights: Complexes,
    h: float,
    state: Complexes,
    series: Complexes,
    gross: Reals,
) -> int:
    """Advance ``state``. A(t + uh) = Σ series[k] u^k, over as many orders as are returned."""
    bounds, sources, _, diagonal, _ = generator
    for j in range(len(state)):
        series[0, j], gross[j] = state[j], size(state[j])
    quiet = 0
    for order in range(1, ORDERS):
        old, new, factor, matters = series[order - 1], series[order], h / order, False
        for j in range(len(state)):
            total = diagonal[j] * old[j]
            for link in range(np.uint64(bounds[j]), np.uint64(bounds[j + 1])):
                total += weights[link] * old[np.uint64(sources[link])]
            new[j] = total = scaled(total, factor)
            state[j] += total
            gross[j] += size(total)
            matters |= size(total) > EPSILON * gross[j]
        quiet = 0 if matters else quiet + 1
        if quiet == 2:
            break
    return order + 1


@inline
def keep_in_range(
    generator: Generator, gross: Reals, state: Complexes, exponents: Integers, weights: Complexes
) -> None:
    strayed = False
    for value in gross:
        strayed |= (value > _RANGE) | (0 < value < 1 / _RANGE)
    if not strayed:
        return
    lowest = -_UNSET
    for j in range(len(state)):
        if gross[j] == 0:
            exponents[j] = _UNSET
            continue
        shift = max(math.frexp(gross[j])[1], -1000)
        state[j] = scaled(state[j], math.ldexp(1.0, -shift))
        exponents[j] += shift
        lowest = min(lowest, exponents[j])
    # A mode that is still at rest takes the scale of what will reach it.
    spreading = True
    while spreading:
        spreading = False
        for visit in range(2 * len(state)):
            j = min(visit, 2 * len(state) - 1 - visit)
            if exponents[j] == _UNSET:
                for link in range(generator.bounds[j], generator.bounds[j + 1]):
                    exponents[j] = max(exponents[j], exponents[generator.sources[link]])
                spreading |= exponents[j] != _UNSET
    for j in range(len(state)):
        exponents[j] = lowest if exponents[j] == _UNSET else exponents[j]
    scale_links(generator, exponents, weights)


@inline
def scale_links(generator: Generator, exponents: Integers, weights: Complexes) -> None:
    for j in range(len(exponents)):
        for link in range(generator.bounds[j], generator.bounds[j + 1]):
            shift = max(exponents[generator.sources[link]] - exponents[j], -2000)
            weights[link] = scaled(generator.weights[link], math.ldexp(1.0, min(shift, 2000)))
