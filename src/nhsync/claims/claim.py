"""A published statement, how to measure it, and the rule that gives its verdict."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    import xarray as xr

HOLDS, CORRECTED, FAILS, UNTESTED = "holds", "holds with correction", "fails", "not tested"


class UntestableError(Exception):
    """A dataset lacks what a claim needs, as it may once the config is edited."""


class Tolerance(NamedTuple):
    value: float
    reason: str


EXACT = Tolerance(0, "a count: one exception refutes it")
ROUNDING = Tolerance(1e-9, "an identity, up to rounding")
STEPPING = Tolerance(1e-6, "an identity, up to the error of a stepwise integration or root search")


class Finding(NamedTuple):
    """The claim's quantity for the statement as printed, and for the corrected one."""

    printed: float
    corrected: float = math.nan


Measurement: TypeAlias = Callable[["xr.Dataset"], Finding]


@dataclass(frozen=True)
class Claim:
    statement: str
    where: str
    dataset: str
    quantity: str
    """What is measured, in words."""
    predicted: float
    tolerance: Tolerance
    """The same for the printed and the corrected statement."""
    correction: str
    measure: Measurement

    def verdict(self, finding: Finding) -> str:
        """NaN agrees with nothing, so what could not be measured never holds."""
        printed, corrected = (abs(v - self.predicted) <= self.tolerance.value for v in finding)
        return HOLDS if printed else CORRECTED if corrected else FAILS


def claim(
    statement: str,
    *,
    where: str,
    dataset: str,
    quantity: str,
    tolerance: Tolerance,
    predicted: float = 0,
    correction: str = "",
) -> Callable[[Measurement], Claim]:
    """Turn the function that measures ``quantity`` into a claim."""
    return lambda measure: Claim(
        statement, where, dataset, quantity, predicted, tolerance, correction, measure
    )


class Topic(NamedTuple):
    """A section of the table of claims."""

    source: str
    """The publication that makes them."""
    title: str
    claims: tuple[Claim, ...]


TOPICS: list[Topic] = []
"""Extensions add theirs."""


def all_claims() -> list[Claim]:
    return [claim for topic in TOPICS for claim in topic.claims]


def claimed_datasets() -> tuple[str, ...]:
    """The sweeps and studies that the claims read."""
    return tuple(dict.fromkeys(claim.dataset for claim in all_claims()))
