"""Closed forms for two noisy oscillators: N = 1, Θ = π/2, Δ = 0, 0 < g < γ and Ω = ω.

Their sum and difference decay at γ − g and γ + g, each under isotropic noise of its own.
"""

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Reals
from nhsync.deferred import scipy


def driven_variance(occupation: ArrayLike, g: float, gamma: float, eta: float) -> Reals:
    """Return the stationary variance of Δφ under a drive, for as long as it is small."""
    return np.asarray(occupation) * ((gamma**2 - g**2) / (eta * g)) ** 2 / 2


def undriven_variance(g: float, gamma: float) -> float:
    """Return the stationary variance of Δφ without a drive, the same at every T > 0.

    The amplitudes are then circular Gaussians with the correlation coefficient g/γ.
    """
    angle = np.arcsin(g / gamma)
    return float(
        np.pi**2 / 3 - np.pi * angle + angle**2 - scipy.special.spence(1 - (g / gamma) ** 2) / 2
    )


def noise_delay(occupation: ArrayLike, g: float, gamma: float) -> Reals:
    """Return τ_noise without a drive, up to a constant.

    The locked mode decays until it meets √n.
    """
    return -np.log(occupation) / (2 * (gamma - g))
