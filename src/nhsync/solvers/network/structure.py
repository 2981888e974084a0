"""Use the pattern of links to tame a matrix that is far from normal.

Modes that act on one another, by whatever path, form a block. Between blocks influence runs one
way, so each block's eigenvalues are its own: a one-way chain has no rounding error at all. Within a
block, scaling the modes can undo the skin effect: an open chain becomes symmetric.
"""

from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from nhsync.arrays import Complexes, Integers, Reals

_NEWTON_STEPS, _HALVINGS = 60, 30
_BALANCED = 1e-3


class Structure(NamedTuple):
    order: Integers
    """The modes, each block before those that act on it. All else here is in this order."""
    blocks: list[slice]
    scales: Reals
    """The logarithmic scales s. The balanced amplitudes are e^{−s} A."""
    links: Complexes
    """The links as a balanced, dense, block upper triangular matrix."""
    strength: float
    """The size of the links within blocks."""


def structure_of(links: csr_array) -> Structure:
    count, labels = connected_components(abs(links), connection="strong")
    entries = links.tocoo()
    sorter = TopologicalSorter(dict.fromkeys(range(count), ()))
    across = labels[entries.row] != labels[entries.col]
    for target, source in zip(*labels[np.array(entries.coords)[:, across]].tolist(), strict=True):
        sorter.add(source, target)
    ranks = np.argsort(list(sorter.static_order()))[labels]
    order = np.argsort(ranks, kind="stable")
    blocks = [slice(*ends) for ends in pairwise([0, *np.cumsum(np.bincount(ranks)).tolist()])]

    matrix, scales = links.toarray()[np.ix_(order, order)], np.zeros(len(order))
    coupled = [block for block in blocks if block.stop - block.start > 1]
    for block in coupled:
        scales[block] = _balance(np.abs(matrix[block, block]))
    target, source = np.nonzero(matrix)
    with np.errstate(over="ignore", invalid="ignore"):
        matrix[target, source] *= np.exp(scales[source] - scales[target])
    sizes = (np.linalg.norm(matrix[block, block], axis=1).max() for block in coupled)
    return Structure(order, blocks, scales, matrix, float(max(sizes, default=0)))


def _balance(sizes: Reals) -> Reals:
    """Return the s that minimises Σ (size_ij e^{s_j − s_i})², and so the departure from normality.

    The problem is convex. LAPACK's balancing stops at once on a chain, whose inner modes each look
    balanced; Newton's method moves all modes together.
    """
    scales = np.zeros(len(sizes))
    if np.array_equal(sizes, sizes.T):
        return scales
    target, source = np.nonzero(sizes)
    logs = np.log(sizes[target, source])

    def exponents(s: Reals) -> Reals:
        return 2 * (logs + s[source] - s[target])

    def cost(s: Reals) -> float:
        return float(np.logaddexp.reduce(exponents(s)))

    def step(stiffness: Reals, pull: Reals) -> Reals:
        laplacian = np.zeros_like(sizes)
        laplacian[target, source] = -stiffness
        laplacian = laplacian + laplacian.T
        np.fill_diagonal(laplacian, -(1 + 1e-13) * laplacian.sum(axis=1) + 1e-30)
        force = np.bincount(target, pull) - np.bincount(source, pull)
        return np.r_[0, np.linalg.solve(laplacian[1:, 1:], force[1:])]

    # A least-squares fit of the logarithms is exact wherever the sizes can be made symmetric.
    scales = min(scales, step(np.ones(len(logs)), logs - logs.mean()), key=cost)
    for _ in range(_NEWTON_STEPS):
        present = cost(scales)
        shares = np.exp(exponents(scales) - present)
        change = step(shares, shares / 2)
        if np.abs(change).max() < _BALANCED:
            break
        trials = (scales + change / 2**k for k in range(_HALVINGS))
        if (better := next((s for s in trials if cost(s) < present), None)) is None:
            break
        scales = better
    return scales - (scales.max() + scales.min()) / 2
