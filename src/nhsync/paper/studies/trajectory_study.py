"""The base class of the studies that follow one system in time."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from nhsync.arrays import Complexes, Reals
from nhsync.measures.dynamics import TIME
from nhsync.model.parameters import PARAMETERS, Parameters
from nhsync.model.system import Model
from nhsync.model.theory.closed_forms import growth_rates
from nhsync.model.variable import Variable
from nhsync.reading.numbers import Axis, Count, Number
from nhsync.sampling.grid import Sweep
from nhsync.studies.study import Study, between

MODE = Variable("mode", "number of the mode", "j")

_FIXED = ("n_modes", "theta", "g", "omega", "omega0", "gamma", "gamma0", "drive_frequency")
_MOST_E_FOLDS = 300
_MOST_RADIANS = 1e4


class TrajectoryStudy(Study):
    """Identical modes without noise, from one random start, at each drive strength."""

    n_modes: Annotated[Count, Field(le=100)] = Field(
        default=5, description="The number of main modes, up to 100"
    )
    theta: Number = Field(default=Parameters.theta, description="The phase of the coupling")
    g: Number = Field(default=Parameters.g, description="The coupling strength")
    omega: Number = Field(default=Parameters.omega, description="The frequency of the main modes")
    omega0: Number = Field(
        default=Parameters.omega0, description="The frequency of the auxiliary mode"
    )
    gamma: Number = Field(default=Parameters.gamma, description="The decay rate of the main modes")
    gamma0: Number = Field(
        default=Parameters.gamma0, description="The decay rate of the auxiliary mode"
    )
    eta: Annotated[Axis, between(1, 4)] = Field(
        (Parameters.eta,), description="Up to four drive strengths, each a row of the figure"
    )
    drive_frequency: Number = Field(
        default=Parameters.drive_frequency, description="The drive frequency"
    )
    times: Annotated[Axis, between(2, 10_000)] = Field(description="The output times")

    def problems(self, sweeps: Mapping[str, Sweep]) -> list[tuple[str, str]]:
        if self.times[0] < 0:
            return [("times", "holds a negative time; start at 0 or later")]
        growth = abs(float(growth_rates(vars(self.models()[0]))))
        latest = min(_MOST_RADIANS / self._fastest_rate(), _MOST_E_FOLDS / max(growth, 1e-300))
        if self.times[-1] > latest:
            return [("times", f"goes on too long for a stepwise integration; end by {latest:.3g}")]
        return []

    def models(self) -> list[Model]:
        return [
            Model(eta=eta, **{name: getattr(self, name) for name in _FIXED}) for eta in self.eta
        ]

    def _fastest_rate(self) -> float:
        """Return a bound on the size of H's eigenvalues, or 1 if they are all 0."""
        levels = (complex(self.omega, -self.gamma), complex(self.omega0, -self.gamma0))
        return abs(self.g) + max(abs(level - self.drive_frequency) for level in levels) or 1.0

    def start(self, seed: int) -> Complexes:
        return np.exp(2j * np.pi * np.random.default_rng(seed).random(self.n_modes + 1))

    def coordinates(self) -> dict[Variable, ArrayLike]:
        given = {PARAMETERS[name]: getattr(self, name) for name in (*_FIXED, "eta")}
        return given | {TIME: self.times, MODE: np.arange(self.n_modes + 1)}


def phase_near(amplitudes: Complexes, reference: Reals) -> Reals:
    """Return the phases, plus the whole turns that bring them nearest to ``reference``."""
    return reference + np.angle(amplitudes * np.exp(-1j * reference))
