"""Turn a cell into the system and the bath that it stands for.

A sweep's settings act as a template: they describe a system whose numbers have names. A cell gives
those names their values.
"""

import math
from dataclasses import replace

import numpy as np

from nhsync.model.bath import Bath, thermal_bath
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.system import SCALARS, Model, typical_rate

FAST = 1e8
"""A rotation that is this many times faster than everything else averages out."""


def cell_model(cell: Parameters, settings: Settings) -> Model:
    """Return the cell's system before any disorder is drawn."""
    scalars = {name: getattr(cell, name) for name in SCALARS}
    scalars |= {"network": settings.network, "driven": settings.driven}
    if (table := settings.modes) is None:
        return Model(cell.n_modes, **scalars)
    offsets = np.subtract(table.frequency, cell.omega)
    return Model(
        cell.n_modes, **scalars, offsets=offsets, gammas=table.gamma, couplings=table.coupling
    )


def cell_bath(cell: Parameters, settings: Settings, for_ever: bool = False) -> Bath | None:
    """Return the cell's bath, or None if noise acts on no mode."""
    if not settings.is_noisy(cell.temperature):
        return None
    model = cell_model(cell, settings)
    bath = thermal_bath(model, cell.temperature, settings.noise, settings.occupation, for_ever)
    return None if bath.is_silent() else bath


def in_noise_frame(cell: Parameters, settings: Settings) -> tuple[Parameters, Settings]:
    """Return the same system in the frame in which its noise is solved.

    Without a drive, Ω is only a frame. Noise on the momentum acts in the frame Ω = 0. Circular
    noise is the same in every frame, so a fast common rotation is left out, and costs no digits.
    """
    if cell.eta or not settings.is_noisy(cell.temperature):
        return cell, settings
    turning = replace(cell, drive_frequency=cell.omega)
    if settings.noise == "momentum":
        if abs(cell.omega) <= FAST * (cell.sigma + typical_rate(cell_model(turning, settings))):
            return replace(cell, drive_frequency=0.0), settings
        # It then shakes both quadratures alike, to one part in FAST.
        return turning, replace(settings, noise="isotropic")
    slowest = min((rate for rate in (cell.gamma, cell.gamma0) if rate > 0), default=math.inf)
    fast = abs(cell.omega - cell.drive_frequency) > FAST * slowest
    return (turning if fast or settings.noise == "bath" else cell), settings
