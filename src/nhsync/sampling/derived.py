"""Parameters that are computed in each cell, by a formula or by the synchronisation condition."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nhsync.arrays import EPSILON, Columns, Reals
from nhsync.model.formula import Formula
from nhsync.model.lab_units import IN_MODEL, Unit
from nhsync.model.matching import INPUTS, matched
from nhsync.reading.canonical import after_cancelling, canonical, within
from nhsync.reading.formulas import parse_formula

MATCHED = "matched"

# Formulas count in cycles, so that a sum of short decimals in Hz stays one.
IN_FORMULAS: dict[Unit, float] = {"Hz": 1, "K": IN_MODEL["K"] / math.tau, "s": math.tau, "": 1}
_CANCELLING = 4
"""If a sum's terms are this much larger than the sum, its error exceeds plain rounding."""


@dataclass(frozen=True)
class Derived:
    """The rule by which one parameter follows from the others."""

    text: str
    """The rule as the user typed it."""
    formula: str | None = None
    """The formula in standard names and bare numbers, or None for a matched parameter."""
    most_snap: float | None = None
    """The furthest that a value may be moved to make it canonical, if there is a limit."""

    def inputs(self, name: str) -> tuple[str, ...]:
        """Return the names of the quantities from which the parameter ``name`` is computed."""
        return tuple(sorted(self._parsed.names)) if self._parsed else INPUTS[name]

    def solve(self, name: str, cells: Columns, units: Mapping[str, Unit]) -> Reals:
        """Return the value of the parameter ``name`` in each of the cells.

        A formula takes and gives values in ``units``. The synchronisation condition takes and gives
        them in the model's own units.
        """
        if (formula := self._parsed) is None:
            return matched(name, cells)
        if formula.name and units.get(formula.name) == units.get(name):
            return cells[formula.name]
        given = {key: cells[key] * IN_FORMULAS[units.get(key, "")] for key in formula.names}
        scale = IN_FORMULAS[units.get(name, "")]
        with np.errstate(all="ignore"):
            values = np.atleast_1d(formula.evaluate(given) / scale)
            terms = sum(np.abs(formula.slope(key, given) * given[key]) for key in given) / scale
            errors = np.where(terms > _CANCELLING * np.abs(values), 4 * EPSILON * terms, np.nan)
        snapped = canonical(after_cancelling(values, errors))
        return snapped if self.most_snap is None else within(snapped, values, self.most_snap)

    @cached_property
    def _parsed(self) -> Formula | None:
        return None if self.formula is None else parse_formula(self.formula, str)
