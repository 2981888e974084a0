"""⟨|α|²⟩ for t → ∞: that of the response to the drive, plus that of the noise."""

import math

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.model.bath import Bath
from nhsync.solvers.star.arrowhead import Systems, select
from nhsync.solvers.star.noise.stationary import StationaryStates


def mean_powers(systems: Systems, growth: Reals, bath: Bath | None) -> Reals:
    """(S, N + 1), given the largest growth rate of each system."""
    modes = len(systems.weights) + 1
    powers = np.where(growth[:, None] > 0, math.inf, np.full(modes, math.nan))
    if stable := np.flatnonzero(growth < 0).tolist():
        systems = select(systems, stable)
        powers[stable] = np.abs(_response(systems)) ** 2
        if bath is not None:
            # The power of noise depends neither on the frame nor on the quadrature that it shakes.
            at_rest = systems._replace(origin=1j * systems.origin.imag, eta=0.0)
            powers[stable] += StationaryStates(at_rest, bath._replace(squeezed=False)).variances()
    return powers


def _response(systems: Systems) -> Complexes:
    """η H⁻¹u. The main mode with the largest |H_0j/d_j| is not divided by, as its d_j may be 0."""
    levels, arms = systems.levels + systems.origin, systems.coupling * systems.weights
    with np.errstate(all="ignore"):
        ratios = -arms / levels
    pivot = np.arange(len(levels)), np.abs(ratios).argmax(axis=1)
    ratios[pivot], level, arm = 0, levels[pivot], arms[pivot[1]]
    rest = systems.corner + systems.origin + (ratios * arms).sum(axis=1)
    factor = systems.eta / (rest * level - arm**2)
    main = ratios * (factor * level)[:, None]
    main[pivot] = -factor * arm
    return np.c_[factor * level, main]
