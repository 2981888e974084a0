"""Linear equations on the band of each matrix: O(N) for a chain or a ring.

Elimination exchanges no rows, so a faint tail keeps its digits. That can be unstable, so a solution
counts only if every equation holds to the rounding of its own terms.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import EPSILON, Complexes, Flags, Integers, Reals
from nhsync.kernels.compiling import add, inline, kernel
from nhsync.kernels.pairs import add_row
from nhsync.kernels.vector_maths import reciprocal, rotation, scaled, size
from nhsync.solvers.batched.matrices import Matrices, folded, span
from nhsync.solvers.batched.sizes import MOST_MODES

_REFINEMENTS = 3
_SOLVED = 16 * EPSILON
_LOSSY = 1e-9
"""A system surely decays if its least loss is this fraction of its largest rate."""


def surely_decays(matrices: Matrices) -> Flags:
    """Tell where the losses i(H − H†)/2 are positive definite, so that every mode decays.

    Frequencies do not enter, so the answer holds under any disorder in them.
    """
    decays = np.zeros(len(matrices.levels), bool)
    _test_losses(matrices, decays)
    return decays


def solve(
    matrices: Matrices,
    shifts: Complexes,
    pushes: ArrayLike,
    pins: Integers | None = None,
    radii: Reals | None = None,
) -> tuple[Complexes, Reals]:
    """Solve (B + shift) x = push for each system. Return x, NaN if it has failed, and its errors.

    The equation of a mode in ``pins`` is replaced by x = push. The errors are estimated only if
    ``radii`` gives those of the shifts. A radius of ∞ asks for a rough x, which is not checked.
    """
    states = np.empty(matrices.levels.shape, complex)
    errors = np.empty((len(states) * (radii is not None), matrices.levels.shape[1]))
    pins = np.full(len(states), -1) if pins is None else pins
    radii = np.zeros(len(states)) if radii is None else radii
    _solve(matrices, shifts, np.ascontiguousarray(pushes, complex), pins, radii, states, errors)
    return states, errors


@inline
def _load(matrices: Matrices, row: int, shift: complex, places: Integers, band: Complexes) -> int:
    """Write B + shift into ``band``, each mode at its place. Return the band's half width."""
    _, _, levels, couplings, target, source, weights, _, widths = matrices
    modes, own = len(places), row % len(weights)
    width = abs(widths[own])
    for j in range(modes):
        places[j] = j if widths[own] >= 0 else folded(j, modes)
    for offset in range(-width, width + 2):
        for i in span(max(-offset, 0), min(modes + 1 - offset, modes)):
            band[i, np.uint64(np.int64(i) + offset)] = 0
    for link in range(weights.shape[1]):
        to, of = places[np.uint64(target[own, link])], places[np.uint64(source[own, link])]
        band[np.uint64(to), np.uint64(of)] += couplings[row] * weights[own, link]
    for j in range(modes):
        band[np.uint64(places[j]), np.uint64(places[j])] += levels[row, j] + shift
    return width


@inline
def _eliminate(band: Complexes, width: int) -> None:
    """Factorise in place. The diagonal then holds the reciprocals of the pivots."""
    modes = len(band)
    if width == 1:  # a chain, for which the loops below would cost more than their work
        band[0, 0] = inverse = reciprocal(band[0, 0])
        for k in range(modes - 1):
            band[k + 1, k] = factor = band[k + 1, k] * inverse
            inverse = reciprocal(band[k + 1, k + 1] - factor * band[k, k + 1])
            band[k + 1, k + 1] = inverse
        return
    for k in range(modes):
        band[k, k] = inverse = reciprocal(band[k, k])
        stop = min(k + width + 1, modes)
        for i in span(k + 1, stop):
            if band[i, k] != 0:
                band[i, k] = factor = band[i, k] * inverse
                add_row(band, i, -factor, band, k, k + 1, stop)


