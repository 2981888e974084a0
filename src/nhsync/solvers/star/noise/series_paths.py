"""Paths by a series that is summed to rounding error: O(N) for each short step, with no matrix.

Expand the white noise over a step h in Legendre polynomials, with standard normal coefficients
x_m. Then, with c_km the m-th Legendre coefficient of u^k on [0, 1],

    A(t + h) = Σ_k (Gh)^k/k! · (A(t) + hηu/(k + 1) + ξ√h Σ_m c_km x_m).

Both sums converge faster than any power once ‖G‖h ≤ 1; longer steps are divided.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.kernels.blas import one_thread
from nhsync.kernels.compiling import add, inline, kernel, sqrt
from nhsync.kernels.vector_maths import exp
from nhsync.model.draws import Purpose, Realisations, normals
from nhsync.solvers.common.steps import Steps
from nhsync.solvers.star.noise.processes import Processes, speeds

_MOST_ORDERS, _MOST_POLYNOMIALS = 20, 8
_LEGENDRE = np.array(
    [
        [
            math.sqrt(2 * m + 1) * math.perm(k, m) / math.perm(k + m + 1, m + 1)
            for m in range(_MOST_POLYNOMIALS)
        ]
        for k in range(_MOST_ORDERS)
    ]
)
_COVARIANCE_ERROR = 1e-9
"""The error allowed in the covariance. Sampling would need 10¹⁸ paths to show it."""

_DRAWN_AT_ONCE = 2**16
_VECTOR = 8


class SeriesPaths:
    def __init__(self, processes: Processes, steps: Steps, growth: Reals) -> None:
        self._processes, self._steps, self._growth = processes, steps, growth
        self._speed = speeds(processes).max()
        # Shared noise is mixed before the kernel sees it, at O(N²) a step. On a star Q is real.
        self._mixer = None
        if processes.bath.mixing.any():
            with one_thread():
                powers, channels = np.linalg.eigh(processes.bath.covariance().real)
                self._mixer = (channels * np.sqrt(np.abs(powers))) @ channels.T

    def sample(
        self, realisations: Realisations, initial: Complexes, cuts: Sequence[slice]
    ) -> Iterator[Complexes]:
        diagonal, arms, eta, (power, squeezed, *_) = self._processes
        state, quadratures, drawn = initial.copy(), 1 if squeezed else 2, 0
        strengths = np.sqrt((power if self._mixer is None else np.ones_like(power)) / quadratures)
        for cut in cuts:
            paths = np.empty((len(state), cut.stop - cut.start, len(arms)), complex)
            for run, part in self._steps.within(cut):
                parts = max(1, math.ceil(self._speed * self._steps.durations[run]))
                h, start = self._steps.durations[run] / parts, self._steps.starts[cut][part.start]
                series = _truncated(self._speed * h)
                width = -(-series.shape[1] * quadratures * len(arms) // 2)
                total, chunk = (
                    parts * (part.stop - part.start),
                    -(-_DRAWN_AT_ONCE // (width * len(state))),
                )
                for done in range(0, total, chunk):
                    counters = slice(drawn + done, drawn + min(done + chunk, total))
                    noise = normals(realisations, Purpose.NOISE, counters, width).view(float)
                    if self._mixer is not None:
                        with one_thread():
                            noise = (noise.reshape(-1, len(arms)) @ self._mixer).reshape(
                                noise.shape
                            )
                    _advance(
                        diagonal, arms, eta, strengths, squeezed, self._growth, series, noise,
                        start + done * h, h, part.start * parts + done, parts, state, paths,
                    )  # fmt: skip
                drawn += total
            yield paths


def _truncated(reach: float) -> Reals:
    """Return the c_km that matter when ‖G‖h is ``reach``."""
    orders = next(k for k in range(1, _MOST_ORDERS) if reach**k / math.factorial(k) < EPSILON)
    polynomials = next(
        m
        for m in range(1, _MOST_POLYNOMIALS)
        if (_LEGENDRE[m, m] * reach**m / math.factorial(m)) ** 2 < _COVARIANCE_ERROR
    )
    return _LEGENDRE[:orders, :polynomials].copy()


@kernel
def _advance(
    diagonals: Complexes,
    arms: Complexes,
    eta: float,
    strengths: Reals,
    squeezed: bool,
    growths: Reals,
    series: Reals,
    noise: Reals,
    start: float,
    h: float,
    first: int,
    parts: int,
    states: Complexes,
    paths: Complexes,
) -> None:
    """Take one step for each row of ``noise``; every ``parts``-th ends at an output time."""
    (orders, polynomials), modes = series.shape, len(arms)
    # Real and imaginary parts lie apart, in whole vectors.
    width = (modes + _VECTOR - 1) & -_VECTOR
    matrix, state, total = np.zeros((4, width)), np.zeros((2, width)), np.zeros((2, width))
    kicks = np.zeros((2, polynomials, width))
    fading, strength = np.zeros(width), np.zeros(width)
    for r in range(len(states)):
        diagonal, growth = diagonals[r % len(diagonals)], growths[r % len(growths)]
        growing = False
        for j in range(modes):
            growing |= growth[j] != 0
            matrix[0, j], matrix[1, j] = diagonal[j].real, diagonal[j].imag
            matrix[2, j], matrix[3, j] = arms[j].real, arms[j].imag
            state[0, j], state[1, j] = states[r, j].real, states[r, j].imag
            fading[j] = exp(-growth[j] * h)
        for step in range(noise.shape[1]):
            t = start + step * h
            if step == 0 or growing:
                for j in range(modes):
                    strength[j] = strengths[j] * sqrt(h) * exp(-growth[j] * t)
            for side in range(1 if squeezed else 0, 2):
                for m in range(polynomials):
                    drawn, kick = (
                        noise[r, step][((1 - side) * polynomials + m) * modes :],
                        kicks[side, m],
                    )
                    for j in range(modes):
                        kick[j] = strength[j] * drawn[j]

            total.fill(0)
            push = h * eta * exp(-growth[0] * t)
            for k in range(orders - 1, -1, -1):
                _times_matrix(matrix, h / (k + 1), total, state)
                total[0, 0] += push / (k + 1)
                for side in range(1 if squeezed else 0, 2):
                    for m in range(min(k + 1, polynomials)):
                        weight = series[k, m]
                        for j in range(width):
                            total[side, j] += weight * kicks[side, m, j]
            for j in range(width):
                state[0, j], state[1, j] = fading[j] * total[0, j], fading[j] * total[1, j]
            if (first + step + 1) % parts == 0:
                row = paths[r, (first + step) // parts]
                for j in range(modes):
                    row[j] = complex(state[0, j], state[1, j])
        for j in range(modes):
            states[r, j] = complex(state[0, j], state[1, j])


@inline
def _times_matrix(matrix: Reals, factor: float, vector: Reals, added: Reals) -> None:
    """Replace ``vector`` by added + factor·G·vector."""
    head, inward = complex(vector[0, 0], vector[1, 0]), 0j
    for j in range(vector.shape[1]):
        old, arm = complex(vector[0, j], vector[1, j]), complex(matrix[2, j], matrix[3, j])
        new = complex(matrix[0, j], matrix[1, j]) * old + arm * head
        vector[0, j], vector[1, j] = (
            added[0, j] + factor * new.real,
            added[1, j] + factor * new.imag,
        )
        inward = add(inward, arm * old)
    vector[0, 0] += factor * inward.real
    vector[1, 0] += factor * inward.imag
