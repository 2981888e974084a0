"""From a cell to the physical systems that it stands for, and to their solver."""

import numpy as np

from nhsync.arrays import Columns, Reals
from nhsync.model.bath import Bath, thermal_bath
from nhsync.model.parameters import PARAMETERS, Parameters, cell_of
from nhsync.model.settings import Settings
from nhsync.model.system import SCALARS, Model
from nhsync.solvers.interface import Solver, Task, solver_for


def cell_model(cell: Parameters, settings: Settings) -> Model:
    """The cell's system before any disorder is drawn."""
    scalars = {name: getattr(cell, name) for name in SCALARS}
    if (table := settings.modes) is None:
        return Model(cell.n_modes, **scalars)
    offsets = np.subtract(table.frequency, cell.omega)
    return Model(
        cell.n_modes, **scalars, offsets=offsets, gammas=table.gamma, couplings=table.coupling
    )


def cell_bath(cell: Parameters, settings: Settings, for_ever: bool = False) -> Bath | None:
    """None if no mode is shaken."""
    if not cell.temperature:
        return None
    model = cell_model(cell, settings)
    bath = thermal_bath(model, cell.temperature, settings.noise, settings.occupation, for_ever)
    return bath if bath.power.any() else None


def solver_of(columns: Columns, settings: Settings) -> type[Solver]:
    """That of cells which share their settings."""
    return solver_for(cell_model(cell_of([columns[name][0] for name in PARAMETERS]), settings))


def solver_seconds(task: Task, columns: Columns, settings: Settings) -> Reals:
    """The estimated CPU time of this task for one system of each cell."""
    return solver_of(columns, settings).seconds(task, columns, settings)
