"""What the methods cost, fitted to rings, chains and random networks.

It loads none of them, since a plan asks before anything is solved.
"""

import numpy as np

from nhsync.arrays import Columns, Flags, Reals
from nhsync.model.angles import phasors
from nhsync.model.network import Links, is_strongly_connected, link_count
from nhsync.model.settings import Settings
from nhsync.model.system import DENSE_MODE_LIMIT
from nhsync.solvers.batched.sizes import MOST_MODES, MOST_SHARED_MODES
from nhsync.solvers.interface import Task

_BYTES_PER_MODE, _BYTES_PER_LINK, _BYTES_PER_MATRIX_ENTRY = 2500, 400, 600


def seconds(task: Task, columns: Columns, settings: Settings) -> Reals:
    """Estimate the time of one system, or of one realisation where each has its own start."""
    n, disordered = columns["n_modes"] + 1.0, columns["sigma"] > 0
    thermal = _is_noisy(columns, settings)
    eigenvectors = 1e-3 + (1e-6 * n**2 + 5e-9 * n**3) * np.where(disordered, 1, 0.5)
    if task == "eigenvalues":
        return eigenvectors
    if task == "matrices":
        return np.where(disordered, 6, 3) * eigenvectors  # localised vectors take more passes
    if task == "final_states":
        return 1.2 * eigenvectors + thermal * (1e-3 + 2e-6 * n**2 + 3e-8 * n**3)
    share = np.where(disordered, 1, 1 / settings.realisations)
    if task == "settling_times":
        marching = 1e-8 * n**3 * _has_skin_effect(settings, n) * ~disordered
        return 1.2 * share * eigenvectors + 3e-6 * n + 2e-8 * n**2 + marching
    outputs = len(settings.times)
    steps = _distinct_steps(settings)
    noisy = share * (eigenvectors + steps * (3e-4 + 1e-8 * n**3)) + outputs * n * (6e-8 + 2e-10 * n)
    entries = n + link_count(settings.network, n - 1)
    marching = 7e-8 * (outputs + _steps(columns, settings)) * entries
    summing = share * eigenvectors + n * (2e-7 * outputs + 2e-8 * n)
    quiet = np.minimum(marching, np.where(n > DENSE_MODE_LIMIT + 1, np.inf, summing))
    return np.where(thermal, noisy, quiet)


def stack_seconds(task: Task, columns: Columns, settings: Settings) -> Reals:
    """Estimate that time where the quick methods of ``solvers.batched`` are tried first."""
    n, careful = columns["n_modes"] + 1.0, seconds(task, columns, settings)
    links, disordered = link_count(settings.network, n - 1), columns["sigma"] > 0
    is_band = settings.network in ("chain", "ring")
    eigenvalues = 5e-7 + 1e-7 * n**2 + n**3 * (1.5e-9 if is_band else 2.7e-9)
    is_quick = (n <= MOST_MODES) & ~_has_one_way_part(settings, n)
    has_leader = phasors(columns["theta"]).imag * columns["g"] != 0
    if task == "eigenvalues":
        quick = eigenvalues
    elif task == "final_states":
        gain = np.abs(columns["g"]) * _strength(settings, n)
        gain *= 1 if isinstance(settings.network, Links) else np.abs(np.sin(columns["theta"]))
        responds = (columns["eta"] != 0) & (gain < np.minimum(columns["gamma"], columns["gamma0"]))
        solving = 2e-7 + 6e-8 * n + (not is_band) * (5e-9 * n**2 + 1.5e-10 * n**3)
        quick = np.where(responds, solving, eigenvalues + 3 * solving)
        is_quick = (is_quick & has_leader) | responds
    elif task == "settling_times":
        share = np.where(disordered, 1, 1 / settings.realisations)
        quick = share * 1.8 * eigenvalues + 1e-6 * n + 1e-7 * n**2
        is_quick &= has_leader & (disordered | (n <= MOST_SHARED_MODES))
    elif task == "paths":
        outputs, steps = len(settings.times), _steps(columns, settings)
        marching = 1e-7 * steps * (n + links) + 3e-8 * outputs * n
        summing = 1.8 * eigenvalues * np.where(disordered, 1, 1 / settings.realisations)
        quick = np.minimum(marching, summing + outputs * n * (1e-8 + 2e-10 * n))
    else:
        return careful
    if task in ("final_states", "paths"):
        is_noisy = _is_noisy(columns, settings)
        quick = np.where(is_noisy, _noisy_seconds(task, n, settings), quick)
        is_quick &= disordered | ~is_noisy
    return np.where(is_quick, quick, careful)


def _noisy_seconds(task: Task, n: Reals, settings: Settings) -> Reals:
    """Estimate the time of one system's noise, where many are doubled together."""
    law = 2.5e-5 + 5e-7 * n**2 + 1.5e-8 * n**3
    if task == "final_states":
        return 2 * law
    return _distinct_steps(settings) * law + len(settings.times) * n * (6e-8 + 2e-10 * n)


def megabytes(task: Task, columns: Columns, settings: Settings) -> Reals:
    n = columns["n_modes"]
    sparse = _BYTES_PER_MODE * n + _BYTES_PER_LINK * link_count(settings.network, n)
    return 100 + (sparse + (n <= DENSE_MODE_LIMIT) * _BYTES_PER_MATRIX_ENTRY * n**2) / 1e6


def _is_noisy(columns: Columns, settings: Settings) -> Flags:
    return settings.is_noisy(columns["temperature"])


def _distinct_steps(settings: Settings) -> int:
    return len(np.unique(np.diff(settings.times, prepend=0).astype(np.float32)))


def _steps(columns: Columns, settings: Settings) -> Reals:
    """Return the number of steps of a march to the last output time."""
    speed = (
        np.abs(columns["g"]) * _strength(settings, columns["n_modes"] + 1) + 3 * columns["sigma"]
    )
    speed += np.abs(columns["omega"] - columns["drive_frequency"]) * (columns["eta"] != 0)
    return 1 + speed * max(settings.times, default=0) / 2


def _strength(settings: Settings, modes: Reals) -> Reals | float:
    """Return the mean sum of a row of |K|."""
    links = settings.network
    return np.abs(links.entries.weight).sum() / modes if isinstance(links, Links) else 1.0


def _has_one_way_part(settings: Settings, modes: Reals) -> Flags:
    """Tell where some modes do not act back on the rest. The quick methods mostly decline those."""
    if not isinstance(links := settings.network, Links) or modes.min() > MOST_MODES:
        return np.zeros(len(modes), bool)
    last = int(max(links.entries.target.max(initial=0), links.entries.source.max(initial=0)))
    return (modes > last + 1) | (not is_strongly_connected(links, last))


def _has_skin_effect(settings: Settings, modes: Reals) -> Flags | bool:
    """Guess whether it is a chain of links that are stronger one way. Its τ_j need the march."""
    if not isinstance(links := settings.network, Links):
        return False
    target, source, weight = links.entries
    bias = abs(np.abs(weight) @ np.sign(target - source))
    return (len(weight) < 3 * modes) & (bias > 0.05 * np.abs(weight).sum())
