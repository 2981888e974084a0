"""Read the links of a network from a table, a matrix or a list in a config."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from nhsync.errors import InputError
from nhsync.model.angles import phasors
from nhsync.model.formula import LARGEST
from nhsync.model.given_network import HINTS, OTHER_NAMES, as_network
from nhsync.model.link_rules import LinkRules, Rule
from nhsync.model.network import Entries, Links, link_faults, of_links
from nhsync.model.units import ANGLE, DEGREE, doubts_of_degrees, without_quantities
from nhsync.reading.headings import Column, TableKind, read_heading
from nhsync.reading.link_cells import NAMES, Imaginary, TypedRule, read_cell
from nhsync.reading.matrix_file import read_matrix
from nhsync.reading.note import Note, warning
from nhsync.reading.problems import Location, Problem, refusal, shown
from nhsync.reading.spelling import suggestion
from nhsync.reading.table import TableError, TableFiles
from nhsync.reading.template_formulas import TemplateFormula

MOST_RULES = 10_000
"""The most links with a formula in one network."""

_END = "((mode|node|site|vertex|resonator)_?)"
_USUAL = {"weight": 1.0, "phase": 0.0}
_COLUMNS = (
    Column(
        "from",
        required=True,
        forms={"another name": rf"(from|source|src|start|origin)(_{_END})?|{_END}(from|1|a)"},
        text="allowed",
        convert=partial(read_cell, "from"),
    ),
    Column(
        "to",
        required=True,
        forms={"another name": rf"(to|target|dst|dest(ination)?|end)(_{_END})?|{_END}(to|2|b)"},
        text="allowed",
        convert=partial(read_cell, "to"),
    ),
    Column(
        "weight",
        forms={"another name": OTHER_NAMES["weight"]},
        hint=HINTS["weight"],
        text="allowed",
        convert=partial(read_cell, "weight"),
    ),
    Column(
        "phase",
        forms={"another name": OTHER_NAMES["phase"]},
        hint=HINTS["phase"],
        text="allowed",
        convert=partial(read_cell, "phase"),
    ),
)
_LINKS = TableKind("link", "from,to,weight,phase", _COLUMNS)
_ENDS = {"from": "source", "to": "target"}
"""The note uses these names, or it would say "from from"."""


@dataclass(frozen=True)
class TypedLinks:
    """A network as it was given, before the names in its formulas are known to exist."""

    fixed: Links
    """The links that have no formula."""
    rules: tuple[TypedRule, ...] = ()
    directed: bool = True
    is_matrix: bool = False
    """Whether it was a matrix or a graph, and so fixes the number of modes."""
    notes: tuple[Note, ...] = field(default=(), compare=False)
    path: Path | None = None
    """The table that it was read from."""
    rows: tuple[Entries, list[int]] | None = field(default=None, compare=False)
    """The links without a formula as that table lists them, and their lines."""
    letters: frozenset[str] = frozenset()
    """The letters that were read as the imaginary unit."""

    @property
    def uses_index(self) -> bool:
        return any(rule.uses_index for rule in self.rules)

    @property
    def has_free_size(self) -> bool:
        """Tell whether a formula gives the end of a link, so that the links cannot decide N."""
        return any({"from", "to"} & rule.formulas.keys() for rule in self.rules)

    @property
    def size(self) -> int:
        """Return the number of modes, mode 0 included, that its links name by number."""
        ends = (rule.cells[end] for rule in self.rules for end in ("from", "to"))
        return max([self.fixed.size, *(end + 1 for end in ends if isinstance(end, int))])

    def check_table_within(self, last: int) -> None:
        """Refuse the rows of its table that name a mode beyond the ``last``."""
        if self.path and self.rows and self.fixed.size > last + 1:
            faults = link_faults(self.rows[0], self.directed, last)
            raise TableError(self.path, [(self.rows[1][row], fault) for row, fault in faults])

    def network(self, rules: Sequence[Rule]) -> Links | LinkRules:
        """Return the network, given its rules once their names are bound."""
        if not self.rules:
            return self.fixed
        entries = self.fixed.entries
        fixed = of_links(entries, directed=True) if len(entries.weight) else None
        return LinkRules(tuple(rules), self.directed, fixed)


def read_link_table(files: TableFiles, typed: str | os.PathLike[str], directed: bool) -> TypedLinks:
    """Read a table of links, whose cells may be formulas."""
    table = files.read(typed, _LINKS)
    columns = {name: entries.values for name, entries in table.columns.items()}
    meanings: dict[str, str] = {}
    is_bare = True
    if "weight" in columns:
        columns["weight"], meanings = table.factors("weight", "g", 1)
    if phase := table.columns.get("phase"):
        is_bare = not phase.unit
        if re.fullmatch(DEGREE, phase.unit):
            columns["phase"] = tuple(map(_from_degrees, phase.values))
            meanings["phase"] = "phase in rad"
        elif phase.unit and not re.fullmatch(ANGLE, phase.unit):
            raise table.refusal(f"{shown(phase.heading)!r} has an unknown unit; give rad or deg")
    rows: dict[Location, Any] = {
        (line,): row for line, row in zip(table.lines, rows_of(columns), strict=True)
    }
    links, faults = _of_rows(rows, directed, is_bare)
    if links is None:
        lines = ((int(at[0]), fault.removeprefix("is refused: ")) for at, fault in faults)
        raise TableError(table.path, [(n, re.sub("^(?!the )", "the link ", f)) for n, f in lines])
    remark = "each acts one way" if directed else "each acts both ways"
    named = {_ENDS.get(name, name): entries for name, entries in table.columns.items()}
    note = replace(table, columns=named).note(meanings, remark)
    doubts = (warning(f"{table.path}: {doubt.text}") for doubt in links.notes)
    return replace(links, notes=(note, *doubts), path=table.path)


def _from_degrees(phase: Any) -> Any:
    if isinstance(phase, TemplateFormula):
        return TemplateFormula(f"({phase.text}) deg")
    return np.radians(phase)


def read_listed_links(given: Sequence[Any] | Mapping[Any, Any], directed: bool) -> TypedLinks:
    """Read links from columns, or from rows: each [from, to, weight, phase], or with those keys."""
    rows: dict[Location, dict[str, Any]] = {}
    problems = []
    for position, row in enumerate(rows_of(given) if isinstance(given, Mapping) else given):
        try:
            rows[position,] = _read_row(row)
        except InputError as error:
            problems.append(Problem((position,), str(error)))
    links, problems = (None, problems) if problems else _of_rows(rows, directed)
    if links is None:
        raise refusal(problems)
    return links


def read_given_matrix(given: Any) -> TypedLinks:
    """Read a dense or sparse matrix, a graph, or rows whose entries may be formulas."""
    formulas: dict[Location, dict[str, Any]] = {}
    if isinstance(given, list | tuple):
        given = [_matrix_row(i, without_quantities(row), formulas) for i, row in enumerate(given)]
    doubts: list[str] = []
    try:
        links = as_network(given, doubts.append)
    except InputError as error:
        raise InputError(str(error).removeprefix("the ").removeprefix("network ")) from None
    assert isinstance(links, Links)
    if np.abs(links.entries.weight).max(initial=0) > LARGEST:
        raise InputError(f"has a weight above {LARGEST:.0e}; take a larger unit")
    ruled, problems = _of_rows(formulas, directed=True)
    if ruled is None:
        raise refusal(problems)
    letters = _letters(x for row in (given if isinstance(given, list) else ()) for x in row)
    return TypedLinks(links, ruled.rules, True, True, tuple(map(warning, doubts)), letters=letters)


def _matrix_row(target: int, row: Any, formulas: dict[Location, dict[str, Any]]) -> list[complex]:
    """Return the row's numbers. An entry that is a formula goes to ``formulas``, and leaves 0."""
    if not isinstance(row, list | tuple):
        raise InputError("is no matrix; give a list of rows, as in [[0, 1], [1, 0]]")
    numbers: list[complex] = []
    for source, entry in enumerate(row):
        try:
            weight = read_cell("weight", entry)
        except InputError as error:
            raise refusal([Problem((target, source), str(error))]) from None
        if isinstance(weight, TemplateFormula):
            formulas[target, source], weight = {"from": source, "to": target, "weight": weight}, 0
        numbers.append(weight)
    return numbers


