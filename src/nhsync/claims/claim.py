"""A published statement, how to measure it, and the rule that gives its verdict."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Flags

if TYPE_CHECKING:
    import pandas as pd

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
    corrected: float
    """The quantity for the corrected statement, or NaN if there is no correction."""
    cases: pd.DataFrame
    """A row for each case that was judged, and a column for each parameter, under its symbol."""
    values: np.ndarray
    """The quantity for the printed statement in each case, which shows where it stops holding."""
    deciding: tuple[str, ...] = ()
    """Extra columns of ``cases``, which help to say where the statement stops holding."""


Measurement: TypeAlias = Callable[..., Finding]
"""A function of the claim's dataset, followed by those ``wider`` ones that the config has."""


@dataclass(frozen=True)
class Claim:
    statement: str
    where: str
    dataset: str
    quantity: str
    """What is measured, in words."""
    predicted: float
    tolerance: Tolerance
    """One tolerance serves both the printed and the corrected statement."""
    correction: str
    measure: Measurement
    wider: tuple[str, ...] = ()
    """Datasets that widen the range, and that a config may lack."""

    def agrees(self, values: ArrayLike) -> Flags:
        """Tell which values are within the tolerance of the prediction. NaN never is."""
        return np.asarray(np.abs(np.subtract(values, self.predicted)) <= self.tolerance.value)

    def verdict(self, finding: Finding) -> str:
        printed, corrected = self.agrees([finding.printed, finding.corrected])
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
    wider: tuple[str, ...] = (),
) -> Callable[[Measurement], Claim]:
    """Turn the function that measures ``quantity`` into a claim."""
    return lambda measure: Claim(
        statement, where, dataset, quantity, predicted, tolerance, correction, measure, wider
    )


class Source(NamedTuple):
    """The publication that makes some claims."""

    name: str
    caveat: str
    """What a reader must know of the text that was judged."""


class Topic(NamedTuple):
    """A section of the table of claims."""

    source: Source
    title: str
    claims: tuple[Claim, ...]


TOPICS: list[Topic] = []
"""All topics. Each extension adds its own."""


def all_claims() -> list[Claim]:
    return [claim for topic in TOPICS for claim in topic.claims]


def claimed_datasets(present: Collection[str] = ()) -> tuple[str, ...]:
    """Return the datasets that the claims need, and those in ``present`` that widen their range."""
    needed = [claim.dataset for claim in all_claims()]
    wider = [name for claim in all_claims() for name in claim.wider if name in present]
    return tuple(dict.fromkeys(needed + wider))
