"""Solve the synchronisation condition for one parameter."""

import numpy as np

from nhsync.arrays import Columns, Reals
from nhsync.model.angles import phasors, wrap

INPUTS = {
    "theta": ("g", "omega", "omega0", "gamma", "gamma0", "eta", "drive_frequency"),
    "omega0": ("theta", "omega", "gamma", "gamma0", "eta"),
    "drive_frequency": ("theta", "omega", "gamma"),
}
"""The parameters that the condition needs, for each one that it can be solved for."""


def matched(name: str, columns: Columns) -> Reals:
    """Return the value of ``name`` that meets the condition in each cell, or NaN if none does.

    Undriven the condition is tan Θ = −Δγ/Δω, driven it is tan Θ = −γ/(ω − Ω).
    """
    if name == "theta":
        return _matched_theta(columns)
    if name == "drive_frequency":
        return columns["omega"] + _over_tangent(columns["gamma"], columns["theta"])
    # The driven condition does not contain ω0, so no ω0 can meet it.
    shift = _over_tangent(columns["gamma0"] - columns["gamma"], columns["theta"])
    return np.where(columns["eta"] == 0, columns["omega"] - shift, np.nan)


def _matched_theta(columns: Columns) -> Reals:
    """Return whichever of the tangent's two solutions locks in phase."""
    detuning = columns["omega0"] - columns["omega"] - 1j * (columns["gamma0"] - columns["gamma"])
    # At Δ = 0 every Θ meets the condition, and π/2 locks fastest.
    undriven = np.where(detuning == 0, 1j, np.where(detuning.imag < 0, -detuning, detuning))
    driven = columns["drive_frequency"] - columns["omega"] + 1j * columns["gamma"]
    direction = np.where(columns["eta"] == 0, undriven, driven)
    theta = wrap(np.angle(np.where(columns["g"] < 0, -direction, direction))) + 0.0
    return np.where(direction == 0, np.nan, theta)


def _over_tangent(rate: Reals, theta: Reals) -> Reals:
    turn = phasors(theta)
    quotient = rate * turn.real / np.where(turn.imag == 0, np.nan, turn.imag)
    return np.where(rate == 0, 0.0, quotient)
