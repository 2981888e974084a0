"""What a fit has found, before it becomes a dataset."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from nhsync.arrays import Flags, Reals
from nhsync.fitting.projection import Projection
from nhsync.model.variable import Variable


class Unknown(NamedTuple):
    variable: Variable
    low: float
    high: float
    is_port: bool
    """Whether it is a port's rate."""


class Solution(NamedTuple):
    values: Reals
    covariance: Reals
    undetermined: Flags
    at_bound: Flags
    weight: float = 1.0
    """Its likelihood, beside that of the best solution."""


@dataclass(frozen=True)
class Outcome:
    variables: Sequence[Variable]
    solutions: Sequence[Solution]
    """The solutions, the best first. There is none if the traces show no resonance."""
    projections: Sequence[Projection]
    """The best solution's model of each trace."""
    is_misfit: bool = False
    is_conjugated: bool = False
    """Whether the data fit only as e^{−iΩt}, which is not the convention of analysers."""
