"""A parameter's formula as it was typed, and the check of its names and units."""

import re
from collections.abc import Collection, Mapping

from nhsync.errors import InputError
from nhsync.model.formula import Formula
from nhsync.model.given_network import Warn
from nhsync.model.lab_units import Unit
from nhsync.model.units import CELSIUS, UNIT, Amount, as_difference, zero_of
from nhsync.reading.formulas import DEGREES, parse_formula
from nhsync.reading.numbers import read_amount
from nhsync.reading.spelling import standard_name, suggestion
from nhsync.sampling.derived import IN_FORMULAS, Derived

# A factor pi is read with the number, so that 2*pi*5 GHz is refused here as it is alone.
_WITH_UNIT = re.compile(
    r"((?:(?:np|numpy|math)\.|\\)?(?:pi|π)\s*[*×·]?\s*)?"
    rf"(?<![\w.])([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?\s*{UNIT}"
    rf"|^[-−]\s*[0-9.]+\s*{CELSIUS}"
)
_POWERS: dict[Unit, float] = {"Hz": 1, "K": 1, "s": -1, "": 0}


class TypedFormula:
    """A formula whose names are not yet known to exist. Its numbers may have units."""

    def __init__(self, text: str) -> None:
        self.text = text.strip()
        self._amounts: dict[str, Amount] = {}
        self._bare = _WITH_UNIT.sub(self._stand_in, self.text)
        self.has_unit = bool(self._amounts)
        # The word "degrees" counts as a name until the sweep's own names are known.
        self.names = parse_formula(self._bare, str, DEGREES).names - self._amounts.keys()

    def _stand_in(self, found: re.Match[str]) -> str:
        """Note a number that has a unit, and return the name that takes its place."""
        name = f"_{len(self._amounts)}"
        self._amounts[name] = read_amount(found[0])
        return f" {name} "

    def take_differences(self, units: Mapping[str, Unit], warn: Warn) -> set[str]:
        """Read what is added in °C to a temperature in °C as a difference, so that 5 °C is 5 K.

        ``units`` holds the unit of each of the user's own names. The formula's own numbers are
        changed here, and the names whose values are differences are returned.
        """
        units = {**units, **{name: amount.unit for name, amount in self._amounts.items()}}
        celsius = {name for name, unit in units.items() if zero_of(unit)}
        first, terms = parse_formula(self._bare, str, DEGREES), []
        while first.operation in ("+", "-"):
            first, term = first.operands
            terms.append(term.names & celsius)
        # A term such as x*(hot - cold) holds a difference already.
        added = set[str]().union(*(names for names in terms if len(names) == 1))
        if first.name not in celsius - added:
            if added:
                warn(
                    f"temperature = {self.text} counts each value in °C from absolute zero, so "
                    "that 5 °C adds 278.15 K; write a difference in K, and start with the °C"
                )
            return set()
        for name in added & self._amounts.keys():
            amount = self._amounts[name]
            self._amounts[name] = Amount(as_difference(amount, amount.unit), "K")
        # The text is stored, and read again beside axes that are written in K.
        texts = (f"{x!r} K" if name in added else "" for name, x in self._amounts.items())
        self.text = _WITH_UNIT.sub(lambda found: next(texts) or found[0], self.text)
        return added - self._amounts.keys()

    def derived(self, name: str, known: Collection[str], units: Mapping[str, Unit]) -> Derived:
        """Return the rule for the parameter ``name``, once the formula's names and units fit.

        ``units`` holds the unit of each name that has one, and is empty in a sweep without units.
        """

        def spelling(typed: str) -> str:
            if typed in known or typed in self._amounts:
                return typed
            if standard_name(typed) not in known:
                raise InputError(
                    f"is not a number, and {typed} is no unit, parameter or axis of its own; "
                    f"{suggestion(typed, known)}"
                )
            return standard_name(typed)

        formula, amounts = parse_formula(self._bare, spelling, known), self._amounts.items()
        if formula.is_random:
            raise InputError("is random, which a parameter cannot be; put it in shifts or in links")
        if units:
            found = _power(formula, {**units, **{key: amount.unit for key, amount in amounts}})
            if found != (wanted := _POWERS[units.get(name, "")]):
                raise InputError(
                    f"gives {_described(found)}, where {name} needs {_described(wanted)}; "
                    "check the unit of each number and axis in it"
                )
        numbers = {key: Formula.number(x * IN_FORMULAS[x.unit]) for key, x in amounts}
        standard = str(formula.substitute(numbers))
        parse_formula(standard, str)  # which may have grown past the limit of length
        return Derived(self.text, standard)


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
        case "^" if not formula.operands[1].names:
            return first * float(formula.operands[1].evaluate({}))
    if first or any(rest):
        raise InputError(f"gives {formula.operation} a value with a unit; divide that by another")
    return 0


def _described(power: float) -> str:
    names: dict[float, str] = {0: "a bare number", 1: "a rate or temperature", -1: "a time"}
    return names.get(power, f"a rate to the power {power:g}")
