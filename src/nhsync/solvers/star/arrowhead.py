"""Arrowhead systems in the form that the solvers take."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from nhsync.arrays import Complexes, Integers, Reals, complex_of
from nhsync.model.angles import phasors
from nhsync.model.stack import ModelStack
from nhsync.model.system import Model, per_mode
from nhsync.model.theory.dominant_motion import TIE

_VANISHING = 1e-40
"""Entries this far below the largest count as zero, so that their squares cannot underflow."""

OfCell: TypeAlias = Any
"""One number for the systems of one cell, or an array with one for each system of many cells."""
_OF_CELL = ("unit", "origin", "corner", "coupling", "eta", "blur")


class Systems(NamedTuple):
    """One system, or one for each realisation; these differ in their main modes' frequencies.

    The systems of many cells lie in one list, in which the cell varies fastest.
    Energies are measured from d = ω − Ω − iγ, in a unit in which H − d is of order one.
    """

    unit: OfCell
    """The unit of energy. It is a power of two, so scaling by it is exact."""
    origin: OfCell
    """The level d, from which energies are measured."""
    corner: OfCell
    """The auxiliary mode's level, H_00 − d."""
    levels: Complexes
    """The main modes' levels H_jj − d, with shape (systems, N)."""
    coupling: OfCell
    """The coupling of one arm, g e^{iΘ}/√N."""
    weights: Reals
    """The weights H_0j / coupling, with shape (N,). An uncoupled mode has 0."""
    eta: OfCell
    tie: Reals
    """Energies that differ by less than this are equal but for rounding.

    The shape is (systems,).
    """
    blur: OfCell
    """The size of the numbers from which ``corner`` was found by subtraction."""
    identical: bool
    """Whether all levels are 0 and all weights 1."""


def systems_of(model: Model, disorder: Reals | None = None) -> Systems:
    """Return a model's systems. Each row of ``disorder`` shifts the main modes of one system."""
    ((_, systems),) = grouped_systems(
        ModelStack.of_one(model), None if disorder is None else disorder[:, None]
    )
    return systems._replace(**{name: getattr(systems, name)[0].item() for name in _OF_CELL})


def grouped_systems(
    models: ModelStack, disorder: Reals | None
) -> Iterator[tuple[Integers, Systems]]:
    """Yield each group of cells that share ``weights`` and ``identical``, with their systems.

    Usually all cells form one group. ``disorder`` has the shape (systems of a cell, cells, N).
    """
    model, n = models.first, models.first.n_modes
    g, eta, omega, omega0, gamma, gamma0 = (
        models.scalars[name] for name in ("g", "eta", "omega", "omega0", "gamma", "gamma0")
    )
    levels = np.zeros((1, len(models), n) if disorder is None else disorder.shape, complex)
    for shifts in (model.offsets, disorder):
        if shifts is not None:
            levels.real += shifts
    if model.gammas is not None:
        levels.imag = gamma[:, None] - np.asarray(model.gammas)
    corner = complex_of(omega0 - omega, gamma - gamma0)
    origin = complex_of(omega - models.scalars["drive_frequency"], -gamma)
    arm = g * phasors(models.scalars["theta"])
    weights, sizes = per_mode(model.couplings, 1.0, n), np.abs(levels)

    scale = np.abs(g) * math.sqrt(weights @ weights / n) + np.abs(corner) + np.abs(gamma)
    scales = scale + sizes.max(axis=2)
    fastest = scales.min(axis=0) + np.abs(origin.real) * (eta != 0)
    unit = np.ldexp(1.0, np.frexp(np.where(fastest > 0, fastest, eta))[1])
    vanishing = _VANISHING * unit[:, None]
    levels[sizes < vanishing] = 0
    levels.view(float)[...] /= unit[:, None]
    uncoupled = np.abs(weights * g[:, None]) < vanishing
    blur = np.abs(gamma) + np.abs(gamma0) + (np.abs(omega) + np.abs(omega0)) * (omega != omega0)
    of_cell = {
        "unit": unit,
        "origin": _divided(origin, unit),
        "corner": _divided(corner, unit),
        "coupling": _divided(_divided(arm, math.sqrt(n)), unit),
        "eta": eta / unit,
        "blur": blur / unit,
    }

    # The weakest modes drop out first, so their number says which they are.
    level = ~np.asarray(levels.any(axis=(0, 2)))
    kinds = 2 * np.count_nonzero(uncoupled, axis=1) + level
    for kind in sorted(set(kinds.tolist())):
        cells = np.flatnonzero(kinds == kind)
        own = np.where(uncoupled[cells[0]], 0.0, weights)
        chosen = levels if len(cells) == len(models) else levels.take(cells, axis=1)
        of_system = np.tile(cells, len(levels))
        systems = Systems(
            **{name: values[of_system] for name, values in of_cell.items()},
            levels=chosen.reshape(-1, n),
            weights=own,
            tie=(TIE * scales / unit)[:, cells].ravel(),
            identical=bool(level[cells[0]] and (own == 1).all()),
        )
        yield cells, systems


def _divided(values: Complexes, by: Reals | float) -> Complexes:
    """Divide by reals.

    NumPy would multiply by the reciprocal, which rounds twice and may overflow.
    """
    return complex_of(values.real / by, values.imag / by)


def written_out(systems: Systems) -> Systems:
    """Return the systems with each cell's numbers repeated for each system, as kernels need."""
    shared = [name for name in _OF_CELL if not isinstance(getattr(systems, name), np.ndarray)]
    count = len(systems.levels)
    full: dict[str, Any] = {name: np.full(count, getattr(systems, name)) for name in shared}
    return systems._replace(**full)


def select(systems: Systems, rows: slice | list[int] | Integers) -> Systems:
    """Return the systems of these realisations."""
    if len(systems.levels) == 1:
        return systems
    fields = {name: getattr(systems, name) for name in ("levels", "tie", *_OF_CELL)}
    return systems._replace(**{name: x[rows] for name, x in fields.items() if np.ndim(x)})
