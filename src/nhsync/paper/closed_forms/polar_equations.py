"""The model's equations for amplitudes r = |α| and phases φ = arg α (Eq. 5 of the paper)."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.deferred import scipy
from nhsync.errors import InputError, SolverError
from nhsync.model.system import Model, has_identical_modes

Polar: TypeAlias = tuple[Reals, Reals]
"""Amplitudes and phases, or their rates of change. Modes lie along the last axis."""

_ACCURACY = 1e-10


def polar_rates(model: Model, r: Reals, phi: Reals) -> Polar:
    """Return dr/dt and dφ/dt, as they follow from dA/dt = −iHA + ηu.

    With ζ_ij = 1 if exactly one of i and j is the auxiliary mode, and 0 otherwise:

        dr_i/dt = −γ_i r_i + (g/√N) Σ_j ζ_ij r_j sin(Θ + φ_j − φ_i) + δ_i0 η cos φ_0
        dφ_i/dt = −δ_i − (g/√N) Σ_j ζ_ij (r_j/r_i) cos(Θ + φ_j − φ_i) − δ_i0 (η/r_0) sin φ_0
    """
    dr, dphi = _undriven_rates(model, r, phi, partner=slice(0, 1))
    dr[..., 0] += model.eta * np.cos(phi[..., 0])
    dphi[..., 0] -= model.eta * np.sin(phi[..., 0]) / r[..., 0]
    return dr, dphi


def printed_polar_rates(model: Model, r: Reals, phi: Reals) -> Polar:
    """Return the rates of Eq. 5 as printed.

    There every mode is driven, and each main mode is coupled to itself.
    """
    dr, dphi = _undriven_rates(model, r, phi, partner=slice(1, None))
    return dr + model.eta * np.cos(phi), dphi - model.eta * np.sin(phi)


def integrate_polar(model: Model, initial: Complexes, times: Reals) -> Polar:
    """Return r and the continuous φ at increasing times ≥ 0, each of shape (len(times), N + 1)."""
    return integrate_rates(partial(polar_rates, model), initial, times)


def integrate_rates(
    rates: Callable[[Reals, Reals], Polar], initial: Complexes, times: Reals
) -> Polar:
    """Integrate any amplitude and phase equations from the complex amplitudes at t = 0."""
    if not np.all(initial):
        raise InputError("A mode starts with amplitude 0 and so has no phase; start it elsewhere.")
    count = len(initial)
    with np.errstate(all="ignore"):
        solution = scipy.integrate.solve_ivp(
            lambda _, state: np.concatenate(rates(state[:count], state[count:])),
            (0.0, times[-1]),
            np.concatenate([np.abs(initial), np.angle(initial)]),
            method="DOP853",
            t_eval=times,
            rtol=_ACCURACY,
            # Amplitudes decay by many decades, so only their relative error means anything.
            atol=np.repeat([0.0, _ACCURACY], count),
        )
    if not solution.success:
        raise SolverError(
            "The amplitude and phase equations cannot be followed to the last time: an amplitude "
            "reaches 0 or overflows. Choose an earlier last time."
        )
    return solution.y[:count].T, solution.y[count:].T


def _undriven_rates(model: Model, r: Reals, phi: Reals, partner: slice) -> Polar:
    """Return the rates for η = 0. ``partner`` selects the mode that pulls on each main mode."""
    if not has_identical_modes(model):
        raise InputError("Eq. 5 is for identical modes; leave out offsets, gammas and couplings.")
    on_auxiliary = r[..., 1:] * np.exp(1j * (model.theta + phi[..., 1:] - phi[..., :1]))
    on_main = r[..., partner] * np.exp(1j * (model.theta + phi[..., partner] - phi[..., 1:]))
    pull = np.concatenate([on_auxiliary.sum(axis=-1, keepdims=True), on_main], axis=-1)
    pull *= model.g / math.sqrt(model.n_modes)
    counts = [1, model.n_modes]
    decay = np.repeat([model.gamma0, model.gamma], counts)
    detuning = np.repeat([model.omega0, model.omega], counts) - model.drive_frequency
    return pull.imag - decay * r, -detuning - pull.real / r
