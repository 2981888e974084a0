"""The one grammar of numbers and formulas. A number is a formula without names.

The text is parsed into a tree, and is never executed.

sum     = term {("+" | "-") term}
term    = signed {("*" | "/") signed | power | "deg" | "rad"}    a bare power starts with no digit
signed  = {"+" | "-"} power
power   = atom ["^" signed]
atom    = number | "pi" | name | function "(" sum {"," sum} ")" | function atom | "(" sum ")"
        | random "(" ")"
"""

import re
import unicodedata
from collections.abc import Callable, Collection

import numpy as np

from nhsync.errors import InputError
from nhsync.model.formula import FUNCTIONS, LARGEST, OPERATIONS, PI, RANDOM, Formula
from nhsync.reading.spelling import standard_name

LONGEST = 200
DEGREES = ("degree", "degrees")
"""These words mean deg after a value, unless the user has given the name to an axis."""

_MOST_BRACKETS = 30
_NUMBER = r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_PREFIX = r"(?:np\.|numpy\.|math\.|\\)(?=[a-z])"
_TOKEN = re.compile(rf"(?i)(?:{_PREFIX})?({_NUMBER}|\*\*|[^\W\dπ][^\Wπ]*|\S)")
_SUPERSCRIPTS = "[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+"
_FRACTION = "[¼½¾⅐-⅞]"
_SIGNS = str.maketrans("−–‐×·⋅÷⁄", "---***//")
_SYNONYMS = {"**": "^", "π": "pi", "°": "deg", "log": "ln"}
# An axis may have one of these names, so they are functions only before a bracket.
_ALSO_NAMES = ("floor", "mod", "db")

_HOW = "write a number such as 0.5, 1e-3, pi/2 or 90 deg"
_HOW_FORMULA = f"write names and numbers with + - * / ^, brackets, and {', '.join(FUNCTIONS)}"
_TOO_LARGE = f"is beyond the limit of {LARGEST:.0e} on any number; choose a larger unit"
_RANGE = "looks like a range; write one as {from: 0, to: 1, count: 11}"
_SEVERAL = (
    "holds several numbers or a thousands separator; write 1000, "
    "or a list in brackets with commas, as in [1, 2]"
)

# Text that means something other than one number, and that could pass for one.
_LOOKALIKES = {
    r"(space|range)\s*\(|\d\s*(:|\.\.|to)\s*[\d.p]": _RANGE,
    ";": (
        "has a semicolon, as lists with decimal commas do; write decimal points, "
        "and commas between values, as in [0.5, 1.5]"
    ),
    r"\d,\d": (
        "has a decimal comma or a thousands separator; write 0.5 or 1000, "
        "and a list in brackets, as in [1, 2]"
    ),
    rf"\d(,?\s+|['’])\d|^[+-]?{_NUMBER}(\s+[+-]{_NUMBER})+$": _SEVERAL,
    r"(?<!log1)\d\s*\(\d+\)|\+/?-|±": "seems to carry an uncertainty; give the value alone",
}


def parse_formula(
    text: str, spelling: Callable[[str], str] = standard_name, own: Collection[str] = ()
) -> Formula:
    """Return the tree of a formula.

    ``spelling`` gives the name that each typed one stands for. ``own`` holds the names that the
    user has chosen, which are never taken for the word "degrees".

    >>> str(parse_formula("σ / (2 g) + np.pi/2"))
    'sigma/(2*g) + pi/2'
    """
    return _Parser(_plain(text), spelling, own).whole()


def parse_number(text: str) -> float:
    """Return the value of a formula without names, as Python's own arithmetic gives it.

    >>> parse_number("2×10⁻³"), parse_number("mod(7, 4)")
    (0.002, 3.0)
    """
    plain = _plain(text)
    _refuse_lookalikes(plain.lower())
    formula = _Parser(plain, None).whole()
    try:
        return bounded(_value(formula))
    except OverflowError:
        raise InputError(_TOO_LARGE) from None
    except ZeroDivisionError:
        raise InputError(f"divides by zero; {_HOW}") from None


def bounded(value: float) -> float:
    """Return the value as a float, and refuse one that is NaN or beyond the limit."""
    if value != value:
        raise InputError(f"is not a number; {_HOW}")
    if abs(value) > LARGEST:
        raise InputError(_TOO_LARGE)
    return float(value)


def _value(formula: Formula) -> float:
    if not formula.operands:
        return float(formula.evaluate({}))
    with np.errstate(all="ignore"):
        value = OPERATIONS[formula.operation].apply(*map(_value, formula.operands))
    if isinstance(value, complex) or value != value:
        raise InputError(f"is not a real number; {_HOW}")
    return float(value)


