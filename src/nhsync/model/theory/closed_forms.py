"""Closed forms for identical modes without noise, for one cell or many at once."""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Columns, Complexes, Reals
from nhsync.model.angles import DEFAULT_TOLERANCE, exact_angle, phasors
from nhsync.model.system import SCALARS, Model
from nhsync.model.theory.bright_eigenvalues import bright_pair
from nhsync.model.theory.dominant_motion import TIE, Leaders, Survivor, find_survivor

REGIMES = ("in_phase", "anti_phase", "offset", "unlocked")

_PRINTED_EQUALITY = 1e-9


class Theory(NamedTuple):
    phase_offset: float
    regime: str
    stable: bool
    sync_rate: float
    tau_dec: float
    paper_condition: bool
    growth_rate: float


def identical_mode_theory(model: Model, tolerance: float = DEFAULT_TOLERANCE) -> Theory:
    """What becomes of ``model`` for t → ∞, leaving its per-mode arrays aside."""
    columns = {name: np.asarray(getattr(model, name)) for name in ("n_modes", *SCALARS)}
    survivor, phases = _limit(columns)
    offset, growth = float(phases), float(survivor.growth)
    return Theory(
        phase_offset=offset,
        regime=_regime(offset, tolerance),
        stable=bool(survivor.stable),
        sync_rate=math.nan if math.isnan(offset) else float(survivor.rate),
        tau_dec=-1 / growth if survivor.stable else math.inf,
        paper_condition=_printed_conditions_hold(model),
        growth_rate=growth,
    )


def growth_rates(columns: Columns) -> Reals:
    """The largest imaginary part of an eigenvalue of H in each cell; 0 if only rounding is left."""
    leaders = leaders_of(columns)
    growth = np.maximum(leaders.first.imag, leaders.dark) - columns["gamma"]
    return np.where(np.abs(growth) > leaders.tie, growth, 0.0)


def limit_phases(columns: Columns) -> Reals:
    """Δφ for t → ∞ in each cell; NaN where there is no limit."""
    return _limit(columns)[1]


def main_levels(columns: Columns) -> Complexes:
    """d in each cell."""
    return columns["omega"] - columns["drive_frequency"] - 1j * columns["gamma"]


def _coupling(columns: Columns) -> Complexes:
    return columns["g"] * phasors(columns["theta"])


def leaders_of(columns: Columns) -> Leaders:
    omega, omega0, gamma, gamma0 = (columns[k] for k in ("omega", "omega0", "gamma", "gamma0"))
    half = (omega0 - omega - 1j * (gamma0 - gamma)) / 2
    blur = np.abs(gamma) + np.abs(gamma0) + (np.abs(omega) + np.abs(omega0)) * (omega != omega0)
    first, second = bright_pair(half, _coupling(columns) ** 2, blur)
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
    direction = _coupling(columns) * np.where(survivor.steady, -level, leaders.first).conjugate()
    locked = (survivor.steady | survivor.eigenmode) & (direction != 0)
    return survivor, np.where(locked, exact_angle(direction), np.nan)


def _regime(offset: float, tolerance: float) -> str:
    if math.isnan(offset):
        return "unlocked"
    if abs(offset) <= tolerance:
        return "in_phase"
    return "anti_phase" if math.pi - abs(offset) <= tolerance else "offset"


def _printed_conditions_hold(model: Model) -> bool:
    """Eq. 3 or 4 with its inequality; the tangent is multiplied out so that Θ = π/2 counts."""
    if model.eta:
        other, decay = model.drive_frequency, model.gamma
        frequency = model.omega - other
    else:
        other, decay = model.omega0, model.gamma0 - model.gamma
        frequency = other - model.omega
    turn = complex(phasors(model.theta))
    slack = _PRINTED_EQUALITY * math.hypot(frequency, decay) + 4 * math.ulp(other) * (
        frequency != 0
    )
    tangent = abs(frequency * turn.imag + decay * turn.real) <= slack
    excess = frequency * turn.real - decay * turn.imag
    return tangent and (excess < 0 if model.eta else excess > 0)
