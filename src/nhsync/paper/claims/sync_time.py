"""Claims on how fast the phases lock."""

from __future__ import annotations

import numpy as np

from nhsync.claims.claim import EXACT, STEPPING, Finding, Tolerance, claim
from nhsync.deferred import pd, xr
from nhsync.paper.claims.evidence import (
    ANTI_HERMITIAN,
    RESONANT,
    cells,
    curves,
    detuning,
    farthest_from,
    finding,
    largest,
    least,
    pooled,
    share,
    slope,
)

_CLEAN = f"eta == 0 and sigma == 0 and g > 0 and {RESONANT}"
_LOCKING = f"{_CLEAN} and 0 < theta < {np.pi!r}"
_ON_EQ_3 = f"({_LOCKING}) or (eta == 0 and sigma == 0 and omega0 == omega and {ANTI_HERMITIAN})"
"""At Θ = π/2, the decay rates may differ."""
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
    last = rows[rows.t == rows.t.max()]
    return finding(farthest_from(1), last, last.z_t)


@claim(
    "With Hermitian coupling, τ_sync diverges",
    where="Undriven case, Fig. 2a",
    dataset="sync_vs_theta",
    quantity="share of modes with a finite or undecided τ at Θ = 0",
    tolerance=EXACT,
)
def hermitian(data: xr.Dataset) -> Finding:
    rows = cells(data, "sync_fraction", "undecided_fraction", where=f"{_CLEAN} and theta == 0")
    return finding(largest, rows, rows.sync_fraction + rows.undecided_fraction)


@claim(
    "1/τ_sync is proportional to g",
    where="Fig. 2b",
    dataset="sync_vs_g",
    quantity="largest relative variation of g τ_sync with g",
    tolerance=STEPPING,
    correction="only for Δ = 0, where g is the one rate of the phases",
    wider=("sync_vs_loss",),
)
def proportional_to_g(*datasets: xr.Dataset) -> Finding:
    found = curves(pooled(datasets, "tau_sync", where=_ON_EQ_3), "g")
    products = [np.asarray(curve.g * curve.tau_sync) for curve in found]
    variation = np.array([np.ptp(product) / product.mean() for product in products])
    apart = np.array([abs(detuning(curve)[0]) for curve in found])
    return finding(largest, found, variation, variation[apart == 0], {"|Δ|": apart})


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
    pairs = slow.merge(fast, on=["n_modes", "g"], suffixes=("", "_fast"))
    printed, corrected = ((pairs.scaled - gain) / pairs.scaled_fast - 1 for gain in (0, np.log(2)))
    return finding(largest, pairs, printed, corrected)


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
    return finding(share, pairs, ~(pairs.tau_sync > pairs.tau_sync_best))


@claim(
    "Undriven, decaying modes can synchronise within their decay time, 1/γ",
    where="Undriven case",
    dataset="sync_vs_g",
    quantity="least τ_sync/τ_dec among the systems that decay",
    tolerance=Tolerance(1, "the paper's own criterion"),
    correction="within the locked mode's decay time, 1/(γ − g sin Θ)",
    wider=("sync_vs_loss",),
)
def before_decay(*datasets: xr.Dataset) -> Finding:
    rows = pooled(datasets, "tau_sync", "tau_dec", "stable", where=f"({_ON_EQ_3}) and stable == 1")
    return finding(least, rows, rows.tau_sync * rows.gamma, rows.tau_sync / rows.tau_dec)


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
    rows = pd.concat(curves(rows, "n_modes"))
    return finding(farthest_from(1), rows, rows.sync_fraction)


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
    steps = [c.iloc[n : n + 2] for c in curves(rows, "eta") for n in range(len(c) - 1)]
    return finding(share, steps, [np.diff(step.tau_sync)[0] < 0 for step in steps])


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
    rises = [slope(-np.log(curve.theta), curve.gamma * curve.tau_sync) for curve in found]
    return finding(farthest_from(2), found, rises)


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
