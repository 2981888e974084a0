"""The eigenvalues of networks, each right or NaN."""

import math

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.kernels.blas import one_thread
from nhsync.model.theory.dominant_motion import TIE
from nhsync.solvers.network.eigenbasis import eigenbasis, normal_eigenvalues
from nhsync.solvers.network.systems import Systems

_TRUSTED = 1e-7
"""The largest bound on an eigenvalue's error, as a share of the scale of H − d."""


def eigenvalues(systems: Systems) -> Complexes:
    """Of systems without a drive, (S, N + 1). An undecided one is ranked as high as it may lie."""
    with one_thread():
        rows = []
        for levels in systems.levels:
            values, growths, trusted = spectrum_of(systems, levels)
            values = values.real + systems.origin.real + 1j * growths
            ranks = np.lexsort((values.real, -growths))
            rows.append(np.where(trusted, values, complex(math.nan, math.nan))[ranks])
    return np.array(rows) * systems.unit


def spectrum_of(systems: Systems, levels: Complexes) -> tuple[Complexes, Reals, np.ndarray]:
    """In the structure's order: λ − d, Im λ or else a bound on it, and whether λ is trusted."""
    structure, scale = systems.structure, scale_of(systems, levels)
    values, radii = levels[structure.order], np.zeros(len(levels))
    trusted = np.ones(len(levels), bool)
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
            values[block], radii[block] = basis.values, basis.radii
            trusted[block] = ~basis.vague & (basis.radii <= _TRUSTED * scale)
    # Standing still is one more rate that others can tie with.
    growths = np.r_[0, values.imag + systems.origin.imag + radii * ~trusted]
    tie = TIE * (scale + abs(systems.origin.imag))
    growths = with_ties_equal(growths, np.r_[0, radii * trusted], tie)
    return values, growths[1:], trusted


def scale_of(systems: Systems, levels: Complexes) -> float:
    return systems.structure.strength + np.abs(levels).max()


def with_ties_equal(growths: Reals, radii: Reals, tie: float) -> Reals:
    """Rates that rounding cannot tell apart all take the value of the surest among them."""
    ranks = np.argsort(growths, kind="stable")
    steps = np.diff(growths[ranks]) > tie + radii[ranks][1:] + radii[ranks][:-1]
    groups = np.empty(len(growths), int)
    groups[ranks] = np.cumsum(np.r_[0, steps])
    surest = np.lexsort((radii, groups))
    return growths[surest[np.searchsorted(groups[surest], groups)]]
