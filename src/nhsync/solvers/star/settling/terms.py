"""One realisation's exponentials, taken relative to the one that lives longest."""

import math
from typing import NamedTuple

from nhsync.arrays import Complexes
from nhsync.kernels.compiling import inline
from nhsync.kernels.vector_maths import norm, reciprocal
from nhsync.solvers.star.expansion import Expansion, separation


class Terms(NamedTuple):
    """α_0 ∝ Σ_k coefficient_k e^{rate_k t}; the leader has coefficient 1 and rate 0."""

    leader: int
    """The index of the longest-lived term, or −1 if α_0 is 0 for ever."""
    anchors: Complexes
    offsets: Complexes
    rates: Complexes
    coefficients: Complexes
    scale: complex
    """The factor by which the expansion's amplitudes were multiplied."""
    paired: bool
    """Whether two poles are paired.

    ``coefficients`` then has them taken apart, which is too coarse to find a root.
    """
    pair: tuple[complex, complex]
    """The pair's coefficients p and q, scaled."""
    gap: complex
    """The pair's rate_1 − rate_0, before it is taken apart."""


@inline
def terms_of(expansion: Expansion, r: int, tie: float, scratch: Complexes) -> Terms:
    count, paired = expansion.terms[r], expansion.paired[r]
    anchors, offsets = expansion.anchors[r][:count], scratch[0][:count]
    rates, coefficients = scratch[1][:count], scratch[2][:count]
    for k in range(count):
        offsets[k], coefficients[k] = expansion.offsets[r, k], expansion.residues[r, k]
    p, q, gap = coefficients[0], 0j, 0j
    if paired:
        q, gap = coefficients[1], separation(anchors, offsets, 1, 0)
        if gap == 0:
            # Growth like t is the limit of two terms whose rates differ just noticeably.
            offsets[1] -= 8j * max(tie, 1e-15)
        coefficients[1] = q * reciprocal(separation(anchors, offsets, 1, 0))
        coefficients[0] = p - coefficients[1]

    top, leader, largest = -math.inf, -1, 0.0
    for k in range(count):
        if coefficients[k] != 0:
            top = max(top, (anchors[k] + offsets[k]).imag)
    for k in range(count):
        if (anchors[k] + offsets[k]).imag >= top - tie and norm(coefficients[k]) > largest:
            leader, largest = k, norm(coefficients[k])
    scale = reciprocal(coefficients[leader])
    for k in range(count):
        rate = -1j * separation(anchors, offsets, k, leader)
        rates[k] = rate if rate.real < -tie else complex(0, rate.imag)
        coefficients[k] *= scale
    pair = (p * scale, q * scale)
    return Terms(leader, anchors, offsets, rates, coefficients, scale, paired, pair, -1j * gap)
