"""Evolve many random systems by dense linear algebra, using none of the closed forms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from nhsync.arrays import Complexes, Reals
from nhsync.deferred import scipy
from nhsync.errors import InputError
from nhsync.model.matching import matched
from nhsync.model.parameters import PARAMETERS
from nhsync.model.system import Model, hamiltonian
from nhsync.model.variable import Variable
from nhsync.paper.closed_forms.kuramoto_basis import kuramoto_basis
from nhsync.reading.numbers import Count
from nhsync.studies.labelled import labelled
from nhsync.studies.study import STUDIES, Study

if TYPE_CHECKING:
    import xarray as xr

_N_MODES = 3
_SQUARINGS = 24
_CASE = Variable("case", "number of the system", r"\mathrm{case}")
_TRIAL = Variable("trial", "number of the system with equal frequencies", r"\mathrm{trial}")
_ANGLES = np.pi * np.arange(-11, 13) / 12
_LATE = tuple(
    Variable(*fields, dims=("case",))
    for fields in (
        ("ratio", "late ratio of a main mode to the auxiliary mode", r"\alpha_1/\alpha_0"),
        ("kuramoto_spread", "late spread of the Kuramoto modes", r"\max|\pi_j/\pi_1-1|"),
        ("growth_rate", "late growth rate of the amplitudes", r"\dot{r}/r"),
    )
)


@STUDIES.add
class RandomModels(Study):
    """Evolves random systems of three main modes with g > 0 to t = 2²⁴, in five groups.

    The groups are undriven and driven, each on its tangent condition and anywhere, and undriven
    at an exceptional point. The variables ``equal_*`` hold further undriven systems with ω0 = ω
    and γ0 < γ, each at every multiple of π/12.
    """

    kind: Literal["random_models"] = "random_models"
    cases: Annotated[Count, Field(le=100_000)] = Field(
        default=1000, description="The number of systems in each group"
    )

    def compute(self, seed: int, datasets: Mapping[str, xr.Dataset]) -> xr.Dataset:
        rng = np.random.default_rng(seed)
        columns = _draw(rng, self.cases)
        models, late, growth = _evolve(columns, rng)
        equal = _draw_equal_frequencies(rng, -(-self.cases // 50))
        equal_late = _evolve(equal, rng)[1]
        trials: dict[Variable, ArrayLike] = {PARAMETERS[name]: equal[name] for name in equal}
        trials[_LATE[0]] = equal_late[:, 1] / equal_late[:, 0]
        with np.errstate(all="ignore"):  # Where only dark modes are left, α_0 can be exactly 0.
            measured = (
                late[:, 1] / late[:, 0],
                [_kuramoto_spread(*pair) for pair in zip(models, late, strict=True)],
                growth,
            )
        data: dict[Variable, ArrayLike] = {
            replace(PARAMETERS[name], dims=("case",)): values for name, values in columns.items()
        }
        data |= zip(_LATE, measured, strict=True)
        data |= {replace(v, name=f"equal_{v.name}", dims=("trial",)): trials[v] for v in trials}
        numbers = {_CASE: np.arange(len(models)), _TRIAL: np.arange(len(equal_late))}
        return labelled({**numbers, PARAMETERS["n_modes"]: _N_MODES}, data)


def _draw(rng: np.random.Generator, cases: int) -> dict[str, Reals]:
    def anywhere(eta: float) -> dict[str, Reals]:
        return {
            # Nearer to a Hermitian coupling, the phases would not have settled by the end.
            "theta": rng.uniform(0.1, np.pi - 0.1, cases) * rng.choice([-1, 1], cases),
            "g": rng.uniform(0.1, 1, cases),
            "omega": np.full(cases, 10.0),
            "omega0": rng.uniform(9, 11, cases),
            "gamma": rng.uniform(0.1, 1, cases),
            "gamma0": rng.uniform(0.1, 1, cases),
            "eta": eta * rng.uniform(0.1, 2, cases),
            "drive_frequency": rng.uniform(9, 11, cases),
        }

    undriven, driven, exceptional = anywhere(0), anywhere(1), anywhere(0)
    undriven["omega0"] = matched("omega0", undriven)
    driven["drive_frequency"] = matched("drive_frequency", driven)
    detuning = 2j * exceptional["g"] * np.exp(1j * exceptional["theta"])
    exceptional["omega0"] = exceptional["omega"] + detuning.real
    exceptional["gamma"] += np.maximum(detuning.imag, 0)
    exceptional["gamma0"] = exceptional["gamma"] - detuning.imag
    groups = (undriven, anywhere(0), driven, anywhere(1), exceptional)
    return {name: np.concatenate([group[name] for group in groups]) for name in undriven}


def _draw_equal_frequencies(rng: np.random.Generator, systems: int) -> dict[str, Reals]:
    g, gamma, share = np.repeat(rng.uniform(0.1, 0.9, (3, systems)), len(_ANGLES), axis=1)
    drawn = {"theta": np.tile(_ANGLES, systems), "g": g, "gamma": gamma, "gamma0": share * gamma}
    return drawn | {"omega": np.ones_like(g), "omega0": np.ones_like(g), "eta": np.zeros_like(g)}


def _evolve(
    columns: dict[str, Reals], rng: np.random.Generator
) -> tuple[list[Model], Complexes, Reals]:
    """Return the systems, and the late state and growth rate of each from a random start."""
    models = [
        Model(_N_MODES, **dict(zip(columns, row, strict=True)))
        for row in zip(*columns.values(), strict=True)
    ]
    matrices = np.array([hamiltonian(model) for model in models])
    starts = np.exp(2j * np.pi * rng.random((len(models), _N_MODES + 1)))
    return models, *_late_states(matrices, columns["eta"], starts)


def _late_states(matrices: Complexes, eta: Reals, starts: Complexes) -> tuple[Complexes, Reals]:
    """Return the final direction of A and its mean growth rate, by squaring the propagator."""
    # A last component that stays 1 carries the drive.
    generators = np.pad(-1j * matrices, ((0, 0), (0, 1), (0, 1)))
    generators[:, 0, -1] = eta
    propagators = np.array([scipy.linalg.expm(generator) for generator in generators])
    propagators[eta == 0, -1] = 0
    growth = np.zeros(len(eta))
    for squaring in range(1, _SQUARINGS + 1):
        propagators = propagators @ propagators
        size = np.abs(propagators).max(axis=(1, 2))
        propagators /= size[:, None, None]
        growth += np.log(size) / 2**squaring
    states = np.einsum("cij,cj->ci", propagators, np.c_[starts, np.ones(len(eta))])
    return states[:, :-1], growth


def _kuramoto_spread(model: Model, state: Complexes) -> float:
    try:
        coupled = kuramoto_basis(model).forward(state)[1:]
    except InputError:  # An exceptional point has no Kuramoto basis.
        return np.nan
    return float(np.abs(coupled / coupled[0] - 1).max())
