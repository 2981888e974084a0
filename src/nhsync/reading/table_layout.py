"""Find a table's header, rows and comments, as spreadsheets and scripts write them."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from nhsync.errors import InputError
from nhsync.reading.headings import TableKind
from nhsync.reading.table_numbers import is_plain_number

SEPARATORS = ";\t,| "
_HEADER_WITHIN = 100
_MOST_WORDS = 4
"""The most words in a heading, where only spaces separate the headings."""
_PLAIN = {0x200B: None} | {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""A translation that drops zero-width spaces, and turns full-width signs into ASCII."""

# A spreadsheet writes #N/A, #DIV/0! or ##### for a value that it lacks.
_COMMENT = re.compile(r' *(?!#N/A|#[A-Z/0]+[!?]|#{3,}[,;\t] *[\d-])([#%!]+|//|"(?=# [^"]*"\W*$))')
_NUMBERED = re.compile(r" *#\d")


class Row(NamedTuple):
    line: int
    cells: list[str]
    """The row's cells. A comment's come without its comment mark."""
    is_comment: bool = False
    is_numbered: bool = False
    """Whether the row starts with something like #7, which may be a comment or a label."""

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


class Layout(NamedTuple):
    separator: str
    header: Row
    rows: list[Row]
    skipped: list[int]
    """The lines below the header that are comments, and those above it that are not."""


def find_layout(path: Path, text: str, kind: TableKind) -> Layout:
    lines = text.split("\n")
    try:
        separator, header = _find_header(path, lines, kind)
        above = [
            row for row in split_rows(lines[: header.line - 1], separator) if not row.is_comment
        ]
        below = list(split_rows(lines[header.line :], separator, header.line, strict=True))
    except csv.Error as error:
        raise InputError(f"{path} is not valid CSV ({error}); check its quotation marks") from None
    rows = [row for row in below if not row.is_comment]
    if not rows and kind.column_headed(header.cell(0)) is None:  # all are labelled #1, #2, …
        rows = [row for row in below if row.is_numbered]
    kept = {row.line for row in rows}
    skipped = [row.line for row in (*above, *below) if row.line not in kept]
    return Layout(separator, header, [_without_remark(row, header) for row in rows], skipped)


def split_rows(
    lines: list[str], separator: str, before: int = 0, strict: bool = False
) -> Iterator[Row]:
    rest = (f"{line}\n" for line in lines)
    for line in rest:
        mark, numbered = _COMMENT.match(line), _NUMBERED.match(line) is not None
        line = line[mark.end() if mark else 0 :]
        line = line.replace("\t", " ").lstrip(" ") if separator == " " else line
        # A quotation mark in a comment opens nothing.
        source = [line] if mark else chain([line], rest)
        reader = csv.reader(
            source, delimiter=separator, skipinitialspace=True, strict=strict and not mark
        )
        cells = [cell.translate(_PLAIN).strip() for cell in next(reader, [])]
        before += reader.line_num
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(before, cells, mark is not None, numbered)


def _without_remark(row: Row, header: Row) -> Row:
    """Return the row without any comment after its last value."""
    width = len(header.cells)
    if len(row.cells) < width:
        return row
    last, *remark = re.split(r"\s+[#%](?=\s*\S)", row.cells[width - 1], maxsplit=1)
    if remark and is_plain_number(last):
        return row._replace(cells=[*row.cells[: width - 1], last])
    return row._replace(cells=row.cells[:width]) if _COMMENT.match(row.cell(width)) else row


def _find_header(path: Path, lines: list[str], kind: TableKind) -> tuple[str, Row]:
    """Return the separator and the header row.

    A title may contain a heading too, so a row with numbers below it is preferred.
    """
    split = {mark: list(islice(split_rows(lines, mark), _HEADER_WITHIN)) for mark in SEPARATORS}
    data = (row for rows in split.values() for row in rows if not row.is_comment)
    numbers = min((r.line for r in data if all(map(is_plain_number, r.cells))), default=len(lines))
    required = {column.name for column in kind.columns if column.required}
    candidates = []
    for mark, rows in split.items():
        for row in rows:
            if row.is_comment and row.line > numbers:
                continue
            header = rejoined(row, kind) if mark == " " else row
            known = {i: c.name for i, c in enumerate(map(kind.column_headed, header.cells)) if c}
            if known and required <= set(known.values()):
                separator, header, below = _fitted(header, mark, split)
                numeric = any(re.match(r"\W*\d", below.cell(i)) for i in known) or mark != separator
                nearness = row.line if row.is_comment else -row.line
                rank = (numeric, not row.is_comment, len(set(known.values())), nearness)
                candidates.append((rank, separator, header))
    if not candidates:
        wanted = " and ".join(column.name for column in kind.columns if column.required)
        raise InputError(
            f"{path} has no column headed {wanted or 'with a known name'}; put a header above "
            f"the numbers, such as {kind.example}"
        )
    _, separator, header = max(candidates, key=lambda candidate: candidate[0])
    return separator, header


def _fitted(header: Row, mark: str, split: dict[str, list[Row]]) -> tuple[str, Row, Row]:
    """Return the rows' separator, the header and the first row.

    A script that writes its header as a comment may separate it otherwise than its numbers.
    """

    def first_row(separator: str) -> Row:
        rows = (row for row in split[separator] if row.is_numbered or not row.is_comment)
        return next((row for row in rows if row.line > header.line), Row(0, []))

    if header.is_comment and len(first_row(mark).cells) < len(header.cells):
        headings = header.cells if header.cells[0] else header.cells[1:]
        for separator in SEPARATORS:
            cells = first_row(separator).cells
            if len(cells) == len(headings) and all(map(is_plain_number, cells)):
                return separator, header._replace(cells=headings), first_row(separator)
    return mark, header, first_row(mark)


def rejoined(row: Row, kind: TableKind) -> Row:
    """Join words into headings. A unit stays with its name, and a known heading stays whole."""
    words: list[str] = []
    for word in row.cells:
        if words and (word[:1] in "([/" or re.search(r"[(\[][^)\]]*$|/$", words[-1])):
            words[-1] += f" {word}"
        else:
            words.append(word)
    headings = []
    while words:
        lengths = range(min(_MOST_WORDS, len(words)), 1, -1)
        length = next((n for n in lengths if kind.column_headed(" ".join(words[:n]))), 1)
        headings.append(" ".join(words[:length]))
        del words[:length]
    return row._replace(cells=headings)
