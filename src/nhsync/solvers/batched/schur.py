"""Eigenvalues and eigenvectors of many small matrices, with how far rounding can move them.

This is the textbook QR algorithm (Golub and Van Loan, Matrix Computations, chapter 7). Without
LAPACK's set-up and blocking it is several times quicker at these sizes.
"""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.kernels.compiling import add, inline, kernel, sqrt
from nhsync.kernels.pairs import add_row, dot_rows, load, plus_product, store, stretched
from nhsync.kernels.vector_maths import modulus, norm, reciprocal, scaled, size
from nhsync.solvers.batched.matrices import folded, span

_MOST_SWEEPS, _STUCK = 60, 10
_VANISHING = 1e-120
"""Squares below this are nothing beside a matrix of order one."""


class Decomposition(NamedTuple):
    """A = turn† · right · diag(values) · left · turn, for each matrix."""

    values: Complexes
    radii: Reals
    """A bound of first order on each eigenvalue's error. NaN if the iteration failed."""
    turn: Complexes
    """The unitary factor. It and the next two have no rows unless the vectors were asked for."""
    right: Complexes
    """The triangular form's eigenvectors: upper triangular, with columns of length 1."""
    left: Complexes
    """The inverse of ``right``."""


def decompose(matrices: Complexes, with_vectors: bool = False) -> Decomposition:
    """Diagonalise ``matrices``, (S, n, n), whose entries are of order one."""
    count, n, _ = matrices.shape
    vectors = (np.empty((count * with_vectors, n, n), complex) for _ in range(3))
    result = Decomposition(np.empty((count, n), complex), np.empty((count, n)), *vectors)
    _decompose(matrices, *result)
    return result


@kernel
def _decompose(
    matrices: Complexes,
    values: Complexes,
    radii: Reals,
    turns: Complexes,
    rights: Complexes,
    lefts: Complexes,
) -> None:
    count, n, _ = matrices.shape
    # The unitary factor stands beside the matrix, so that both are turned by the same loops.
    form = np.empty((n, 1 + (2 * n if len(turns) else n)), np.complex128)
    right, left = np.zeros((n, n + 1), np.complex128), np.zeros((n, n + 1), np.complex128)
    scratch, lengths = np.zeros((3, 2 * n + 1), np.complex128), np.empty(n)
    for row in range(count):
        is_ring, total = _is_ring(matrices[row]), 0.0
        form.fill(0)
        for i in range(n):
            place = folded(i, n) if is_ring else i
            for j in range(n):
                form[place, np.uint64(folded(j, n) if is_ring else j)] = matrices[row, i, j]
                total += norm(matrices[row, i, j])
            if len(turns):
                form[place, n + i] = 1
        if is_ring:
            _narrow_band(form)
        else:
            _to_hessenberg(form, scratch)
        # Rounding acts like a change of this size in the matrix. A test holds it to mpmath.
        rounding = EPSILON * (4 + 4 * sqrt(total)) if _to_triangle(form) else math.nan
        _find_vectors(form, rounding, right, left)

        lengths.fill(0)
        for i in range(n):
            for k in span(i, n):
                lengths[k] += norm(right[i, k])
        for k in range(n):
            total = 0.0
            for j in span(k, n):
                total = add(total, norm(left[k, j]))
            lengths[k] = sqrt(lengths[k])
            values[row, k], radii[row, k] = form[k, k], rounding * lengths[k] * sqrt(total)
        for i in range(n if len(turns) else 0):
            for k in range(n):
                turns[row, i, k] = form[i, np.uint64(n + k)]
                rights[row, i, k] = scaled(right[i, k], 1 / lengths[k])
                lefts[row, i, k] = scaled(left[i, k], lengths[i])


@inline
def _is_ring(matrix: Complexes) -> bool:
    """Tell whether only neighbours are linked, the first and the last mode among them."""
    n = len(matrix)
    is_ring = matrix[n - 1, 0] != 0 or matrix[0, n - 1] != 0
    for i in range(n * is_ring):
        for j in span(i + 2, n - (i == 0)):
            is_ring &= (matrix[i, j] == 0) & (matrix[j, i] == 0)
    return is_ring


@inline
def _narrow_band(form: Complexes) -> None:
    """Clear the second subdiagonal of a folded ring, chasing each bulge off the matrix."""
    n = len(form)
    for first in range(n - 2):
        for k in range(first + 1, n - 1, 2):
            column = max(k - 2, first)
            x, y = form[k, column], form[k + 1, column]
            form[k, column] = _rotate(form, k, x, y, column + 1, min(k + 4, n))[0]
            form[k + 1, column] = 0


