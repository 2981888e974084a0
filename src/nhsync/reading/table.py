"""Read a table of any kind by the declaration of its columns. Nothing is dropped silently."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from nhsync.errors import InputError
from nhsync.model.units import DEGREE, NO_UNIT, is_unit
from nhsync.reading.headings import Column, TableKind, read_heading
from nhsync.reading.note import Note
from nhsync.reading.paths import file_named
from nhsync.reading.problems import shown
from nhsync.reading.table_layout import Layout, Row, find_layout
from nhsync.reading.table_numbers import NumberStyle, is_plain_number
from nhsync.reading.text import read_text
from nhsync.reading.workbook import is_workbook, read_workbook

_SUMMARY = re.compile(
    r"(?i)((grand |sub)?totals?|sum|mean|average|avg|median|min|max|std|stdev"
    r"|summe|gesamt|mittelwert|somme|moyenne):?"
)
_RADIANS = r"(?i)^(?!.*180\s*/).*(pi|π|rad|deg|°)"
"""A cell that holds one of these evaluates to radians, unless it converts them by 180/pi."""
_MOST_FAULTS = 20
"""The most faults that are listed. A table with more is probably not the one that was meant."""


class TableError(InputError):
    """The faults of a table, each with its file and line."""

    def __init__(self, path: Path, faults: Iterable[tuple[int, str]]) -> None:
        self.messages = [f"{path}:{line}: {message}" for line, message in sorted(faults)]
        if (count := len(self.messages)) > _MOST_FAULTS:
            rest = f"{path} has {count - 3:,} more faults; check that it is the right file"
            self.messages[3:] = [rest]
        super().__init__("\n".join(self.messages))


class Entries(NamedTuple):
    """A column as it was found."""

    heading: str
    form: str
    """The column's name, or the one of its forms that the heading has."""
    unit: str
    """The unit that the heading gives. The values are not converted."""
    values: tuple[Any, ...]


@dataclass(frozen=True)
class Table:
    path: Path
    kind: TableKind
    header_line: int
    lines: tuple[int, ...]
    """The line on which each row stands."""
    columns: dict[str, Entries]
    passed_over: tuple[str, ...]
    """What was ignored or skipped, in words."""
    ignored: dict[str, list[str]]
    """The cells of the columns that were not read, by their heading."""

    def refusal(self, message: str) -> TableError:
        """Return the error for a fault of the header."""
        return TableError(self.path, [(self.header_line, message)])

    def factors(self, name: str, scale: str, g: float) -> tuple[tuple[Any, ...], dict[str, str]]:
        """Return a column of factors on ``scale``, and its ``meanings`` for the note.

        A column with a physical unit is refused. ``g`` is the coupling, in that unit, with which
        its numbers would be right as factors.
        """
        heading, _, unit, values = self.columns[name]
        if re.fullmatch(NO_UNIT, unit):
            return values, {}
        if re.fullmatch("(?i)%|per ?cent", unit):
            if is_workbook(self.path):
                raise self.refusal(
                    f"{shown(heading)!r} may hold 50 or 0.5 for 50%, as a cell's format decides; "
                    "give plain factors, and delete the unit"
                )
            return tuple(value / 100 for value in values), {name: f"{name} = percentage/100"}
        if is_unit(unit) or re.search("(?i)hz|/s|db|cm", unit):
            remedy = f"set g: {g:.10g} {shown(unit)}" if is_unit(unit) else "divide the column by g"
            raise self.refusal(
                f"{shown(heading)!r} has a unit, but is a factor on {scale}; "
                f"delete the unit from the heading, and {remedy}"
            )
        return values, {name: f"{name}, as a factor on {scale} with {shown(unit)!r} ignored,"}

    def note(self, meanings: Mapping[str, str] | None = None, *remarks: str) -> Note:
        """Say how the table was read. ``meanings`` holds conversions, as ``gamma = FWHM/2``."""
        count, meanings = len(self.lines), dict(meanings or {})
        for name, entries in self.columns.items():
            if entries.heading.startswith("Γ"):  # which many labs write for the full width
                meanings.setdefault(name, f"{name}, which is half the full linewidth,")
        taken = [
            f"{meanings.get(name, name)} from {shown(entries.heading)!r}"
            for name, entries in self.columns.items()
        ]
        rows = f"{count:,} {self.kind.row}{'s' * (count != 1)}"
        parts = [f"{self.path} gives {rows}: {', '.join(taken)}", *self.passed_over, *remarks]
        return Note("; ".join(parts), not (meanings or self.passed_over))


@dataclass
class TableFiles:
    """Finds a config's tables, and remembers those that were read, for an archive to take."""

    folder: Path = Path()
    paths: list[Path] = field(default_factory=list)

    def locate(self, typed: str | os.PathLike[str]) -> Path:
        """Return the path of a file that is about to be read, and note it."""
        path = file_named(typed, self.folder)
        self.paths += [path] * (path not in self.paths)
        return path

    def read(self, typed: str | os.PathLike[str], kind: TableKind) -> Table:
        return read_table(self.locate(typed), kind)


