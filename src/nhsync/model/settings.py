"""What all cells of a sweep share."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nhsync.model.angles import DEFAULT_TOLERANCE


@dataclass(frozen=True)
class ModeTable:
    """Measured main modes, one entry each.

    A cell that uses a table has its length as ``n_modes``, its mean frequency as ``omega`` and,
    if it lists decay rates, their mean as ``gamma``.
    """

    frequency: tuple[float, ...]
    gamma: tuple[float, ...] | None = None
    coupling: tuple[float, ...] | None = None

    @property
    def bright_coupling(self) -> float:
        """Unequal couplings act on the bright mode through their root mean square."""
        return math.sqrt(np.mean(np.square(self.coupling or 1.0)))


@dataclass(frozen=True)
class Settings:
    """What all cells of a sweep share."""

    seed: int = 0
    realisations: int = 100
    tolerance: float = DEFAULT_TOLERANCE
    times: tuple[float, ...] = ()
    sample_paths: int = 8
    disorder: Literal["gaussian", "lorentzian", "uniform"] = "gaussian"
    noise: Literal["momentum", "isotropic"] = "momentum"
    occupation: Literal["classical", "bose"] = "classical"
    modes: ModeTable | None = None
