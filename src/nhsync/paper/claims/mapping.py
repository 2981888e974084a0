"""Claims on other forms of the model: polar, in the Kuramoto basis, and from a lossy mode."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nhsync.claims.claim import ROUNDING, STEPPING, Finding, Tolerance, claim
from nhsync.paper.claims.evidence import cells, curves, finding, largest, variable

if TYPE_CHECKING:
    import xarray as xr

_FIRST_ORDER = Tolerance(0.1, "the derivation drops terms of order ω/Γ, which is 0.1 in Fig. 4")
_OF_A_LOSSY_MODE = {"omega": "ω", "gamma1": "γ1", "gamma2": "γ2", "g1": "g1", "g2": "g2"}
_OF_A_LOSSY_MODE |= {"lossy_frequency": "Ω", "lossy_gamma": "Γ", "detuning": "δ"}


@claim(
    "Amplitudes and phases follow Eq. 5",
    where="Eq. 5, App. A 3",
    dataset="polar",
    quantity="largest error of ṙ/r + i dφ/dt against Eq. 2",
    tolerance=ROUNDING,
    correction="main modes couple to mode 0; only mode 0 is driven, by −(η/r_0) sin φ_0 in phase",
)
def polar_equations(data: xr.Dataset) -> Finding:
    rates = cells(data, "rate", "rate_printed", "rate_corrected")
    printed, corrected = rates.rate_printed - rates.rate, rates.rate_corrected - rates.rate
    return finding(largest, rates, printed, corrected)


@claim(
    "U = V S_± T turns H into one isolated mode and N modes coupled all to all",
    where="Eqs. 6–8",
    dataset="kuramoto",
    quantity="largest entry of U H U⁻¹ − M, for both signs",
    tolerance=ROUNDING,
)
def transformation(data: xr.Dataset) -> Finding:
    entries = cells(data, "transformed", "matrix")
    return finding(largest, entries, entries.transformed - entries.matrix)


@claim(
    "The phases of the Kuramoto modes follow Eq. 9, driven or not",
    where="Eq. 9",
    dataset="kuramoto",
    quantity="largest error of the integrated phases",
    tolerance=STEPPING,
)
def all_to_all_phases(data: xr.Dataset) -> Finding:
    phases = cells(data, "phase", "phase_integrated", "followed_branch", where="mode > 0")
    return finding(largest, phases, phases.phase_integrated - phases.phase)


@claim(
    "In polar form, the Kuramoto modes are driven with strength η|s_±| at the phase arg s_±",
    where="App. B 1",
    dataset="kuramoto",
    quantity="largest relative error of the drive",
    tolerance=ROUNDING,
    correction="the drive is −η s_±, as in Eq. 9 and the appendix's complex equation",
)
def kuramoto_drive(data: xr.Dataset) -> Finding:
    where = "eta != 0 and mode > 0 and branch == followed_branch"
    modes = cells(data, "drive", "mixing", "followed_branch", where=where)
    relative = modes.drive / (modes.eta * modes.mixing)
    return finding(largest, modes, relative - 1, relative + 1)


@claim(
    "The phase of the isolated mode changes linearly with time",
    where="Before Eq. 9",
    dataset="kuramoto",
    quantity="largest departure from ψ_0(0) − δ̃_0 t, while the mode is above rounding",
    tolerance=STEPPING,
    correction="only without a drive, to which it otherwise locks",
)
def isolated_phase(data: xr.Dataset) -> Finding:
    amplitude = variable(data, "amplitude")
    visible = data.assign(relative=amplitude / amplitude.max("mode"))
    where = "mode == 0 and branch == followed_branch and relative > 1e-6"
    rows = cells(visible, "phase", "relative", "isolated_level", "followed_branch", where=where)
    runs, departures = curves(rows, "t"), {}
    for run in runs:
        turned = np.asarray(np.exp(1j * (run.phase + np.real(run.isolated_level) * run.t)))
        departures[run.eta.iloc[0]] = largest(np.angle(turned / turned[0]))
    undriven = [departure for eta, departure in departures.items() if eta == 0]
    return finding(largest, runs, list(departures.values()), undriven)


def _spectral_errors(data: xr.Dataset, *forms: str) -> Finding:
    """Return the eigenvalue errors of the printed form, and of the corrected one if any."""
    rows = cells(data, *(f"{form}_error" for form in forms))
    printed, *corrected = [
        rows[f"{form}_error"] * rows.lossy_gamma / (rows.g1 * rows.g2) for form in forms
    ]
    return finding(
        largest, rows, printed, corrected[0] if corrected else None, stated=_OF_A_LOSSY_MODE
    )


@claim(
    "A lossy mode couples two modes by −g_i g_j* (Ω + iΓ)/(Ω² + Γ²)",
    where="App. A 2, Fig. 4",
    dataset="lossy_mode",
    quantity="largest error of an eigenvalue, in units of g_1 g_2/Γ",
    tolerance=_FIRST_ORDER,
    correction="Ω is the detuning of the lossy mode, Ω − ω",
)
def effective_coupling(data: xr.Dataset) -> Finding:
    return _spectral_errors(data, "printed", "effective")


@claim(
    "That coupling is about −i g_i g_j*/Γ, and gives the spectrum well at every δ",
    where="App. A 2, Fig. 4",
    dataset="lossy_mode",
    quantity="largest error of an eigenvalue, in units of g_1 g_2/Γ",
    tolerance=_FIRST_ORDER,
)
def resonant_coupling(data: xr.Dataset) -> Finding:
    return _spectral_errors(data, "resonant")


CLAIMS = (
    polar_equations,
    transformation,
    all_to_all_phases,
    kuramoto_drive,
    isolated_phase,
    effective_coupling,
    resonant_coupling,
)
