"""How strongly each mode is shaken."""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.model.system import Model, per_mode

_VANISHING = 1e-280
_FAINTEST = math.log(1e-200)


class Bath(NamedTuple):
    """Mode i gains the noise dn, with ⟨|dn|²⟩ = power_i dt and ⟨dn²⟩ = −squeezed·power_i dt."""

    power: Reals
    """ξ_i² = 2 γ_i n_i, (N + 1,)."""
    squeezed: bool
    """Whether the noise acts on the momentum alone."""

    def covariance(self) -> Complexes:
        """⟨dn dn†⟩/dt as a dense matrix; ⟨dn dnᵀ⟩/dt is its negative if squeezed, and else 0."""
        return np.diag(self.power).astype(complex)


def thermal_bath(
    model: Model, temperature: float, noise: str, occupation: str, for_ever: bool = False
) -> Bath:
    """Noise too weak for floating point is dropped, unless it acts ``for_ever``.

    Then any noise outlasts an undriven signal, so it is raised to a level that is still negligible
    beside a drive.
    """
    ratios = np.array([model.omega0, model.omega]) / temperature
    logs = -np.log(ratios) if occupation == "classical" else -ratios - np.log(-np.expm1(-ratios))
    rates = np.r_[model.gamma0, per_mode(model.gammas, model.gamma, model.n_modes)]
    logs = np.where(rates > 0, logs.repeat([1, model.n_modes]), -math.inf)
    if for_ever and -math.inf < logs.max() < _FAINTEST:
        logs = logs - logs.max() + _FAINTEST
    power = 2 * rates * np.exp(logs)
    return Bath(np.where(power < _VANISHING, 0.0, power), noise == "momentum")
