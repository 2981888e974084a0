"""The Gaussian disorder at which the coherence of infinitely many modes falls to a given level.

Mode j ends up with the amplitude 1/(λ − σx_j), times a factor that all share. Here λ is the complex
frequency at which the whole system moves, counted from that of an undisturbed main mode.
"""

import math

import numpy as np

from nhsync.deferred import scipy

_STEPS = 200
"""The most steps in which the collective eigenvalue is followed from σ = 0."""
_LEAST_GAIN = 1e-3
"""With less gain than this, in units of g, the collective mode has joined the others."""


def driven_critical_disorder(gamma: float, theta: float, level: float) -> float:
    """Return σ for a stable system that is driven on the synchronisation condition."""
    motion = complex(1 / math.tan(theta), 1)
    return gamma * scipy.optimize.brentq(
        lambda sigma: _coherence(motion, sigma) - level, 1e-6, 1e3 * abs(motion)
    )


def undriven_critical_disorder(g: float, theta: float, level: float) -> float:
    """Return σ for Δ = 0, or NaN if the collective mode has lost its lead before then."""
    motion, step = complex(math.cos(theta), math.sin(theta)), math.sin(theta) / 10
    for sigma in step * np.arange(1, _STEPS):
        if (motion := _eigenvalue(theta, sigma, motion)).imag < _LEAST_GAIN:
            break
        if _coherence(motion, sigma) < level:

            def excess(sigma: float, near: complex = motion) -> float:
                return _coherence(_eigenvalue(theta, sigma, near), sigma) - level

            return g * scipy.optimize.brentq(excess, sigma - step, sigma)
    return math.nan


def _eigenvalue(theta: float, sigma: float, near: complex) -> complex:
    """Solve λ = e^{2iΘ} ⟨1/(λ − σx)⟩, in units of g. The mean is a Faddeeva function."""
    width, turn = sigma * math.sqrt(2), -1j * math.sqrt(math.pi) * np.exp(2j * theta)
    return complex(
        scipy.optimize.newton(lambda x: x - turn * scipy.special.wofz(x / width) / width, near)
    )


def _coherence(motion: complex, sigma: float) -> float:
    """Return |⟨e^{i arg(λ − σx)}⟩|. With λ − σx = Im λ · (sinh u + i), the integrand is smooth."""
    low, high = np.arcsinh((motion.real + sigma * np.array([-9, 9])) / motion.imag)
    u, step = np.linspace(low, high, 400, retstep=True)
    weights = np.exp(-0.5 * ((motion.imag * np.sinh(u) - motion.real) / sigma) ** 2)
    total = (weights * (np.sinh(u) + 1j)).sum()
    return float(abs(total) * step * motion.imag / (sigma * math.sqrt(math.tau)))
