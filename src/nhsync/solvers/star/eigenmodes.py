"""The eigenmodes of a star in O(N²). A root λ has the vector α_j/α_0 = H_0j/(λ − H_jj)."""

import math

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.solvers.interface import Eigenmodes
from nhsync.solvers.star.arrowhead import Systems, select
from nhsync.solvers.star.spectrum import spectrum_of

_FINE = 1e-9
"""The largest relative error that is accepted here."""


def first_eigenmodes(systems: Systems, every_entry: bool) -> Eigenmodes | None:
    """Return the first system's eigenmodes, or None if they need the general method.

    That is so near an exceptional point, and for the vectors of dark modes.
    """
    systems, n = select(systems, [0]), len(systems.weights)
    spectrum, levels = spectrum_of(systems), systems.levels[0]
    dark = n - spectrum.groups[0]
    if dark and (every_entry or dark == 1 or not systems.identical):
        return None
    anchors, offsets = spectrum.anchors[0], spectrum.offsets[0]
    with np.errstate(all="ignore"):
        distances = (anchors - levels[:, None]) + offsets
        arms = systems.coupling * systems.weights[:, None]
        vectors = np.vstack([np.ones(len(anchors)), arms / distances])
        # The secular function's slope is rᵀr, and its rounding is that of its terms.
        slopes, squares = np.square(vectors).sum(axis=0), np.square(np.abs(vectors)).sum(axis=0)
        terms = np.abs(anchors - systems.corner) + np.abs(offsets)
        terms += np.abs(arms * vectors[1:]).sum(axis=0)
        errors = 4 * EPSILON * terms / np.abs(slopes) / np.abs(distances).min(axis=0)
        condition = squares / np.abs(slopes)
    if not (errors * condition <= _FINE).all():
        return None

    gaps = np.abs((anchors[:, None] - anchors) + (offsets[:, None] - offsets))
    distance = 0.0 if dark else gaps[np.triu_indices(n + 1, 1)].min() * systems.unit
    values = np.r_[anchors + offsets, np.zeros(dark)] + 1j * systems.origin.imag
    values = _with_ties_equal(values, systems.tie[0])
    ranks = np.lexsort((values.real, -values.imag))
    # H is symmetric, so the left vectors are the conjugates of the right ones.
    right = vectors / np.sqrt(squares)
    left, petermann = right.conj() * slopes / np.abs(slopes), np.maximum(condition, 1) ** 2
    blank: Reals = np.full((n + 1, dark), math.nan)
    right, left = (np.hstack([each, blank])[:, ranks] for each in (right, left))
    values = (values[ranks] + systems.origin.real) * systems.unit
    petermann = np.r_[petermann, blank[0]][ranks]
    return Eigenmodes(values, right, left, petermann, ranks >= len(anchors), distance)


def _with_ties_equal(values: Complexes, tie: float) -> Complexes:
    """Give growth rates that only rounding tells apart the value of their median."""
    order = np.argsort(values.imag)
    rates, result = values.imag[order], values.copy()
    groups = np.cumsum(np.diff(rates, prepend=-math.inf) > tie)
    middles = (np.searchsorted(groups, groups) + np.searchsorted(groups, groups, "right")) // 2
    result.imag[order] = np.where(np.abs(rates[middles]) <= tie, 0.0, rates[middles])
    return result
