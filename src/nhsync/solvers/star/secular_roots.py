"""Roots of f(z) = z − corner − coupling² Σ_g strength_g/(z − level_g), for distinct levels.

A root is held as an anchor, which is a nearby level, plus an offset. Its distance from that
level then keeps all its digits, however closely the levels crowd.
"""

import cmath

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.kernels.compiling import add, inline, sqrt, sum_of
from nhsync.kernels.vector_maths import norm, reciprocal, rotation, scaled, size

_MOST_ROUNDS = 200


@inline
def all_roots(
    corner: complex,
    squared: complex,
    levels: Complexes,
    strengths: Reals,
    anchors: Complexes,
    offsets: Complexes,
) -> bool:
    """Fill in the len(levels) + 1 roots by Aberth's iteration, and say if it converged."""
    count = len(levels)
    _first_guesses(corner, squared, levels, strengths, anchors, offsets)
    moving = np.ones(count + 1, np.bool_)
    for _ in range(_MOST_ROUNDS):
        moved = False
        for k in range(count + 1):
            if moving[k]:
                moving[k] = _improve(k, corner, squared, levels, strengths, anchors, offsets)
                moved |= moving[k]
        if not moved:
            return True
    return False


@inline
def _first_guesses(
    corner: complex,
    squared: complex,
    levels: Complexes,
    strengths: Reals,
    anchors: Complexes,
    offsets: Complexes,
) -> None:
    """Guess one root beside each level, by perturbation theory, and one far away."""
    count = len(levels)
    for k in range(count):
        pull, crowding = 0j, 0.0
        for g in range(count):
            gap = levels[k] - levels[g]
            inverse = 1 / norm(gap) if norm(gap) > 0 else 0.0
            pull = add(pull, scaled(gap.conjugate(), inverse * strengths[g]))
            crowding = add(crowding, inverse)
        rest = levels[k] - corner - squared * pull
        offset = quadratic_roots(scaled(rest, -0.5), scaled(squared, strengths[k]))[1]
        shrink = 1 / sqrt(1 + 2 * norm(offset) * crowding)
        # A slight twist breaks any symmetry that the iteration could not leave.
        anchors[k], offsets[k] = (
            levels[k],
            scaled(offset * rotation(0.003 + 1e-4 * (k % 7)), shrink),
        )
    centre = levels[count // 2]
    far = quadratic_roots(scaled(corner - centre, 0.5), scaled(squared, sum_of(strengths)))[0]
    anchors[count], offsets[count] = centre, scaled(far * rotation(0.002), 1.01)


@inline
def _improve(
    k: int,
    corner: complex,
    squared: complex,
    levels: Complexes,
    strengths: Reals,
    anchors: Complexes,
    offsets: Complexes,
) -> bool:
    """Move root k once, and say whether it may need to move again."""
    anchor, offset = anchors[k], offsets[k]
    first, second, balance, crowding, magnitude = 0j, 0j, 0j, 0.0, 0.0
    for g in range(len(levels)):
        inverse = reciprocal((anchor - levels[g]) + offset)
        term = scaled(inverse, strengths[g])
        first, second = add(first, term), add(second, term * inverse)
        balance, crowding = add(balance, inverse), add(crowding, norm(inverse))
        magnitude = add(magnitude, size(term))
    if crowding * norm(offset) > 16 * len(levels) + 16:
        _anchor_to_nearest(k, levels, anchors, offsets)
        return True
    for other in range(len(levels) + 1):
        gap = (anchor - anchors[other]) + (offset - offsets[other])
        weight = 1 / norm(gap) if norm(gap) > 0 else 0.0
        balance = add(balance, scaled(gap.conjugate(), -weight))
        crowding = add(crowding, weight)

    value = (anchor - corner) + offset - squared * first
    noise = size(anchor - corner) + size(offset) + size(squared) * magnitude
    if size(value) <= 2 * EPSILON * noise:
        return False
    step = value * reciprocal(1 + squared * second + value * balance)
    offsets[k] = offset - step
    return not norm(step) * crowding < EPSILON


@inline
def _anchor_to_nearest(k: int, levels: Complexes, anchors: Complexes, offsets: Complexes) -> None:
    anchor, offset = anchors[k], offsets[k]
    for level in levels:
        gap = (anchor - level) + offset
        if norm(gap) < norm(offsets[k]):
            anchors[k], offsets[k] = level, gap


@inline
def quadratic_roots(half: complex, product: complex) -> tuple[complex, complex]:
    """Return the larger and the smaller solution of z(z − 2·half) = product."""
    mu = cmath.sqrt(half * half + product)
    large = half - mu if (mu * half.conjugate()).real < 0 else half + mu
    return large, -product * reciprocal(large)