def _plain(text: str) -> str:
    """Return the text with typographic signs replaced by those of the grammar."""
    if len(text) > LONGEST:
        raise InputError(f"is longer than the limit of {LONGEST} characters; shorten it")
    if text.isascii():
        return text.strip()
    # NFKC alone would turn 10³ into 103, 1½ into 11/2, and 2^½ into 2^1/2.
    text = re.sub(_SUPERSCRIPTS, r"^(\g<0>)", text).replace("º", "°").translate(_SIGNS)
    if re.search(rf"[\d.]\s*{_FRACTION}", text):
        raise InputError(_SEVERAL)
    factor = rf"(?<!\*)\*[\s+-]*{_FRACTION}(?!\s*(?:\^|\*\*))"  # x*⅓ is x/3, rounded once
    text = re.sub(rf"({factor})|{_FRACTION}", lambda found: found[1] or f"({found[0]})", text)
    return unicodedata.normalize("NFKC", text).translate(_SIGNS).strip()


def _refuse_lookalikes(text: str) -> None:
    ends = re.fullmatch(rf"({_NUMBER})\s*-\s*({_NUMBER})", text)
    if ends and float(ends[1]) < float(ends[2]):
        raise InputError(_RANGE)
    text = re.sub(r"mod\s*\(.*\)", "mod", text)  # whose comma parts its arguments
    for pattern, message in _LOOKALIKES.items():
        if re.search(pattern, text):
            raise InputError(message)


class _Parser:
    """A parser with a method for each rule of the grammar.

    Without ``spelling`` it refuses all names.
    """

    def __init__(
        self, text: str, spelling: Callable[[str], str] | None, own: Collection[str] = ()
    ) -> None:
        self._tokens: list[str] = _TOKEN.findall(text)
        self._spelling, self._own = spelling, own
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

    def _expect(self, sign: str) -> None:
        if not self._take(sign):
            raise self._unexpected()

    def _angle_follows(self) -> bool:
        if self._next() in DEGREES:
            return self._tokens[0] not in self._own and self._next() not in self._own
        return self._next() in ("deg", "rad")

    def _word_or_bracket_follows(self) -> bool:
        return self._next() == "(" or self._next().isidentifier()

    def _unexpected(self) -> InputError:
        where = f"cannot read {self._tokens[0]!r}" if self._tokens else "it ends too early"
        if self._spelling is None:
            return InputError(f"is not a finite number ({where}); {_HOW}")
        return InputError(f"is not a formula ({where}); {_HOW_FORMULA}")

    def _sum(self) -> Formula:
        formula = self._term()
        while sign := self._take("+", "-"):
            formula = Formula(sign, (formula, self._term()))
        return formula

    def _term(self) -> Formula:
        formula, sign = self._signed(), None
        while self._next() in ("*", "/") or self._word_or_bracket_follows():
            if self._angle_follows():
                if self._take("deg", "rad", *DEGREES) != "rad":
                    formula = Formula("/", (Formula("*", (formula, PI)), Formula.number(180)))
                if self._word_or_bracket_follows():
                    raise self._unexpected()
                continue
            previous, sign = sign, self._take("*", "/")
            factor = self._signed()
            if previous == "/" and sign is None:
                raise InputError(
                    "can be read in two ways; add brackets, as in 1/(2 pi) or (1/2) pi"
                )
            formula = Formula(sign or "*", (formula, factor))
        return formula

    def _signed(self) -> Formula:
        if sign := self._take("+", "-"):
            return self._signed() if sign == "+" else Formula("negative", (self._signed(),))
        base = self._atom()
        return Formula("^", (base, self._signed())) if self._take("^") else base

    def _atom(self) -> Formula:
        word, is_called = self._next(), self._tokens[1:2] == ["("]
        if re.fullmatch(_NUMBER, word):
            return _literal(self._tokens.pop(0).lower())
        if self._take("pi"):
            return PI
        if word in FUNCTIONS and (is_called or word not in _ALSO_NAMES):
            del self._tokens[0]
            return Formula(word, self._arguments(word) if is_called else (self._bare(word),))
        if word in RANDOM and is_called and self._spelling:
            del self._tokens[:2]
            if not self._take(")"):
                raise InputError(f"gives {word} a value; it takes none, as in 1 + 0.1*{word}()")
            return Formula(word)
        if word.isidentifier() and word != "deg" and self._spelling:
            if is_called:
                raise InputError(f"has {self._tokens[0]}(…), which is no function; {_HOW_FORMULA}")
            return Formula("name", text=self._spelling(self._tokens.pop(0)))
        self._expect("(")
        formula = self._sum()
        self._expect(")")
        return formula

    def _arguments(self, function: str) -> tuple[Formula, ...]:
        self._expect("(")
        arguments = [self._sum()]
        while len(arguments) < FUNCTIONS[function].arity:
            if not self._take(","):
                raise InputError(
                    f"gives {function} too few values; write {function}(a, b), and put the "
                    "formula in quotes if it stands within [ ] or { }"
                )
            arguments.append(self._sum())
        self._expect(")")
        return tuple(arguments)

    def _bare(self, function: str) -> Formula:
        """Read an argument that has no brackets, as in ``sin theta``."""
        argument = self._atom()
        if self._next() in ("/", "^") or self._word_or_bracket_follows():
            raise InputError(f"can be read in two ways; add brackets, as in {function}(theta)")
        return argument


def _literal(token: str) -> Formula:
    value = bounded(float(token))
    if value == 0 and re.search("[1-9]", token.partition("e")[0]):
        raise InputError("is too small to be told from zero; write 0, or choose a smaller unit")
    return Formula.number(value)