def read_table(path: Path, kind: TableKind) -> Table:
    text, remark = read_workbook(path, kind) if is_workbook(path) else read_text(path)
    layout = find_layout(path, text, kind)
    header = layout.header
    found = {column.name: at for column in kind.columns if (at := _place(column, header))}
    faults = [(header.line, message) for message in _header_faults(header, kind, found)]
    if not layout.rows:
        faults.append((header.line, f"no row follows the header; add one for each {kind.row}"))
    for name, (_, positions) in list(found.items()):
        if layout.rows and not any(row.cell(positions[0]) for row in layout.rows):
            faults.append((header.line, f"the column {name} is empty; fill it in, or delete it"))
            del found[name]
    read = {positions[0]: _named(kind, name) for name, (_, positions) in found.items()}
    wordy = all(column.text != "never" for column in read.values())
    broken = {r.line: fault for r in layout.rows if (fault := _row_fault(r, layout, kind, wordy))}
    rows = [row for row in layout.rows if row.line not in broken]
    values = _values(rows, layout, read, faults)
    if faults or broken:
        raise TableError(path, [*faults, *broken.items()])
    columns = {
        name: Entries(header.cells[at], form, read_heading(header.cells[at]).unit, values[at])
        for name, (form, (at,)) in found.items()
    }
    passed_over = (*_passed_over(layout, read), *[f"it {remark}"] * bool(remark))
    others = ((i, heading) for i, heading in enumerate(header.cells) if i not in read)
    ignored = {heading: [row.cell(i) for row in rows] for i, heading in others}
    lines = tuple(row.line for row in rows)
    return Table(path, kind, header.line, lines, columns, passed_over, ignored)


def _named(kind: TableKind, name: str) -> Column:
    return next(column for column in kind.columns if column.name == name)


def _place(column: Column, header: Row) -> tuple[str, list[int]] | None:
    """Return the column's preferred form among the headings, and where that stands."""
    matches = [column.forms_of(read_heading(cell)) for cell in header.cells]
    for rank, form in enumerate([column.name, *column.forms]):
        if positions := [i for i, match in enumerate(matches) if match[rank]]:
            return form, positions
    return None


def _header_faults(
    header: Row, kind: TableKind, found: Mapping[str, tuple[str, list[int]]]
) -> Iterator[str]:
    for name, (_, positions) in found.items():
        if len(positions) > 1:
            both = " and ".join(repr(shown(header.cells[i])) for i in positions[:2])
            yield f"two columns, {both}, give {name}; keep one"
    absent = [column for column in kind.columns if column.name not in found]
    for cell in header.cells:
        doubts = (column for column in absent if column.resembles(read_heading(cell)))
        if not kind.column_headed(cell) and (column := next(doubts, None)):
            remedy = column.remedy or f"head it {column.name} if it is that, or delete it"
            yield f"the column {shown(cell)!r} would not be read; {remedy}"


def _row_fault(row: Row, layout: Layout, kind: TableKind, wordy: bool) -> str | None:
    width, separator = len(layout.header.cells), layout.separator
    if len(row.cells) > width and separator == ",":
        return (
            f"the row has {len(row.cells)} cells under {width} headings, as with decimal commas; "
            "write decimal points, or separate the columns with semicolons"
        )
    if len(row.cells) > width or (separator == " " and len(row.cells) < width):
        return f"the row has {len(row.cells)} cells under {width} headings; give each one heading"
    if label := next(filter(_SUMMARY.fullmatch, row.cells), None):
        return f"the row {label!r} sums up the others and is not a {kind.row}; delete it"
    if width > 1 and not wordy and not re.search(r"\d", "".join(row.cells)):
        return "the row holds no number, as if it gave units or a note; delete it"
    return None


def _values(
    rows: list[Row], layout: Layout, read: Mapping[int, Column], faults: list[tuple[int, str]]
) -> dict[int, tuple[Any, ...]]:
    # Where commas are decimal marks, spreadsheets separate columns with semicolons.
    usual_mark = "," if layout.separator == ";" and len(layout.header.cells) > 1 else "."
    units = {i: read_heading(layout.header.cells[i]).unit for i in read}
    in_degrees = {i for i in read if re.fullmatch(DEGREE, units[i])}
    # A cell may repeat the unit of its heading.
    repeats = {i: re.escape(unit) for i, unit in units.items() if _may_repeat(unit)}
    repeats |= dict.fromkeys(in_degrees, f"{DEGREE}|º")

    def cell_at(row: Row, i: int) -> str:
        cell = row.cell(i)
        return re.sub(rf"(?<=[\d.)])\s*(?:{repeats[i]})$", "", cell) if i in repeats else cell

    style = NumberStyle((cell_at(row, i) for row in rows for i in read), usual_mark)
    values: dict[int, list[Any]] = {position: [] for position in read}
    for row in rows:
        for position, column in read.items():
            cell = cell_at(row, position)
            is_text = column.text == "always" or (
                column.text == "allowed" and not is_plain_number(cell)
            )
            try:
                if cell[:1] + cell[-1:] == "()" and is_plain_number(cell[1:-1]):
                    raise InputError("may be negative, as in accounts; write it with no brackets")
                if position in in_degrees and re.search(_RADIANS, cell):
                    raise InputError("gives radians under a heading in degrees; give degrees")
                value = cell if cell and is_text else style.read(cell)
                values[position].append(column.convert(value))
            except InputError as error:
                faults.append((row.line, f"{column.name} {shown(cell)!r} {error}"))
    return {position: tuple(entries) for position, entries in values.items()}


def _may_repeat(unit: str) -> bool:
    return unit == "%" or (unit.isalpha() and is_unit(unit))


def _passed_over(layout: Layout, read: Mapping[int, Column]) -> Iterator[str]:
    ignored = [
        repr(shown(cell)) if cell else f"column {i + 1}"
        for i, cell in enumerate(layout.header.cells)
        if i not in read and (cell or any(row.cell(i) for row in layout.rows))
    ]
    if ignored:
        yield f"ignored {', '.join(ignored)}"
    above = [line for line in layout.skipped if line < layout.header.line]
    below = layout.skipped[len(above) :]
    for lines, why in ((above, "above the header"), (below, "commented out")):
        if lines:
            numbers = shown(", ".join(map(str, lines)))
            yield f"skipped line{'s' * (len(lines) > 1)} {numbers} ({why})"
