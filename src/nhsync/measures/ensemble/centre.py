"""The errors of a mean phase and of the variance about it, where the phases spread widely.

The variance is taken about the argument of the pooled resultant m = ⟨e^{iΔφ}⟩. If m is short, that
centre wanders from seed to seed, and the variance follows it in a way that no slope describes. So
m is given its Gaussian sampling law, and the variance is read off the pooled histogram at each of
a fixed set of points of that law.
"""

import math

import numpy as np

from nhsync.arrays import Flags, Reals
from nhsync.kernels.compiling import add, inline, kernel, sqrt
from nhsync.kernels.vector_maths import TURN, angle, modulus, rotation, wrapped
from nhsync.measures.ensemble.moments import Moments

WIDE = 0.1
"""A variance in rad², below which the centre's error changes the variance's by only a few %."""

SIGNIFICANT = 11.0
"""Above this χ², m differs significantly from 0. Uniform phases exceed it once in 250 times."""
_NO_RESULTANT = 1e-9
_SHRINKAGE = 2.5
"""The spread is taken about the sampled m, not the true one, which adds twice its curved part to
its straight part. Taking off a little more makes up for the cut at 0."""


def _normal_points(count: int) -> Reals:
    """Return a sunflower of standard normal points in the plane, (2, count)."""
    index = np.arange(count // 2)
    points = np.sqrt(-2 * np.log1p(-(index + 0.5) / len(index))) * np.exp(2.39996323j * index)
    plane = np.array([np.r_[points, -points].real, np.r_[points, -points].imag])
    x = plane[0] / plane[0].std()
    y = plane[1] - x * np.mean(x * plane[1])
    return np.array([x, y / y.std()])


_POINTS = _normal_points(96)


def about_centre(resultants: Reals, deviations: Reals) -> Reals:
    """Return the samples for ``centre_errors``, given the ``coherence`` and the ``spread``."""
    return np.concatenate([resultants[..., 1:], deviations[..., :2]], axis=2)


def centre_errors(
    joint: Moments, density: Reals, chosen: Flags | slice = slice(None)
) -> tuple[Reals, Reals]:
    """Return the standard errors of the mean phase (NaN if m may be 0) and of the variance.

    ``joint`` holds ⟨cos Δφ⟩, ⟨sin Δφ⟩, ⟨δ²⟩ and ⟨δ⟩ with δ = wrap(Δφ − arg m), and ``density``,
    (points, bins), is proportional to that of Δφ. Only the ``chosen`` points are worked out.
    """
    means, covariances = joint.mean[chosen], joint.covariance()[chosen]
    errors = np.empty((2, len(means)))
    _errors(means, covariances, density[chosen], _POINTS, errors)
    return errors[0], errors[1]


@kernel
def _errors(
    means: Reals, covariances: Reals, densities: Reals, points: Reals, errors: Reals
) -> None:
    count, bins = points.shape[1], densities.shape[1]
    for i in range(len(means)):
        m, joint = complex(means[i, 0], means[i, 1]), covariances[i]
        length = modulus(m)
        unit = m / length if length > 0 else 1 + 0j
        # The law of m as (a·x, b·x + c·y), for standard normal x and y.
        a = sqrt(joint[0, 0] + 1e-30)
        b = joint[0, 1] / a
        c = sqrt(max(joint[1, 1] - b * b, 1e-12 * joint[1, 1]) + 1e-30)
        # About a fixed centre, the variance has a part that moves with x and y, and a rest.
        with_x = joint[0, 2] / a
        with_y = (joint[1, 2] - b * with_x) / c
        rest = max(joint[2, 2] - with_x**2 - with_y**2, 0.0)
        centre = angle(m)
        here, slope = _about(densities[i], bins, centre)
        turns, total, squares, along_x, along_y = 0.0, 0.0, 0.0, 0.0, 0.0
        for k in range(count):
            x, y = points[0, k], points[1, k]
            step = complex(a * x, b * x + c * y) * unit.conjugate()
            turn = angle(length + step)
            towards = rotation(turn * (1 / TURN))
            change = _about(densities[i], bins, centre + turn)[0] - here + with_x * x + with_y * y
            # The exact slope replaces the histogram's, and the sampled first harmonic, −4 m,
            # counts along the new centre in place of the old.
            change -= (2 * means[i, 3] + slope) * towards.imag
            change -= 4 * ((step * towards.conjugate()).real - step.real)
            turns, total, squares = turns + turn * turn, total + change, squares + change * change
            along_x, along_y = along_x + change * x, along_y + change * y
        straight = (along_x**2 + along_y**2) / count**2
        curved = max(squares / count - (total / count) ** 2 - straight, 0.0)
        significance = (m.real / a) ** 2 + ((m.imag - b * m.real / a) / c) ** 2
        defined = significance > SIGNIFICANT and length > _NO_RESULTANT
        errors[0, i] = sqrt(turns / count) if defined else math.nan
        errors[1, i] = sqrt(max(straight - _SHRINKAGE * curved, 0.0) + curved + rest)


@inline
def _about(density: Reals, bins: int, centre: float) -> tuple[float, float]:
    """Return the histogram's variance about ``centre``, and its slope."""
    total, first, second, width = 0.0, 0.0, 0.0, TURN / bins
    for k in range(bins):
        deviation = wrapped((k + 1 - bins // 2) * width - centre)
        # The fraction of the bin that lies beyond the cut at ±π.
        beyond = max(abs(deviation) - math.pi + width / 2, 0.0) / width
        total = add(total, density[k])
        first = add(first, density[k] * (deviation - math.copysign(TURN * beyond, deviation)))
        second = add(second, density[k] * (deviation * deviation - TURN * width * beyond * beyond))
    return second / total, -2 * first / total
