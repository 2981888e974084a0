"""A cell as plain arrays, so that every peer solves the very realisations that nhsync does."""

from typing import NamedTuple

import numpy as np

from nhsync.model.draws import Realisations, disorder, initial_amplitudes
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.system import coupling, hamiltonian
from nhsync.model.template import cell_model


class Problem(NamedTuple):
    """dA = (G A + ηu) dt + i·noise·dW. The arrays have one row for each realisation."""

    diagonal: np.ndarray
    arm: complex
    eta: float
    noise: float
    start: np.ndarray
    links: np.ndarray | None = None
    """G without its diagonal, for a network other than the star. It replaces ``arm``."""

    def first(self, count: int) -> "Problem":
        return self._replace(diagonal=self.diagonal[:count], start=self.start[:count])

    def matrix(self, row: int) -> np.ndarray:
        matrix = np.diag(self.diagonal[row])
        if self.links is not None:
            return matrix + self.links
        matrix[0, 1:] = matrix[1:, 0] = self.arm
        return matrix


def problem_of(cell: Parameters, settings: Settings) -> Problem:
    """Return the arrays for a cell, which must have ω0 = ω and γ0 = γ."""
    drawn, n = Realisations(settings.seed, 0, settings.realisations), cell.n_modes
    offsets = np.pad(cell.sigma * disorder(drawn, n, "gaussian"), ((0, 0), (1, 0)))
    links = None
    if settings.network != "star":
        links = -1j * hamiltonian(cell_model(cell, settings)) * (1 - np.eye(n + 1))
    return Problem(
        diagonal=-1j * (cell.omega - cell.drive_frequency + offsets) - cell.gamma,
        arm=-1j * coupling(cell_model(cell, settings)) / np.sqrt(n),
        eta=cell.eta,
        noise=np.sqrt(2 * cell.gamma * cell.temperature / cell.omega),
        start=initial_amplitudes(drawn, n),
        links=links,
    )


def velocity(diagonal: np.ndarray, arm: complex, state: np.ndarray) -> np.ndarray:
    """Return G A along the last axis, in O(N) operations."""
    result = diagonal * state
    result[..., 1:] += arm * state[..., :1]
    result[..., 0] += arm * state[..., 1:].sum(axis=-1)
    return result
