"""Two modes coupled through a lossy one: Fig. 4, and the lossy mode that gives a wanted g and Θ."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from nhsync.arrays import Complexes
from nhsync.model.parameters import PARAMETERS, Parameters
from nhsync.model.variable import Variable
from nhsync.paper.closed_forms.lossy_link import (
    LossyLink,
    design_link,
    follow_branches,
    in_order_of,
    slow_eigenvalues,
)
from nhsync.reading.numbers import Axis, Number
from nhsync.sampling.grid import Sweep
from nhsync.studies.labelled import labelled
from nhsync.studies.study import STUDIES, Study, between

if TYPE_CHECKING:
    import xarray as xr

_FIXED = (
    Variable("omega", "frequency of the second mode", r"\omega_2"),
    Variable("gamma1", "decay rate of the first mode", r"\gamma_1"),
    Variable("gamma2", "decay rate of the second mode", r"\gamma_2"),
    Variable("g1", "coupling of the first mode to the lossy one", "g_1"),
    Variable("g2", "coupling of the second mode to the lossy one", "g_2"),
    Variable("lossy_frequency", "frequency of the lossy mode", r"\Omega"),
    Variable("lossy_gamma", "decay rate of the lossy mode", r"\Gamma"),
    Variable("detuning", "frequency of the first mode less that of the second", r"\delta"),
    PARAMETERS["g"],
    PARAMETERS["theta"],
)
_BRANCH = Variable("branch", "number of the eigenvalue", "k")
_FORMS = {
    "full": "three-mode model",
    "effective": "corrected two-mode model",
    "printed": "two-mode model as printed",
    "resonant": "two-mode model with a purely imaginary coupling",
}


@STUDIES.add
class LossyMode(Study):
    """Compares the slow eigenvalues of three modes with those of each two-mode form, and gives the
    lossy mode for each wanted Θ. The defaults are the paper's values for Fig. 4.
    """

    kind: Literal["lossy_mode"] = "lossy_mode"
    omega: Number = Field(1.0, description="ω2, the second mode's frequency")
    gamma1: Number = Field(0.01, description="γ1, the first mode's decay rate")
    gamma2: Number = Field(0.012, description="γ2, the second mode's decay rate")
    g1: Number = Field(0.5, description="The first mode's coupling to the lossy one")
    g2: Number = Field(0.5, description="The second mode's coupling to the lossy one")
    lossy_frequency: Number = Field(1.0, description="Ω, the lossy mode's frequency")
    lossy_gamma: Annotated[Number, Field(gt=0)] = Field(10.0, description="Γ, its decay rate")
    detuning: Annotated[Axis, between(2, 10_000)] = Field(description="δ = ω1 − ω2")
    g: Annotated[Number, Field(gt=0)] = Field(0.025, description="The wanted coupling strength")
    theta: Annotated[Axis, between(1, 10_000)] = Field(
        (Parameters.theta,), description="The wanted Θ"
    )

    def problems(self, sweeps: Mapping[str, Sweep]) -> list[tuple[str, str]]:
        uncoupled = "is 0, so the lossy mode links nothing; give another value"
        problems = [(name, uncoupled) for name in ("g1", "g2") if getattr(self, name) == 0]
        if any(abs(math.sin(theta)) < 1e-6 for theta in self.theta):
            hermitian = "holds a multiple of π, which no lossy mode can give; leave it out"
            problems.append(("theta", hermitian))
        return problems

    def compute(self, seed: int, datasets: Mapping[str, xr.Dataset]) -> xr.Dataset:
        coordinates = {variable: getattr(self, variable.name) for variable in _FIXED}
        return labelled(coordinates | {_BRANCH: (1, 2)}, self._spectra() | self._designs())

    def _spectra(self) -> dict[Variable, ArrayLike]:
        links = [
            LossyLink(
                (complex(self.omega + delta, -self.gamma1), complex(self.omega, -self.gamma2)),
                complex(self.lossy_frequency, -self.lossy_gamma),
                (self.g1, self.g2),
            )
            for delta in self.detuning
        ]
        spectra = {
            form: slow_eigenvalues(np.array([getattr(link, form)() for link in links]))
            for form in _FORMS
        }
        data: dict[Variable, ArrayLike] = {}
        for form, model in _FORMS.items():
            name, dims = f"eigenvalue of the {model}", ("detuning", "branch")
            data[Variable(form, name, r"\lambda", dims=dims)] = follow_branches(spectra[form])
            if form != "full":
                error = Variable(f"{form}_error", f"error of an {name}", r"\epsilon", dims=dims[:1])
                data[error] = list(map(_distance, spectra["full"], spectra[form]))
        return data

    def _designs(self) -> dict[Variable, ArrayLike]:
        level = complex(self.omega, -self.gamma2)
        links = [design_link(self.g, theta, level, self.lossy_gamma) for theta in self.theta]
        designs: dict[tuple[str, str, str], ArrayLike] = {
            ("design_frequency", "frequency that the lossy mode needs", r"\Omega"): [
                link.lossy_level.real for link in links
            ],
            ("design_product", "product that the two couplings need", "g_1g_2"): [
                math.prod(link.couplings).real for link in links
            ],
            ("achieved", "coupling in the designed three-mode model", r"ge^{i\Theta}"): [
                _half_splitting(link.full()) for link in links
            ],
        }
        return {Variable(*fields, dims=("theta",)): values for fields, values in designs.items()}


def _distance(exact: Complexes, approximate: Complexes) -> float:
    """Return the largest error of an eigenvalue.

    They are paired by value, since two models may connect their branches differently.
    """
    return float(np.abs(in_order_of(exact, approximate) - exact).max())


def _half_splitting(matrix: Complexes) -> complex:
    """Return the coupling of two equal modes, which is half of the even level minus the odd one."""
    values, vectors = np.linalg.eig(matrix)
    even, odd = (np.argmax(np.abs(vectors[0] + sign * vectors[1])) for sign in (1, -1))
    return complex(values[even] - values[odd]) / 2
