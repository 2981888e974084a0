"""A parameter's formula as it was typed."""

from collections.abc import Collection, Mapping

from nhsync.errors import InputError
from nhsync.model.formula import Formula
from nhsync.model.given_network import Warn
from nhsync.model.lab_units import Unit
from nhsync.model.units import Amount, as_difference, zero_of
from nhsync.reading.formulas import DEGREES, parse_formula
from nhsync.reading.unit_formulas import WITH_UNIT, UnitFormula
from nhsync.sampling.derived import IN_FORMULAS, Derived


class TypedFormula(UnitFormula):
    """The formula by which a parameter follows from others, before its names are checked."""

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
        self.text = WITH_UNIT.sub(lambda found: next(texts) or found[0], self.text)
        return added - self._amounts.keys()

    def derived(self, name: str, known: Collection[str], units: Mapping[str, Unit]) -> Derived:
        """Return the rule for the parameter ``name``, once the formula's names and units fit.

        ``units`` holds the unit of each name that has one, and is empty in a sweep without units.
        """
        formula, amounts = self._parsed(known), self._amounts.items()
        if formula.is_random:
            raise InputError("is random, which a parameter cannot be; put it in shifts or in links")
        self._check_unit(formula, name, units.get(name, ""), units)
        numbers = {key: Formula.number(x * IN_FORMULAS[x.unit]) for key, x in amounts}
        standard = str(formula.substitute(numbers))
        parse_formula(standard, str)  # which may have grown past the limit of length
        return Derived(self.text, standard)
