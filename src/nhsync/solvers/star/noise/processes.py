"""Linear stochastic equations with an arrowhead matrix: dA = (G A + η u) dt + noise."""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.model.bath import Bath, own_noise
from nhsync.solvers.star.arrowhead import Systems


class Processes(NamedTuple):
    """Several equations that differ in the diagonal of G = −iH. Units are the model's."""

    diagonal: Complexes
    """The diagonal of G, with shape (processes, modes)."""
    arms: Complexes
    """The entries G_0j = G_j0, with shape (modes,). The first is 0."""
    eta: float
    bath: Bath


def whole_system(systems: Systems, bath: Bath) -> Processes:
    energies = np.c_[np.full(len(systems.levels), systems.corner), systems.levels] + systems.origin
    arms = np.r_[0, systems.coupling * systems.weights]
    factor = -1j * systems.unit
    return Processes(factor * energies, factor * arms, systems.eta * systems.unit, bath)


def bright_part(systems: Systems, bath: Bath) -> Processes:
    """Return the equation of the auxiliary mode and Σ_j α_j/√N, for identical main modes."""
    bright = np.array([math.sqrt(len(systems.weights))])
    pair = systems._replace(levels=systems.levels[:, :1], weights=bright)
    channels = np.eye(2, len(bath.mixing))
    return whole_system(pair, bath._replace(power=bath.power[:2], channels=channels))


def dark_part(systems: Systems, bath: Bath) -> Processes:
    """Return the equation of one uncoupled main mode.

    N such modes, less their mean, make up the dark motion.
    """
    diagonal = np.array([[-1j * systems.origin * systems.unit]])
    return Processes(diagonal, np.zeros(1, complex), 0.0, own_noise(bath.power[1:2], bath.squeezed))


def speeds(processes: Processes) -> Reals:
    """Return a bound on the norm of each G."""
    return np.abs(processes.diagonal).max(axis=1) + math.sqrt(np.sum(np.abs(processes.arms) ** 2))
