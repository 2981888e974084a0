"""All eigenvalues of a network with their right and left vectors, each accurate or else NaN."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from nhsync.arrays import EPSILON, Complexes, Flags, Integers, Reals
from nhsync.kernels.blas import one_thread
from nhsync.solvers.interface import Eigenmodes
from nhsync.solvers.network.eigenbasis import (
    TRUSTED,
    Eigenbasis,
    eigenbasis,
    mixing,
    nilpotent_error,
    summed,
)
from nhsync.solvers.network.expansion import clear_nodes
from nhsync.solvers.network.spectrum import scale_of, spectrum_of
from nhsync.solvers.network.systems import Systems
from nhsync.solvers.network.vectors import Vectors, refine

_UNDECIDED = complex(math.nan, math.nan)
_FINE = 1e-10
"""A vector whose relative error is smaller is not refined."""
_NODE = 1e-7
"""An entry within its error of 0 is a node, if that error is this far below its neighbours."""


def first_eigenmodes(systems: Systems, every_entry: bool) -> Eigenmodes:
    """Return the eigenmodes of the first system, which must have no drive."""
    levels = systems.levels[0]
    with one_thread(), np.errstate(all="ignore"):
        values, growths, least = spectrum_of(systems, levels)
        ranks = np.lexsort((values.real, -growths))
        is_known = (least == growths)[ranks]
        values, growths = values[ranks], growths[ranks]
        right, left, petermann, is_arbitrary = _vectors_of(systems, levels, values, every_entry)
        right[:, ~is_known] = left[:, ~is_known] = _UNDECIDED
        petermann[~is_known] = math.nan
    # The distances are taken before the common frequency is added, which would cost them digits.
    distances = np.abs(values[:, None] - values)[np.triu_indices(len(values), 1)]
    distance = distances.min() * systems.unit if is_known.all() else math.nan
    values = np.where(is_known, values.real + systems.origin.real + 1j * growths, _UNDECIDED)
    return Eigenmodes(values * systems.unit, right, left, petermann, is_arbitrary, distance)


def _vectors_of(
    systems: Systems, levels: Complexes, values: Complexes, every_entry: bool
) -> tuple[Complexes, Complexes, Reals, Flags]:
    """Return the fields ``right`` to ``is_arbitrary`` of ``Eigenmodes``, for these eigenvalues."""
    structure, scale, size = systems.structure, scale_of(systems, levels), len(levels)
    matrix = structure.links + np.diag(levels[structure.order])
    basis = eigenbasis(matrix, structure.blocks, scale) if np.isfinite(matrix).all() else None
    if basis is None:
        right, left = np.full((2, size, size), _UNDECIDED)
        return right, left, np.full(size, math.nan), np.zeros(size, bool)

    is_simple = np.bincount(basis.clusters)[basis.clusters] == 1
    right, left = _first_estimates(basis)
    is_defective = np.zeros(size, bool)
    for columns in _clusters(basis):
        is_defective[columns] = _coalesce(basis, columns, right, left)
    is_arbitrary = ~is_simple & ~is_defective

    # The left vectors are the right ones of the transposed matrix.
    mirrored = basis._replace(right=basis.left.T, left=basis.right.T)
    sides = (
        (right, matrix, basis, structure.scales),
        (left, matrix.T, mirrored, -structure.scales),
    )
    found, logarithms = [], np.zeros(size)
    for vectors, own_matrix, own_basis, scales in sides:
        is_coarse = _is_coarse(vectors, scales, every_entry)
        refine(vectors, np.flatnonzero(is_coarse & is_simple), own_matrix, own_basis, scale)
        if every_entry and len(np.unique(levels)) < size:  # an exact node needs a symmetry
            clear_nodes(np.abs(own_matrix) * (1 - np.eye(size)), *vectors, _NODE)
        unit, lengths = vectors.unbalanced(scales)
        whole = np.where(unit.is_accurate(), unit.entries, _UNDECIDED)
        found.append(np.where(is_arbitrary, whole, unit.decided()) if every_entry else whole)
        logarithms += np.where(unit.is_accurate(), 2 * lengths, math.nan)
    petermann = np.where(is_defective, math.inf, np.exp(np.maximum(logarithms, 0)))
    petermann[is_arbitrary | np.isnan(logarithms)] = math.nan

    distances = np.abs(values[:, None] - basis.values)
    ranks, columns = linear_sum_assignment(distances)
    is_lost = basis.vague[columns] | (distances[ranks, columns] > 2 * TRUSTED * scale)
    rights, lefts = (each[np.ix_(np.argsort(structure.order), columns)] for each in found)
    rights[:, is_lost] = lefts[:, is_lost] = _UNDECIDED
    petermann = np.where(is_lost, math.nan, petermann[columns])
    return rights, lefts.conj(), petermann, is_arbitrary[columns]


def _first_estimates(basis: Eigenbasis) -> tuple[Vectors, Vectors]:
    """Return the right vectors and the transposed left ones, with their first-order errors."""
    right, left, mixed = np.abs(basis.right), np.abs(basis.left), mixing(basis)
    missed = np.abs(basis.left @ basis.right - np.eye(len(left))) + EPSILON * summed(left, right)
    return (
        Vectors(basis.right.copy(), summed(right, mixed) + EPSILON * right),
        Vectors(basis.left.T.copy(), summed(mixed + missed, left).T),
    )


def _is_coarse(vectors: Vectors, scales: Reals, every_entry: bool) -> Flags:
    if every_entry:
        return np.asarray((vectors.errors > _FINE * np.abs(vectors.entries)).any(axis=0))
    return np.linalg.norm(vectors.unbalanced(scales)[0].errors, axis=0) > _FINE


def _clusters(basis: Eigenbasis) -> Iterator[Integers]:
    """Yield the columns of each multiple eigenvalue."""
    for label in np.flatnonzero(np.bincount(basis.clusters) > 1):
        yield np.flatnonzero(basis.clusters == label)


def _coalesce(basis: Eigenbasis, columns: Integers, right: Vectors, left: Vectors) -> bool:
    """Tell whether a multiple eigenvalue is one exceptional point. If so, repeat its one vector.

    If it has as many eigenvectors as columns, those stay. In any case between, they are undecided.
    """
    block = np.ix_(columns, columns)
    nilpotent, residual = basis.nilpotent[block], basis.residual[block]
    doubt = nilpotent_error(residual, basis.clusters[columns], basis.tie)
    if (np.abs(nilpotent) <= doubt).all():
        return False
    # One Jordan block has links from each column to the next, far above the eigenvalues' spread.
    weakest = np.abs(nilpotent.diagonal(1)).min()
    spread = np.abs(nilpotent.diagonal()).max() + doubt.diagonal().max()
    is_one_block = weakest > max(1e5 * spread, doubt.diagonal(1).max())
    for vectors, shift, error, end in (
        (right, nilpotent, residual, -1),
        (left, nilpotent.T, residual.T, 0),
    ):
        weights = np.zeros(len(columns), complex)
        weights[end] = 1 if is_one_block else math.nan
        for _ in range(len(columns) - 1 if is_one_block else 0):
            weights = shift @ weights
            weights /= np.abs(weights).max()
        entries, sizes = vectors.entries[:, columns], np.abs(weights)
        errors = vectors.errors[:, columns] @ sizes + np.abs(entries) @ (error @ sizes) / weakest
        vectors.entries[:, columns] = (entries @ weights)[:, None]
        vectors.errors[:, columns] = errors[:, None]
    return bool(is_one_block)
