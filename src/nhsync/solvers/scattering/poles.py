"""The response as a sum over the eigenmodes, which is quick however many links there are.

Its terms cancel where the response is faint, or near an exceptional point. So each value comes
with a bound on its error.
"""

from typing import NamedTuple

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Integers, Reals, complex_of


class Poles(NamedTuple):
    """G[modes] · columns = Σ_k outward_k inward_k/(Ω − values_k)."""

    values: Complexes
    outward: Complexes
    """The eigenmodes' entries on the chosen modes, with shape (M, modes)."""
    inward: Complexes
    """The columns' components along the eigenmodes, with shape (M, columns)."""
    conditions: Reals
    """The length of each left eigenvector, where the right ones have the length 1."""
    misfit: float
    """How far the eigenvectors are from solving their equations."""

    def summed(self, probe: Reals) -> tuple[Complexes, Reals]:
        """Return the response, (probe, modes, columns), and a bound on each entry's error."""
        distances = probe[:, None] - self.values.real
        heights = 1 / (np.square(distances) + np.square(self.values.imag))
        lines = complex_of(distances * heights, self.values.imag * heights)
        residues = self.outward[:, :, None] * self.inward[:, None]
        response = (lines @ residues.reshape(len(self.values), -1)).reshape(-1, *residues.shape[1:])
        inward = np.square(np.abs(self.inward))
        left = np.sqrt(heights @ np.square(np.abs(self.outward) * self.conditions[:, None]))
        right = 2 * self.misfit * np.sqrt(heights @ inward) + EPSILON * np.sqrt(inward.sum(axis=0))
        return response, left[:, :, None] * right[:, None]


def poles_of(matrix: Complexes, modes: Integers, columns: Complexes) -> Poles | None:
    """Return the expansion, or None if the matrix has too few eigenvectors."""
    try:
        values, right = np.linalg.eig(matrix)
        left = np.linalg.inv(right)
    except np.linalg.LinAlgError:
        return None
    misfit = np.linalg.norm(matrix @ right - right * values, axis=0).max()
    misfit += EPSILON * np.abs(matrix).sum(axis=1).max()
    return Poles(values, right[modes].T, left @ columns, np.linalg.norm(left, axis=1), misfit)
