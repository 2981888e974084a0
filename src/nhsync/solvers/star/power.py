"""The power ⟨|α|²⟩ for t → ∞, which sums that of the driven response and that of the noise."""

import math

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.kernels.compiling import kernel
from nhsync.kernels.vector_maths import reciprocal, scaled, size
from nhsync.model.bath import Bath
from nhsync.solvers.star.arrowhead import Systems, select, written_out
from nhsync.solvers.star.noise.stationary import StationaryStates


def mean_powers(systems: Systems, growth: Reals, bath: Bath | None) -> Reals:
    """Return the powers, with shape (S, N + 1), given the largest growth rate of each system."""
    modes = len(systems.weights) + 1
    powers = np.where(growth[:, None] > 0, math.inf, np.full(modes, math.nan))
    if len(stable := np.flatnonzero(growth < 0)):
        systems = select(systems, stable)
        powers[stable] = np.abs(_response(systems)) ** 2
        if bath is not None:
            # The power of noise depends neither on the frame nor on the quadrature that it shakes.
            at_rest = systems._replace(origin=1j * systems.origin.imag, eta=0.0)
            powers[stable] += StationaryStates(at_rest, bath._replace(squeezed=False)).variances()
    return powers


def _response(systems: Systems) -> Complexes:
    """Return η H⁻¹u, without dividing by the d_j with the largest |H_0j/d_j|, which may be 0."""
    states = np.empty((len(systems.levels), len(systems.weights) + 1), complex)
    _respond(written_out(systems), states)
    return states


@kernel
def _respond(systems: Systems, states: Complexes) -> None:
    weights, ratios = systems.weights, np.empty(len(systems.weights), np.complex128)
    for row in range(len(states)):
        origin, coupling = systems.origin[row], systems.coupling[row]
        pivot, largest, total = 0, 0.0, 0j
        for j in range(len(ratios)):
            ratios[j] = scaled(coupling, -weights[j]) * reciprocal(systems.levels[row, j] + origin)
        for j in range(len(ratios)):
            if not size(ratios[j]) <= largest and not math.isnan(largest):
                pivot, largest = j, size(ratios[j])
        ratios[pivot] = 0
        for j in range(len(ratios)):
            total += scaled(ratios[j], weights[j])
        rest = total * coupling + systems.corner[row] + origin
        level, arm = systems.levels[row, pivot] + origin, scaled(coupling, weights[pivot])
        factor = scaled(reciprocal(rest * level - arm * arm), systems.eta[row])
        states[row, 0] = factor * level
        for j in range(len(ratios)):
            states[row, j + 1] = ratios[j] * (factor * level)
        states[row, pivot + 1] = -factor * arm