@inline
def _to_hessenberg(form: Complexes, scratch: Complexes) -> None:
    """Clear all below the first subdiagonal by Householder's reflections. A chain needs none."""
    n, width = len(form), form.shape[1] - 1
    for k in range(n - 2):
        tail = 0.0
        for i in span(k + 1, n):
            scratch[0, i] = form[i, k]
        for i in span(k + 2, n):
            tail = add(tail, norm(scratch[0, i]))
        if tail < _VANISHING:
            continue
        head = scratch[0, k + 1] if norm(scratch[0, k + 1]) > _VANISHING else 1e-60 + 0j
        length = sqrt(tail + norm(head))
        form[k + 1, k] = scaled(head, -length / modulus(head))
        scratch[0, k + 1] = head - form[k + 1, k]
        factor = 1 / (length * (length + modulus(head)))
        for j in span(k + 1, width + 1):
            scratch[1, j], scratch[2, j] = scaled(scratch[0, j].conjugate(), -factor), 0
        for i in range(k + 1, n):
            add_row(scratch, 2, scratch[1, i], form, i, k + 1, width)
        for i in range(n):
            if i > k:
                add_row(form, i, scratch[0, i], scratch, 2, k + 1, width)
            add_row(form, i, dot_rows(form, i, scratch, 0, k + 1, n), scratch, 1, k + 1, n)


@inline
def _to_triangle(form: Complexes) -> bool:
    """Sweep with Wilkinson's shifts until the subdiagonal is gone. Return whether it is."""
    last, sweeps = len(form) - 1, 0
    while last > 0 and sweeps < _MOST_SWEEPS:
        first = last
        while first > 0 and not size(form[first, first - 1]) < EPSILON / 2:
            first -= 1
        if first:
            form[first, first - 1] = 0
        if first == last:
            last, sweeps = last - 1, 0
            continue
        sweeps += 1
        shift, below = form[last, last], form[last, last - 1]
        half, both = scaled(form[last - 1, last - 1] - shift, 0.5), form[last - 1, last] * below
        root = _square_root(half * half + both)
        larger = half + root if (half * root.conjugate()).real > 0 else half - root
        if sweeps % _STUCK == 0:
            shift += complex(0.6, 0.4) * size(below)
        elif norm(larger) > _VANISHING:
            shift -= both * reciprocal(larger)
        _sweep(form, first, last, shift)
    return last == 0


@inline
def _square_root(z: complex) -> complex:
    """Return either root."""
    large = sqrt((modulus(z) + abs(z.real)) / 2) + 1e-150
    small = z.imag / (2 * large)
    return complex(large, small) if z.real > 0 else complex(small, large)


@inline
def _sweep(form: Complexes, first: int, last: int, shift: complex) -> None:
    """Chase one bulge down the subdiagonal by Givens' rotations."""
    x, y = form[first, first] - shift, form[first + 1, first]
    for k in range(first, last):
        length, cos, back = _rotate(form, k, x, y, k, k + 2)
        if k > first:
            form[k, k - 1] = length
        if k + 1 < last:
            x, y = form[k + 1, k], back * form[k + 2, k + 1]
            form[k + 2, k + 1] = scaled(form[k + 2, k + 1], cos)


@inline
def _rotate(
    form: Complexes, k: int, x: complex, y: complex, first_column: int, rows: int
) -> tuple[complex, float, complex]:
    """Turn the modes k and k + 1 by the rotation that takes (x, y) to (length, 0).

    Return that length, the cosine, and the conjugate of the sine.
    """
    x = x if norm(x) > _VANISHING else 1e-60 + 0j
    both = norm(x) + norm(y)
    inverse = 1 / sqrt(norm(x) * both)
    cos, sin = norm(x) * inverse, scaled(x * y.conjugate(), inverse)
    back = sin.conjugate()
    for step in range((form.shape[1] - first_column) >> 1):
        j = first_column + 2 * step
        upper, lower = load(form, k, j), load(form, k + 1, j)
        store(form, k, j, plus_product(stretched(upper, cos), lower, sin, sin))
        store(form, k + 1, j, plus_product(stretched(lower, cos), upper, -back, -back))
    for i in range(rows):
        pair = load(form, i, k)
        swapped = pair[2], pair[3], pair[0], pair[1]
        store(form, i, k, plus_product(stretched(pair, cos), swapped, back, -sin))
    return scaled(x, both * inverse), cos, back


@inline
def _find_vectors(form: Complexes, rounding: float, right: Complexes, left: Complexes) -> None:
    """Fill in the triangle's eigenvectors and their inverse, both with 1 on the diagonal."""
    n = len(form)
    for i in range(n - 1, -1, -1):
        for k in span(i, n + 1):
            right[i, k] = left[i, k] = 0
        for m in range(i + 1, n):
            add_row(right, i, form[i, m], right, m, m, n)
        for k in span(i + 1, n):
            # Only rounding joins the vectors of a repeated eigenvalue, so any basis will do.
            gap = form[k, k] - form[i, i]
            is_repeated = (size(gap) < 1000 * rounding) & (size(right[i, k]) < rounding)
            right[i, k] = 0j if is_repeated else right[i, k] * reciprocal(gap)
        for m in range(i + 1, n):
            add_row(left, i, -right[i, m], left, m, m, n)
        right[i, i] = left[i, i] = 1
