"""Claims on frequency disorder."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from nhsync.claims.claim import EXACT, Finding, Tolerance, claim
from nhsync.paper.claims.evidence import (
    ANTI_HERMITIAN,
    RESONANT,
    cells,
    curves,
    farthest_from,
    finding,
    largest,
    share,
    slope,
)

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_DISORDERED = f"sigma > 0 and temperature == 0 and {RESONANT}"
_IN_PHASE = f"{_DISORDERED} and regime == 0 and (eta == 0 or stable == 1)"
_WEAK = "sigma <= g / 10 and (eta == 0 or sigma <= gamma / 10)"
_PROBABILITY = Tolerance(0.05, "five phases in a hundred")


def _in_phase(data: xr.Dataset, name: str, where: str) -> pd.DataFrame:
    """Return the cells that would lock in phase if they had no disorder."""
    return cells(data, name, "regime", "stable", where=f"{_IN_PHASE} and {where}")


@claim(
    "The synchronisation conditions still hold for σ ≪ ω",
    where="Discussion, Fig. 3b",
    dataset="disorder_vs_size",
    quantity="least z for σ up to a tenth of that scale",
    predicted=1,
    tolerance=Tolerance(0.01, "second order in a tenth"),
    correction="the scale is g if undriven and γ if driven; ω only sets the frame",
)
def weak_disorder(data: xr.Dataset) -> Finding:
    printed, corrected = (_in_phase(data, "z", where) for where in ("sigma <= omega / 10", _WEAK))
    scale = {
        "σ/g (σ/γ if driven)": printed.sigma / printed.g.where(printed.eta == 0, printed.gamma)
    }
    return finding(farthest_from(1), printed, printed.z, corrected.z, scale)


@claim(
    "For small σ, the phase differences are normally distributed",
    where="Discussion, Fig. 3b",
    dataset="disorder",
    quantity="total variation distance from a normal law, for σ from g/10 to g/5",
    tolerance=_PROBABILITY,
)
def normal_phases(data: xr.Dataset) -> Finding:
    # For a smaller σ the histogram has too few bins to tell one shape from another.
    where = f"{_DISORDERED} and {ANTI_HERMITIAN} and eta == 0 and g / 10 <= sigma <= g / 5"
    found = curves(cells(data, "phase_histogram", "phase_variance", where=where), "phase")
    distances = []
    for bins in found:
        width, scale = 2 * np.pi / len(bins), np.sqrt(2 * bins.phase_variance)
        low, high = (((bins.phase + side * width / 2) / scale).map(math.erf) for side in (-1, 1))
        distances.append(np.abs(np.asarray(width * bins.phase_histogram - (high - low) / 2)).sum())
    return finding(largest, found, np.divide(distances, 2))


@claim(
    "The width of the phase distribution is proportional to σ",
    where="Discussion",
    dataset="disorder_width",
    quantity="exponent of σ_φ in σ, for weak disorder",
    predicted=1,
    tolerance=Tolerance(0.01, "second order in σ/g or σ/γ, which are at most a tenth"),
)
def proportional_width(data: xr.Dataset) -> Finding:
    found = curves(_in_phase(data, "phase_variance", _WEAK), "sigma")
    exponents = [slope(np.log(curve.sigma), np.log(curve.phase_variance) / 2) for curve in found]
    return finding(farthest_from(1), found, exponents)


@claim(
    "The factor c(g, Θ) = σ_φ/σ is largest at Θ = π/2",
    where="Discussion",
    dataset="disorder_width",
    quantity="share of other Θ with a c as large, driven or not",
    tolerance=EXACT,
)
def widest_angle(data: xr.Dataset) -> Finding:
    widest = _in_phase(data, "phase_variance", f"{_WEAK} and {ANTI_HERMITIAN}")
    others = _in_phase(data, "phase_variance", f"{_WEAK} and not ({ANTI_HERMITIAN})")
    pairs = others.merge(
        widest, on=["n_modes", "g", "gamma", "sigma", "eta"], suffixes=("", "_top")
    )
    return finding(share, pairs, ~(pairs.phase_variance < pairs.phase_variance_top))


@claim(
    "For large σ and Θ = π/2, the phases split into two equal groups, at ±π/2",
    where="Discussion, Fig. 3b",
    dataset="disorder",
    quantity="share of phases that settle within π/8 of either peak, at the largest σ",
    predicted=0.5,
    tolerance=_PROBABILITY,
    correction="undriven, only in realisations with one longest-lived mode; the rest never settle",
)
def two_groups(data: xr.Dataset) -> Finding:
    where = f"{_DISORDERED} and {ANTI_HERMITIAN} and eta == 0 and sigma >= 10 * g"
    rows = cells(data, "phase_histogram", "locked_fraction", where=where)
    cases, of_all, of_locked = [], [], []
    for bins in curves(rows[rows.sigma == rows.sigma.max()], "phase"):
        for peak in (-np.pi / 2, np.pi / 2):
            near = np.asarray(bins.phase_histogram * (abs(bins.phase - peak) < np.pi / 8))
            cases.append(bins)
            of_locked.append(2 * np.pi * near.mean())
            of_all.append(of_locked[-1] * bins.locked_fraction.iloc[0])
    return finding(farthest_from(0.5), cases, of_all, of_locked)


@claim(
    "The coherence z falls to 0 as σ grows",
    where="Discussion, Fig. 3b",
    dataset="disorder_vs_size",
    quantity="largest z at the strongest disorder, driven",
    tolerance=Tolerance(0.05, "about what the eye resolves on an axis from 0 to 1"),
    correction="only for N → ∞, here extrapolated in 1/√N; at finite N it levels off",
)
def vanishing_coherence(data: xr.Dataset) -> Finding:
    rows = _in_phase(data, "z", f"{ANTI_HERMITIAN} and eta != 0 and sigma >= 100 * gamma")
    strongest = rows[rows.sigma == rows.sigma.max()]
    limits = [
        np.asarray(c.z).mean() - slope(c.n_modes**-0.5, c.z) * (c.n_modes**-0.5).mean()
        for c in curves(strongest, "n_modes")
    ]
    return finding(largest, strongest, strongest.z, limits)


CLAIMS = (
    weak_disorder,
    normal_phases,
    proportional_width,
    widest_angle,
    two_groups,
    vanishing_coherence,
)
