"""The thermal bath: how much noise acts on each mode."""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.kernels.blas import one_thread
from nhsync.model.system import Model, coupling, hamiltonian, per_mode

_VANISHING = 1e-280
_FAINTEST = math.log(1e-200)


class Bath(NamedTuple):
    """The modes gain the noise dn, with ⟨dn dn†⟩ = Q dt and ⟨dn dnᵀ⟩ = −squeezed · Q dt.

    Q = diag(power) + channels · mixing · channels†.
    """

    power: Reals
    """The noise that each mode has to itself, ξ_i² = 2 γ_i n_i, with shape (N + 1,)."""
    squeezed: bool
    """Whether the noise acts on the momentum alone."""
    channels: Reals | Complexes
    """The orthonormal combinations of modes that share noise, with shape (N + 1, k)."""
    mixing: Reals
    """The covariance that those combinations add, with shape (k, k)."""

    def covariance(self) -> Complexes:
        """Return Q as a dense matrix."""
        with one_thread():
            shared = self.channels @ self.mixing @ self.channels.conj().T
        return np.diag(self.power).astype(complex) + shared

    def is_silent(self) -> bool:
        return not (self.power.any() or self.mixing.any())


def own_noise(power: Reals, squeezed: bool) -> Bath:
    """Return the bath of modes that share no noise."""
    return Bath(power, squeezed, np.zeros((len(power), 0)), np.zeros((0, 0)))


def thermal_bath(
    model: Model, temperature: float, noise: str, occupation: str, for_ever: bool = False
) -> Bath:
    """Return a system's bath at this temperature.

    Noise too weak for floating point is dropped, unless it acts ``for_ever``. Then any noise
    outlasts an undriven signal, so it is raised to a level that is still negligible beside a drive.
    """
    if noise == "bath":
        (log,) = _log_occupations(np.array([model.omega]), temperature, occupation)
        return _of_losses(model, 2 * math.exp(max(log, _FAINTEST) if for_ever else log))
    logs = _log_occupations(np.array([model.omega0, model.omega]), temperature, occupation)
    rates = np.r_[model.gamma0, per_mode(model.gammas, model.gamma, model.n_modes)]
    logs = np.where(rates > 0, logs.repeat([1, model.n_modes]), -math.inf)
    if for_ever and -math.inf < logs.max() < _FAINTEST:
        logs = logs - logs.max() + _FAINTEST
    return own_noise(_audible(2 * rates * np.exp(logs)), noise == "momentum")


def occupation_at(frequency: float, temperature: float, occupation: str) -> float:
    """Return the number of quanta in a noisy bath, by this law of the occupation."""
    return math.exp(_log_occupations(np.array([frequency]), temperature, occupation)[0])


def _log_occupations(frequencies: Reals, temperature: float, occupation: str) -> Reals:
    if not temperature:  # only the vacuum is left
        return np.full(len(frequencies), math.log(0.5))
    ratios = frequencies / temperature
    if occupation == "classical":
        return -np.log(ratios)
    bose = -ratios - np.log(-np.expm1(-ratios))
    return np.logaddexp(bose, math.log(0.5)) if occupation == "quantum" else bose


def _of_losses(model: Model, factor: float) -> Bath:
    """Return the bath with Q = factor · |Γ|.

    Γ = i(H − H†)/2 holds the losses of modes and links.
    """
    n = model.n_modes
    gammas, weights = per_mode(model.gammas, model.gamma, n), per_mode(model.couplings, 1.0, n)
    if model.network != "star" or np.ptp(gammas) or not weights.any():
        matrix = hamiltonian(model)
        losses = 0.5j * (matrix - matrix.conj().T)
        with one_thread():
            rates, channels = np.linalg.eigh(losses if losses.imag.any() else losses.real)
        return Bath(np.zeros(n + 1), False, channels, np.diag(_audible(factor * np.abs(rates))))
    # On a star with one decay rate, only the auxiliary mode and the bright mode share noise.
    length = math.sqrt(np.square(weights).sum())
    shared = -coupling(model).imag * length / math.sqrt(n)
    rates, turn = np.linalg.eigh([[model.gamma0, shared], [shared, gammas[0]]])
    channels = np.zeros((n + 1, 2))
    channels[0, 0], channels[1:, 1] = 1, weights / length
    power = _audible(factor * np.abs(np.r_[0, gammas]))
    pair = (turn * _audible(factor * np.abs(rates))) @ turn.T
    return Bath(power, False, channels, pair - np.diag(power[:2]))


def _audible(power: Reals) -> Reals:
    return np.where(power < _VANISHING, 0.0, power)
