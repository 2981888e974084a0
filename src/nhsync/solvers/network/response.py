"""The steady response to a drive, with the faintest mode as accurate as the strongest."""

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals
from nhsync.errors import SolverError
from nhsync.kernels.blas import one_thread

_MOST_ROUNDS = 40
_AT_REST = 1e-280
"""An amplitude this far below the drive's counts as 0."""


def steady_state(matrix: Complexes, push: Reals) -> Complexes:
    """Solve matrix · A + push = 0, so that every equation holds to the rounding of its own terms.

    Elimination alone leaves errors in proportion to the largest amplitude. So the equations are
    rescaled by the amplitudes found so far, and solved again (R. D. Skeel's scaling).
    """
    sizes, floor = np.abs(matrix), _AT_REST * np.abs(push).max()
    scales, terms = np.ones(len(push)), np.ones(len(push))
    with one_thread(), np.errstate(all="ignore"):
        for _ in range(_MOST_ROUNDS):
            state = scales * np.linalg.solve(matrix * scales / terms[:, None], -push / terms)
            scales = np.abs(state) + floor
            terms = sizes @ scales + np.abs(push)
            if (np.abs(matrix @ state + push) <= 8 * (len(push) + 8) * EPSILON * terms).all():
                return state
    raise SolverError(
        "the network's response to the drive spans more than floating point can hold; "
        "use fewer modes or more loss"
    )
