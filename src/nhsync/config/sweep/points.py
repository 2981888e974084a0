"""The points of a sweep: cells that are listed one by one, in the config or in a table."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias

from pydantic import ValidationError

from nhsync.config.sweep.typed_values import check_own_name, require_unit
from nhsync.errors import InputError
from nhsync.model.lab_units import LAB_UNITS
from nhsync.model.parameters import PARAMETERS
from nhsync.model.settings import SWEPT_SETTINGS
from nhsync.model.units import ANGLE, NO_UNIT, Amount, converted, is_unit, without_quantities
from nhsync.reading.headings import Column, TableKind
from nhsync.reading.mode_table import LOSS_HINT
from nhsync.reading.note import Note
from nhsync.reading.numbers import MOST_VALUES, is_axis, read_amount
from nhsync.reading.problems import Problem, problems_in, refusal, shown
from nhsync.reading.spelling import known_name, standard_name, suggestion
from nhsync.reading.table import Entries, Table, TableError, TableFiles

ReadSetting: TypeAlias = Callable[[str, Any], Any]

_HINTS = {
    "gamma": LOSS_HINT,
    "omega": r"freq|^(f|nu|ν)_?[0rc]?$",
    "g": "coupl",
    "theta": "^(phase|angle|phi|φ)$",
    "temperature": "^(t|temp)$",
    "eta": "^drive$",
}


class Points(NamedTuple):
    columns: dict[str, list[Any]]
    """Each key's value in every point, or None where a point leaves the key out."""
    notes: tuple[Note, ...] = ()


def read_points(
    given: str | Sequence[Mapping[str, Any]],
    files: TableFiles,
    named: Collection[str],
    decided: Collection[str],
    read_setting: ReadSetting,
) -> Points:
    """Read the points from a list, or from the table that ``given`` names.

    A point may give parameters, settings, and the ``named`` quantities that formulas use.
    ``decided`` holds the keys that the sweep gives itself. A heading that only resembles one of
    those is ignored, and not refused.
    """
    own = [name for name in sorted(named) if _may_be_own(name)]
    keys = [*own, *PARAMETERS, *SWEPT_SETTINGS]
    read = partial(_entry, read_setting=cache(read_setting))
    if not isinstance(given, str):
        return Points(_listed_points(given, keys, read))
    columns = (
        Column(
            key,
            hint="" if key in decided else _HINTS.get(key, ""),
            remedy=f"head it {key} if it is that, or give {key} in the sweep to ignore it"
            * (key in _HINTS),
            text="always" if key == "seed" else "allowed",
            convert=partial(read, key),
        )
        for key in keys
    )
    table = files.read(given, TableKind("point", "theta,g", tuple(columns)))
    found = {key: _with_unit(key, entries, table) for key, entries in table.columns.items()}
    return Points(found, (table.note(),))


def _may_be_own(name: str) -> bool:
    try:
        return bool(check_own_name(name))
    except InputError:
        return False


def _entry(key: str, value: Any, read_setting: ReadSetting) -> Any:
    if is_axis(value):
        raise InputError("must be one value; give a list as a key of the sweep, beside points")
    if key in SWEPT_SETTINGS:
        value = without_quantities(value)
        return read_setting(key, value if isinstance(value, str | int) else read_amount(value))
    amount = read_amount(value)
    if key in PARAMETERS:
        require_unit(amount.unit, LAB_UNITS.get(PARAMETERS[key].dimension, ""))
    return amount


def _listed_points(
    points: Sequence[Mapping[str, Any]], keys: list[str], read: Callable[[str, Any], Any]
) -> dict[str, list[Any]]:
    if len(points) > MOST_VALUES:
        raise InputError(f"has more than the limit of {MOST_VALUES:,} points; give fewer")
    columns: dict[str, list[Any]] = {}
    problems = []
    meant = cache(lambda typed: known_name(typed, keys))
    for position, point in enumerate(points):
        for typed, value in point.items():
            at = (position, str(typed))
            try:
                if (key := meant(str(typed))) is None:
                    fault = "is no parameter or setting that can vary, and no formula uses it"
                    raise InputError(f"{fault}; {suggestion(str(typed), keys)}")
                if key not in columns:
                    columns[key] = [None] * len(points)
                if columns[key][position] is not None:
                    raise InputError(f"sets {key} again; keep one of them")
                columns[key][position] = read(key, value)
            except ValidationError as error:
                problems += problems_in(error, at)
            except InputError as error:
                problems.append(Problem(at, str(error)))
    if problems:
        raise refusal(problems)
    if not columns:
        raise InputError("gives no value; write points as in [{theta: 0.5, g: 0.02}]")
    return columns


def _with_unit(key: str, entries: Entries, table: Table) -> list[Any]:
    """Return a column's values, converted from the unit that its heading gives."""
    typed, heading = entries.unit, f"the column {shown(entries.heading)!r}"
    if re.fullmatch(NO_UNIT, typed):
        return list(entries.values)
    is_angle = re.fullmatch(ANGLE, typed) is not None
    declared = (PARAMETERS | SWEPT_SETTINGS).get(standard_name(key))
    try:
        if not (is_angle or is_unit(typed)):
            raise InputError("has an unknown unit; give one such as MHz, mK, us or deg, or none")
        if declared and is_angle != (declared.dimension == "angle"):
            raise InputError("has a unit that does not fit; correct it")
        values, unit = converted(entries.values, typed)
        require_unit(unit, LAB_UNITS.get(declared.dimension, "") if declared else unit)
    except InputError as error:
        raise table.refusal(f"{heading} {error}") from None
    rows = zip(table.lines, entries.values, strict=True)
    if twice := [line for line, value in rows if getattr(value, "unit", "")]:
        raise TableError(table.path, [(twice[0], f"{heading} has a unit, so its cells take none")])
    return [Amount(value, unit) for value in values.tolist()]
