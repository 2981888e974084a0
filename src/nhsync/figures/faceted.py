"""What line plots, heat maps and networks share: one variable of one sweep, in a grid of panels."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    field_validator,
)

from nhsync.datasets.contents import RESERVED_MEASURES, absent
from nhsync.datasets.quantity import QuantityText, parse_quantity, quantity_name, unit_text
from nhsync.errors import InputError
from nhsync.figures.arrangement import UNSCALED, Arrangement, Placed
from nhsync.figures.outline import Outline, outline_of_dataset, outline_of_sweep
from nhsync.figures.spec import FigureSpec, Problem
from nhsync.measures.measure import MEASURES
from nhsync.model.parameters import PARAMETERS
from nhsync.model.units import Amount, unit_of
from nhsync.reading.canonical import canonical
from nhsync.reading.numbers import Number, TypedAxis, common_unit, read_amount, read_amounts
from nhsync.reading.section import Section
from nhsync.reading.spelling import known_name

if TYPE_CHECKING:
    import xarray as xr

    from nhsync.sampling.grid import Sweep
    from nhsync.studies.study import Study

MOST_VALUES = {"column": 8, "row": 8, "hue": 100}
"""The most values for each key. More could not be read on a page."""
_PARTS = {"hue": "a series", "column": "a column of panels", "row": "a row of panels"}


def _in_words(text: str) -> str:
    """Return a name with its meaning. A formula, or a name that may be a user's, stays as it is."""
    measured = (variable for name in RESERVED_MEASURES for variable in MEASURES[name].variables)
    for variable in (*PARAMETERS.values(), *measured):
        if variable.name == text:
            article = "" if variable.long_name.startswith("whether") else "the "
            return f"{article}{variable.long_name} ({text})"
    return text


def _listed(phrases: Iterable[str]) -> str:
    *first, last = [*phrases] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def _numbers_or_words(given: object) -> tuple[float | str, ...]:
    try:
        return read_amounts(given)[0]
    except ValueError:
        words = given if isinstance(given, list | tuple) else [given]
        if words and all(isinstance(w, str) and re.fullmatch(r"[^\W\d][\w -]*", w) for w in words):
            return tuple(map(str, words))
        raise


def _two(given: object) -> object:
    if not isinstance(given, list | tuple | np.ndarray) or len(given) != 2:
        raise InputError("must be two numbers, as in [0, 1]; write null for an end that is free")
    return tuple(given)


def _read_end(given: object) -> Amount | None:
    if given is None:
        return None
    amount = read_amount(given)
    return Amount(float(canonical(amount)[0]), amount.unit)


def _end_text(end: Amount | None) -> float | str | None:
    return None if end is None else f"{float(end)!r} {end.unit}" if end.unit else float(end)


