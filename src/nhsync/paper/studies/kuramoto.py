"""One system in the Kuramoto basis: the transformed exact solution, and the mapped equations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

import nhsync
from nhsync.arrays import Complexes
from nhsync.errors import InputError
from nhsync.model.system import Model, hamiltonian
from nhsync.model.variable import Variable
from nhsync.paper.closed_forms.kuramoto_basis import (
    KuramotoBasis,
    integrate_kuramoto,
    integrate_sakaguchi,
    kuramoto_basis,
    steady_amplitude,
)
from nhsync.paper.studies.trajectory_study import MODE, TrajectoryStudy, phase_near
from nhsync.reading.numbers import Count
from nhsync.sampling.grid import Sweep
from nhsync.studies.labelled import labelled
from nhsync.studies.study import STUDIES

if TYPE_CHECKING:
    import xarray as xr

_BRANCHES: tuple[Literal[-1, 1], ...] = (-1, 1)
_BRANCH = Variable("branch", "sign of μ in the isolated eigenvalue", r"\pm")
_COLUMN = replace(MODE, name="column", symbol="k")

_IN_TIME = (
    ("amplitude", "amplitude in the transformed exact solution", r"\rho_j"),
    ("phase", "phase in the transformed exact solution", r"\psi_j", "rad"),
    ("amplitude_integrated", "amplitude from the all-to-all equations", r"\rho_j"),
    ("phase_integrated", "phase from the all-to-all equations", r"\psi_j", "rad"),
    ("phase_sakaguchi", "phase in the Sakaguchi-Kuramoto model", r"\psi_j", "rad"),
)
_OF_A_RUN = (
    *(replace(Variable(*fields), dims=("eta", "t", "mode")) for fields in _IN_TIME),
    Variable("drive", "transformed drive", r"\eta\tilde{u}_j", dims=("eta", "mode")),
)
_OF_A_BRANCH = (
    Variable("transformed", "matrix U H U^-1", "M_{jk}", dims=("branch", "mode", "column")),
    Variable("matrix", "matrix of Eqs. 6-8", "M_{jk}", dims=("branch", "mode", "column")),
)
_EFFECTIVE = tuple(
    Variable(*fields, dims=("branch",))
    for fields in (
        ("mixing", "mixing parameter", "s"),
        ("isolated_level", "level of the isolated mode", r"(\tilde\delta_0-i\tilde\gamma_0)"),
        ("level", "level of a Kuramoto mode", r"(\tilde\delta-i\tilde\gamma)"),
        ("coupling", "all-to-all coupling", r"\tilde{g}e^{i\tilde\Theta}"),
    )
)
_BARE = Variable("hamiltonian", "matrix H", "H_{jk}", dims=("mode", "column"))
_FOLLOWED = Variable("followed_branch", "branch that isolates the faster decaying mode", r"\pm")


@STUDIES.add
class Kuramoto(TrajectoryStudy):
    """Gives U H U⁻¹ and the effective parameters for both signs, the transformed solution, the
    integrated Eq. 9 and the Sakaguchi–Kuramoto phases.

    Mode 0 is the isolated mode, the faster decaying of the two; it is not integrated.
    """

    kind: Literal["kuramoto"] = "kuramoto"
    n_modes: Annotated[Count, Field(ge=2, le=100)] = Field(
        default=5, description="The number of main modes, from 2 to 100"
    )

    def problems(self, sweeps: Mapping[str, Sweep]) -> list[tuple[str, str]]:
        try:
            for model in self.models():
                steady_amplitude(kuramoto_basis(model))
        except InputError as error:
            return [("g", f"cannot be used. {error}")]
        return super().problems(sweeps)

    def compute(self, seed: int, datasets: Mapping[str, xr.Dataset]) -> xr.Dataset:
        models = self.models()
        runs = [self._follow(model, self.start(seed)) for model in models]
        bases = [kuramoto_basis(models[0], branch) for branch in _BRANCHES]
        bare = hamiltonian(models[0])
        matrices = [(_transformed(bare, basis), basis.matrix()) for basis in bases]
        columns = map(np.array, (*zip(*runs, strict=True), *zip(*matrices, strict=True)))
        return labelled(
            self.coordinates() | {_BRANCH: _BRANCHES, _COLUMN: np.arange(self.n_modes + 1)},
            dict(zip((*_OF_A_RUN, *_OF_A_BRANCH), columns, strict=True))
            | {v: [getattr(basis, v.name) for basis in bases] for v in _EFFECTIVE}
            | {_BARE: bare, _FOLLOWED: kuramoto_basis(models[0]).branch},
        )

    def _follow(self, model: Model, start: Complexes) -> tuple[np.ndarray, ...]:
        basis, times = kuramoto_basis(model), np.array(self.times)
        exact, coupled = basis.forward(nhsync.evolve(model, start, times)), basis.forward(start)[1:]
        rho, psi = integrate_kuramoto(basis, coupled, times)
        phase = np.c_[np.unwrap(np.angle(exact[:, 0])), phase_near(exact[:, 1:], psi)]
        integrated = (rho, psi, integrate_sakaguchi(basis, coupled, times))
        return (
            *(np.abs(exact), phase),
            *(np.insert(values, 0, np.nan, axis=1) for values in integrated),
            basis.forward(model.eta * np.eye(len(start), dtype=complex)[0]),
        )


def _transformed(matrix: Complexes, basis: KuramotoBasis) -> Complexes:
    transform = basis.forward(np.eye(len(matrix), dtype=complex)).T
    return transform @ matrix @ np.linalg.inv(transform)
