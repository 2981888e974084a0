"""A variable or an axis as a config names it, perhaps transformed: ``sin(theta)``."""

import re
from collections.abc import Callable
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator

from nhsync.arrays import Reals
from nhsync.errors import InputError
from nhsync.model.angles import phasors
from nhsync.reading.spelling import standard_name


class Transform(NamedTuple):
    text: str
    symbol: str
    function: Callable[[Reals], Reals]
    slope: Callable[[Reals], Reals]


_TRANSFORMS = {
    "": Transform("%s", "%s", lambda v: v, np.ones_like),
    "1/": Transform("1/%s", "1/%s", lambda v: 1 / v, lambda v: v**-2.0),
    "sin": Transform("sin(%s)", r"\sin\,%s", lambda v: phasors(v).imag, np.cos),
    "cos": Transform("cos(%s)", r"\cos\,%s", lambda v: phasors(v).real, np.sin),
    "sqrt": Transform("sqrt(%s)", r"\sqrt{%s}", np.sqrt, lambda v: 0.5 / np.sqrt(v)),
    "abs": Transform("abs(%s)", "|%s|", np.abs, np.ones_like),
}
_FORM = re.compile(r"(?:(1\s*/|(?:sin|cos|sqrt|abs)\b)\s*)?(?:\(\s*(\w+)\s*\)|(\w+))", re.I)


class Quantity(NamedTuple):
    name: str
    transform: str = ""

    @classmethod
    def parse(cls, text: str) -> "Quantity":
        match = _FORM.fullmatch(text.strip())
        if match is None:
            forms = ", ".join(form.text % "name" for form in _TRANSFORMS.values())
            raise InputError(f"cannot be read as a quantity; write one of {forms}")
        transform, bracketed, bare = match.groups("")
        name = standard_name((bracketed or bare).replace("τ", "tau"))
        return cls(name, "".join(transform.lower().split()))

    def __str__(self) -> str:
        return _TRANSFORMS[self.transform].text % self.name

    def symbol(self, of_name: str) -> str:
        return _TRANSFORMS[self.transform].symbol % of_name

    def apply(self, values: ArrayLike) -> Reals:
        with np.errstate(all="ignore"):
            return _TRANSFORMS[self.transform].function(np.asarray(values, dtype=float) + 0.0)

    def propagate(self, values: ArrayLike, errors: ArrayLike) -> Reals:
        """The standard error of the transformed values, to first order."""
        with np.errstate(all="ignore"):
            slope = _TRANSFORMS[self.transform].slope(np.asarray(values, dtype=float))
            return np.abs(slope) * np.asarray(errors)


QuantityText: TypeAlias = Annotated[str, AfterValidator(lambda text: str(Quantity.parse(text)))]
"""A quantity in its standard spelling."""
