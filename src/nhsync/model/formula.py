"""A formula as a tree, which can be evaluated on arrays, differentiated and written as text.

``nhsync.reading.formulas`` builds such trees from what people type.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Reals
from nhsync.model.angles import phasors
from nhsync.model.lab_units import IN_MODEL


class Operation(NamedTuple):
    apply: Callable[..., Any]
    slopes: Callable[..., tuple[Any, ...]]
    """A function that returns the derivative by each operand."""
    arity: int = 1


FUNCTIONS = {
    "sin": Operation(lambda a: phasors(a).imag, lambda a: (np.cos(a),)),
    "cos": Operation(lambda a: phasors(a).real, lambda a: (-np.sin(a),)),
    "tan": Operation(lambda a: phasors(a).imag / phasors(a).real, lambda a: (np.cos(a) ** -2,)),
    "sqrt": Operation(np.sqrt, lambda a: (0.5 / np.sqrt(a),)),
    "abs": Operation(np.abs, lambda a: (np.copysign(1, a),)),
    "exp": Operation(np.exp, lambda a: (np.exp(a),)),
    "ln": Operation(np.log, lambda a: (1 / a,)),
    "log10": Operation(np.log10, lambda a: (1 / (a * math.log(10)),)),
    "db": Operation(lambda a: 10 * np.log10(a), lambda a: (10 / (a * math.log(10)),)),
    "floor": Operation(np.floor, lambda a: (0 * a,)),
    "mod": Operation(operator.mod, lambda a, b: (1, -(a // b)), 2),
}
OPERATIONS = FUNCTIONS | {
    "+": Operation(operator.add, lambda a, b: (1, 1), 2),
    "-": Operation(operator.sub, lambda a, b: (1, -1), 2),
    "*": Operation(operator.mul, lambda a, b: (b, a), 2),
    "/": Operation(operator.truediv, lambda a, b: (1 / b, -a * b**-2.0), 2),
    "^": Operation(operator.pow, lambda a, b: (b * a ** (b - 1), a**b * np.log(a)), 2),
    "negative": Operation(operator.neg, lambda a: (-1,)),
}
UNITS = {unit: factor for unit, factor in IN_MODEL.items() if unit}
"""Each is an operation that turns a number in that unit into the model's."""
OPERATIONS |= {
    unit: Operation(partial(operator.mul, factor), lambda a: (0 * a,))
    for unit, factor in UNITS.items()
}
RANDOM = {"normal": 0.0, "uniform": 0.5, "lorentzian": 0.0}
"""The random functions, which take no argument, and the centre of each one's distribution."""
LARGEST = 1e100
"""This is far above any physical value, and small enough that the solvers can square it."""
INDEX = "j"
"""In the formulas of a template, this name runs over the modes 0 … N."""

Dice: TypeAlias = Callable[[str, int, str], ArrayLike]
"""A source of random numbers. It is called with a purpose, a count and a name from ``RANDOM``."""


def centres(purpose: str, count: int, function: str) -> float:
    """Return the centre of the distribution. This is the ``Dice`` of a system without disorder."""
    return RANDOM[function]


_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "negative": 2, "^": 3} | dict.fromkeys(UNITS, 0)


