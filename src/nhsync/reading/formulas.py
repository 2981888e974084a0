"""Formulas over named variables, such as ``sigma/g``. They are parsed, and never executed.

sum     = term {("+" | "-") term}
term    = signed {("*" | "/") signed | power} ["deg"]     a bare power starts with no digit
signed  = {"+" | "-"} power
power   = atom ["^" signed]
atom    = number | "pi" | name | function atom | "(" sum ")"
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Reals
from nhsync.errors import InputError
from nhsync.model.angles import phasors
from nhsync.reading.expressions import LONGEST, evaluate
from nhsync.reading.spelling import standard_name


class _Operation(NamedTuple):
    apply: Callable[..., Any]
    slopes: Callable[..., tuple[Any, ...]]
    """The derivative by each operand."""


_FUNCTIONS = {
    "sin": _Operation(lambda a: phasors(a).imag, lambda a: (np.cos(a),)),
    "cos": _Operation(lambda a: phasors(a).real, lambda a: (-np.sin(a),)),
    "tan": _Operation(lambda a: phasors(a).imag / phasors(a).real, lambda a: (np.cos(a) ** -2,)),
    "sqrt": _Operation(np.sqrt, lambda a: (0.5 / np.sqrt(a),)),
    "abs": _Operation(np.abs, lambda a: (np.copysign(1, a),)),
    "exp": _Operation(np.exp, lambda a: (np.exp(a),)),
    "ln": _Operation(np.log, lambda a: (1 / a,)),
    "log10": _Operation(np.log10, lambda a: (1 / (a * math.log(10)),)),
}
_OPERATIONS = _FUNCTIONS | {
    "+": _Operation(np.add, lambda a, b: (1, 1)),
    "-": _Operation(np.subtract, lambda a, b: (1, -1)),
    "*": _Operation(np.multiply, lambda a, b: (b, a)),
    "/": _Operation(np.divide, lambda a, b: (1 / b, -a * b**-2.0)),
    "^": _Operation(np.power, lambda a, b: (b * a ** (b - 1), a**b * np.log(a))),
    "negative": _Operation(np.negative, lambda a: (-1,)),
}
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "negative": 2, "^": 3}

_NUMBER = r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|\*\*|[^\W\d]\w*|\S")
_SYNONYMS = {"**": "^", "π": "pi", "°": "deg", "log": "ln"}
_SIGNS = str.maketrans("−–×·⋅÷", "--***/")
_MOST_BRACKETS = 30
_HOW = f"write names and numbers with + - * / ^, brackets, and {', '.join(_FUNCTIONS)}"


@dataclass(frozen=True)
class Formula:
    """An operation on other formulas, or a ``name`` or a ``number`` with its ``text``.

    >>> ratio = Formula.parse("σ / (2 g)")
    >>> str(ratio), sorted(ratio.names)
    ('sigma/(2*g)', ['g', 'sigma'])
    >>> ratio.evaluate({"sigma": [1, 2], "g": 0.5}).tolist()
    [1.0, 2.0]
    """

    operation: str
    operands: tuple[Formula, ...] = ()
    text: str = ""

    @staticmethod
    def parse(text: str, spelling: Callable[[str], str] = standard_name) -> Formula:
        """``spelling`` gives the name that each typed one stands for."""
        if len(text) > LONGEST:
            raise InputError(f"is longer than the limit of {LONGEST} characters; shorten it")
        return _Parser(text, spelling).whole()

    @property
    def name(self) -> str | None:
        """If the formula is one name and no more."""
        return self.text if self.operation == "name" else None

    @property
    def names(self) -> frozenset[str]:
        own = frozenset([self.name] if self.name else [])
        return own.union(*(operand.names for operand in self.operands))

    def evaluate(self, values: Mapping[str, ArrayLike]) -> Reals:
        """The values broadcast. Where the result is undefined it is NaN or ∞, with no warning."""
        if self.name:
            return np.asarray(values[self.name], dtype=float) + 0.0  # 1/−0 would be −∞
        if not self.operands:
            return np.asarray(evaluate(self.text))
        with np.errstate(all="ignore"):
            operands = (operand.evaluate(values) for operand in self.operands)
            return np.asarray(_OPERATIONS[self.operation].apply(*operands))

    def slope(self, name: str, values: Mapping[str, ArrayLike]) -> Reals:
        """The derivative by one name."""
        if not self.operands:
            return np.asarray(float(self.name == name))
        with np.errstate(all="ignore"):
            operands = (operand.evaluate(values) for operand in self.operands)
            outer = zip(self.operands, _OPERATIONS[self.operation].slopes(*operands), strict=True)
            return np.asarray(sum(s * o.slope(name, values) for o, s in outer if name in o.names))

    def __str__(self) -> str:
        """In its standard spelling, which parses to the same formula."""
        parts = self._bracketed([str(operand) for operand in self.operands])
        if self.operation in _FUNCTIONS:
            return f"{self.operation}({parts[0]})"
        if self.operation == "negative":
            return f"-{parts[0]}"
        sign = f" {self.operation} " if self.operation in ("+", "-") else self.operation
        return sign.join(parts) or self.text

    def tex(self, symbols: Mapping[str, str], followed: bool = False) -> str:
        """Mathtext without the dollar signs. ``followed`` says that a factor comes after it."""
        if not self.operands:
            return symbols[self.name] if self.name else _typeset_number(self.text)
        *first, last = self.operands
        plain = [operand.tex(symbols, self.operation not in ("+", "-")) for operand in first]
        plain.append(last.tex(symbols, followed and self.operation in _BINDING))
        parts = self._bracketed(plain)
        if self.operation in ("sqrt", "abs"):
            return rf"\sqrt{{{parts[0]}}}" if self.operation == "sqrt" else f"|{parts[0]}|"
        if self.operation in _FUNCTIONS:
            function = r"\log_{10}" if self.operation == "log10" else f"\\{self.operation}"
            bare = not (followed or last.operands)
            return rf"{function}\,{parts[0]}" if bare else f"{function}({parts[0]})"
        if self.operation == "^":
            return f"{{{parts[0]}}}^{{{plain[1]}}}"
        if self.operation == "*":
            return (r"{\times}" if re.match(r"\{*[0-9.]", parts[1]) else r"\,").join(parts)
        return f"-{parts[0]}" if self.operation == "negative" else self.operation.join(parts)

    def _bracketed(self, parts: list[str]) -> list[str]:
        """The written operands, in brackets where they would otherwise come apart."""
        if (binding := _BINDING.get(self.operation)) is None:
            return parts
        # Of two equally strong operations, the left one binds first; but not so for powers.
        needed = [binding + (self.operation == "^"), binding + 1][-len(parts) :]
        return [
            f"({part})" if _BINDING.get(operand.operation, 4) < least else part
            for part, operand, least in zip(parts, self.operands, needed, strict=True)
        ]


def _typeset_number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    if not exponent:
        return text.replace("pi", r"\pi")
    power = f"10^{{{int(exponent)}}}"
    return power if mantissa == "1" else rf"({mantissa}{{\times}}{power})"


def _number(text: str) -> Formula:
    return Formula("number", text=text)


class _Parser:
    def __init__(self, text: str, spelling: Callable[[str], str]) -> None:
        # NFKC alone would turn g² into g2, and 1½ into 11⁄2, whose slash is then refused.
        text = re.sub("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^(\g<0>)", text)
        self._tokens = _TOKEN.findall(unicodedata.normalize("NFKC", text).translate(_SIGNS))
        self._spelling = spelling
        if self._tokens.count("(") > _MOST_BRACKETS:
            raise InputError(f"has more than the limit of {_MOST_BRACKETS} brackets; shorten it")

    def whole(self) -> Formula:
        formula = self._sum()
        if self._tokens:
            raise self._unexpected()
        return formula

    def _next(self) -> str:
        word = self._tokens[0].lower() if self._tokens else ""
        return _SYNONYMS.get(word, word)

    def _take(self, *wanted: str) -> str | None:
        if (word := self._next()) not in wanted:
            return None
        del self._tokens[0]
        return word

    def _bare_factor_follows(self) -> bool:
        return self._next() == "(" or (self._next().isidentifier() and self._next() != "deg")

    def _unexpected(self) -> InputError:
        where = f"cannot read {self._tokens[0]!r}" if self._tokens else "it ends too early"
        return InputError(f"is not a formula ({where}); {_HOW}")

    def _sum(self) -> Formula:
        formula = self._term()
        while sign := self._take("+", "-"):
            formula = Formula(sign, (formula, self._term()))
        return formula

    def _term(self) -> Formula:
        formula, sign = self._signed(), None
        while self._next() in ("*", "/") or self._bare_factor_follows():
            previous, sign = sign, self._take("*", "/")
            if previous == "/" and sign is None:
                raise InputError("can be read in two ways; add brackets, as in 1/(2 g) or (1/2) g")
            formula = Formula(sign or "*", (formula, self._signed()))
        if self._take("deg"):
            return Formula("/", (Formula("*", (formula, _number("pi"))), _number("180")))
        return formula

    def _signed(self) -> Formula:
        if sign := self._take("+", "-"):
            return self._signed() if sign == "+" else Formula("negative", (self._signed(),))
        base = self._atom()
        return Formula("^", (base, self._signed())) if self._take("^") else base

    def _atom(self) -> Formula:
        if function := self._take(*_FUNCTIONS):
            bare, argument = self._next() != "(", self._atom()
            if bare and (self._next() in ("/", "^", "deg") or self._bare_factor_follows()):
                raise InputError(f"can be read in two ways; add brackets, as in {function}(theta)")
            return Formula(function, (argument,))
        if self._take("pi"):
            return _number("pi")
        if re.fullmatch(_NUMBER, self._next()):
            return _number(repr(evaluate(self._tokens.pop(0))).removesuffix(".0"))
        if self._next().isidentifier() and self._next() != "deg":
            typed = self._tokens.pop(0)
            if self._next() == "(":
                raise InputError(f"has {typed}(…), which is no function; {_HOW}")
            return Formula("name", text=self._spelling(typed))
        if not self._take("("):
            raise self._unexpected()
        formula = self._sum()
        if not self._take(")"):
            raise self._unexpected()
        return formula
