"""Field types for numbers, lists and ranges, as people type them."""

import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from nhsync.arrays import Reals
from nhsync.errors import InputError
from nhsync.model.lab_units import Unit
from nhsync.model.units import (
    Amount,
    as_difference,
    converted,
    split_unit,
    unit_of,
    without_quantities,
)
from nhsync.reading.canonical import (
    canonical,
    linear_points,
    log_points,
    stepped_end,
    without_drift,
)
from nhsync.reading.formulas import LONGEST, bounded, parse_number
from nhsync.reading.problems import Problem, problems_in, refusal
from nhsync.reading.section import Section

MOST_VALUES = 1_000_000
"""The most values on one axis."""


def read_amount(given: object) -> Amount:
    """Read a finite float with every digit as given. One with a unit comes in Hz, K or s."""
    given = without_quantities(given)
    if isinstance(given, str):
        number, typed = split_unit(given)
        if not typed:
            return Amount(parse_number(number))
        value, unit = converted(parse_number(number), typed)
        given = Amount(float(value), unit)
    if isinstance(given, bool) or not isinstance(given, Real):
        raise InputError("must be one real number, such as 0.5, 1e-3 or pi/2")
    return Amount(bounded(given), unit_of(given))  # type: ignore[arg-type]


def common_unit(amounts: Sequence[float]) -> Unit:
    """Return the unit that all amounts share, or refuse them. A bare 0 fits any unit."""
    units = {unit_of(amount) for amount in amounts if amount or unit_of(amount)}
    if len(units) > 1:
        fault = "values with and without a unit" if "" in units else " and ".join(sorted(units))
        raise InputError(f"mixes {fault}; give each value its unit")
    return next(iter(units), "")


def _refuse_unit(unit: Unit) -> None:
    if unit:
        raise InputError(f"has a unit like {unit}, but takes none; give a bare number")


def read_real(given: object) -> float:
    """Read a finite float with no unit."""
    amount = read_amount(given)
    _refuse_unit(amount.unit)
    return float(amount)


def read_number(given: object) -> float:
    return float(canonical(read_real(given))[0])


def read_whole(given: object) -> int:
    """Read an integer of 0 or more, exactly, however long it is."""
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
    """Refuse a count such as 1.000, which probably means a thousand."""
    if isinstance(given, str) and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", given):
        raise InputError("may hold a thousands separator; write a whole number in digits alone")


def read_count(given: object) -> int:
    count = read_whole(given)
    if count < 1:
        raise InputError("must be 1 or more")
    return count


def is_axis(given: object) -> bool:
    """Tell whether this is a list or a range, rather than one value."""
    given = without_quantities(given)
    return isinstance(given, Mapping | Sequence) and not isinstance(given, str | bytes)


def read_amounts(given: object) -> tuple[tuple[float, ...], Unit]:
    """Return the sorted, distinct, canonical values of a number or an axis, and their unit."""
    values, unit = read_exactly(given)
    return distinct(canonical(values)), unit


def distinct(values: Reals) -> tuple[float, ...]:
    return tuple(np.unique(values).tolist())


def read_exactly(given: object, *, whole_ranges: bool = False) -> tuple[Reals, Unit]:
    """Return the values of a number, a range or a list, not yet canonical, and their unit.

    ``whole_ranges`` rounds the points of ranges, so that a count can be spaced by its log.
    """
    examples: list[float] = []

    def read(entry: object) -> Sequence[float]:
        if not isinstance(entry, Mapping):
            examples.append(read_amount(entry))
            return examples[-1:]
        spaced = Range.model_validate(entry)
        examples.extend([spaced.start, spaced.to])
        return np.rint(spaced.points()).tolist() if whole_ranges else spaced.points()

    given = without_quantities(given)
    is_list = isinstance(given, Sequence) and not isinstance(given, str | bytes)
    values = np.array(_read_list(given, read) if is_list else read(given))
    # Text is taken at its word, while a program's floats carry the errors of its arithmetic.
    if isinstance(given, Sequence) and all(isinstance(entry, Real) for entry in given):
        values = without_drift(values)
    return values, common_unit(examples)