@dataclass(frozen=True)
class Formula:
    """One of ``OPERATIONS`` applied to other formulas, one of ``RANDOM``, a "name" or a "number".

    >>> ratio = Formula("/", (Formula("name", text="sigma"), Formula.number(2)))
    >>> str(ratio), sorted(ratio.names)
    ('sigma/2', ['sigma'])
    >>> ratio.evaluate({"sigma": [1, 2]}).tolist()
    [0.5, 1.0]
    """

    operation: str
    operands: tuple[Formula, ...] = ()
    text: str = ""

    @staticmethod
    def number(value: float) -> Formula:
        """Return the formula that is this number, with every digit."""
        return Formula.amount(value, "")

    @staticmethod
    def amount(value: float, unit: str) -> Formula:
        """Return the formula that is this number in one of the ``UNITS``, or in none."""
        formula = Formula("number", text=repr(abs(float(value))).removesuffix(".0"))
        formula = Formula(unit, (formula,)) if unit else formula
        return Formula("negative", (formula,)) if value < 0 else formula

    @property
    def name(self) -> str | None:
        """Return the name if the formula is just one name, or else None."""
        return self.text if self.operation == "name" else None

    @cached_property
    def names(self) -> frozenset[str]:
        """Return the names whose values the formula needs."""
        own = frozenset([self.name] if self.name else [])
        return own.union(*(operand.names for operand in self.operands))

    @property
    def is_random(self) -> bool:
        return self.operation in RANDOM or any(operand.is_random for operand in self.operands)

    def substitute(self, formulas: Mapping[str, Formula]) -> Formula:
        """Return the formula with each of the given names replaced."""
        if self.name:
            return formulas.get(self.name, self)
        operands = tuple(operand.substitute(formulas) for operand in self.operands)
        return Formula(self.operation, operands, self.text)

    def evaluate(
        self, values: Mapping[str, ArrayLike], draw: Callable[[str], ArrayLike] = RANDOM.__getitem__
    ) -> Reals:
        """Return the formula's value, given that of each name. The values broadcast.

        ``draw`` is called for each random function, from left to right.
        Where the result is undefined it is NaN or ∞, with no warning.
        """
        if self.name:
            return np.asarray(values[self.name], dtype=float) + 0.0  # 1/−0 would be −∞
        if self.operation in RANDOM:
            return np.asarray(draw(self.operation))
        if self.operation == "number":
            return np.asarray(math.pi if self == PI else float(self.text))
        with np.errstate(all="ignore"):
            operands = (operand.evaluate(values, draw) for operand in self.operands)
            return np.asarray(OPERATIONS[self.operation].apply(*operands))

    def slope(self, name: str, values: Mapping[str, ArrayLike]) -> Reals:
        """Return the derivative by one name."""
        if not self.operands:
            return np.asarray(float(self.name == name))
        with np.errstate(all="ignore"):
            operands = (operand.evaluate(values) for operand in self.operands)
            outer = zip(self.operands, OPERATIONS[self.operation].slopes(*operands), strict=True)
            return np.asarray(sum(s * o.slope(name, values) for o, s in outer if name in o.names))

    def __str__(self) -> str:
        """Return the canonical text, which is the same however the formula was spelt."""
        parts = self.bracketed([str(operand) for operand in self.operands])
        if self.operation in FUNCTIONS or self.operation in RANDOM:
            return f"{self.operation}({', '.join(parts)})"
        if self.operation == "negative":
            return f"-{parts[0]}"
        if self.operation in UNITS:
            return f"{parts[0]} {self.operation}"
        sign = f" {self.operation} " if self.operation in ("+", "-") else self.operation
        return sign.join(parts) or self.text

    def bracketed(self, parts: list[str]) -> list[str]:
        """Put brackets round those of the written operands that would otherwise come apart."""
        if (binding := _BINDING.get(self.operation)) is None:
            return parts
        # Of two equally strong operations, the left one binds first; but not so for powers.
        needed = [binding + (self.operation == "^"), binding + 1][-len(parts) :]
        return [
            f"({part})" if _BINDING.get(operand.operation, 4) < least else part
            for part, operand, least in zip(parts, self.operands, needed, strict=True)
        ]


PI = Formula("number", text="pi")


@dataclass(frozen=True)
class Formulas:
    """The base of a piece of a template whose fields are formulas, or None where there is none."""

    @cached_property
    def formulas(self) -> list[Formula]:
        return [formula for field in fields(self) if (formula := getattr(self, field.name))]

    @cached_property
    def names(self) -> frozenset[str]:
        """Return the parameters and own axes that the formulas use."""
        return frozenset[str]().union(*(formula.names for formula in self.formulas)) - {INDEX}

    @cached_property
    def uses_index(self) -> bool:
        return any(INDEX in formula.names for formula in self.formulas)

    @cached_property
    def is_random(self) -> bool:
        return any(formula.is_random for formula in self.formulas)

    def identity(self) -> dict[str, str]:
        """Return the canonical text of each formula."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: str(formula) for name, formula in given.items() if formula}
