"""The numbers of one link, each of which may be a formula: from, to, weight and phase."""

import cmath
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from numbers import Complex, Real
from typing import Any

from nhsync.errors import InputError
from nhsync.model.formula import INDEX, Formula
from nhsync.model.lab_units import Unit
from nhsync.model.link_rules import Rule
from nhsync.model.network import MODE_LIMIT
from nhsync.reading.formulas import bounded
from nhsync.reading.numbers import read_real, read_whole
from nhsync.reading.problems import Location, shown
from nhsync.reading.template_formulas import TemplateFormula, number_or_formula

NAMES = ("from", "to", "weight", "phase")

_LIKE_A_PHASE = re.compile(r"exp\((?=[^()]*\bj\b)(?=[^()]*(?i:pi|phi|theta|phase|flux))")


class Imaginary(complex):
    """A complex number that was typed with i, I, j or J. Each may be a formula's name too."""

    text: str

    @property
    def letter(self) -> str:
        return re.findall("[iIjJ]", self.text)[0]


def read_mode_number(given: object) -> int:
    try:
        number = read_whole(given)
    except InputError:
        raise InputError("is no mode's number; number the modes 0, 1, 2, …") from None
    if number > MODE_LIMIT:
        raise InputError(f"is above the limit of {MODE_LIMIT:,} modes; number them 0, 1, 2, …")
    return number


def read_weight(given: object) -> complex:
    """Read a real number in any form, or a complex one such as 0.5-0.2j, with every digit."""
    if not isinstance(given, str):
        is_complex = isinstance(given, Complex) and not isinstance(given, Real)
        return _bounded(complex(given)) if is_complex else read_real(given)  # type: ignore[call-overload]
    # A space may part thousands, but it does not join two numbers.
    joined = re.sub(r"(?<![\d.\s])\s+|\s+(?![\d.\s])|\s(?=\d{3}(?!\d))", "", given)
    try:
        number = complex(re.sub(r"(?<=[\d.])\*?[iI]|i", "j", joined).replace("−", "-"))
    except ValueError:
        return _read_real_weight(given)
    if not re.search("[iIjJ]", given):
        return _bounded(number)
    imaginary = Imaginary(_bounded(number))
    imaginary.text = given
    return imaginary


def _bounded(number: complex) -> complex:
    return complex(bounded(number.real), bounded(number.imag))


def _read_real_weight(text: str) -> float:
    try:
        return read_real(text)
    except InputError as error:
        if re.search(r"(?i)(?<![a-z])[ij](?![a-z])", text):
            raise InputError("is not a number; write a complex one as in 0.5-0.2j") from error
        raise


def read_cell(name: str, given: object) -> Any:
    """Return one of a link's ``NAMES`` as a number if it is one, and otherwise as a formula."""
    read = {"weight": read_weight, "phase": read_real}.get(name, read_mode_number)
    return number_or_formula(given, read)


@dataclass(frozen=True)
class TypedRule:
    """A link with a formula, whose names are not yet known to exist."""

    cells: dict[str, Any]
    """The number or the formula of each of the ``NAMES``."""
    place: Location
    """Its position in a list or in a matrix, or its line in a table."""

    def __post_init__(self) -> None:
        ends = [self.formulas[name] for name in ("from", "to") if name in self.formulas]
        if not any(end.uses_index for end in ends):
            if self.uses_index:
                raise InputError(
                    "uses the index j, but not in from or to, and so would be repeated; formulas "
                    "are real, so give a complex number as a weight and a phase"
                )
        elif (letter := getattr(weight := self.cells["weight"], "letter", "")) == INDEX:
            raise _either_j(weight.text)
        elif letter == "J":  # the usual name of a hopping
            self.cells["weight"] = TemplateFormula(weight.text)
        for name in self.formulas.keys() - {"from", "to"}:
            try:
                self.formulas[name].refuse_imaginary()
            except InputError as error:
                raise self._refusal(name, error) from None

    @property
    def formulas(self) -> dict[str, TemplateFormula]:
        return {name: f for name, f in self.cells.items() if isinstance(f, TemplateFormula)}

    @property
    def uses_index(self) -> bool:
        return any(formula.uses_index for formula in self.formulas.values())

    def doubts(self) -> Iterator[str]:
        if (weight := self.formulas.get("weight")) and _LIKE_A_PHASE.search(weight.text):
            yield (
                f"the weight {shown(weight.text)} is real, since j is the index of the rule; "
                "for a complex factor, give the link a phase"
            )

    def bound(self, known: Collection[str], units: Mapping[str, Unit]) -> Rule:
        """Return the rule, given the names that formulas may use and their units."""
        source, target, weight, phase = (self._bound(name, known, units) for name in NAMES)
        if weight.names and isinstance(read_cell("weight", str(weight)), Imaginary):
            if INDEX in weight.names:
                raise _either_j(str(weight))
            weight = Formula("*", (weight, Formula.number(1)))  # or its record would be misread
        if (number := self.cells["weight"]) != getattr(number, "real", number):
            weight, angle = Formula.number(abs(number)), cmath.phase(number)
            if "phase" in self.formulas:
                phase = Formula("+", (phase, Formula.number(angle)))
            else:
                phase = Formula.number(self.cells["phase"] + angle)
        return Rule(source, target, weight, phase)

    def _bound(self, name: str, known: Collection[str], units: Mapping[str, Unit]) -> Formula:
        if name not in self.formulas:
            return Formula.number(self.cells[name].real)
        try:
            return self.formulas[name].bound(f"a link's {name}", "", known, units)
        except InputError as error:
            raise self._refusal(name, error) from None

    def _refusal(self, name: str, error: InputError) -> InputError:
        return InputError(f"has {name} = {shown(self.formulas[name].text)}, which {error}")


def _either_j(weight: str) -> InputError:
    index = re.sub(r"([\d.]+) ?j|j", lambda found: f"{found[1] or 1}*j", weight)
    imaginary = re.sub(r"([\d.]+) ?j|j", lambda found: f"{found[1] or 1}i", weight)
    return InputError(
        f"has weight = {shown(weight)}, where j may be the index or the imaginary unit; "
        f"write {shown(index)} for the index, or {shown(imaginary)} for a complex number"
    )