def _rising(ends: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    common_unit([end for end in ends if end is not None])
    if ends[0] is not None and ends[1] is not None and ends[0] >= ends[1]:
        raise InputError("must rise; give the lower limit first")
    return ends


_Selection: TypeAlias = Annotated[
    tuple[float | str, ...], BeforeValidator(_numbers_or_words, json_schema_input_type=TypedAxis)
]
_End: TypeAlias = Annotated[
    Any, PlainValidator(_read_end, json_schema_input_type=Number | None), PlainSerializer(_end_text)
]
_Ends: TypeAlias = Annotated[tuple[_End, _End], BeforeValidator(_two), AfterValidator(_rising)]
_Label: TypeAlias = Annotated[str, Field(max_length=100)]


class Limits(Section):
    """Each limit is a pair such as [0, 100 kHz]. A bare number is in the dataset's unit, and null
    leaves an end free.
    """

    x: _Ends | None = Field(default=None, description="The ends of the x axis.")
    y: _Ends | None = Field(default=None, description="The ends of the y axis.")
    value: _Ends | None = Field(default=None, description="The ends of the colour scale.")


class Labels(Section):
    """A label is plain text of up to 100 characters. It replaces the symbol, but not the unit."""

    x: _Label | None = Field(default=None, description="The label of the x axis.")
    y: _Label | None = Field(default=None, description="The label of the y axis.")
    value: _Label | None = Field(default=None, description="The label of the colour scale.")


class Faceted(FigureSpec):
    sweep: str = Field(description="The sweep to draw.")
    column: QuantityText | None = Field(
        None, description="An axis with a column of panels for each value, up to 8."
    )
    row: QuantityText | None = Field(
        None, description="An axis with a row of panels for each value, up to 8."
    )
    select: dict[str, _Selection] = Field(
        {}, description="For any axis, the value, list or range to keep."
    )
    limits: Limits = Field(
        default_factory=Limits,
        description="The lowest and the highest number to show, for x, y and value.",
    )
    labels: Labels = Field(
        default_factory=Labels, description="Your own labels for x, y and value."
    )
    width: Literal[1, 2] | None = Field(
        None, description="The width in journal columns: 1 (3.375 inches) or 2 (7 inches)."
    )
    title: Annotated[str, Field(max_length=300)] = Field("", description="A title, in plain text.")

    @field_validator("select")
    @classmethod
    def _standard_axes(cls, typed: dict[str, _Selection]) -> dict[str, _Selection]:
        select = {quantity_name(name): values for name, values in typed.items()}
        if len(select) < len(typed):
            raise InputError("names one axis twice; keep one of them")
        return select

    @abstractmethod
    def shown(self) -> tuple[str, str]:
        """Return the key that names the variable to draw, and that key's value."""

    def also_shown(self) -> dict[str, str]:
        """Return any further variables that are drawn in the same cells, by their keys."""
        return {}

    @abstractmethod
    def roles(self) -> dict[str, str | None]:
        """Return every key that can name an axis, with its value."""

    @abstractmethod
    def logarithmic(self) -> tuple[str, ...]:
        """Return the keys that are drawn on a log scale."""

    def datasets(self) -> tuple[str, ...]:
        return (self.sweep,)

    def subject(self) -> str:
        """Return the words that open the caption, which say what is drawn against what."""
        along = [text for key, text in self.roles().items() if text and key not in MOST_VALUES]
        verb = "The map shows" if len(along) > 1 else "The plot shows"
        return f"{verb} {_in_words(self.shown()[1])} against {_listed(map(_in_words, along))}"

    def caption(self) -> str:
        roles = self.roles()
        parts = [
            f"{part} for each value of {roles[key]}"
            for key, part in _PARTS.items()
            if roles.get(key)
        ]
        held = [
            f"{name} = {value if isinstance(value, str) else f'{value:.10g}'}"
            for name, (value, *others) in self.select.items()
            if not others
        ]
        sentences = (
            self.title.rstrip("."),
            self.subject(),
            parts and f"It has {_listed(parts)}",
            f"The data are from the sweep {self.sweep}" + f", at {_listed(held)}" * bool(held),
        )
        return " ".join(f"{sentence}." for sentence in sentences if sentence)

    def arranged(self, outline: Outline) -> Arrangement:
        key, shown = self.shown()
        roles = {key: parse_quantity(text) if text else None for key, text in self.roles().items()}
        return Arrangement(outline, (key, parse_quantity(shown)), roles, self.select)

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        if self.sweep not in sweeps:
            return [("sweep", absent(self.sweep, sweeps, "sweep"))]
        return list(self._problems(outline_of_sweep(sweeps[self.sweep], self.sweep)))

    def problems_with(self, dataset: xr.Dataset) -> list[Problem]:
        return list(self._problems(outline_of_dataset(dataset)))

    def axis_fault(self, key: str, placed: Placed) -> str | None:
        """Say why the axis under ``key`` cannot be drawn at these positions, or return None."""
        positions = placed.positions
        if not positions.is_words and not np.isfinite(positions.values).all():
            return "is not finite at every value of the axis; leave those out with select"
        if positions.values.size > MOST_VALUES.get(key, np.inf):
            return (
                f"has {positions.values.size:,} values, above the limit of {MOST_VALUES[key]}; "
                "keep fewer with select"
            )
        return None

    def _problems(self, outline: Outline) -> Iterator[Problem]:
        arrangement, (shown_key, shown) = self.arranged(outline), self.shown()
        yield from arrangement.problems
        for key, placed in arrangement.placed.items():
            if fault := self.axis_fault(key, placed):
                yield key, fault
        unscaled = {
            key: "is an axis without a scale"
            for key, placed in arrangement.placed.items()
            if placed.positions.is_words or self.roles()[key] in UNSCALED
        }
        variables = {shown_key: shown} | self.also_shown()
        unscaled |= {k: "is a flag" for k, v in variables.items() if known_name(v, outline.flags)}
        for key, reason in unscaled.items():
            if key in self.logarithmic() or getattr(self.limits, key, None):
                yield key, f"{reason}, which takes no log scale and no limits; drop those"
        for key in self.logarithmic():
            if any(end is not None and end <= 0 for end in getattr(self.limits, key) or ()):
                yield "limits", f"reaches 0 on the log scale of {key}; give limits above 0"
        for key, text in (self.roles() | variables).items():
            given = {unit_of(end) for end in getattr(self.limits, key, None) or ()} - {""}
            if text and given and not arrangement.problems:
                unit = unit_text(parse_quantity(text), outline.units)
                if given != {"Hz" if unit == "s-1" else unit}:
                    has = "has no such unit" if unit in ("1", "rad") else f"is in {unit}"
                    remedy = "give bare numbers, or its own unit"
                    yield "limits", f"gives {key} in {min(given)}, but {text} {has}; {remedy}"
        for key in ("limits", "labels"):
            if "value" not in variables and getattr(self, key).value is not None:
                yield key, f"has value, which this {self.kind} figure lacks; write {shown_key}"
