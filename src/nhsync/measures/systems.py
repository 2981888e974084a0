"""From a cell to the physical systems that it stands for."""

import numpy as np

from nhsync.arrays import Columns, Flags
from nhsync.model.bath import Bath, thermal_bath
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.system import SCALARS, Model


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


def has_unequal_modes(columns: Columns, settings: Settings) -> Flags:
    return (columns["sigma"] > 0) | (settings.modes is not None)
