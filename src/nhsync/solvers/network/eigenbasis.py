"""Decompose B V = V (diag(values) + nilpotent), with the error of every entry.

Eigenvalues that rounding cannot tell apart form a cluster. Their vectors are not separated, so an
exceptional point or a Jordan block is an ordinary case. The errors are of first order in the
residual, entry by entry, so they hold whatever the scale of each mode.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, schur
from scipy.sparse.csgraph import connected_components

from nhsync.arrays import EPSILON, Complexes, Flags, Integers, Reals
from nhsync.kernels.compiling import kernel
from nhsync.kernels.vector_maths import reciprocal
from nhsync.model.theory.dominant_motion import TIE

TRUSTED = 1e-7
"""The largest error of an eigenvalue that is given, as a fraction of the scale of H − d."""

_REACH = 8
"""Rounding spreads a Jordan block's eigenvalues on a circle, up to 2π of their errors apart."""

_WIDEST = 2e-3
"""Rounding spreads a fivefold eigenvalue over this fraction of the scale.

Wider clusters are vague.
"""


class Eigenbasis(NamedTuple):
    """A matrix's eigenvalues and vectors, with the columns in the order of a Schur form."""

    values: Complexes
    """The mean of each column's cluster."""
    radii: Reals
    """The error of that mean or, for a vague cluster, how far above it the eigenvalues may lie."""
    blur: Reals
    """How far the cluster's eigenvalues lie from that mean, if beyond ``TRUSTED``; otherwise 0."""
    clusters: Integers
    vague: Flags
    """Whether the column's cluster is a cloud of rounding errors, and not one eigenvalue."""
    right: Complexes
    left: Complexes
    """The inverse of ``right``."""
    nilpotent: Complexes
    residual: Reals
    """A bound on |left (B right − right J)|, where J is diag(values) + nilpotent."""
    tie: float


def eigenbasis(
    matrix: Complexes, blocks: list[slice], scale: float, largest: float = 1e200
) -> Eigenbasis | None:
    """Return the eigenbasis of ``matrix``, or None if floating point cannot hold it.

    The matrix must be upper triangular in ``blocks``.

    Clusters are widened until the residual is below ``largest``.
    """
    unitary, triangle = _schur_form(matrix, blocks)
    diagonal, sizes, tie = triangle.diagonal().copy(), np.abs(matrix), TIE * scale
    distances = np.abs(diagonal[:, None] - diagonal)
    joined, gathered = distances <= tie, tie
    while True:
        clusters = _labels(joined)
        together = clusters[:, None] == clusters
        vectors, coupled = np.eye(len(matrix), dtype=complex), np.diag(diagonal)
        _separate(triangle, clusters, vectors, coupled)
        right, left = unitary @ vectors, lapack.ztrtri(vectors, unitdiag=1)[0] @ unitary.conj().T
        moduli = np.abs(right)
        rounding = EPSILON * (summed(sizes, moduli) + moduli @ np.abs(coupled))
        residual = summed(np.abs(left), np.abs(matrix @ right - right @ coupled) + rounding)
        shares = together / together.sum(axis=1)
        radii = shares @ residual.diagonal()
        if not residual.max() < largest:
            # The vectors of a long chain of nearly equal modes outgrow floating point.
            if (gathered := 30 * gathered) > 30 * scale or not gathered:
                return None
            joined = together | (distances <= gathered)
            continue

        # A cluster joins its nearest neighbour within reach, and any that can also reach it.
        apart = np.where(together, np.inf, distances)
        nearest = np.where(together, apart.min(axis=1), np.inf).min(axis=1)
        reach = _REACH * radii
        close = (apart <= reach[:, None]) & ((apart <= nearest[:, None]) | (apart <= reach))
        if not close.any():
            break
        joined = together | close

    first = together.argmax(axis=1)
    values = diagonal[first] + shares @ (diagonal - diagonal[first])
    nilpotent = coupled - np.diag(values)
    spread = (together * np.abs(diagonal - values)).max(axis=1)
    vague = spread > (_WIDEST * scale if gathered == tie else _REACH * tie)
    if (spread > _REACH * tie).any():
        doubt = nilpotent_error(residual, clusters, tie)
        vague |= together @ _outlasts_its_order(nilpotent, doubt, together.sum(axis=1) * ~vague)
    # Rounding must not decide whether a cluster outlasts another.
    if (blur := spread * (spread > TRUSTED * scale)).any():
        lead = np.abs(values.imag[:, None] - values.imag)
        vague |= ((lead < 2 * blur[:, None]) & (lead > tie + radii[:, None] + radii)).any(axis=1)
    highest = (together * (diagonal - values).imag).max(axis=1)
    radii = np.where(vague, radii + highest + spread / 4, radii)
    return Eigenbasis(values, radii, blur, clusters, vague, right, left, nilpotent, residual, tie)


