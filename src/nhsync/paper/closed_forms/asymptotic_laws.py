"""Closed forms that hold in a limit: late times, weak disorder, or infinitely many modes.

Every argument broadcasts.
"""

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Reals
from nhsync.deferred import scipy

_EXP1_OF_ONE = 0.21938393439552029  # E₁(1)


def locking_rate(g: ArrayLike, theta: ArrayLike, rho: ArrayLike = 0.0) -> Reals:
    """Return the rate at which the locked mode outlives the dark modes, for Δ = ρ e^{iΘ}.

    It is sin Θ (ρ/2 + √(ρ²/4 + g²)) for sin Θ > 0, and |g sin Θ| for ρ = 0.
    """
    sine, half = np.sin(theta), np.divide(rho, 2)
    return np.asarray(sine * half + np.abs(sine) * np.hypot(half, g))


def sync_time_range(n_modes: ArrayLike, tolerance: float) -> tuple[Reals, Reals]:
    """Return τ_sync · g sin Θ at Θ = π/2 and for Θ → 0.

    This holds without a drive, for Δ = 0, large N and a small tolerance.

    A mode's dark part starts at 1 and its locked part at |α_0 + bright mode| / 2√N, whose
    logarithm has the mean E₁(1)/2 − ln 2√N. Their ratio must fall to the tolerance. For Θ → 0
    it turns many times as it falls, so its whole modulus counts. At π/2 it keeps its direction,
    and only its imaginary part counts, which is smaller by ln 2 on average. The share
    tolerance/π of dark parts then point inside the tolerance from the start. Those modes wait
    only for the auxiliary mode, in a time that does not grow with N.
    """
    turning = 0.5 * np.log(n_modes) - np.log(np.sin(tolerance) / 2) - _EXP1_OF_ONE / 2
    inside, wait = tolerance / np.pi, (1 - np.log(4 * tolerance)) / 2
    still = (1 - inside) * turning - np.log(2) + inside * (1 - np.log(tolerance) + wait)
    return np.asarray(still), np.asarray(turning)


def driven_sync_time(
    n_modes: ArrayLike, theta: ArrayLike, drive: ArrayLike, tolerance: float
) -> Reals:
    """Return γ τ_sync on the driven condition, for Δ = 0, g ≪ γ, small Θ and ``drive`` = ηg/γ² ≲ 1.

    A mode's dark part must decay from 1 to the tolerance times its steady amplitude.
    """
    steady = np.abs(drive) * np.sin(theta) ** 2 / np.sqrt(n_modes)
    return np.asarray(-np.log(steady * np.sin(tolerance)))


def undriven_width(g: ArrayLike, theta: ArrayLike) -> Reals:
    """Return c = σ_φ/σ = |sin Θ / g|, for weak disorder, large N, Δ = 0 and no drive."""
    return np.asarray(np.abs(np.sin(theta) / np.asarray(g)))


def driven_width(gamma: ArrayLike, theta: ArrayLike) -> Reals:
    """Return c = σ_φ/σ = sin²Θ / γ, for weak disorder, stable and on the driven condition."""
    return np.asarray(np.sin(theta) ** 2 / np.asarray(gamma))


def driven_coherence(sigma: ArrayLike, gamma: ArrayLike) -> Reals:
    """Return z for Θ = π/2, Gaussian disorder and N → ∞, in a stable system driven on resonance."""
    return _coherence(sigma, gamma)


def undriven_coherence(sigma: ArrayLike, g: ArrayLike) -> Reals:
    """Return z for Θ = π/2, Gaussian disorder and N → ∞, with Δ = 0 and no drive."""
    relative = np.abs(np.divide(sigma, g))
    return _coherence(relative, np.vectorize(_collective_gain, otypes=[float])(relative))


def _coherence(sigma: ArrayLike, kappa: ArrayLike) -> Reals:
    """Return ⟨κ / √(κ² + σ²x²)⟩ = κ/(σ√2π) · e^y K_0(y), with y = κ²/4σ²."""
    # Below this floor z is 1 to the last digit.
    width = np.maximum(np.divide(sigma, kappa), 1e-9)
    return np.asarray(scipy.special.k0e(0.25 / width**2) / (width * np.sqrt(2 * np.pi)))


def _collective_gain(sigma: float) -> float:
    """Return the κ that solves ⟨1/(κ² + σ²x²)⟩ = 1, in units of g."""
    if sigma == 0:
        return 1.0

    def excess(kappa: float) -> float:
        return (
            np.sqrt(np.pi / 2) / sigma * scipy.special.erfcx(kappa / (sigma * np.sqrt(2))) - kappa
        )

    return float(scipy.optimize.brentq(excess, 0.0, 2.0, xtol=1e-300))
