"""The steady response to a drive, with the faintest mode as accurate as the strongest."""

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Flags, Reals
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
            if _holds(matrix @ state + push, terms):
                return state
    raise SolverError(
        "the network's response to the drive spans more than floating point can hold; "
        "use fewer modes or more loss"
    )


def steady_states(matrices: Complexes, push: Reals) -> Complexes:
    """Return ``steady_state`` for many matrices.

    Most need no rescaling, and those are solved in one call.
    """
    with one_thread(), np.errstate(all="ignore"):
        states = np.asarray(np.linalg.solve(matrices, -push), complex)
        terms = np.matvec(np.abs(matrices), np.abs(states)) + np.abs(push)
        is_solved = _holds(np.matvec(matrices, states) + push, terms)
    for row in np.flatnonzero(~is_solved):
        states[row] = steady_state(matrices[row], push)
    return states


def _holds(residuals: Complexes, terms: Reals) -> Flags:
    return (np.abs(residuals) <= 8 * (terms.shape[-1] + 8) * EPSILON * terms).all(axis=-1)