def read_matrix_file(files: TableFiles, typed: str | os.PathLike[str]) -> TypedLinks:
    path = files.locate(typed)
    matrix, note = read_matrix(path)
    try:
        links = read_given_matrix(matrix)
    except InputError as error:
        raise InputError(f"{path} {error}") from None
    return replace(links, notes=(note, *links.notes))


def _of_rows(
    rows: Mapping[Location, dict[str, Any]], directed: bool, phases_are_bare: bool = True
) -> tuple[TypedLinks | None, list[Problem]]:
    """Return the links of rows that have been read, or else the fault of each row."""
    plain, rules, problems = {}, list[TypedRule](), []
    for place, row in rows.items():
        if not any(isinstance(cell, TemplateFormula) for cell in row.values()):
            plain[place] = _USUAL | row
            continue
        try:
            if len(rules) == MOST_RULES:
                fault = f"is beyond the limit of {MOST_RULES:,} links with formulas; use a rule"
                return None, [Problem(place, f"{fault} over j")]
            rules.append(TypedRule(_USUAL | row, place))
        except InputError as error:
            problems.append(Problem(place, str(error)))
    entries, places = _entries(plain.values()), list(plain)
    problems += [Problem(places[r], f"is refused: {f}") for r, f in link_faults(entries, directed)]
    if problems:
        return None, problems
    phases = [row["phase"] for row in rows.values() if isinstance(row.get("phase"), float)]
    doubts = [*doubts_of_degrees("a link's phase", phases if phases_are_bare else [])]
    doubts += [doubt for rule in rules for doubt in rule.doubts()]
    notes, listed = tuple(map(warning, doubts)), (entries, [int(at[0]) for at in places])
    letters = _letters(row["weight"] for row in (*plain.values(), *(r.cells for r in rules)))
    fixed = of_links(entries, directed)
    return TypedLinks(fixed, tuple(rules), directed, False, notes, None, listed, letters), []


