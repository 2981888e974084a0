"""The solver of the response to a probe, on any network."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nhsync.arrays import Columns, Complexes, Reals
from nhsync.kernels.blas import one_thread
from nhsync.model.network import link_count
from nhsync.model.ports import Taps
from nhsync.model.settings import Settings
from nhsync.model.system import Model, hamiltonian
from nhsync.solvers import scattering
from nhsync.solvers.interface import SOLVERS, Solver, Task


@SOLVERS.add
class ScatteringSolver(Solver):
    """Solves for the S-matrix in O(N) a probe frequency, after at most O(N³) for each system."""

    name = "scattering"
    traits = frozenset({"a drive", "a drive on a main mode", "unequal modes", "any links"})
    tasks = frozenset({"scattering"})

    def __init__(self, model: Model, disorder: Reals | None = None) -> None:
        self._model = model
        self._shifts = np.zeros((1, model.n_modes)) if disorder is None else disorder

    @staticmethod
    def seconds(task: Task, columns: Columns, settings: Settings) -> Reals:
        n, ports = columns["n_modes"] + 1.0, len(settings.ports.each) if settings.ports else 0
        is_dense = link_count(settings.network, n - 1) > 3 * n
        is_dense |= settings.is_noisy(columns["temperature"])
        setting_up = 2e-6 if settings.network == "star" else 5e-5
        probing = n * (setting_up + len(settings.probe) * (1e-8 + 1e-8 * ports))
        return 3e-4 + probing + 2e-8 * n**2 + is_dense * (1e-6 * n**2 + 5e-9 * n**3)

    @staticmethod
    def megabytes(task: Task, columns: Columns, settings: Settings) -> Reals:
        n, ports = columns["n_modes"] + 1.0, len(settings.ports.each) if settings.ports else 0
        channels = ports + n * settings.is_noisy(columns["temperature"])
        return 300 + (600 * n**2 + 64 * ports * channels * (len(settings.probe) + n)) / 1e6

    def scattering(
        self, taps: Taps, probe: Reals, with_noise: bool
    ) -> Iterator[tuple[Complexes, Reals]]:
        # In the frame of the main modes, a common frequency costs no digits.
        carrier = self._model.omega
        matrix = hamiltonian(replace(self._model, drive_frequency=carrier))
        for shifts in self._shifts:
            with one_thread():
                shifted = matrix + np.diag(np.r_[0, shifts])
                answer = scattering.s_and_noise(shifted, taps, probe - carrier, with_noise)
            yield answer
