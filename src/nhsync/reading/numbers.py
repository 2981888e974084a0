"""Field types for numbers, lists and ranges, as people type them."""

import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, WithJsonSchema, model_validator

from nhsync.errors import InputError
from nhsync.reading.canonical import canonical, linear_points, log_points, without_drift
from nhsync.reading.expressions import LONGEST, bounded, evaluate
from nhsync.reading.problems import Problem, problems_in, refusal
from nhsync.reading.section import Section
from nhsync.reading.units import unit_of, without_quantities

MOST_VALUES = 1_000_000
"""On one axis."""


def read_real(given: object) -> float:
    """A finite float, with every digit as given."""
    given = without_quantities(given)
    if isinstance(given, str):
        return evaluate(given)
    if isinstance(given, bool) or not isinstance(given, Real):
        raise InputError("must be one real number, such as 0.5, 1e-3 or pi/2")
    if unit := unit_of(given):
        raise InputError(f"is in {unit}, but this takes no unit; give a plain number")
    return bounded(given)  # type: ignore[arg-type]


def read_number(given: object) -> float:
    return float(canonical(read_real(given))[0])


def read_whole(given: object) -> int:
    """An integer from 0 up, exact however long it is."""
    if isinstance(given, Integral) and not isinstance(given, bool) and int(given) >= 0:
        return int(given)
    if isinstance(given, str) and re.fullmatch(rf"[0-9]{{1,{LONGEST}}}", given):
        return int(given)
    if is_axis(given) or str(given).isalpha():
        raise InputError("must be one whole number")
    refuse_thousands_point(given)
    value = read_number(given)
    if value < 0 or not value.is_integer():
        raise InputError("is negative or has a fraction; give a whole number")
    return int(Decimal(repr(value)))


def refuse_thousands_point(given: object) -> None:
    """Nobody writes a count with three decimals, but many write a thousand as 1.000."""
    if isinstance(given, str) and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", given):
        raise InputError("may hold a thousands separator; write a whole number in digits alone")


def read_count(given: object) -> int:
    count = read_whole(given)
    if count < 1:
        raise InputError("must be 1 or more")
    return count


def is_axis(given: object) -> bool:
    """Whether this is a list or a range, rather than one value."""
    given = without_quantities(given)
    return isinstance(given, Mapping | Sequence) and not isinstance(given, str | bytes)


def read_axis(given: object, *, whole_ranges: bool = False) -> tuple[float, ...]:
    """The sorted, distinct values of a number, a range, or a list of numbers and ranges.

    ``whole_ranges`` rounds the points of ranges, so that a count can be spaced by its log.
    """

    def read(entry: object) -> Sequence[float]:
        if not isinstance(entry, Mapping):
            return [read_real(entry)]
        points = Range.model_validate(entry).points()
        return np.rint(points).tolist() if whole_ranges else points

    given = without_quantities(given)
    is_list = isinstance(given, Sequence) and not isinstance(given, str | bytes)
    values: Any = _read_list(given, read) if is_list else read(given)
    # Text is taken at its word, while a program's floats carry the errors of its arithmetic.
    if isinstance(given, Sequence) and all(isinstance(entry, Real) for entry in given):
        values = without_drift(np.array(values))
    return tuple(np.unique(canonical(values)).tolist())


def read_reals(given: object) -> tuple[float, ...]:
    given = without_quantities(given)
    if not isinstance(given, list | tuple):
        raise InputError("must be a list of numbers, as in [0.9, 1.1]")
    return tuple(_read_list(given, lambda entry: [read_real(entry)]))


def _read_list(entries: Sequence[object], read: Callable[[object], Sequence[float]]) -> list[float]:
    if not entries:
        raise InputError("is empty; give at least one value, or delete the key")
    values: list[float] = []
    problems = []
    for position, entry in enumerate(entries):
        try:
            values += read(entry)
        except ValidationError as error:
            problems += problems_in(error, (position,))
        except InputError as error:
            problems.append(Problem((position,), str(error)))
        if len(values) + len(problems) > MOST_VALUES:
            raise InputError(f"has more than the limit of {MOST_VALUES:,} values; give fewer")
    if problems:
        raise refusal(problems)
    return values


def _whole_schema(least: int) -> WithJsonSchema:
    return WithJsonSchema({"type": ["integer", "string"], "minimum": least})


_NUMBER_SCHEMA = {"type": ["number", "string"]}

Number: TypeAlias = Annotated[float, BeforeValidator(read_number), WithJsonSchema(_NUMBER_SCHEMA)]
"""A finite, canonical float, from a number or an expression such as ``pi/2``."""

Whole: TypeAlias = Annotated[int, BeforeValidator(read_whole), _whole_schema(0)]
"""An integer, 0 or more."""

NumberList: TypeAlias = Annotated[
    tuple[float, ...], BeforeValidator(read_reals, json_schema_input_type=list[Number])
]
"""Floats in the order and with the digits given, as for measured values."""

Count: TypeAlias = Annotated[int, BeforeValidator(read_count), _whole_schema(1)]
"""An integer, 1 or more."""


class Range(Section):
    """Evenly spaced values, both ends included."""

    start: Number = Field(alias="from")
    to: Number
    count: Count
    spacing: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.count > MOST_VALUES:
            raise InputError(f"has more than the limit of {MOST_VALUES:,} values; lower count")
        if self.count == 1 and self.start != self.to:
            raise InputError("cannot include both ends with one value; give a count of 2 or more")
        if self.spacing == "log" and min(self.start, self.to) <= 0 <= max(self.start, self.to):
            raise InputError(
                "is a log range that reaches 0; keep both ends on one side of it. To add 0, "
                "write [0, {from: 1e-3, to: 1, count: 4, spacing: log}]"
            )
        return self

    def points(self) -> list[float]:
        """Not yet canonical."""
        spaced = log_points if self.spacing == "log" else linear_points
        return spaced(self.start, self.to, self.count)


TypedAxis: TypeAlias = Number | Range | list[Number | Range]
"""The forms in which an axis is written, for the JSON Schema."""

Axis: TypeAlias = Annotated[
    tuple[float, ...], BeforeValidator(read_axis, json_schema_input_type=TypedAxis)
]
"""Sorted, distinct, canonical floats; one number gives one."""
