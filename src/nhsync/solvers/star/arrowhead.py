"""Arrowhead systems in the form that the solvers take."""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.model.system import Model, coupling, detuning, main_level, per_mode
from nhsync.model.theory.dominant_motion import TIE

_VANISHING = 1e-40
"""Entries this far below the largest count as zero, so that their squares cannot underflow."""


class Systems(NamedTuple):
    """One system, or one for each realisation; these differ in their main modes' frequencies.

    Energies are measured from d = ω − Ω − iγ, in a unit in which H − d is of order one.
    """

    unit: float
    """A power of two, so scaling by it is exact."""
    origin: complex
    """d."""
    corner: complex
    """H_00 − d."""
    levels: Complexes
    """H_jj − d, (systems, N)."""
    coupling: complex
    """g e^{iΘ}/√N."""
    weights: Reals
    """H_0j / coupling, (N,); 0 for a mode that is not coupled."""
    eta: float
    tie: Reals
    """Energies that differ by less are equal but for rounding, (systems,)."""
    blur: float
    """The size of the numbers from which ``corner`` was found by subtraction."""
    identical: bool
    """Whether all levels are 0 and all weights 1."""


def systems_of(model: Model, disorder: Reals | None = None) -> Systems:
    """``disorder`` is added to the main modes' frequencies, one row for each system."""
    n = model.n_modes
    offsets = per_mode(model.offsets, 0.0, n) + (np.zeros((1, n)) if disorder is None else disorder)
    levels: Complexes = offsets + 1j * (model.gamma - per_mode(model.gammas, model.gamma, n))
    weights = per_mode(model.couplings, 1.0, n)
    corner, origin = detuning(model), main_level(model)

    scale = abs(model.g) * math.sqrt(weights @ weights / n) + abs(corner) + abs(model.gamma)
    scales = scale + np.abs(levels).max(axis=1)
    unit = 2.0 ** math.frexp(scales.min() + abs(origin.real) * (model.eta != 0))[1]
    levels[np.abs(levels) < _VANISHING * unit] = 0
    weights = np.where(np.abs(weights * model.g) < _VANISHING * unit, 0.0, weights)

    blur = abs(model.gamma) + abs(model.gamma0)
    blur += (abs(model.omega) + abs(model.omega0)) * (model.omega != model.omega0)
    return Systems(
        unit=unit,
        origin=origin / unit,
        corner=corner / unit,
        levels=levels / unit,
        coupling=coupling(model) / math.sqrt(n) / unit,
        weights=weights,
        eta=model.eta / unit,
        tie=TIE * scales / unit,
        blur=blur / unit,
        identical=bool(not levels.any() and (weights == 1).all()),
    )


def select(systems: Systems, rows: slice | list[int]) -> Systems:
    """The systems of these realisations."""
    if len(systems.levels) == 1:
        return systems
    return systems._replace(levels=systems.levels[rows], tie=systems.tie[rows])
