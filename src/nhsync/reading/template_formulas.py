"""The formulas of a template: those of the links, the shifts and the start."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

from nhsync.errors import InputError
from nhsync.model.formula import INDEX, RANDOM, Formula
from nhsync.model.lab_units import Unit
from nhsync.reading.formulas import DEGREES, LONGEST
from nhsync.reading.spelling import known_name
from nhsync.reading.unit_formulas import UnitFormula

_Number = TypeVar("_Number")

_CALL = re.compile(rf"(?i)\b(mod|{'|'.join(RANDOM)})\s*\(")
_IMAGINARY = re.compile(r"(?<![\w.])[\d.]+(?:[eE][+-]?\d+)?j\b")
_REAL = "formulas are real, so give a complex number as a modulus and a phase"


class TemplateFormula(UnitFormula):
    """A typed formula that may use the index j and random functions, in the model's units."""

    @property
    def uses_index(self) -> bool:
        return INDEX in self.names

    def __truediv__(self, divisor: float) -> "TemplateFormula":
        return TemplateFormula(f"({self.text})/{divisor}")

    def refuse_imaginary(self) -> None:
        """Refuse 2j, which the grammar reads as 2*j and Python as an imaginary number."""
        if found := _IMAGINARY.search(self.text):
            raise InputError(
                f"has {found[0]}, which may mean the index j or an imaginary number; write "
                f"{found[0][:-1]}*j for the index; {_REAL}"
            )

    def bound(
        self, key: str, unit: Unit, known: Collection[str], units: Mapping[str, Unit]
    ) -> Formula:
        """Return the tree, once the formula's names and units fit.

        Args:
            key: What the formula gives, for messages.
            unit: The unit that it must have in a sweep with lab units.
            known: The names of the parameters and of the sweep's own axes.
            units: The unit of each name that has one. It is empty in a sweep without units.
        """
        unknown = {name for name in self.names - {INDEX} if not known_name(name, known)}
        if INDEX in known and {INDEX, "J"} & self.names:
            raise InputError("uses j, which counts the modes here; rename your axis j")
        if "J" in unknown:
            raise InputError("uses J, which is no axis of your own; for the index, write j")
        if imaginary := sorted(filter(re.compile(r"[iI]\d*|j\d+").fullmatch, unknown)):
            raise InputError(
                f"uses {imaginary[0]}, which is no axis of your own; the index is j, a complex "
                f"weight is written as in 0.5-0.2j, and {_REAL}"
            )
        if key in ("a link's from", "a link's to") and unknown == {self.text}:
            raise InputError(
                "is no mode's number, and no axis of your own; number the modes from 0"
            )
        formula = self._parsed([*known, INDEX])
        self._check_unit(formula, key, unit, units)
        formula = self._with_amounts(formula)
        try:
            TemplateFormula(str(formula))  # as a dataset's record will be read
        except InputError:
            raise InputError(
                f"is beyond the limit of {LONGEST} characters once it is written out; shorten it"
            ) from None
        return formula


def number_or_formula(
    given: object, read_number: Callable[[object], _Number]
) -> _Number | TemplateFormula:
    """Read a number if the value is one, and otherwise a formula with a name or a random draw."""
    if callable(given):
        raise InputError('is a function; write a formula as text, as in "exp(h)"')
    try:
        return read_number(given)
    except InputError as as_a_number:
        if not isinstance(given, str):
            raise
        try:
            formula = TemplateFormula(given)
        except InputError:
            is_meant = _CALL.search(given) or re.search(
                r"[^\W\d]\w*\s*[-+*/^(]|[*/^(]\s*[^\W\d]", given
            )
            if is_meant:
                raise
            raise as_a_number from None
        if formula.is_random or formula.names - {*DEGREES, "inf", "nan", "Inf", "NaN"}:
            return formula
        raise
