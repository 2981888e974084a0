"""Noisy paths, sampled exactly at the output times by the cheapest of three methods."""

import numpy as np

from nhsync.arrays import Reals
from nhsync.model.bath import Bath
from nhsync.solvers.interface import PathSampler
from nhsync.solvers.star.arrowhead import Systems
from nhsync.solvers.star.final_state import final_states
from nhsync.solvers.star.noise.dense_paths import DensePaths
from nhsync.solvers.star.noise.identical_paths import IdenticalPaths
from nhsync.solvers.star.noise.method_choice import dense_seconds, series_seconds
from nhsync.solvers.star.noise.processes import speeds, whole_system
from nhsync.solvers.star.noise.series_paths import SeriesPaths
from nhsync.solvers.star.noise.steps import Steps


def path_sampler(systems: Systems, bath: Bath, times: Reals) -> PathSampler:
    steps = Steps(times)
    # A growing system is scaled down as it goes, to stay in range.
    rates = np.maximum(final_states(systems).growth, 0) * systems.unit
    growth = rates[:, None] * np.r_[True, systems.weights != 0]
    if systems.identical:
        return IdenticalPaths(systems, bath, steps, growth)
    processes, n = whole_system(systems, bath), len(systems.weights)
    reach, outputs = speeds(processes).max() * steps.ends[-1], len(steps.ends)
    dense = dense_seconds(n, outputs, len(steps.runs)) < series_seconds(n, outputs, reach)
    return (DensePaths if dense else SeriesPaths)(processes, steps, growth)
