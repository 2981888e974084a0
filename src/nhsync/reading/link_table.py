"""The links of a network, from a table or as they are typed in a config."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Complex, Real
from typing import Any

import numpy as np

from nhsync.errors import InputError
from nhsync.model.angles import phasors
from nhsync.model.given_network import HINTS, OTHER_NAMES, Warn
from nhsync.model.network import MODE_LIMIT, Entries, Links, link_faults, of_links
from nhsync.model.units import ANGLE, DEGREE, doubts_of_degrees
from nhsync.reading.formulas import bounded
from nhsync.reading.headings import Column, TableKind, read_heading
from nhsync.reading.note import Note, warning
from nhsync.reading.numbers import read_real, read_whole
from nhsync.reading.problems import Problem, refusal, shown
from nhsync.reading.spelling import suggestion
from nhsync.reading.table import TableError, TableFiles

_END = "((mode|node|site|vertex|resonator)_?)"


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
    if isinstance(given, str):
        # A space may part thousands, but it does not join two numbers.
        joined = re.sub(r"(?<![\d.\s])\s+|\s+(?![\d.\s])|\s(?=\d{3}(?!\d))", "", given)
        try:
            given = complex(re.sub(r"(?<=[\d.])\*?[iI]|i", "j", joined).replace("−", "-"))
        except ValueError:
            return _read_real_weight(str(given))
    if isinstance(given, Complex) and not isinstance(given, Real):
        return complex(bounded(complex(given).real), bounded(complex(given).imag))
    return read_real(given)


def _read_real_weight(text: str) -> float:
    try:
        return read_real(text)
    except InputError as error:
        if re.search(r"(?i)(?<![a-z])[ij](?![a-z])", text):
            raise InputError("is not a number; write a complex one as in 0.5-0.2j") from error
        raise


_COLUMNS = (
    Column(
        "from",
        required=True,
        forms={"another name": rf"(from|source|src|start|origin)(_{_END})?|{_END}(from|1|a)"},
        convert=read_mode_number,
    ),
    Column(
        "to",
        required=True,
        forms={"another name": rf"(to|target|dst|dest(ination)?|end)(_{_END})?|{_END}(to|2|b)"},
        convert=read_mode_number,
    ),
    Column(
        "weight",
        forms={"another name": OTHER_NAMES["weight"]},
        hint=HINTS["weight"],
        text="allowed",
        convert=read_weight,
    ),
    Column(
        "phase",
        forms={"another name": OTHER_NAMES["phase"]},
        hint=HINTS["phase"],
        text="allowed",
        convert=read_real,
    ),
)
_LINKS = TableKind("link", "from,to,weight,phase", _COLUMNS)
_ENDS = {"from": "source", "to": "target"}
"""The note uses these names, or it would say "from from"."""
_NAMES = [column.name for column in _COLUMNS]


def read_link_table(
    files: TableFiles, typed: str | os.PathLike[str], directed: bool, last: int | None = None
) -> tuple[Links, list[Note]]:
    """Read a table of links.

    ``last`` is the highest number that a mode may have, if something else decides that.
    """
    table = files.read(typed, _LINKS)
    columns = {name: entries.values for name, entries in table.columns.items()}
    meanings: dict[str, str] = {}
    doubts: list[str] = []
    if "weight" in columns:
        columns["weight"], meanings = table.factors("weight", "g", 1)
    if phase := table.columns.get("phase"):
        if re.fullmatch(DEGREE, phase.unit):
            columns["phase"], meanings["phase"] = tuple(np.radians(phase.values)), "phase in rad"
        elif not phase.unit:
            doubts += doubts_of_degrees("a link's phase", phase.values)
        elif not re.fullmatch(ANGLE, phase.unit):
            raise table.refusal(f"{shown(phase.heading)!r} has an unknown unit; give rad or deg")
    entries = _entries(columns)
    if faults := link_faults(entries, directed, last):
        raise TableError(table.path, [(table.lines[row], fault) for row, fault in faults])
    remark = "each acts one way" if directed else "each acts both ways"
    named = {_ENDS.get(name, name): entries for name, entries in table.columns.items()}
    note = replace(table, columns=named).note(meanings, remark)
    return of_links(entries, directed), [note, *(warning(f"{table.path}: {d}") for d in doubts)]


def read_listed_links(
    given: Sequence[Any] | Mapping[Any, Any], directed: bool, warn: Warn
) -> Links:
    """Read links from columns, or from rows: each [from, to, weight, phase], or with those keys."""
    rows = rows_of(given) if isinstance(given, Mapping) else given
    columns: dict[str, list[Any]] = {"from": [], "to": [], "weight": [], "phase": []}
    problems = []
    for position, row in enumerate(rows):
        try:
            for name, value in ({"weight": 1.0, "phase": 0.0} | _read_row(row)).items():
                columns[name].append(value)
        except InputError as error:
            problems.append(Problem((position,), str(error)))
    if not problems:
        entries = _entries(columns)
        faults = link_faults(entries, directed)
        problems = [Problem((row,), f"is refused: {fault}") for row, fault in faults]
    if problems:
        raise refusal(problems)
    for doubt in doubts_of_degrees("a link's phase", columns["phase"]):
        warn(doubt)
    return of_links(entries, directed)


def written_links(links: Links) -> dict[str, Any]:
    """Return the value of the key ``network``, fit for JSON and with every digit."""
    target, source, weight = links.entries
    weights = [repr(w).strip("()") if w.imag else w.real for w in weight.tolist()]
    columns = {"from": source.tolist(), "to": target.tolist(), "weight": weights}
    return {"links": columns, "directed": True}


def rows_of(columns: Mapping[Any, Any]) -> list[dict[Any, Any]]:
    """Turn a mapping of columns into a list of rows."""
    lengths = {len(each) if isinstance(each, list | tuple) else -1 for each in columns.values()}
    if len(lengths) > 1 or -1 in lengths:
        raise InputError("must hold lists of one length, as in {from: [0, 1], to: [1, 2]}")
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _read_row(row: object) -> dict[str, Any]:
    if isinstance(row, list | tuple) and 2 <= len(row) <= len(_NAMES):
        row = dict(zip(_NAMES, row, strict=False))
    if not isinstance(row, Mapping):
        raise InputError("is no link; write [from, to], [from, to, weight] or {from: 0, to: 1}")
    read = {}
    for typed, value in row.items():
        is_known = typed in _NAMES
        column = _COLUMNS[_NAMES.index(typed)] if is_known else _LINKS.column_headed(str(typed))
        if column is None:
            raise InputError(
                f"has the unknown key {shown(typed)}; {suggestion(str(typed), _NAMES)}"
            )
        if not is_known and read_heading(str(typed)).unit not in ("", "rad"):
            raise InputError(
                f"has a unit in the key {shown(typed)}; call it {column.name}, and write a phase "
                "as in 90 deg and a weight as a factor on g"
            )
        if column.name in read:
            raise InputError(f"gives {column.name} twice; keep one")
        try:
            read[column.name] = column.convert(value)
        except InputError as error:
            raise InputError(f"has {column.name} = {shown(value)}, which {error}") from None
    if lacking := {"from", "to"} - read.keys():
        raise InputError(f"lacks {min(lacking)}; write a link as in {{from: 0, to: 1}}")
    return read


def _entries(columns: Mapping[str, Sequence[Any]]) -> Entries:
    target, source = (np.array(columns[name], np.int64) for name in ("to", "from"))
    weight = np.multiply(columns.get("weight", 1.0), phasors(columns.get("phase", 0.0)))
    return Entries(target, source, np.broadcast_to(weight, target.shape))
