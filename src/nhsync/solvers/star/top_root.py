"""The longest-lived root of the secular function f, in O(N), with a proof that it is so.

The levels need not be distinct, and none lies above ``floor``.
"""

import math

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.kernels.compiling import add, inline, sqrt, sum_of
from nhsync.kernels.vector_maths import angle, modulus, norm, reciprocal, scaled, size
from nhsync.solvers.star.secular_roots import quadratic_roots

_MOST_STEPS = 25


@inline
def high_root(
    corner: complex, squared: complex, levels: Complexes, strengths: Reals, floor: float
) -> complex:
    """Return a root with an imaginary part above ``floor``, or NaN if none is found.

    Each step replaces the sum by one pole with the same value and slope, and solves that.
    """
    centre, total = complex(0, floor), sum_of(strengths)
    root = centre + 1j * sqrt(size(squared) * total)
    for _ in range(_MOST_STEPS):
        first, second = 0j, 0j
        for g in range(len(levels)):
            inverse = reciprocal(root - levels[g])
            first = add(first, scaled(inverse, strengths[g]))
            second = add(second, scaled(inverse * inverse, strengths[g]))
        value = root - corner - squared * first
        newton = value * reciprocal(1 + squared * second)
        if norm(newton) < EPSILON * 1e-4 * (root.imag - floor) ** 2:
            return root - newton
        distance = first * reciprocal(second)
        centre = root - distance
        large, small = quadratic_roots(scaled(corner - centre, 0.5), squared * first * distance)
        better = centre + (large if large.imag > small.imag else small)
        if not better.imag > floor:
            better = complex(root.real, floor + 0.25 * (root.imag - floor))
        root = better
    return complex(math.nan, math.nan)


@inline
def is_alone_above(
    root: complex, squared: complex, levels: Complexes, strengths: Reals, height: float
) -> bool:
    """Tell whether surely no other root lies above ``height``, which is above the floor.

    The other roots are the zeros of F(z) = f(z)/(z − root) = 1 + Σ residue_g/(z − level_g). Their
    number above the line is how often F winds round 0 along it. Each step along the line is too
    short for F to change by its own size, so no turn is missed.
    """
    residues, sizes = np.empty(len(levels), np.complex128), np.empty(len(levels))
    reach, x, end = 0.0, math.inf, -math.inf
    for g in range(len(levels)):
        residues[g] = scaled(squared * reciprocal(root - levels[g]), strengths[g])
        sizes[g] = modulus(residues[g])
        reach = add(reach, 2 * sizes[g])
    floor = -math.inf
    for level in levels:
        x, end, floor = min(x, level.real), max(end, level.real), max(floor, level.imag)
    # Further than ``reach`` from all levels, F stays near 1.
    left, right, x = x, end, x - reach
    before, turned = 1 + 0j, 0.0
    # Beyond this many steps it is cheaper to find all the roots.
    for _ in range(50 + 4 * len(levels)):
        value, steepness, crowding = 1 + 0j, 0.0, 0.0
        for g in range(len(levels)):
            gap = complex(x, height) - levels[g]
            inverse = 1 / norm(gap)
            value = add(value, scaled(residues[g] * gap.conjugate(), inverse))
            steepness, crowding = add(steepness, sizes[g] * inverse), add(crowding, inverse)
        turned, before = turned + angle(value * before.conjugate()), value
        if x > right + reach:
            return abs(turned) < math.pi
        clearance = max(height - floor, left - x, x - right, 1 / sqrt(crowding))
        x += 0.99 / (steepness / modulus(value) + 1 / clearance)
    return False
