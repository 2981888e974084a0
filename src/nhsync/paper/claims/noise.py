"""Claims on thermal noise."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from nhsync.claims.claim import EXACT, Finding, Tolerance, UntestableError, claim
from nhsync.model.angles import DEFAULT_TOLERANCE
from nhsync.paper.claims.evidence import (
    cells,
    coupling,
    curves,
    detuning,
    level,
    share,
    slope,
    worst,
)

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_NOISY = "temperature > 0 and sigma == 0 and stable == 1"
_EXPONENT = Tolerance(0.2, "allows for sampling and the transient, and tells 1 from 0 and ½")


def _late_exponent(path: pd.DataFrame, variance: str, start: float) -> float:
    """The power of t − start with which a variance grows, over the second half of that span."""
    late = path[path.t - start >= (path.t.max() - start) / 2]
    if len(late) < 2:
        raise UntestableError("ends before noise has taken over")
    return slope(np.log(late.t - start), np.log(late[variance]))


def _takeover(path: pd.DataFrame) -> float:
    """When the variance of the angle last rose through half of its final value."""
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
    return Finding(
        *(worst([_late_exponent(p, name, _takeover(p)) for p in paths], 1) for name in variances)
    )


@claim(
    "Driven, the variance of the phase stays bounded",
    where="Discussion, Fig. 3a",
    dataset="noise_paths",
    quantity="late exponent of the unwrapped variance in time",
    tolerance=_EXPONENT,
)
def driven_variance(data: xr.Dataset) -> Finding:
    rows = cells(data, "unwrapped_variance_t", "stable", where=f"{_NOISY} and eta != 0")
    return Finding(worst([_late_exponent(p, "unwrapped_variance_t", 0) for p in curves(rows, "t")]))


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
    return Finding(worst(falls, 1))


@claim(
    "With any finite drive, the system always remains synchronised under noise",
    where="Discussion",
    dataset="noise_vs_temperature",
    quantity="share of temperatures at which the stationary phase spreads beyond 0.05π",
    tolerance=EXACT,
    correction="only while the driven amplitudes are well above the thermal ones (here, ten times)",
)
def driven_resilience(data: xr.Dataset) -> Finding:
    where = f"{_NOISY} and eta != 0 and paper_condition == 1"
    rows = cells(data, "phase_variance", "tau_dec", "stable", "paper_condition", where=where)
    arm, main = coupling(rows), level(rows)
    response = np.abs(rows.eta / (main * (main + detuning(rows)) - arm**2))
    weakest = response * np.minimum(np.abs(main), np.abs(arm) / np.sqrt(rows.n_modes))
    thermal = np.sqrt(rows.temperature / rows.omega * rows.gamma * rows.tau_dec)
    lost = ~(rows.phase_variance <= DEFAULT_TOLERANCE**2)
    return Finding(share(lost), share(lost[weakest > 10 * thermal]))


CLAIMS = (undriven_variance, driven_variance, noise_time, driven_resilience)
