"""A formula as it was typed, whose numbers may have units, and the check of its names and units."""

import re
from collections.abc import Collection, Mapping

from nhsync.errors import InputError
from nhsync.model.formula import Formula
from nhsync.model.lab_units import Unit
from nhsync.model.units import CELSIUS, UNIT, Amount
from nhsync.reading.canonical import canonical
from nhsync.reading.formulas import DEGREES, parse_formula
from nhsync.reading.numbers import read_amount
from nhsync.reading.spelling import standard_name, suggestion

# A factor pi is read with the number, so that 2*pi*5 GHz is refused here as it is alone.
WITH_UNIT = re.compile(
    r"((?:(?:np|numpy|math)\.|\\)?(?:pi|π)\s*[*×·]?\s*)?"
    rf"(?<![\w.])([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?\s*{UNIT}"
    rf"|^[-−]\s*[0-9.]+\s*{CELSIUS}"
)
_POWERS: dict[str, float] = {"Hz": 1, "K": 1, "s": -1, "": 0}


class UnitFormula:
    """A formula whose names are not yet known to exist. Its numbers may have units."""

    def __init__(self, text: str) -> None:
        self.text = text.strip()
        self._amounts: dict[str, Amount] = {}
        self._bare = WITH_UNIT.sub(self._stand_in, self.text)
        self.has_unit = bool(self._amounts)
        # The word "degrees" counts as a name until the sweep's own names are known.
        parsed = parse_formula(self._bare, str, DEGREES)
        self.names, self.is_random = parsed.names - self._amounts.keys(), parsed.is_random

    def _stand_in(self, found: re.Match[str]) -> str:
        """Note a number that has a unit, and return the name that takes its place."""
        name = f"_{len(self._amounts)}"
        self._amounts[name] = read_amount(found[0])
        return f" {name} "

    def _parsed(self, known: Collection[str]) -> Formula:
        """Return the tree in standard names. A number with a unit is still one of its names."""

        def spelling(typed: str) -> str:
            if typed in known or typed in self._amounts:
                return typed
            if standard_name(typed) not in known:
                raise InputError(
                    f"is not a number, and {typed} is no unit, parameter or axis of its own; "
                    f"{suggestion(typed, known)}"
                )
            return standard_name(typed)

        return parse_formula(self._bare, spelling, known)

    def in_model(self, known: Collection[str], units: Mapping[str, Unit]) -> tuple[Formula, float]:
        """Return the tree for values in the model's units, and its dimension as ``_power``."""
        formula, own = self._parsed(known), {name: x.unit for name, x in self._amounts.items()}
        return self._with_amounts(formula), _power(formula, {**units, **own}) if units else 0

    def _with_amounts(self, formula: Formula) -> Formula:
        amounts = self._amounts.items()
        return formula.substitute(
            {name: Formula.amount(canonical(x).item(), str(x.unit)) for name, x in amounts}
        )

    def _check_unit(
        self, formula: Formula, key: str, unit: Unit, units: Mapping[str, Unit]
    ) -> None:
        """Refuse a formula for ``key`` that lacks its ``unit``, given that of each name."""
        own = {name: amount.unit for name, amount in self._amounts.items()}
        if units and (found := _power(formula, {**units, **own})) != _POWERS[unit]:
            raise InputError(
                f"gives {_described(found)}, where {key} needs {_described(_POWERS[unit])}; "
                "check the unit of each number and axis in it"
            )


def _power(formula: Formula, units: Mapping[str, Unit]) -> float:
    """Return p, where the formula's dimension is that of a rate to the power p."""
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
        case "mod" if first == rest[0]:
            return first
        case "sqrt":
            return first / 2
        case "^" if not (formula.operands[1].names or formula.operands[1].is_random):
            return first * float(formula.operands[1].evaluate({}))
    if first or any(rest):
        raise InputError(f"gives {formula.operation} a value with a unit; divide that by another")
    return 0


def _described(power: float) -> str:
    names: dict[float, str] = {0: "a bare number", 1: "a rate or temperature", -1: "a time"}
    return names.get(power, f"a rate to the power {power:g}")
