"""All eigenmodes of the systems of a batch, for the motion in time."""

from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.kernels.blas import one_thread
from nhsync.solvers.batched.schur import decompose


class Eigenmodes(NamedTuple):
    """A = right · diag(values) · left for each matrix, with the longest-lived mode first."""

    values: Complexes
    radii: Reals
    right: Complexes
    """The right eigenvectors, as columns of length 1."""
    left: Complexes


def eigenmodes_of(entries: Complexes) -> Eigenmodes:
    """Diagonalise these matrices, (S, n, n), whose entries are of order one."""
    values, radii, turn, right, left = decompose(entries, with_vectors=True)
    ranks = np.arange(len(values))[:, None], np.argsort(-values.imag, axis=1, kind="stable")
    with one_thread(), np.errstate(all="ignore"):
        columns, left = right.mT[ranks] @ turn.conj(), left[ranks] @ turn
    return Eigenmodes(values[ranks], radii[ranks], columns.mT, left)