@inline
def _substitute(factors: Complexes, width: int, x: Complexes) -> None:
    modes = len(x)
    if width == 1:
        for k in range(modes - 1):
            x[k + 1] -= factors[k + 1, k] * x[k]
        x[modes - 1] = total = x[modes - 1] * factors[modes - 1, modes - 1]
        for k in range(modes - 2, -1, -1):
            x[k] = total = (x[k] - factors[k, k + 1] * total) * factors[k, k]
        return
    for i in range(modes):
        total = x[i]
        for j in span(max(i - width, 0), i):
            total = add(total, -factors[i, j] * x[j])
        x[i] = total
    for back in range(modes):
        last = np.uint64(modes - 1 - back)
        total = x[last]
        for j in span(modes - back, min(modes - back + width, modes)):
            total = add(total, -factors[last, j] * x[j])
        x[last] = total * factors[last, last]


@inline
def _is_narrow(modes: int, width: int) -> bool:
    return modes * width**2 <= MOST_MODES**3


@kernel
def _test_losses(matrices: Matrices, decays: Flags) -> None:
    count, modes = matrices.levels.shape
    band, places = np.empty((modes, modes + 1), np.complex128), np.empty(modes, np.int64)
    for row in range(count):
        width, largest = _load(matrices, row, 1j * matrices.origins[row].imag, places, band), 0.0
        if not _is_narrow(modes, width):
            continue
        for i in range(modes):
            for j in span(i, min(i + width + 1, modes)):
                largest = max(largest, size(band[i, j]) + size(band[j, i]))
                band[i, j] = loss = 0.5j * (band[i, j] - band[j, i].conjugate())
                band[j, i] = loss.conjugate()
        for i in range(modes):
            band[i, i] -= _LOSSY * largest
        _eliminate(band, width)
        decays[row] = True
        for i in range(modes):
            decays[row] &= 0 < band[i, i].real < math.inf


@kernel
def _solve(
    matrices: Matrices,
    shifts: Complexes,
    pushes: Complexes,
    pins: Integers,
    radii: Reals,
    states: Complexes,
    errors: Reals,
) -> None:
    _, _, levels, couplings, target, source, weights, _, _ = matrices
    count, modes = levels.shape
    band, places = np.empty((modes, modes + 1), np.complex128), np.empty(modes, np.int64)
    change, residual = np.empty(modes, np.complex128), np.empty(modes, np.complex128)
    terms = np.empty(modes)
    for row in range(count):
        width, pin = _load(matrices, row, shifts[row], places, band), pins[row]
        x, push, own = states[row], pushes[row % len(pushes)], row % len(weights)
        if pin >= 0:
            for j in span(max(places[pin] - width, 0), min(places[pin] + width + 1, modes)):
                band[places[pin], j] = 0
            band[places[pin], places[pin]] = 1
        rounds, is_solved = _REFINEMENTS * _is_narrow(modes, width), False
        if rounds:
            _eliminate(band, width)
        for j in range(modes):
            x[j], residual[j] = 0, push[j]
        while rounds and not is_solved:
            for j in range(modes):
                change[np.uint64(places[j])] = residual[j]
            _substitute(band, width, change)
            for j in range(modes):
                x[j] += change[np.uint64(places[j])]
                term = (levels[row, j] + shifts[row]) * x[j]
                residual[j], terms[j] = push[j] - term, size(push[j]) + size(term)
            for link in range(weights.shape[1]):
                term = couplings[row] * weights[own, link] * x[np.uint64(source[own, link])]
                residual[np.uint64(target[own, link])] -= term
                terms[np.uint64(target[own, link])] += size(term)
            if pin >= 0:
                residual[pin], terms[pin] = push[pin] - x[pin], size(x[pin])
            rounds, is_solved = rounds - 1, True
            for j in range(modes):
                is_solved &= (size(residual[j]) <= _SOLVED * terms[j]) | (radii[row] == math.inf)
        if not is_solved:
            x.fill(complex(math.nan, math.nan))
        elif len(errors) and radii[row] < math.inf:
            # Two probes show how far x moves: with the shift, and under rounding of unlike phases.
            for probe in range(2):
                for j in range(modes):
                    slack = size(residual[j]) + EPSILON * (terms[j] + size(shifts[row] * x[j]))
                    kick = scaled(rotation(0.618034 * j * j), slack)
                    change[places[j]] = kick if probe else scaled(x[j], radii[row] * (j != pin))
                _substitute(band, width, change)
                for j in range(modes):
                    errors[row, j] = (errors[row, j] if probe else 0.0) + size(change[places[j]])