def summed(first: Reals, second: Reals) -> Reals:
    """Return the error of a product of matrices, whose terms have errors of unrelated phases.

    That is twice their root sum of squares. A plain sum, taken five times over on the way to an
    amplitude, would overstate the error of a random network of 100 modes 10⁴ times.
    """
    most, likely = first @ second, 2 * np.sqrt(np.square(first) @ np.square(second))
    # Where a square has left floating point, the plain sum stands.
    return np.where((likely < most) & (likely * len(second) ** 0.5 >= most), likely, most)


def nilpotent_error(residual: Reals, clusters: Integers, tie: float) -> Reals:
    together = clusters[:, None] == clusters
    return 2 * _REACH * residual * together + 2 * tie * np.eye(len(clusters))


def mixing(basis: Eigenbasis) -> Reals:
    """Return F such that, to first order, the error of ``right`` is at most |right| F."""
    result = basis.residual.copy()
    _divide_by_gaps(result, np.abs(np.triu(basis.nilpotent, 1)), basis.values, basis.clusters)
    return result


def _labels(joined: Flags) -> Integers:
    first = joined.argmax(axis=1)
    if np.array_equal(joined, first[:, None] == first):
        return first
    return connected_components(joined, directed=False)[1].astype(np.int64)


def _outlasts_its_order(nilpotent: Complexes, doubt: Reals, orders: Integers) -> Flags:
    """Mark the columns in which the k-th power of a cluster of k is more than rounding."""
    vector, error = np.exp(1j * np.arange(len(orders)) ** 2), np.zeros(len(orders))
    sizes, outlasts = np.abs(nilpotent), np.zeros(len(orders), bool)
    for power in range(1, orders.max() + 1):
        vector, error = nilpotent @ vector, sizes @ error + doubt @ np.abs(vector)
        outlasts |= (orders == power) & (np.abs(vector) > error)
    return outlasts


def _schur_form(matrix: Complexes, blocks: list[slice]) -> tuple[Complexes, Complexes]:
    """Return the Schur form, found block by block so that zeros between blocks stay exact."""
    unitary, triangle = np.eye(len(matrix), dtype=complex), matrix.copy()
    for block in blocks:
        if block.stop - block.start > 1:
            triangle[block, block], turn = _block_schur_form(matrix[block, block])
            unitary[block, block] = turn
            triangle[block, block.stop :] = turn.conj().T @ triangle[block, block.stop :]
            triangle[: block.start, block] = triangle[: block.start, block] @ turn
    return unitary, triangle


def normal_eigenvalues(matrix: Complexes) -> Complexes | None:
    """Return the eigenvalues of a shifted multiple of a Hermitian matrix, or else None.

    Rounding hardly moves such eigenvalues.
    """
    for phase, plain, is_hermitian in _plain_forms(matrix):
        if is_hermitian:
            return phase * np.linalg.eigvalsh(plain) + matrix[0, 0]
    return None


