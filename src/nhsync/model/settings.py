"""The settings: all that decides a cell's numbers besides its parameters."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from nhsync.model.angles import DEFAULT_TOLERANCE
from nhsync.model.formula import Formula, Formulas
from nhsync.model.link_rules import Boundary, LinkMaker
from nhsync.model.network import Driven, Network
from nhsync.model.ports import Ports
from nhsync.model.variable import Variable

_ZERO, _ONE = Formula.number(0), Formula.number(1)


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
        """Return the root mean square of the couplings, which the bright mode feels."""
        return math.sqrt(np.mean(np.square(self.coupling or 1.0)))

    def parameters(self) -> dict[str, float]:
        """Return the parameters that the table decides."""
        parameters = {"n_modes": len(self.frequency), "omega": _mean(self.frequency)}
        return parameters | ({"gamma": _mean(self.gamma)} if self.gamma else {})


def _mean(values: tuple[float, ...]) -> float:
    # Taken about the least value, so that equal entries give exactly that entry.
    least = min(values)
    return least + math.fsum(value - least for value in values) / len(values)


@dataclass(frozen=True)
class Shifts(Formulas):
    """What is added to the frequency and to the decay rate of each mode j = 0 … N."""

    frequency: Formula | None = None
    gamma: Formula | None = None


@dataclass(frozen=True)
class Start(Formulas):
    """The modulus and the phase of each mode's amplitude at t = 0."""

    amplitude: Formula = _ONE
    phase: Formula = _ZERO
    mode: Formula | None = None
    """The one mode that is excited, if given. Every other mode then starts at 0."""


def _swept(default: Any, long_name: str, symbol: str, **more: str) -> Any:
    """Declare a setting that can be an axis. It takes words if its default is a word."""
    return field(default=default, metadata={"long_name": long_name, "symbol": symbol, **more})


@dataclass(frozen=True)
class Settings:
    """The settings of one cell.

    Those from ``modes`` on are its template. Their formulas take and give the model's units.
    """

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
    network: Network | LinkMaker = _swept("star", "coupling network", r"\mathrm{network}")  # noqa: RUF009
    driven: Driven = (0,)
    boundary: Boundary = "open"
    shifts: Shifts | None = None
    initial: Start | None = None
    """The starting amplitudes. By default they have modulus 1 and random phases."""
    ports: Ports | None = None
    probe: tuple[float, ...] = ()
    """The frequencies at which the ports are probed."""

    @property
    def has_formulas(self) -> bool:
        """Tell whether formulas describe the system, so that cells differ beyond scalars."""
        return bool(self.shifts) or isinstance(self.network, LinkMaker)

    @property
    def has_random_formulas(self) -> bool:
        """Tell whether each realisation has a system of its own, even at σ = 0."""
        return any(getattr(piece, "is_random", False) for piece in (self.network, self.shifts))

    @property
    def inputs(self) -> tuple[str, ...]:
        """Return the names of the columns that hold the values of the formulas' names."""
        return input_columns(self.network, self.shifts, self.initial, self.ports)

    def is_disordered(self, sigma: Any) -> Any:
        """Tell for one σ, or for each of an array, whether the realisations' systems differ."""
        return (sigma > 0) | self.has_random_formulas

    def is_noisy(self, temperature: Any) -> Any:
        """Tell whether there is noise at one temperature, or at each of an array.

        The vacuum has some at 0.
        """
        return (temperature > 0) | (self.occupation == "quantum")


INPUT = "$"
"""The prefix of input columns. ``$g`` holds g as formulas see it, whatever a measure ignores."""


def input_columns(*pieces: object) -> tuple[str, ...]:
    """Name the columns that these pieces of a template need."""
    names = {name for piece in pieces for name in getattr(piece, "names", ())}
    return tuple(INPUT + name for name in sorted(names))


SWEPT_SETTINGS = {
    declared.name: Variable(declared.name, **declared.metadata)
    for declared in fields(Settings)
    if declared.metadata
}
"""The keys of a sweep that are settings and can be axes, in the order of a dataset's dimensions."""

BOUNDARY = Variable("boundary", "boundary of the network", r"\mathrm{boundary}")
"""The boundary is given within a network. An axis of numbers with this name is the user's own."""
