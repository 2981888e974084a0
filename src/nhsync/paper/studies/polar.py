"""Eq. 5, the amplitude and phase equations, beside the linear solution."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np

import nhsync
from nhsync.arrays import Complexes
from nhsync.model.system import Model, hamiltonian
from nhsync.model.variable import Variable
from nhsync.paper.closed_forms.polar_equations import (
    integrate_polar,
    polar_rates,
    printed_polar_rates,
)
from nhsync.paper.studies.trajectory_study import TrajectoryStudy, phase_near
from nhsync.studies.labelled import labelled
from nhsync.studies.study import STUDIES

if TYPE_CHECKING:
    import xarray as xr

_VARIABLES = tuple(
    replace(Variable(*fields), dims=("eta", "t", "mode"))
    for fields in (
        ("amplitude", "amplitude in the linear solution", "r_j"),
        ("phase", "phase in the linear solution", r"\phi_j", "rad"),
        ("amplitude_integrated", "amplitude from the corrected Eq. 5", "r_j"),
        ("phase_integrated", "phase from the corrected Eq. 5", r"\phi_j", "rad"),
        ("rate", "logarithmic derivative by Eq. 2", r"\dot\alpha_j/\alpha_j"),
        ("rate_corrected", "logarithmic derivative by Eq. 5 corrected", r"\dot\alpha_j/\alpha_j"),
        ("rate_printed", "logarithmic derivative by Eq. 5 as printed", r"\dot\alpha_j/\alpha_j"),
    )
)


@STUDIES.add
class Polar(TrajectoryStudy):
    """Integrates the corrected Eq. 5 from one random start, beside the linear solution. It also
    evaluates the rates as printed and as corrected.
    """

    kind: Literal["polar"] = "polar"

    def compute(self, seed: int, datasets: Mapping[str, xr.Dataset]) -> xr.Dataset:
        runs = [self._follow(model, self.start(seed)) for model in self.models()]
        columns = map(np.array, zip(*runs, strict=True))
        return labelled(self.coordinates(), dict(zip(_VARIABLES, columns, strict=True)))

    def _follow(self, model: Model, start: Complexes) -> tuple[np.ndarray, ...]:
        times = np.array(self.times)
        exact = nhsync.evolve(model, start, times)
        integrated = integrate_polar(model, start, times)
        r, phi = np.abs(exact), phase_near(exact, integrated[1])
        velocity = -1j * exact @ hamiltonian(model).T
        velocity[:, 0] += model.eta
        forms = (polar_rates(model, r, phi), printed_polar_rates(model, r, phi))
        return r, phi, *integrated, velocity / exact, *(dr / r + 1j * dphi for dr, dphi in forms)
