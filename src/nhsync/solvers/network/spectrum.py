"""The eigenvalues of networks, each accurate or else NaN."""

import math

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.kernels.blas import one_thread
from nhsync.model.theory.dominant_motion import TIE
from nhsync.solvers.network.eigenbasis import TRUSTED, eigenbasis, normal_eigenvalues
from nhsync.solvers.network.systems import Systems


def eigenvalues(systems: Systems) -> Complexes:
    """Return the eigenvalues, (S, N + 1). An undecided one is ranked as high as it may lie."""
    with one_thread():
        rows = []
        for levels in systems.levels:
            values, growths, least = spectrum_of(systems, levels)
            values = values.real + systems.origin.real + 1j * growths
            ranks = np.lexsort((values.real, -growths))
            rows.append(np.where(least == growths, values, complex(math.nan, math.nan))[ranks])
    return np.array(rows) * systems.unit


def spectrum_of(systems: Systems, levels: Complexes) -> tuple[Complexes, Reals, Reals]:
    """Return λ − d in the structure's order, and an upper and a lower bound on each growth rate.

    The bounds are equal where λ is trusted. Those of a cluster are on its largest growth rate.
    """
    structure, scale = systems.structure, scale_of(systems, levels)
    values, radii = levels[structure.order], np.zeros(len(levels))
    trusted, below = np.ones(len(levels), bool), np.full(len(levels), math.inf)
    for block in structure.blocks:
        if (size := block.stop - block.start) == 1:
            continue
        matrix = structure.links[block, block] + np.diag(values[block])
        with np.errstate(all="ignore"):
            if (normal := normal_eigenvalues(matrix)) is not None:
                values[block], radii[block] = normal, math.sqrt(size) * EPSILON * scale
                continue
            basis = eigenbasis(matrix, [slice(0, size)], scale)
        if basis is None:
            radii[block], trusted[block] = 2 * np.abs(matrix).sum(axis=1).max(), False
        else:
            values[block], radii[block] = basis.values, basis.radii + 2 * basis.blur * ~basis.vague
            trusted[block] = ~basis.vague & (radii[block] <= TRUSTED * scale)
            below[block] = np.where(basis.vague, math.inf, radii[block])
    # Standing still is one more rate that others can tie with.
    growths = np.r_[0, values.imag + systems.origin.imag + radii * ~trusted]
    tie = TIE * (scale + abs(systems.origin.imag))
    growths = with_ties_equal(growths, np.r_[0, radii * trusted], tie)
    return values, growths[1:], np.where(trusted, growths[1:], growths[1:] - 2 * below)


def scale_of(systems: Systems, levels: Complexes) -> float:
    return systems.structure.strength + np.abs(levels).max()


def with_ties_equal(growths: Reals, radii: Reals, tie: float) -> Reals:
    """Give rates that rounding cannot tell apart the value of the surest among them."""
    ranks = np.argsort(growths, kind="stable")
    steps = np.diff(growths[ranks]) > tie + radii[ranks][1:] + radii[ranks][:-1]
    groups = np.empty(len(growths), int)
    groups[ranks] = np.cumsum(np.r_[0, steps])
    surest = np.lexsort((radii, groups))
    return growths[surest[np.searchsorted(groups[surest], groups)]]
