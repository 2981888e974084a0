"""What decides a cell's numbers besides its parameters."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from nhsync.model.angles import DEFAULT_TOLERANCE
from nhsync.model.network import Driven, Network
from nhsync.model.variable import Variable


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

    def parameters(self) -> dict[str, float]:
        """Those that the table decides."""
        parameters = {"n_modes": len(self.frequency), "omega": _mean(self.frequency)}
        return parameters | ({"gamma": _mean(self.gamma)} if self.gamma else {})


def _mean(values: tuple[float, ...]) -> float:
    # Taken about the least value, so that equal entries give exactly that entry.
    least = min(values)
    return least + math.fsum(value - least for value in values) / len(values)


def _swept(default: Any, long_name: str, symbol: str, **more: str) -> Any:
    """A setting that can be an axis. It takes words if its default is one."""
    return field(default=default, metadata={"long_name": long_name, "symbol": symbol, **more})


@dataclass(frozen=True)
class Settings:
    """Those of one cell."""

    seed: int = _swept(0, "seed of the random numbers", r"\mathrm{seed}")
    realisations: int = _swept(100, "number of realisations", "R")
    tolerance: float = _swept(
        DEFAULT_TOLERANCE,
        "largest phase difference that counts as in phase",
        r"\epsilon",
        units="rad",
        dimension="angle",
    )
    times: tuple[float, ...] = ()
    sample_paths: int = 8
    disorder: Literal["gaussian", "lorentzian", "uniform"] = _swept(
        "gaussian", "distribution of the frequency disorder", r"\mathrm{disorder}"
    )
    noise: Literal["momentum", "isotropic", "bath"] = _swept(
        "momentum", "kind of noise", r"\mathrm{noise}"
    )
    occupation: Literal["classical", "bose", "quantum"] = _swept(
        "classical", "law of the thermal occupation", r"\mathrm{occupation}"
    )
    modes: ModeTable | None = None
    network: Network = _swept("star", "coupling network", r"\mathrm{network}")  # noqa: RUF009
    driven: Driven = (0,)

    def is_noisy(self, temperature: Any) -> Any:
        """At one temperature, or at each of an array. The vacuum has noise even at 0."""
        return (temperature > 0) | (self.occupation == "quantum")


SWEPT_SETTINGS = {
    declared.name: Variable(declared.name, **declared.metadata)
    for declared in fields(Settings)
    if declared.metadata
}
"""Those that can be axes, in the order of a dataset's dimensions."""
