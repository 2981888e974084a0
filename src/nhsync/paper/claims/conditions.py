"""Claims on the long-time state, judged on random systems that were evolved by brute force."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Complexes, Flags
from nhsync.claims.claim import EXACT, ROUNDING, Finding, Tolerance, claim
from nhsync.deferred import pd, xr
from nhsync.paper.claims.evidence import (
    ANTI_HERMITIAN,
    cells,
    coupling,
    detuning,
    finding,
    largest,
    level,
    share,
    variable,
)

_SLOWEST = 1e-4
"""Rates above this have had their full effect by the end of the evolution, at t = 2²⁴."""
_FINITE_TIME = Tolerance(1e-5, "the error falls only as 1/t, and the evolution ends at t = 2²⁴")
_DEFECTIVE = Tolerance(1e-3, "at μ = 0 the evolution keeps only a third of its 16 digits")
_MEASURED = ("ratio", "kuramoto_spread", "growth_rate")


def _systems(data: xr.Dataset, where: str) -> pd.DataFrame:
    return cells(data, *_MEASURED, where=where)


def _real(values: Complexes) -> Flags:
    return np.abs(np.sin(np.angle(values))) <= ROUNDING.value


def _in_phase(systems: pd.DataFrame) -> Flags:
    return np.asarray(np.abs(np.angle(systems.ratio)) <= ROUNDING.value)


def _leader(systems: pd.DataFrame) -> Complexes:
    """Return the longer-lived of Δ/2 ± μ.

    It outlives the dark modes if its imaginary part is positive.
    """
    half = detuning(systems) / 2
    mu = np.sqrt(half**2 + coupling(systems) ** 2)
    return half + np.where(mu.imag < 0, -mu, mu)


def _lead(systems: pd.DataFrame) -> dict[str, ArrayLike]:
    """Return by how much the leader decays more slowly than the dark modes."""
    return {"Im(Δ/2 ± μ)": _leader(systems).imag}


def _exceptional(systems: pd.DataFrame) -> Flags:
    return np.abs(detuning(systems) ** 2 / 4 + coupling(systems) ** 2) < 1e-12


def _has_settled(systems: pd.DataFrame) -> Flags:
    """Tell where the leader and the dark modes have drawn apart by the time of the measurement."""
    return ~_exceptional(systems) & (np.abs(_leader(systems).imag) > _SLOWEST)


def _ratio_errors(systems: pd.DataFrame, denominator: Complexes) -> Complexes:
    expected = coupling(systems) / np.sqrt(systems.n_modes) / denominator
    return np.asarray(systems.ratio / expected - 1)


@claim(
    "Undriven, the phase difference tends to 0 or π just when tan Θ = −Δγ/Δω, whatever g is",
    where="Eq. 3",
    dataset="random_models",
    quantity="share of systems misjudged",
    tolerance=EXACT,
)
def tangent(data: xr.Dataset) -> Finding:
    systems = _systems(data, "eta == 0")
    systems = systems[_leader(systems).imag > _SLOWEST]
    return finding(
        share, systems, _real(systems.ratio) != _real(detuning(systems) / coupling(systems))
    )


@claim(
    "On Eq. 3, the modes lock in phase and not in anti-phase if Δγ sin Θ < Δω cos Θ",
    where="Eq. 3, App. B",
    dataset="random_models",
    quantity="share of systems misjudged",
    tolerance=EXACT,
    correction="the inequality is g sin Θ > 0",
)
def inequality(data: xr.Dataset) -> Finding:
    systems = _systems(data, "eta == 0")
    systems = systems[_real(detuning(systems) / coupling(systems))]
    printed = (detuning(systems) / coupling(systems)).real > 0
    in_phase = _in_phase(systems)
    corrected, loss = coupling(systems).imag > 0, {"γ0 − γ": systems.gamma0 - systems.gamma}
    return finding(share, systems, in_phase != printed, in_phase != corrected, loss)


@claim(
    "For Δω = 0 and Δγ < 0, only anti-Hermitian coupling, Θ = π/2, locks in phase",
    where="Undriven case",
    dataset="random_models",
    quantity="share of systems misjudged",
    tolerance=EXACT,
)
def equal_frequencies(data: xr.Dataset) -> Finding:
    names = ("theta", "g", "omega", "omega0", "gamma", "gamma0", "eta", "ratio")
    trials = xr.Dataset({name: variable(data, f"equal_{name}") for name in names})
    systems = cells(trials, "ratio", where="omega0 == omega and gamma0 < gamma")
    return finding(share, systems, _in_phase(systems) != systems.eval(ANTI_HERMITIAN))


@claim(
    "Undriven, α_j/α_0 tends to −1/(√N s), whatever the start",
    where="App. B 3",
    dataset="random_models",
    quantity="share of systems that miss this limit",
    tolerance=EXACT,
    correction="only where that eigenmode outlives the dark modes",
)
def undriven_ratio(data: xr.Dataset) -> Finding:
    systems = _systems(data, "eta == 0")
    systems = systems[_has_settled(systems)]
    missed = ~(np.abs(_ratio_errors(systems, _leader(systems))) <= ROUNDING.value)
    return finding(share, systems, missed, missed[_leader(systems).imag > 0], _lead(systems))


@claim(
    "The results also cover exceptional points, where H cannot be diagonalised",
    where="Analytical results",
    dataset="random_models",
    quantity="largest relative error of that limit at μ = 0, where the eigenmode survives",
    tolerance=_DEFECTIVE,
)
def exceptional_points(data: xr.Dataset) -> Finding:
    systems = _systems(data, "eta == 0")
    systems = systems[_exceptional(systems) & (detuning(systems).imag > 0.2)]
    return finding(largest, systems, _ratio_errors(systems, detuning(systems) / 2))


@claim(
    "Undriven, all amplitudes eventually decay",
    where="Analytical results",
    dataset="random_models",
    quantity="share of systems that do not decay",
    tolerance=EXACT,
    correction="if the coupling adds no net gain: |g sin Θ| ≤ √(γγ0)",
)
def decay(data: xr.Dataset) -> Finding:
    systems = _systems(data, "eta == 0")
    lasting = ~(systems.growth_rate < 0)
    gain = np.abs(coupling(systems).imag) / np.sqrt(systems.gamma * systems.gamma0)
    return finding(share, systems, lasting, lasting[gain <= 1], {"|g sin Θ|/√(γγ0)": gain})


@claim(
    "The decay time is τ_dec = 1/γ",
    where="Undriven case",
    dataset="random_models",
    quantity="largest error of the late decay rate",
    tolerance=_FINITE_TIME,
    correction="γ is the dark modes' rate; the locked mode's is γ − Im(Δ/2 ± μ)",
)
def decay_time(data: xr.Dataset) -> Finding:
    systems = _systems(data, "eta == 0")
    gain = systems.growth_rate + systems.gamma
    return finding(
        largest, systems, gain, gain - np.maximum(_leader(systems).imag, 0), _lead(systems)
    )


@claim(
    "Driven, all phases coincide if tan Θ = −γ/(ω − Ω) and (ω − Ω) cos Θ < γ sin Θ, for any η, g",
    where="Eq. 4",
    dataset="random_models",
    quantity="share of systems misjudged",
    tolerance=EXACT,
    correction="only if all modes decay",
)
def driven_condition(data: xr.Dataset) -> Finding:
    systems = _systems(data, "eta != 0")
    systems = systems[np.abs(_leader(systems).imag - systems.gamma) > _SLOWEST]
    growth = _leader(systems).imag - np.asarray(systems.gamma)
    turned = level(systems) / coupling(systems)
    wrong = _in_phase(systems) != (_real(turned) & (turned.real < 0))
    return finding(share, systems, wrong, wrong[growth < 0], {"Im(Δ/2 ± μ) − γ": growth})


@claim(
    "In the driven steady state, α_j/α_0 = −g e^{iΘ} / (√N (δ − iγ))",
    where="App. B 3",
    dataset="random_models",
    quantity="largest relative error",
    tolerance=ROUNDING,
)
def driven_ratio(data: xr.Dataset) -> Finding:
    systems = _systems(data, "eta != 0")
    systems = systems[_leader(systems).imag - systems.gamma < -_SLOWEST]
    return finding(largest, systems, _ratio_errors(systems, -level(systems)))


@claim(
    "The Kuramoto modes lock, with ρ_j/ρ_i → 1, for any g̃ > 0, Θ̃ and η",
    where="After Eq. 9",
    dataset="random_models",
    quantity="share of systems in which they do not",
    tolerance=EXACT,
    correction="undriven, only if the mixed-in eigenmode outlives the dark modes (sin Θ̃ > 0)",
)
def kuramoto_locking(data: xr.Dataset) -> Finding:
    systems = _systems(data, "g > 0")
    systems = systems[_has_settled(systems)]
    apart = ~(systems.kuramoto_spread <= ROUNDING.value)
    outlives = (systems.eta != 0) | (_leader(systems).imag > 0)
    return finding(share, systems, apart, apart[outlives], _lead(systems))


CLAIMS = (
    tangent,
    inequality,
    equal_frequencies,
    undriven_ratio,
    exceptional_points,
    decay,
    decay_time,
    driven_condition,
    driven_ratio,
    kuramoto_locking,
)
