"""Claims on how fast the phases lock."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nhsync.claims.claim import EXACT, STEPPING, Finding, Tolerance, claim
from nhsync.paper.claims.evidence import (
    ANTI_HERMITIAN,
    RESONANT,
    cells,
    curves,
    largest,
    share,
    slope,
    worst,
)

if TYPE_CHECKING:
    import xarray as xr

_CLEAN = f"eta == 0 and sigma == 0 and g > 0 and {RESONANT}"
_LOCKING = f"{_CLEAN} and 0 < theta < {np.pi!r}"
_DRIVEN = "eta > 0 and sigma == 0 and stable == 1 and paper_condition == 1"
_WEAK_DRIVE = f"{_DRIVEN} and eta * g <= gamma**2"
_NEARLY_HERMITIAN = 0.05


@claim(
    "A hundred modes with anti-Hermitian coupling reach full coherence",
    where="Fig. 1c, d",
    dataset="locking",
    quantity="z at the last time",
    predicted=1,
    tolerance=Tolerance(0.0123, "1 − cos 0.05π, the least z with all phases inside the tolerance"),
)
def full_coherence(data: xr.Dataset) -> Finding:
    rows = cells(data, "z_t", where=f"{_CLEAN} and {ANTI_HERMITIAN} and temperature == 0")
    return Finding(worst(rows.z_t[rows.t == rows.t.max()], 1))


@claim(
    "With Hermitian coupling, τ_sync diverges",
    where="Undriven case, Fig. 2a",
    dataset="sync_vs_theta",
    quantity="share of modes with a finite or undecided τ at Θ = 0",
    tolerance=EXACT,
)
def hermitian(data: xr.Dataset) -> Finding:
    rows = cells(data, "sync_fraction", "undecided_fraction", where=f"{_CLEAN} and theta == 0")
    return Finding(largest(rows.sync_fraction + rows.undecided_fraction))


@claim(
    "1/τ_sync is proportional to g",
    where="Fig. 2b",
    dataset="sync_vs_g",
    quantity="largest relative variation of g τ_sync with g",
    tolerance=STEPPING,
)
def proportional_to_g(data: xr.Dataset) -> Finding:
    rows = cells(data, "tau_sync", where=_LOCKING)
    products = [np.asarray(curve.g * curve.tau_sync) for curve in curves(rows, "g")]
    return Finding(largest([np.ptp(product) / product.mean() for product in products]))


@claim(
    "1/τ_sync is proportional to sin Θ",
    where="Fig. 2a",
    dataset="sync_vs_size",
    quantity="largest relative change of τ_sync sin Θ from Θ = π/2 to Θ ≤ 0.05, for N ≥ 100",
    tolerance=Tolerance(0.05, "about what the eye resolves in a linear fit"),
    correction="the rate is g sin Θ, but τ_sync g sin Θ gains ln 2 as Θ → 0",
)
def proportional_to_sine(data: xr.Dataset) -> Finding:
    rows = cells(data, "tau_sync", where=f"{_LOCKING} and n_modes >= 100")
    rows = rows.assign(scaled=rows.tau_sync * rows.g * np.sin(rows.theta))
    slow, fast = rows[rows.theta <= _NEARLY_HERMITIAN], rows.query(ANTI_HERMITIAN)
    pairs = slow.merge(fast, on=["n_modes", "g"], suffixes=("_slow", "_fast"))
    return Finding(
        largest(pairs.scaled_slow / pairs.scaled_fast - 1),
        largest((pairs.scaled_slow - np.log(2)) / pairs.scaled_fast - 1),
    )


@claim(
    "Fully anti-Hermitian coupling synchronises fastest",
    where="Introduction, Fig. 2a",
    dataset="sync_vs_theta",
    quantity="share of other Θ that are as fast as π/2",
    tolerance=EXACT,
)
def fastest_angle(data: xr.Dataset) -> Finding:
    best = cells(data, "tau_sync", where=f"{_CLEAN} and {ANTI_HERMITIAN}")
    others = cells(data, "tau_sync", where=f"{_LOCKING} and not ({ANTI_HERMITIAN})")
    pairs = others.merge(best, on=["n_modes", "g"], suffixes=("", "_best"))
    return Finding(share(~(pairs.tau_sync > pairs.tau_sync_best)))


@claim(
    "Undriven, decaying modes can synchronise within their decay time, 1/γ",
    where="Undriven case",
    dataset="sync_vs_g",
    quantity="least τ_sync/τ_dec among the systems that decay",
    tolerance=Tolerance(1, "the paper's own criterion"),
    correction="within the locked mode's decay time, 1/(γ − g sin Θ)",
)
def before_decay(data: xr.Dataset) -> Finding:
    rows = cells(data, "tau_sync", "tau_dec", "stable", where=f"{_LOCKING} and stable == 1")
    ratios = rows.tau_sync * rows.gamma, rows.tau_sync / rows.tau_dec
    return Finding(*(float(np.min(np.asarray(ratio))) for ratio in ratios))


@claim(
    "Synchronisation holds from a few modes to the macroscopic limit",
    where="Abstract, App. B 2",
    dataset="sync_vs_size",
    quantity="least share of modes that synchronise, over all N",
    predicted=1,
    tolerance=EXACT,
)
def every_size(data: xr.Dataset) -> Finding:
    rows = cells(data, "sync_fraction", where=_LOCKING)
    return Finding(worst([worst(curve.sync_fraction, 1) for curve in curves(rows, "n_modes")], 1))


@claim(
    "The drive strength η sets τ_sync",
    where="Driven case",
    dataset="driven_sync",
    quantity="share of steps up in η that shorten τ_sync, for ηg ≤ γ²",
    predicted=1,
    tolerance=EXACT,
)
def drive_strength(data: xr.Dataset) -> Finding:
    rows = cells(data, "tau_sync", "stable", "paper_condition", where=_WEAK_DRIVE)
    steps = [np.diff(curve.tau_sync) for curve in curves(rows, "eta")]
    return Finding(share(np.concatenate(steps) < 0))


@claim(
    "Driven too, τ_sync diverges as the coupling becomes Hermitian",
    where="Driven case",
    dataset="driven_sync",
    quantity="rise of γ τ_sync with ln(1/Θ) on Eq. 4, for Θ ≤ 0.05 and ηg ≤ γ², where r_j ∝ Θ²",
    predicted=2,
    tolerance=Tolerance(0.2, "a tenth; the slowest rate still differs from γ by g sin Θ"),
)
def driven_hermitian(data: xr.Dataset) -> Finding:
    where = f"{_WEAK_DRIVE} and 0 < theta <= {_NEARLY_HERMITIAN}"
    rows = cells(data, "tau_sync", "stable", "paper_condition", where=where)
    found = curves(rows, "theta", "drive_frequency")
    return Finding(worst([slope(-np.log(c.theta), c.gamma * c.tau_sync) for c in found], 2))


CLAIMS = (
    full_coherence,
    hermitian,
    proportional_to_g,
    proportional_to_sine,
    fastest_angle,
    before_decay,
    every_size,
    drive_strength,
    driven_hermitian,
)