def _block_schur_form(matrix: Complexes) -> tuple[Complexes, Complexes]:
    shift = matrix[0, 0] * np.eye(len(matrix))
    for phase, plain, is_hermitian in _plain_forms(matrix):
        if is_hermitian:
            values, turn = np.linalg.eigh(plain)
            return np.diag(phase * values) + shift, turn
        triangle, turn = _made_triangular(*schur(plain, check_finite=False))
        return phase * triangle + shift, turn
    return schur(matrix, "complex", check_finite=False)


def _plain_forms(matrix: Complexes) -> Iterator[tuple[complex, np.ndarray, bool]]:
    """Yield a factor, K and whether K is Hermitian, if the matrix is a shifted multiple of K.

    Equal modes give such a matrix, and a Hermitian or real K is several times quicker.
    """
    bare = matrix - matrix[0, 0] * np.eye(len(matrix))
    place = np.unravel_index(np.abs(bare).argmax(), bare.shape)
    for phase in filter(None, (np.sqrt(bare[place] * bare.T[place]), bare[place])):
        plain = bare / phase
        rounding = 4 * EPSILON * np.abs(plain)
        is_real = (np.abs(plain.imag) <= rounding).all()
        is_hermitian = (np.abs(plain - plain.conj().T) <= 16 * rounding).all()
        if is_real or is_hermitian:
            yield phase, plain.real if is_real else plain, is_hermitian


def _made_triangular(form: Reals, basis: Reals) -> tuple[Complexes, Complexes]:
    """Make LAPACK's real Schur form triangular. Its 2 × 2 blocks have equal diagonal entries."""
    upper = np.flatnonzero(form.diagonal(-1))
    lower = upper + 1
    above, below = form[upper, lower], form[lower, upper]
    shares = np.abs([above, below]) / (np.abs(above) + np.abs(below))
    cos, sin = np.sqrt(shares[0]), 1j * np.sqrt(shares[1])

    def turned(matrix: np.ndarray) -> Complexes:
        result, first, second = matrix.astype(complex), matrix[:, upper], matrix[:, lower]
        result[:, upper], result[:, lower] = cos * first + sin * second, sin * first + cos * second
        return result

    return np.triu(turned(turned(form).conj().T).conj().T), turned(basis)


@kernel
def _separate(
    triangle: Complexes, clusters: Integers, vectors: Complexes, coupled: Complexes
) -> None:
    """Solve T X = X J by back substitution, with X across clusters and J within them."""
    size = len(triangle)
    has_partner = np.zeros(size, np.bool_)
    for i in range(size - 1, -1, -1):
        row = vectors[i]
        for k in range(i + 1, size):
            factor = triangle[i, k]
            if factor != 0:
                ahead, other = row[k:], vectors[k][k:]
                for m in range(size - k):
                    ahead[m] += factor * other[m]
        for k in range(i + 1, size):
            if row[k] == 0:
                continue
            if clusters[k] == clusters[i]:
                coupled[i, k], row[k], has_partner[i] = row[k], 0, True
                continue
            row[k] *= reciprocal(triangle[k, k] - triangle[i, i])
            if has_partner[k]:
                for m in range(k + 1, size):
                    row[m] -= row[k] * coupled[k, m]


@kernel
def _divide_by_gaps(bound: Reals, coupled: Reals, values: Complexes, clusters: Integers) -> None:
    """Bound the solution of the Sylvester equation between each two clusters, in place."""
    size = len(values)
    has_partner = np.zeros(size, np.bool_)
    for i in range(size):
        for k in range(size):
            has_partner[i] |= coupled[i, k] != 0
    for i in range(size - 1, -1, -1):
        row = bound[i]
        for k in range(size):
            if coupled[i, k] != 0:
                for m in range(size):
                    row[m] += coupled[i, k] * bound[k, m]
        for k in range(size):
            row[k] = 0.0 if clusters[k] == clusters[i] else row[k] / abs(values[k] - values[i])
            if has_partner[k]:
                for m in range(size):
                    row[m] += row[k] * coupled[k, m]
