"""A parameter's formula as it was typed, and the check of its names and units."""

import re
from collections.abc import Callable, Collection, Mapping

from nhsync.errors import InputError
from nhsync.model.lab_units import Unit
from nhsync.reading.formulas import Formula
from nhsync.reading.numbers import read_amount
from nhsync.reading.spelling import standard_name, suggestion
from nhsync.reading.units import UNIT
from nhsync.sampling.derived import IN_FORMULAS, Derived

_WITH_UNIT = re.compile(
    rf"((?:pi|π)\s*[*×·]?\s*)?(?<![\w.])([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?\s*{UNIT}"
)
_POWERS: dict[Unit, float] = {"Hz": 1, "K": 1, "s": -1, "": 0}


class TypedFormula:
    """A formula whose names are not yet known to exist. Its numbers may have units."""

    def __init__(self, text: str) -> None:
        self.text = text.strip()
        self._amounts = {match[0]: read_amount(match[0]) for match in _WITH_UNIT.finditer(text)}
        self._stand_ins = {typed: f"_{i}" for i, typed in enumerate(self._amounts)}
        self.names = self._parsed(self._stand_ins, str).names - set(self._stand_ins.values())
        self.has_unit = bool(self._amounts)

    def derived(self, name: str, known: Collection[str], units: Mapping[str, Unit]) -> Derived:
        """``units`` holds the unit of each name that has one, if the sweep has any."""

        def spelling(typed: str) -> str:
            return typed if typed in known else standard_name(typed)

        if unknown := sorted(typed for typed in self.names if spelling(typed) not in known):
            raise InputError(
                f"is not a number, and {unknown[0]} is no unit, parameter or axis of its own; "
                f"{suggestion(unknown[0], known)}"
            )
        amounts = self._amounts.items()
        if units:
            own = {self._stand_ins[typed]: amount.unit for typed, amount in amounts}
            found = _power(self._parsed(self._stand_ins, spelling), {**units, **own})
            if found != (wanted := _POWERS[units.get(name, "")]):
                raise InputError(
                    f"gives {_described(found)}, where {name} needs {_described(wanted)}; "
                    "check the unit of each number and axis in it"
                )
        numbers = {typed: repr(x * IN_FORMULAS[x.unit]) for typed, x in amounts}
        standard = str(self._parsed(numbers, spelling))
        Formula.parse(standard, str)  # which may have grown past the limit of length
        return Derived(self.text, standard)

    def _parsed(self, amounts: Mapping[str, str], spelling: Callable[[str], str]) -> Formula:
        text = _WITH_UNIT.sub(lambda match: f" {amounts[match[0]]} ", self.text)
        return Formula.parse(text, spelling)


def _power(formula: Formula, units: Mapping[str, Unit]) -> float:
    """The formula is a rate to this power."""
    if not formula.operands:
        return _POWERS[units.get(formula.name or "", "")]
    first, *rest = (_power(operand, units) for operand in formula.operands)
    match formula.operation:
        case "*" | "/":
            return first + rest[0] if formula.operation == "*" else first - rest[0]
        case "+" | "-" if first != rest[0]:
            raise InputError(
                f"adds {_described(rest[0])} to {_described(first)}; give each term its unit"
            )
        case "+" | "-" | "abs" | "negative":
            return first
        case "sqrt":
            return first / 2
        case "^" if not formula.operands[1].names:
            return first * float(formula.operands[1].evaluate({}))
    if first or any(rest):
        raise InputError(f"gives {formula.operation} a value with a unit; divide that by another")
    return 0


def _described(power: float) -> str:
    names: dict[float, str] = {0: "a bare number", 1: "a rate or temperature", -1: "a time"}
    return names.get(power, f"a rate to the power {power:g}")
