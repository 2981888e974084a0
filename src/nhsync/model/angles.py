"""Functions of angles that stay exact at special values such as π."""

import math

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import EPSILON, Complexes, Reals

DEFAULT_TOLERANCE = 0.05 * math.pi
BINS = 64
"""The number of bins of a phase histogram.

They are centred on multiples of π/32, so that no common phase falls on an edge.
"""


def phasors(theta: ArrayLike) -> Complexes:
    """Return e^{iΘ}, exact at multiples of π/2, so that Θ = π is as Hermitian as Θ = 0."""
    theta = np.asarray(theta, dtype=float)
    rounding = 4 * EPSILON * np.abs(theta)
    cos, sin = np.cos(theta), np.sin(theta)
    return cos * (np.abs(cos) > rounding) + 1j * sin * (np.abs(sin) > rounding)


def phasor(theta: float) -> complex:
    return complex(phasors(theta))


def wrap(angle: ArrayLike) -> Reals:
    """Return the same angle in (−π, π]. One that is already there keeps every digit."""
    angle = np.asarray(angle, dtype=float)
    return angle - 2 * np.pi * np.ceil(angle / (2 * np.pi) - 0.5)


def exact_angle(direction: Complexes) -> Reals:
    """Return the argument in (−π, π], without letting rounding turn π into −π."""
    real = np.abs(direction.imag) <= 64 * EPSILON * np.abs(direction.real)
    return wrap(np.arctan2(np.where(real, 0.0, direction.imag), direction.real))
