"""The parameters, each declared once.

``Model``, the keys of a sweep and their schema, a dataset's coordinates, a figure's labels and the
reference in docs/ all follow from the two classes here.
"""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from nhsync.model.variable import Dimension, Variable


@dataclass(frozen=True, kw_only=True)
class Parameter(Variable):
    """A quantity that can be an axis of a sweep."""

    default: float
    spellings: tuple[str, ...]
    """What a config may write in place of the name; the first is the usual symbol."""
    signed: bool
    """Whether it may be negative."""
    matchable: bool
    """Whether the synchronisation condition can be solved for it."""


def _parameter(
    default: float,
    long_name: str,
    symbol: str,
    dimension: Dimension,
    *spellings: str,
    signed: bool = True,
    matchable: bool = False,
) -> Any:
    declared = {
        "long_name": long_name,
        "symbol": symbol,
        "units": "rad" if dimension == "angle" else "1",
        "dimension": dimension,
        "spellings": spellings,
        "signed": signed,
        "matchable": matchable,
    }
    return field(default=default, metadata=declared)


@dataclass(frozen=True, eq=False)
class SystemParameters:
    """The parameters of one system, in the order of ``Model``'s arguments."""

    n_modes: int = _parameter(100, "number of main modes", "N", "count", "N")
    theta: float = _parameter(
        math.pi / 2, "phase of the coupling", r"\Theta", "angle", "Θ", matchable=True
    )
    g: float = _parameter(1.0, "coupling strength", "g", "rate")
    omega: float = _parameter(1.0, "frequency of the main modes", r"\omega", "frequency", "ω")
    omega0: float = _parameter(
        1.0,
        "frequency of the auxiliary mode",
        r"\omega_0",
        "frequency",
        *("ω0", "ω_0", "omega_0"),
        matchable=True,
    )
    gamma: float = _parameter(0.1, "decay rate of the main modes", r"\gamma", "rate", "γ")
    gamma0: float = _parameter(
        0.1, "decay rate of the auxiliary mode", r"\gamma_0", "rate", "γ0", "γ_0", "gamma_0"
    )
    eta: float = _parameter(0.0, "drive strength", r"\eta", "rate", "η")
    drive_frequency: float = _parameter(
        0.0, "drive frequency", r"\Omega", "frequency", "Ω", matchable=True
    )


@dataclass(frozen=True)
class Parameters(SystemParameters):
    """The parameters of one cell: a system, and the strength of its disorder and noise."""

    sigma: float = _parameter(
        0.0, "width of the frequency disorder", r"\sigma", "rate", "σ", signed=False
    )
    temperature: float = _parameter(0.0, "bath temperature", "T", "temperature", "T", signed=False)


SYSTEM_PARAMETERS = tuple(declared.name for declared in fields(SystemParameters))

_DECLARED: dict[str, Any] = {declared.name: declared for declared in fields(Parameters)}
_LEADING = ("n_modes", "theta", "g", "sigma", "temperature")
PARAMETERS = {
    name: Parameter(name, default=_DECLARED[name].default, **_DECLARED[name].metadata)
    for name in (*_LEADING, *_DECLARED)
}
"""The parameters by name, in the order of a dataset's dimensions and of a stored row."""


def cell_of(row: list[float]) -> Parameters:
    """Return the cell whose parameters are in the order of ``PARAMETERS``."""
    values: dict[str, Any] = dict(zip(PARAMETERS, row, strict=True))
    return Parameters(**values | {"n_modes": int(values["n_modes"])})
