"""Read the value of a sweep's key: a number with or without a unit, an axis, or a formula."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from pydantic import ValidationError

from nhsync.config.sweep.checks import MOST_MODES, MOST_SETTINGS
from nhsync.config.sweep.typed_formula import TypedFormula
from nhsync.config.sweep.typed_search import Find, is_search
from nhsync.datasets.contents import RESERVED_MEASURES
from nhsync.errors import InputError
from nhsync.measures.measure import MEASURES
from nhsync.model.formula import FUNCTIONS
from nhsync.model.lab_units import LAB_UNITS, Unit
from nhsync.model.parameters import PARAMETERS, Parameter
from nhsync.model.settings import SWEPT_SETTINGS, Settings
from nhsync.model.units import is_unit, without_quantities
from nhsync.reading.canonical import canonical
from nhsync.reading.formulas import parse_formula
from nhsync.reading.numbers import (
    Range,
    distinct,
    is_axis,
    read_amounts,
    read_exactly,
    refuse_thousands_point,
)
from nhsync.reading.problems import Problem, problems_in, refusal
from nhsync.reading.spelling import standard_name
from nhsync.sampling.derived import MATCHED, Derived
from nhsync.sampling.listed import POINT

_MATCHABLE = [name for name, parameter in PARAMETERS.items() if parameter.matchable]
# Text with a function stays a formula even if it has no names. In a formula a unit belongs to the
# nearest number, as in ln(2)/5 us, while after plain arithmetic it belongs to all, as in 1/2 GHz.
_FUNCTION = re.compile(rf"(?i)(?<![a-z])(?!sqrt\s*\(|db(?!\s*\())(log|{'|'.join(FUNCTIONS)})(?!\w)")


@dataclass(frozen=True)
class Values:
    values: tuple[Any, ...]
    is_axis: bool = False
    unit: Unit = ""
    exact: Sequence[float] = field(default=(), compare=False)
    """A frequency's values as they were given, before they were made canonical."""


def read_values(given: object) -> Values:
    values, unit = read_amounts(given)
    return Values(values, is_axis(given), unit)


def read_own_axis(given: object) -> Values | Find:
    return Find.model_validate(given) if is_search(given, Find) else read_values(given)


def read_parameter(given: object, parameter: Parameter) -> Values | TypedFormula | Derived | Find:
    if is_search(given, Find):
        find = Find.model_validate(given)
        if parameter.dimension == "count":
            raise InputError("is a whole number, and only real ones can be found; make it an axis")
        require_unit(find.between[0].unit, LAB_UNITS.get(parameter.dimension, ""))
        if not parameter.signed and find.between[0] < 0:
            raise InputError("is sought among negative values; start between at 0 or more")
        return find
    if isinstance(given, str) and given.strip().lower() == MATCHED:
        if not parameter.matchable:
            raise InputError(f"is not possible; only {', '.join(_MATCHABLE)} can be matched")
        return Derived(MATCHED)
    if callable(given):
        raise InputError('is a function; write a formula as text, as in "0.1*g"')
    if isinstance(given, list | tuple) and any(map(_names_a_parameter, given)):
        raise InputError(
            "lists formulas; give one, and vary it by an axis of your own, "
            "as in axes: {share: [0.1, 0.2]} with the formula share*g"
        )
    if isinstance(given, str) and _FUNCTION.search(given):
        return TypedFormula(given)
    try:
        exact, unit = read_exactly(given, whole_ranges=parameter.dimension == "count")
    except InputError as error:
        if not isinstance(given, str):
            raise
        return _formula(given, error)
    values = distinct(canonical(exact))
    require_unit(unit, LAB_UNITS.get(parameter.dimension, ""))
    if not parameter.signed and values[0] < 0:
        raise InputError(f"{_holding(given, values[0])} is negative; give 0 or more".lstrip())
    if parameter.dimension == "count":
        values = _mode_counts(given, values)
    is_frequency = parameter.dimension == "frequency"
    return Values(values, is_axis(given), unit, exact.tolist() if is_frequency else ())


def require_unit(unit: Unit, wanted: Unit) -> None:
    if unit and unit != wanted:
        remedy = f"give it in {wanted}, with any prefix" if wanted else "give a bare number"
        raise InputError(f"has a unit like {unit}, which does not fit; {remedy}")