def _letters(weights: Iterable[object]) -> frozenset[str]:
    return frozenset(weight.letter for weight in weights if isinstance(weight, Imaginary))


def rows_of(columns: Mapping[Any, Any]) -> list[dict[Any, Any]]:
    """Turn a mapping of columns into a list of rows."""
    lengths = {len(each) if isinstance(each, list | tuple) else -1 for each in columns.values()}
    if len(lengths) > 1 or -1 in lengths:
        raise InputError("must hold lists of one length, as in {from: [0, 1], to: [1, 2]}")
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _read_row(row: object) -> dict[str, Any]:
    if isinstance(row, list | tuple) and 2 <= len(row) <= len(NAMES):
        row = dict(zip(NAMES, row, strict=False))
    if not isinstance(row, Mapping):
        raise InputError("is no link; write [from, to], [from, to, weight] or {from: 0, to: 1}")
    read = {}
    for typed, value in row.items():
        is_known = typed in NAMES
        column = _COLUMNS[NAMES.index(typed)] if is_known else _LINKS.column_headed(str(typed))
        if column is None:
            raise InputError(f"has the unknown key {shown(typed)}; {suggestion(str(typed), NAMES)}")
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


def _entries(rows: Collection[Mapping[str, Any]]) -> Entries:
    source, target, weight, phase = ([row[name] for row in rows] for name in NAMES)
    weights = np.array(weight, complex) * phasors(phase)
    return Entries(np.array(target, np.int64), np.array(source, np.int64), weights)
