"""The motion as a sum of terms, each coefficient with a bound on its error:

    α_j(t) ∝ e^{scale_j} Σ_k coefficient_jk · e^{weight_k} t^{power_k} e^{(growth_k + i turn_k) t}

A power of t comes from a Jordan block. Terms are ordered by how long they last.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Flags, Integers, Reals
from nhsync.kernels.compiling import kernel
from nhsync.kernels.vector_maths import size
from nhsync.model.theory.dominant_motion import TIE
from nhsync.solvers.network.eigenbasis import (
    Eigenbasis,
    eigenbasis,
    mixing,
    nilpotent_error,
    summed,
)
from nhsync.solvers.network.spectrum import scale_of, with_ties_equal
from nhsync.solvers.network.systems import Systems

_CANCELLED = 1e-9
"""A sum within its error of 0 is 0 by symmetry, if that error is this far below its terms."""

_COARSE, _MOST_REFINED = 1e-10, 4
_CHUNK = 2**16


class Terms(NamedTuple):
    growth: Reals
    """The growth rates. They are exactly equal where rounding cannot tell two apart."""
    turn: Reals
    power: Reals
    weight: Reals
    radius: Reals
    """The error of growth and turn."""
    tie: float


class Expansion(NamedTuple):
    """The terms of the motion.

    Each coefficient sums pieces: a column of ``right`` times its weight in the start.
    """

    terms: Terms
    scales: Reals
    right: Complexes
    right_error: Reals
    columns: Integers
    """The column of ``right`` that each piece uses."""
    bounds: Integers
    """Term k has the pieces from bounds[k] up to bounds[k + 1]."""
    pieces: Complexes
    pieces_error: Reals
    blur: Reals
    """The width of the cluster that each term treats as one eigenvalue."""

    def of_starts(self, rows: Integers) -> "Expansion":
        return self._replace(pieces=self.pieces[rows], pieces_error=self.pieces_error[rows])

    def chunks(self) -> Iterator[tuple[slice, Complexes, Reals]]:
        """Yield groups of realisations, with their coefficients and the errors of those.

        Both have the shape (realisations, N + 1, terms).
        """
        shape = len(self.right), len(self.terms.growth)
        step = max(1, _CHUNK // max(1, math.prod(shape)))
        for first in range(0, len(self.pieces), step):
            rows = slice(first, first + step)
            values = np.empty((len(self.pieces[rows]), *shape), complex)
            errors = np.empty(values.shape)
            _sum_pieces(*self[2:6], self.pieces[rows], self.pieces_error[rows], values, errors)
            yield rows, values, errors


def expand(systems: Systems, levels: Complexes, initial: Complexes) -> Expansion | None:
    """Return the terms, or None if floating point cannot hold them.

    ``initial`` includes the drive's mode.
    """
    return _expand(systems, levels, initial, 1e200) or _expand(systems, levels, initial, 1e30)


def _expand(
    systems: Systems, levels: Complexes, initial: Complexes, largest: float
) -> Expansion | None:
    structure = systems.structure
    with np.errstate(all="ignore"):
        found = systems.once(largest, lambda: _eigenvectors(systems, levels, largest))
        if found is None:
            return None
        basis, right, right_error, left, left_error = found
        start = initial[:, structure.order] * np.exp(-structure.scales)
        shares, errors = start @ left.T, summed(np.abs(start), left_error.T)
        absent = _is_cancelled(shares, errors, np.abs(start) @ np.abs(left).T)
        shares[absent] = errors[absent] = 0
        powers, columns, weights, pieces, pieces_error = _pieces(basis, shares, errors)
        if (
            not (pieces_error.max(initial=0) + np.abs(pieces).max(initial=0))
            * (np.abs(right).max() + right_error.max())
            < 1e290
        ):
            return None

    growths = basis.values.imag + systems.origin.imag + basis.radii * basis.vague
    radii = basis.radii * ~basis.vague
    tie = basis.tie + TIE * abs(systems.origin.imag)
    growths = with_ties_equal(np.r_[0, growths], np.r_[0, radii], tie)[1:]
    ranks = np.lexsort((basis.clusters[columns], -powers, -growths[columns]))
    powers, columns = powers[ranks], columns[ranks]
    firsts = np.flatnonzero(np.diff(powers + len(levels) * basis.clusters[columns], prepend=-1))
    own, power = columns[firsts], powers[firsts]
    terms = Terms(
        growths[own], -basis.values.real[own], power.astype(float), weights[power], radii[own], tie
    )
    modes = np.argsort(structure.order)[: systems.modes]
    return Expansion(
        terms,
        structure.scales[modes],
        np.ascontiguousarray(right[modes]),
        np.ascontiguousarray(right_error[modes]),
        columns,
        np.r_[firsts, len(columns)],
        np.ascontiguousarray(pieces[:, ranks]),
        np.ascontiguousarray(pieces_error[:, ranks]),
        basis.blur[own],
    )


def _eigenvectors(
    systems: Systems, levels: Complexes, largest: float
) -> tuple[Eigenbasis, Complexes, Reals, Complexes, Reals] | None:
    """Return what no start affects: the right and left vectors, and their errors."""
    structure = systems.structure
    matrix = structure.links + np.diag(levels[structure.order])
    if not np.isfinite(matrix).all():
        return None
    if (basis := eigenbasis(matrix, structure.blocks, scale_of(systems, levels), largest)) is None:
        return None
    right, right_error, left, left_error = _bounded_vectors(matrix, basis)
    # An exact node needs a symmetry, and so equal levels. Otherwise it is only too faint to see.
    if len(np.unique(levels)) < len(levels):
        clear_nodes(np.abs(structure.links), right, right_error)
    return basis, right, right_error, left, left_error


def _bounded_vectors(
    matrix: Complexes, basis: Eigenbasis
) -> tuple[Complexes, Reals, Complexes, Reals]:
    right, left, mixed = basis.right.copy(), basis.left.copy(), mixing(basis)
    right_sizes, left_sizes = np.abs(right), np.abs(left)
    right_error = summed(right_sizes, mixed) + EPSILON * right_sizes
    missed = np.abs(left @ right - np.eye(len(left))) + EPSILON * summed(left_sizes, right_sizes)
    left_error = summed(mixed + missed, left_sizes)

    # The vector that a mode ends in may be localised far from it, and lost there in rounding.
    leading = np.unique(np.where(right != 0, basis.values.imag, -np.inf).argmax(axis=1))
    single = np.bincount(basis.clusters)[basis.clusters] == 1
    coarse = (right_error > _COARSE * right_sizes).any(axis=0)
    coarse |= (left_error > _COARSE * left_sizes).any(axis=1)
    leading = leading[(single & coarse)[leading]]
    for k in leading[np.argsort(-basis.values.imag[leading])][:_MOST_REFINED]:
        peak = (right_sizes[:, k] * left_sizes[k]).argmax()
        if refined := _pinned_vectors(matrix, basis.values[k], basis.radii[k], peak):
            right[:, k], right_error[:, k], left[k], left_error[k] = refined
    return right, right_error, left, left_error


def _pinned_vectors(
    matrix: Complexes, value: complex, radius: float, peak: np.intp
) -> tuple[Complexes, Reals, Complexes, Reals] | None:
    """Hold one mode at 1 and solve for the rest. Elimination keeps the digits of a faint tail."""
    shifted = matrix - value * np.eye(len(matrix))
    pinned = shifted.copy()
    pinned[peak] = pinned[:, peak] = 0
    pinned[peak, peak] = 1
    try:
        inverse = np.linalg.inv(pinned)
    except np.linalg.LinAlgError:
        return None
    inverse[peak, peak] = 0

    def solved(equations: Complexes, solver: np.ndarray) -> tuple[Complexes, Reals]:
        vector = np.zeros(len(matrix), complex)
        vector[peak] = 1
        for _ in range(3):
            vector -= solver @ (equations @ vector)
        sizes = np.abs(vector)
        slack = EPSILON * (np.abs(equations) @ sizes) + (radius + EPSILON * abs(value)) * sizes
        return vector, np.abs(solver) @ (np.abs(equations @ vector) + slack) + EPSILON * sizes

    (right, right_error), (left, left_error) = (
        solved(shifted, inverse),
        solved(shifted.T, inverse.T),
    )
    overlap = left @ right
    doubt = (left_error @ np.abs(right) + np.abs(left) @ right_error) / abs(overlap)
    return right, right_error, left / overlap, (left_error + doubt * np.abs(left)) / abs(overlap)


def _is_cancelled(sums: Complexes, errors: Reals, terms: Reals, share: float = _CANCELLED) -> Flags:
    return (np.abs(sums) <= 2 * errors) & (errors <= share * terms)


def clear_nodes(links: Reals, right: Complexes, errors: Reals, share: float = _CANCELLED) -> None:
    """Set a mode exactly to rest where what acts on it cancels, as on mode 0 in a dark mode."""
    inflow = np.abs(right)
    while (
        nodes := (errors > 0) & _is_cancelled(right, errors, inflow := links @ inflow, share)
    ).any():
        right[nodes] = errors[nodes] = 0
        inflow *= nodes


def _pieces(
    basis: Eigenbasis, shares: Complexes, errors: Reals
) -> tuple[Integers, Integers, Reals, Complexes, Reals]:
    """Expand e^{−iNt} on ``shares``. Return powers, columns, weights, values and errors.

    For a vague cluster only a bound is kept, as an error on a coefficient of 0.
    """
    vague, orders = basis.vague, np.bincount(basis.clusters)[basis.clusters]
    errors, shares = errors + np.abs(shares) * vague, shares * ~vague
    doubt = nilpotent_error(basis.residual, basis.clusters, basis.tie) * ~vague
    nilpotent = np.where(vague, np.triu(basis.nilpotent, 1), basis.nilpotent)
    nilpotent[np.abs(nilpotent) <= doubt] = 0
    found: list[tuple[np.ndarray, ...]] = []
    sizes, weights = np.abs(nilpotent), [0.0]
    while True:
        columns = np.flatnonzero(errors.any(axis=0))
        power = len(found)
        found.append(
            (np.full(len(columns), power), columns, shares[:, columns], errors[:, columns])
        )
        if not sizes.any():
            break
        shares, errors = -1j * shares @ nilpotent.T, errors @ sizes.T + np.abs(shares) @ doubt.T
        gone = (orders <= power + 1) | (~vague & (np.abs(shares) <= errors))
        shares[gone] = errors[gone] = 0
        if not 0 < (largest := (np.abs(shares) + errors).max()) < math.inf:
            break
        shares, errors = shares / largest, errors / largest
        weights.append(weights[-1] + math.log(largest / (power + 1)))
    powers, columns, values, bounds = (np.hstack(part) for part in zip(*found, strict=True))
    return powers, columns, np.array(weights), values, bounds


@kernel
def _sum_pieces(
    right: Complexes,
    right_error: Reals,
    columns: Integers,
    bounds: Integers,
    pieces: Complexes,
    pieces_error: Reals,
    values: Complexes,
    errors: Reals,
) -> None:
    for r in range(len(values)):
        shares, doubts = pieces[r], pieces_error[r]
        for j in range(len(right)):
            entries, slack = right[j], right_error[j]
            for k in range(len(bounds) - 1):
                value, error, gross = 0j, 0.0, 0.0
                for piece in range(np.uint64(bounds[k]), np.uint64(bounds[k + 1])):
                    column = np.uint64(columns[piece])
                    entry, share = size(entries[column]), size(shares[piece])
                    value += entries[column] * shares[piece]
                    error += slack[column] * share + (entry + slack[column]) * doubts[piece]
                    gross += entry * share
                cancelled = (size(value) <= 2 * error) & (error <= _CANCELLED * gross)
                values[r, j, k], errors[r, j, k] = (0j, 0.0) if cancelled else (value, error)
