"""Closed forms for identical modes without noise, for one cell or many at once."""

import math

import numpy as np

from nhsync.arrays import Columns, Complexes, Flags, Reals, product
from nhsync.model.angles import exact_angle, phasors
from nhsync.model.theory.bright_eigenvalues import bright_pair
from nhsync.model.theory.dominant_motion import TIE, Leaders, Survivor, find_survivor

REGIMES = ("in_phase", "anti_phase", "offset", "unlocked")

_PRINTED_EQUALITY = 1e-9


def identical_mode_theory(columns: Columns, tolerance: float) -> dict[str, np.ndarray]:
    """Return each cell's state for t → ∞. Its regime is an index into ``REGIMES``."""
    survivor, offset = _limit(columns)
    unlocked, stable = np.isnan(offset), survivor.stable
    regimes = {
        "unlocked": unlocked,
        "in_phase": np.abs(offset) <= tolerance,
        "anti_phase": math.pi - np.abs(offset) <= tolerance,
    }
    return {
        "phase_offset": offset,
        "regime": np.select(
            [*regimes.values()], [*map(REGIMES.index, regimes)], REGIMES.index("offset")
        ),
        "stable": stable,
        "sync_rate": np.where(unlocked, math.nan, survivor.rate),
        "tau_dec": decay_times(survivor.growth, stable),
        "paper_condition": _printed_conditions_hold(columns),
    }


def decay_times(growth: Reals, stable: Flags) -> Reals:
    with np.errstate(over="ignore"):
        return np.divide(-1, growth, out=np.full(np.shape(growth), math.inf), where=stable)


def growth_rates(columns: Columns) -> Reals:
    """Return the largest Im λ of H in each cell, or 0 if it is within rounding of 0."""
    leaders = leaders_of(columns)
    growth = np.maximum(leaders.first.imag, leaders.dark) - columns["gamma"]
    return np.where(np.abs(growth) > leaders.tie, growth, 0.0)


def limit_phases(columns: Columns) -> Reals:
    """Return Δφ for t → ∞ in each cell, or NaN where there is no limit."""
    return _limit(columns)[1]


def main_levels(columns: Columns) -> Complexes:
    """Return the level d = ω − Ω − iγ in each cell."""
    return columns["omega"] - columns["drive_frequency"] - 1j * columns["gamma"]


def _coupling(columns: Columns) -> Complexes:
    return columns["g"] * phasors(columns["theta"])


def leaders_of(columns: Columns) -> Leaders:
    omega, omega0, gamma, gamma0 = (columns[k] for k in ("omega", "omega0", "gamma", "gamma0"))
    half = (omega0 - omega - 1j * (gamma0 - gamma)) / 2
    blur = np.abs(gamma) + np.abs(gamma0) + (np.abs(omega) + np.abs(omega0)) * (omega != omega0)
    coupling = _coupling(columns)
    first, second = bright_pair(half, product(coupling, coupling), blur)
    scale = np.abs(columns["g"]) + 2 * np.abs(half) + np.abs(gamma)
    return Leaders(
        first=first,
        second=second,
        dark=np.where(columns["n_modes"] > 1, 0.0, -np.inf),
        tie=TIE * scale,
    )


def _limit(columns: Columns) -> tuple[Survivor, Reals]:
    leaders, level = leaders_of(columns), main_levels(columns)
    survivor = find_survivor(leaders, level, columns["eta"] != 0)
    distance = np.where(survivor.steady, -level, leaders.first)
    direction = product(_coupling(columns), distance.conjugate())
    locked = (survivor.steady | survivor.eigenmode) & (direction != 0)
    return survivor, np.where(locked, exact_angle(direction), np.nan)


def _printed_conditions_hold(columns: Columns) -> Flags:
    """Tell where Eq. 3 or 4 holds with its inequality.

    The tangent is multiplied out, so Θ = π/2 counts.
    """
    driven, omega, gamma = columns["eta"] != 0, columns["omega"], columns["gamma"]
    other = np.where(driven, columns["drive_frequency"], columns["omega0"])
    decay = np.where(driven, gamma, columns["gamma0"] - gamma)
    frequency = np.where(driven, omega - other, other - omega)
    turn = phasors(columns["theta"])
    rounding = 4 * np.spacing(np.abs(other)) * (frequency != 0)
    slack = _PRINTED_EQUALITY * np.hypot(frequency, decay) + rounding
    tangent = np.abs(frequency * turn.imag + decay * turn.real) <= slack
    excess = frequency * turn.real - decay * turn.imag
    return tangent & np.where(driven, excess < 0, excess > 0)
