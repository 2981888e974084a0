"""A horizon that no bound on the terms' moduli could bring forward, for modes that beat for long.

The mode crosses an edge of the tolerance where y = w·x for some w on that edge's line. Whatever the
terms' phases, that cannot happen while the leader outweighs the others in y − w·x:

    F = Σ_k |x_k + (y_k − limit·x_k) ζ| e^{Re rate_k t} < 1,    ζ = 1/(limit − w)

As w runs along the line, ζ runs round a circle. F is convex in ζ, so over an arc it is at most its
largest value at the corners of the triangle that holds the arc.
"""

import math

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.kernels.compiling import add, inline
from nhsync.kernels.vector_maths import exp, log, modulus, reciprocal, rotation, scaled
from nhsync.solvers.star.expansion import response
from nhsync.solvers.star.settling.lanes import Lanes, get
from nhsync.solvers.star.settling.terms import Terms

_SLACK = 1e-6
"""F is brought this far below 1. The search then has about this fraction of a lifetime left."""
_LONGEST_ARC = 1 / 8
_MOST_TRIALS = 5000


@inline
def sharp_horizon(lanes: Lanes, i: int, terms: Terms, edge: complex) -> float:
    """Return a time from which lane i is surely inside, or its own ``time`` if none is earlier."""
    count, limit, known = len(terms.rates), get(lanes.limit, i), lanes.time[i]
    centres, radii = np.empty(count, np.complex128), np.empty(count, np.complex128)
    rates, weights = np.empty(count), np.ones(count)
    t = 0.0
    for side in range(2):
        line = edge.conjugate() if side else edge
        centre = reciprocal(2j * line * (limit * line.conjugate()).imag)
        for k in range(count):
            x, rates[k] = terms.coefficients[k], terms.rates[k].real
            ratio = get(lanes.arm, i) * response(
                terms.anchors[k], terms.offsets[k], get(lanes.level, i)
            )
            radii[k] = x * (ratio - limit) * centre
            centres[k] = x + radii[k]
        # The dark term, which has no x, takes the leader's place.
        centres[terms.leader] = radii[terms.leader] = get(lanes.rest, i) * centre
        rates[terms.leader] = get(lanes.dark_rate, i).real
        t = _clear_circle(centres, radii, rates, weights, t, known)
    return t


@inline
def _clear_circle(
    centres: Complexes, radii: Complexes, rates: Reals, weights: Reals, t: float, latest: float
) -> float:
    """Go round the circle, raising t until F < 1 on every arc. Earlier arcs then stay clear."""
    done, arc, corner = 0.0, 0.0, 0
    for _ in range(_MOST_TRIALS):
        # Corner 0 is the arc's end, on the circle; corner 1 is where the two tangents meet.
        point = rotation(done + (0.5 * arc if corner else arc))
        point = scaled(point, 1 / rotation(0.5 * arc).real if corner else 1.0)
        total, decline = 0.0, 0.0
        for k in range(len(rates)):
            term = weights[k] * modulus(centres[k] + radii[k] * point)
            total, decline = add(total, term), add(decline, -rates[k] * term)
        if corner and total < 1 - 0.01 * _SLACK:
            done, arc, corner = done + arc, min(2 * arc + 1e-3 * (arc == 0), _LONGEST_ARC), 0
            if done >= 1:
                return t
        elif corner:
            arc, corner = 0.5 * arc, 0
        elif total <= 1 - _SLACK:
            corner = 1
        else:
            # log F is convex in t, so Newton's step falls short of its aim.
            t += (log(total) + 2 * _SLACK) * total / decline if total < math.inf else math.nan
            if not t < latest:
                break
            for k in range(len(rates)):
                weights[k] = exp(rates[k] * t)
    return latest