def read_axis(given: object) -> tuple[float, ...]:
    """Return the sorted, distinct, canonical values of a number or an axis that has no unit."""
    values, unit = read_amounts(given)
    _refuse_unit(unit)
    return values


def read_column(given: object) -> tuple[tuple[float, ...], Unit]:
    """Return measured values, in the order and with the digits given, and their unit."""
    given = without_quantities(given)
    if not isinstance(given, list | tuple):
        raise InputError("must be a list of numbers, as in [0.9, 1.1]")
    amounts = _read_list(given, lambda entry: [read_amount(entry)])
    unit = common_unit(amounts)
    return tuple((canonical(amounts) if unit else np.array(amounts)).tolist()), unit


def read_reals(given: object) -> tuple[float, ...]:
    values, unit = read_column(given)
    _refuse_unit(unit)
    return values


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


def _canonical_amount(given: object) -> Amount:
    amount = read_amount(given)
    return Amount(float(canonical(amount)[0]), amount.unit)


_End: TypeAlias = Annotated[
    float, PlainValidator(_canonical_amount), WithJsonSchema(_NUMBER_SCHEMA)
]


class Range(Section):
    """A range gives evenly spaced values. It needs either a count or a step."""

    model_config = ConfigDict(
        json_schema_extra={"oneOf": [{"required": ["count"]}, {"required": ["step"]}]}
    )

    start: _End = Field(alias="from", description="The first value")
    to: _End = Field(description="The last value. With step, it is included if a step falls on it")
    count: Count | None = Field(
        default=None, description="The number of values, both ends included"
    )
    step: _End | None = Field(default=None, description="The distance between neighbouring values")
    spacing: Literal["linear", "log"] = Field(
        default="linear", description="Either linear, for equal steps, or log, for equal ratios"
    )

    @property
    def unit(self) -> Unit:
        return common_unit([self.start, self.to, self.step or 0])

    @model_validator(mode="after")
    def _check(self) -> Self:
        common_unit([self.start, self.to, self.step or 0])
        if (self.count is None) == (self.step is None):
            raise InputError("needs either count or step, as in {from: 0, to: 1, count: 11}")
        if self.step is not None:
            self._check_step(as_difference(self.step, unit_of(self.step)))
        if self._end()[1] > MOST_VALUES:
            remedy = "lower count" if self.count else "take a larger step"
            raise InputError(f"has more than the limit of {MOST_VALUES:,} values; {remedy}")
        if self.count == 1 and self.start != self.to:
            raise InputError("cannot include both ends with one value; give a count of 2 or more")
        if self.spacing == "log" and min(self.start, self.to) <= 0 <= max(self.start, self.to):
            raise InputError(
                "is a log range that reaches 0; keep both ends on one side of it. To add 0, "
                "write [0, {from: 1e-3, to: 1, count: 4, spacing: log}]"
            )
        return self

    def _check_step(self, step: float) -> None:
        if self.spacing == "log":
            raise InputError("is a log range, whose steps differ; give count in place of step")
        if step == 0 or (step < 0 and self.start < self.to):
            raise InputError("never gets to its end; give a step above 0")
        if 0 < abs(self.to - self.start) < abs(step) * (1 - 1e-9):
            raise InputError("has a step that is longer than itself; shorten it, or give count")

    def _end(self) -> tuple[Any, int]:
        """Return the last point, and the number of points."""
        if self.count:
            return float(self.to), self.count
        return stepped_end(
            float(self.start), float(self.to), as_difference(self.step or 0.0, unit_of(self.step))
        )

    def points(self) -> list[float]:
        """Return the range's values, which are not yet canonical."""
        spaced = log_points if self.spacing == "log" else linear_points
        return spaced(float(self.start), *self._end())


TypedAxis: TypeAlias = Number | Range | list[Number | Range]
"""The forms in which an axis is written, for the JSON Schema."""

Axis: TypeAlias = Annotated[
    tuple[float, ...], BeforeValidator(read_axis, json_schema_input_type=TypedAxis)
]
"""Sorted, distinct, canonical floats; one number gives one."""
