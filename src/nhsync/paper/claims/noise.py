"""Claims on thermal noise."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nhsync.arrays import Flags
from nhsync.claims.claim import EXACT, Finding, Tolerance, UntestableError, claim
from nhsync.model.angles import DEFAULT_TOLERANCE
from nhsync.paper.claims.evidence import (
    cells,
    coupling,
    curves,
    detuning,
    farthest_from,
    finding,
    level,
    share,
    slope,
)

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_NOISY = "temperature > 0 and sigma == 0 and stable == 1"
_EXPONENT = Tolerance(0.2, "allows for sampling and the transient, and tells 1 from 0 and ½")
_WELL_DRIVEN = "only while the driven amplitudes are well above the thermal ones (here, ten times)"


def _is_well_driven(rows: pd.DataFrame) -> Flags:
    arm, main = coupling(rows), level(rows)
    response = np.abs(rows.eta / (main * (main + detuning(rows)) - arm**2))
    weakest = response * np.minimum(np.abs(main), np.abs(arm) / np.sqrt(rows.n_modes))
    thermal = np.sqrt(rows.temperature / rows.omega * rows.gamma * rows.tau_dec)
    return np.asarray(weakest > 10 * thermal)


def _late_exponent(path: pd.DataFrame, variance: str, start: float) -> float:
    """Return the power of t − start with which a variance grows, in the later half of the span."""
    late = path[path.t - start >= (path.t.max() - start) / 2]
    if len(late) < 2:
        raise UntestableError("ends before noise has taken over")
    return slope(np.log(late.t - start), np.log(late[variance]))


def _takeover(path: pd.DataFrame) -> float:
    """Return the time at which the phase variance last rose through half of its final value."""
    ordered = path.t[~(path.phase_variance_t > path.phase_variance_t.iloc[-1] / 2)]
    return float(np.max(np.asarray(ordered), initial=0))


@claim(
    "Undriven, noise makes the variance of the phase grow linearly, without bound",
    where="Discussion, Fig. 3a",
    dataset="noise_paths",
    quantity="late exponent of the variance in time",
    predicted=1,
    tolerance=_EXPONENT,
    correction="for the phase followed through whole turns; an angle's variance stays bounded",
)
def undriven_variance(data: xr.Dataset) -> Finding:
    variances = ("phase_variance_t", "unwrapped_variance_t")
    paths = curves(cells(data, *variances, "stable", where=f"{_NOISY} and eta == 0"), "t")
    printed, corrected = (
        [_late_exponent(p, name, _takeover(p)) for p in paths] for name in variances
    )
    return finding(farthest_from(1), paths, printed, corrected)


@claim(
    "Driven, the variance of the phase stays bounded",
    where="Discussion, Fig. 3a",
    dataset="noise_vs_temperature",
    quantity="late exponent of the unwrapped variance in time",
    tolerance=_EXPONENT,
    correction=_WELL_DRIVEN,
)
def driven_variance(data: xr.Dataset) -> Finding:
    where = f"{_NOISY} and eta != 0"
    paths = curves(cells(data, "unwrapped_variance_t", "tau_dec", "stable", where=where), "t")
    exponents = np.array([_late_exponent(path, "unwrapped_variance_t", 0) for path in paths])
    strong = [_is_well_driven(path)[0] for path in paths]
    return finding(farthest_from(0), paths, exponents, exponents[strong])


@claim(
    "Undriven, locking lasts until the amplitudes have decayed to the thermal fluctuations",
    where="Discussion",
    dataset="noise_vs_temperature",
    quantity="fall of τ_noise with ln √T, in units of τ_dec",
    predicted=1,
    tolerance=Tolerance(0.1, "τ_noise is a first crossing, sampled and read at the output times"),
)
def noise_time(data: xr.Dataset) -> Finding:
    where = f"{_NOISY} and eta == 0 and 0 < tau_noise < inf"
    found = curves(cells(data, "tau_noise", "tau_dec", "stable", where=where), "temperature")
    falls = [slope(-np.log(c.temperature) / 2, c.tau_noise / c.tau_dec) for c in found]
    return finding(farthest_from(1), found, falls)


@claim(
    "With any finite drive, the system always remains synchronised under noise",
    where="Discussion",
    dataset="noise_vs_temperature",
    quantity="share of temperatures at which the stationary phase spreads beyond 0.05π",
    tolerance=EXACT,
    correction=_WELL_DRIVEN,
)
def driven_resilience(data: xr.Dataset) -> Finding:
    where = f"{_NOISY} and eta != 0 and paper_condition == 1"
    rows = cells(data, "phase_variance", "tau_dec", "stable", "paper_condition", where=where)
    lost = ~(rows.phase_variance <= DEFAULT_TOLERANCE**2)
    return finding(share, rows, lost, lost[_is_well_driven(rows)])


CLAIMS = (undriven_variance, driven_variance, noise_time, driven_resilience)
