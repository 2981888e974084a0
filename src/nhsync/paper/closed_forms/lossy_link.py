"""Non-Hermitian coupling of two modes through a third, lossy one (Appendix A, Fig. 4)."""

import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from nhsync.arrays import Complexes
from nhsync.errors import InputError
from nhsync.model.angles import phasor


@dataclass(frozen=True)
class LossyLink:
    """Two modes, each coupled in the ordinary, Hermitian way to one lossy mode."""

    levels: tuple[complex, complex]
    """The levels ω_i − iγ_i of the two modes."""
    lossy_level: complex
    """The level Ω − iΓ of the lossy mode."""
    couplings: tuple[complex, complex]
    """The couplings g_i to the lossy mode."""

    def full(self) -> Complexes:
        """Return the 3×3 matrix, with the lossy mode last."""
        matrix = np.diag([*self.levels, self.lossy_level]).astype(complex)
        matrix[:2, 2] = self.couplings
        matrix[2, :2] = np.conj(self.couplings)
        return matrix

    def effective(self) -> Complexes:
        """Return the 2×2 matrix with g_ij = −g_i g_j* / (Ω − ω_j − iΓ), on the diagonal too."""
        return self._without_lossy_mode(self.lossy_level - np.real(self.levels))

    def printed(self) -> Complexes:
        """Return the paper's 2×2 matrix, which has Ω in place of the detuning Ω − ω_j."""
        return self._without_lossy_mode(self.lossy_level)

    def resonant(self) -> Complexes:
        """Return the paper's further approximation, g_ij = −i g_i g_j* / Γ."""
        return self._without_lossy_mode(1j * self.lossy_level.imag)

    def _without_lossy_mode(self, denominator: Complexes | complex) -> Complexes:
        shift = np.outer(self.couplings, np.conj(self.couplings)) / denominator
        return np.diag(self.levels) - shift


def design_link(g: float, theta: float, level: complex, loss: float) -> LossyLink:
    """Return the lossy link, with Γ = ``loss``, that couples two modes at ``level`` by g e^{iΘ}.

    It has Ω = ω + Γ cot Θ, and real couplings of equal size with g_1 g_2 = −gΓ / sin Θ. It also
    adds |g sin Θ| to the decay rate of both modes, so a passive link never gives net gain.
    """
    direction = phasor(theta)
    if direction.imag == 0 or loss <= 0:
        raise InputError(
            "A lossy mode needs a positive decay rate, and cannot give a Hermitian coupling; "
            "choose a Θ that is no multiple of π."
        )
    product = -g * loss / direction.imag
    size = math.sqrt(abs(product))
    frequency = level.real + loss * direction.real / direction.imag
    return LossyLink(
        (level, level), complex(frequency, -loss), (size, math.copysign(size, product))
    )


def slow_eigenvalues(matrix: Complexes) -> Complexes:
    """Return the two longest-lived eigenvalues of each matrix, longest-lived first."""
    values = np.linalg.eigvals(matrix).astype(complex)
    return np.take_along_axis(values, np.argsort(-values.imag), axis=-1)[..., :2]


def follow_branches(values: Complexes) -> Complexes:
    """Reorder each row so that every column is a smooth curve, also through a crossing."""
    branches = values.copy()
    for row in range(1, len(branches)):
        expected = 2 * branches[row - 1] - branches[max(row - 2, 0)]
        branches[row] = in_order_of(expected, branches[row])
    return branches


def in_order_of(reference: Complexes, values: Complexes) -> Complexes:
    """Return the few ``values``, in the order that brings them nearest to ``reference``."""
    orders = np.array(list(permutations(values)))
    return orders[np.argmin(np.sum(np.abs(orders - reference) ** 2, axis=1))]
