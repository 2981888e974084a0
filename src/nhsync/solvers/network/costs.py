"""What the methods cost, fitted to rings, chains and random networks.

It loads none of them, since a plan asks before anything is solved.
"""

import numpy as np

from nhsync.arrays import Columns, Reals
from nhsync.model.network import Links, link_count
from nhsync.model.settings import Settings
from nhsync.model.system import DENSE_MODE_LIMIT
from nhsync.solvers.interface import Task

_BYTES_PER_MODE, _BYTES_PER_LINK, _BYTES_PER_MATRIX_ENTRY = 2500, 400, 600


def seconds(task: Task, columns: Columns, settings: Settings) -> Reals:
    """Of one system; but of one realisation for the tasks in which each has its own start."""
    n, disordered = columns["n_modes"] + 1.0, columns["sigma"] > 0
    thermal = settings.is_noisy(columns["temperature"])
    eigenvectors = 1e-3 + (1e-6 * n**2 + 5e-9 * n**3) * np.where(disordered, 1, 0.5)
    if task == "eigenvalues":
        return eigenvectors
    if task == "matrices":
        return np.where(disordered, 6, 3) * eigenvectors  # localised vectors take more passes
    if task == "final_states":
        return 1.2 * eigenvectors + thermal * (1e-3 + 2e-6 * n**2 + 3e-8 * n**3)
    share = np.where(disordered, 1, 1 / settings.realisations)
    if task == "settling_times":
        marching = 1e-8 * n**3 * _has_skin_effect(settings) * ~disordered
        return 1.2 * share * eigenvectors + 3e-6 * n + 2e-8 * n**2 + marching
    outputs, latest = len(settings.times), max(settings.times, default=0)
    steps = len(np.unique(np.diff(settings.times, prepend=0).astype(np.float32)))
    noisy = share * (eigenvectors + steps * (3e-4 + 1e-8 * n**3)) + outputs * n * (6e-8 + 2e-10 * n)
    speed = np.abs(columns["g"]) * _strength(settings) + 3 * columns["sigma"]
    speed += np.abs(columns["omega"] - columns["drive_frequency"]) * (columns["eta"] != 0)
    marching = 7e-8 * (outputs + speed * latest / 2) * (n + link_count(settings.network, n - 1))
    summing = share * eigenvectors + n * (2e-7 * outputs + 2e-8 * n)
    quiet = np.minimum(marching, np.where(n > DENSE_MODE_LIMIT + 1, np.inf, summing))
    return np.where(thermal, noisy, quiet)


def megabytes(task: Task, columns: Columns, settings: Settings) -> Reals:
    n = columns["n_modes"]
    sparse = _BYTES_PER_MODE * n + _BYTES_PER_LINK * link_count(settings.network, n)
    return 100 + (sparse + (n <= DENSE_MODE_LIMIT) * _BYTES_PER_MATRIX_ENTRY * n**2) / 1e6


def _strength(settings: Settings) -> float:
    """The mean sum of a row of |K|."""
    links = settings.network
    return np.abs(links.entries.weight).sum() / links.size if isinstance(links, Links) else 1.0


def _has_skin_effect(settings: Settings) -> bool:
    """A guess: a chain of links that are stronger one way. Its τ_j come from the slow march."""
    if not isinstance(links := settings.network, Links):
        return False
    target, source, weight = links.entries
    bias = abs(np.abs(weight) @ np.sign(target - source))
    return len(weight) < 3 * links.size and bias > 0.05 * np.abs(weight).sum()
