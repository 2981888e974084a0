"""Noisy paths, sampled exactly at the output times by the cheapest of three methods."""

import numpy as np

from nhsync.arrays import Reals
from nhsync.errors import SolverError
from nhsync.model.bath import Bath
from nhsync.solvers.common.resolution import require_resolved
from nhsync.solvers.common.steps import Steps
from nhsync.solvers.interface import PathSampler
from nhsync.solvers.star.arrowhead import Systems
from nhsync.solvers.star.final_state import stability_of
from nhsync.solvers.star.noise.dense_paths import DensePaths
from nhsync.solvers.star.noise.identical_paths import IdenticalPaths
from nhsync.solvers.star.noise.method_choice import dense_seconds, series_seconds
from nhsync.solvers.star.noise.processes import bright_part, speeds, whole_system
from nhsync.solvers.star.noise.series_paths import SeriesPaths

_MOST_DARK_LEAD = 20


def path_sampler(systems: Systems, bath: Bath, times: Reals) -> PathSampler:
    steps, stability, n = Steps(times), stability_of(systems), len(systems.weights)
    processes = (bright_part if systems.identical else whole_system)(systems, bath)
    slowest = np.where(stability.stable, -stability.growth * systems.unit, 0.0)
    require_resolved(np.max(speeds(processes) / np.maximum(slowest, 1 / max(times[-1], 1e-300))))
    # A growing system is scaled down as it goes, to stay in range. So is each mode that is alone.
    rates = np.maximum(stability.coupled_growth, 0)[:, None] * systems.unit
    if systems.identical:
        return IdenticalPaths(systems, bath, steps, rates.repeat(2, axis=1))
    own, alone = np.maximum(processes.diagonal[:, 1:].real, 0), systems.weights == 0
    if (lead := (own * ~alone - rates).max() * times[-1]) > _MOST_DARK_LEAD and _has_twins(systems):
        raise SolverError(
            f"dark modes outgrow the auxiliary mode by e^{lead:.0f}, so rounding would hide its "
            "phase; take earlier times, or make equal rows of the table differ"
        )
    growth = np.c_[rates, np.where(alone, own, rates)]
    reach, outputs = speeds(processes).max() * steps.ends[-1], len(steps.ends)
    dense = dense_seconds(n, outputs, len(steps.runs)) < series_seconds(n, outputs, reach)
    return (DensePaths if dense else SeriesPaths)(processes, steps, growth)


def _has_twins(systems: Systems) -> bool:
    return any(len(np.unique(levels)) < len(levels) for levels in systems.levels)
