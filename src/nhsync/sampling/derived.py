"""Parameters that follow from others in each cell: by a formula, or by the locking condition."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nhsync.arrays import EPSILON, Columns, Reals
from nhsync.model.lab_units import IN_MODEL, Unit
from nhsync.model.matching import INPUTS, matched
from nhsync.reading.canonical import after_cancelling, canonical
from nhsync.reading.formulas import Formula

MATCHED = "matched"

# Formulas count in cycles, so that a sum of short decimals in Hz stays one.
IN_FORMULAS: dict[Unit, float] = {"Hz": 1, "K": IN_MODEL["K"] / math.tau, "s": math.tau, "": 1}
_CANCELLING = 4
"""Terms that are this much larger than their sum leave it more than rounding."""


@dataclass(frozen=True)
class Derived:
    text: str
    """As a config gives it."""
    formula: str | None = None
    """In standard names and bare numbers. None for the synchronisation condition."""

    def inputs(self, name: str) -> tuple[str, ...]:
        """Those from which it finds the parameter ``name``."""
        return tuple(sorted(self._parsed.names)) if self._parsed else INPUTS[name]

    def solve(self, name: str, cells: Columns, units: Mapping[str, Unit]) -> Reals:
        """A formula takes and gives values in ``units``, and the condition those of the model."""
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
        values, finite = after_cancelling(values, errors), np.isfinite(values)
        values[finite] = canonical(values[finite])
        return values

    @cached_property
    def _parsed(self) -> Formula | None:
        return None if self.formula is None else Formula.parse(self.formula, str)