def _formula(text: str, as_a_number: InputError) -> TypedFormula:
    """Read text that is no number as a formula, unless it was meant as a number."""
    try:
        formula = TypedFormula(text)
    except InputError:
        if _names_a_parameter(text):
            raise
        raise as_a_number from None
    if not (formula.names or formula.has_unit):
        raise as_a_number
    return formula


def _names_a_parameter(given: object) -> bool:
    words = re.findall(r"[^\W\d]\w*", given[:1000]) if isinstance(given, str) else ()
    return not PARAMETERS.keys().isdisjoint(map(standard_name, words))


def _holding(given: object, value: float) -> str:
    return f"holds {value:.10g}, which" if is_axis(given) else ""


def _mode_counts(given: object, values: tuple[float, ...]) -> tuple[int, ...]:
    for entry in given if isinstance(given, list) else [given]:
        refuse_thousands_point(entry)
    for value in values:
        if value > MOST_MODES:
            fault = f"is above the limit of {MOST_MODES:,} modes; give fewer"
        elif value < 1 or not value.is_integer():
            fault = "is not a whole number from 1 up; give such numbers, as in [10, 30, 100]"
        else:
            continue
        raise InputError(f"{_holding(given, value)} {fault}".lstrip())
    return tuple(map(int, values))


def takes_words(setting: str) -> bool:
    return isinstance(getattr(Settings, setting), str)


def is_setting_axis(setting: str, given: object) -> bool:
    if not takes_words(setting):
        return is_axis(given)
    given = without_quantities(given)
    return isinstance(given, list | tuple) and all(isinstance(entry, str) for entry in given)


def read_setting_axis(setting: str, given: Any, read_one: Callable[[Any], Any]) -> Values:
    """Read the distinct values of a setting. Numbers are sorted, and words keep their order."""
    given = without_quantities(given)
    values, problems = list[Any](), []
    for position, entry in enumerate([given] if isinstance(given, Mapping) else given):
        at = () if isinstance(given, Mapping) else (position,)
        try:
            entries = _setting_range(setting, entry) if isinstance(entry, Mapping) else [entry]
            if max(position, len(values)) + len(entries) > MOST_SETTINGS:
                break
            values += map(read_one, entries)
        except ValidationError as error:
            problems += problems_in(error, at)
        except InputError as error:
            problems.append(Problem(at, str(error)))
    else:
        if problems:
            raise refusal(problems)
        if not values:
            raise InputError("is empty; give at least one value, or delete the key")
        distinct = dict.fromkeys(values) if takes_words(setting) else sorted(set(values))
        return Values(tuple(distinct), is_axis=True)
    raise InputError(f"has more than the limit of {MOST_SETTINGS:,} values; give fewer")


def _setting_range(setting: str, given: Mapping[str, Any]) -> list[float]:
    spaced = Range.model_validate(given)
    require_unit(spaced.unit, "")
    is_whole = isinstance(getattr(Settings, setting), int)
    if is_whole and max(spaced.start, spaced.to) >= 2**53:
        raise InputError("is a range of numbers too long to count exactly; list them")
    return np.rint(spaced.points()).tolist() if is_whole else spaced.points()


def check_own_name(name: str) -> str:
    """Return the name of an own axis, or refuse one that datasets or formulas cannot take."""
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,49}", name):
        raise InputError("cannot name an axis; use the letters A to Z, digits and _")
    if (meant := standard_name(name)) in (*PARAMETERS, *SWEPT_SETTINGS):
        raise InputError(f"stands for {meant}; give that in the sweep itself, or take another name")
    variables = [
        variable for measure in RESERVED_MEASURES for variable in MEASURES[measure].variables
    ]
    taken = {POINT, MATCHED, "missing", "mode", "link", "omega", "rad", "nan", "inf"}
    taken.update(
        {"axes", "points", "measure", "cells_per_job", *(s.name for s in fields(Settings))}
        - {"boundary", "shifts", "initial", "ports", "probe"}
    )
    taken.update(word for variable in variables for word in (variable.name, *variable.dims))
    if (
        name.lower() in taken
        or name.startswith(("mode_", "link_"))
        or is_unit(name)
        or not _is_a_name(name)
    ):
        raise InputError("has a meaning in formulas or datasets already; take another name")
    return name


def _is_a_name(word: str) -> bool:
    try:
        return parse_formula(word).name is not None
    except InputError:
        return False
