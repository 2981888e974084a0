"""Read the files of network analysers: Touchstone, the makers' CSV, and plain columns."""

import csv
import io
import math
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Reals
from nhsync.deferred import skrf
from nhsync.errors import InputError
from nhsync.reading.headings import TableKind
from nhsync.reading.problems import shown
from nhsync.reading.table import TableError
from nhsync.reading.table_layout import SEPARATORS, Row, rejoined, split_rows
from nhsync.reading.table_numbers import NumberStyle, is_plain_number
from nhsync.reading.text import read_text
from nhsync.reading.trace_columns import HOW, Columns, headed_columns, values_of
from nhsync.reading.workbook import is_workbook, sheet_texts

_TOUCHSTONE = re.compile(r"(?i)\.([syzgh]\d+p|ts)")
_OPTIONS = re.compile(r"(?im)^[ \t]*#.*")
_OPTION = re.compile(r"(?i)[kmg]?hz|[syzgh]|db|ma|ri|r|[\d.e+]+")
_NO_VALUE = re.compile(r"(?i)[+-]?(nan|inf(inity)?)|#?n/?a|")
_STARTS_AS_NUMBER = re.compile(r"""[\s,;|"']*[-+−]?[.,]?\d""")
_SAMPLED_LINES = 60


class Recording(NamedTuple):
    """Rows of a file that share a header."""

    frequency: Reals
    """The frequencies in Hz."""
    traces: dict[str, np.ndarray]
    """The traces by name, such as S21. A trace of magnitudes alone is real."""


def read_recordings(path: Path, columns: Columns | None) -> tuple[list[Recording], list[str]]:
    """Return what a file holds, and remarks on what was passed over."""
    if is_workbook(path):
        sheets = sheet_texts(path)
        name = max(sheets, key=lambda name: sheets[name].count("\n"), default="")
        recordings, remarks = _table(path, sheets.get(name, ""), columns)
        return recordings, remarks + [f"read the sheet {shown(name)!r}"] * (len(sheets) > 1)
    text = read_text(path).text
    if _TOUCHSTONE.fullmatch(path.suffix) and columns is None:
        return _touchstone(path, text), []
    return _table(path, text, columns)


def _touchstone(path: Path, text: str) -> list[Recording]:
    # A spreadsheet adds quotation marks and separators. The comments hold nothing that we need.
    lines = [re.sub('["\t;]', " ", line).partition("!")[0].strip(" ,") for line in text.split("\n")]
    text = "\n".join(lines)
    text = text.replace(",", " " if "." in text else ".")
    options = _OPTIONS.search(text)
    words = options[0].lstrip(" #").split() if options else ["none"]
    if not all(map(_OPTION.fullmatch, words)):
        raise InputError(
            f"{path} has no option line such as # GHz S RI R 50, and so no units; add one, or "
            f"give columns: {HOW}"
        )
    standard = "# {} {} {} R {}".format(*_in_order(words))
    text = _without_noise_data(text) if path.suffix.lower() == ".s2p" else text
    return [_network(path, _OPTIONS.sub(standard, text))]


def _in_order(words: list[str]) -> Iterator[str]:
    """Yield Touchstone's options in their standard order, with defaults for those not given."""
    usual = {".?hz": "GHz", "[syzgh]": "S", "db|ma|ri": "MA", r"[\d.e+]+": "50"}
    for pattern, default in usual.items():
        yield next((word for word in words if re.fullmatch(f"(?i){pattern}", word)), default)


def _without_noise_data(text: str) -> str:
    """Drop the noise data, whose rows have five numbers, and return the rest as Touchstone 2.

    In Touchstone 1 a falling frequency starts the noise data, which would hide a second sweep.
    """
    rows = [line for line in text.split("\n") if line and not line.startswith("#")]
    widths = [len(row.split()) for row in rows]
    if not set(widths) <= {9, 5} or widths[:2] != [9, 9]:
        return text
    version_2 = ["[Version] 2.0", "#", "[Number of Ports] 2", "[Two-Port Data Order] 21_12"]
    data = [row for row, width in zip(rows, widths, strict=True) if width == 9]
    is_scattering = not re.search(r"(?im)^#.*\b[yzgh]\b", text)  # the others are scaled otherwise
    return "\n".join([*version_2, "[Network Data]", *data]) if is_scattering else text


def _network(path: Path, text: str) -> Recording:
    # Its reader would wait for ever for a list of reference impedances that is cut short.
    file = io.StringIO(text + "\n" + "[End] 50 " * ("[reference]" in text.lower()) * 100)
    file.name = f"trace{path.suffix}"
    try:
        with warnings.catch_warnings(action="ignore"):
            frequency, s = skrf.io.touchstone.Touchstone(file).get_sparameter_arrays()
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{path} is not a valid Touchstone file ({shown(error)}); check that it is whole, "
            "and that its ending gives its number of ports"
        ) from None
    ports = range(s.shape[1])
    name = "S{}{}" if len(ports) < 10 else "S{},{}"
    return Recording(
        frequency, {name.format(i + 1, j + 1): s[:, i, j] for j in ports for i in ports}
    )


def _table(path: Path, text: str, given: Columns | None) -> tuple[list[Recording], list[str]]:
    lines = text.replace("\u00a0", " ").split("\n")
    try:
        separator = _separator(lines)
        rows = list(split_rows(lines, separator))
    except csv.Error as error:
        raise InputError(f"{path} is not valid CSV ({error}); check its quotation marks") from None
    blocks: list[tuple[Columns, list[Row]]] = []
    above: list[Row] = []
    skipped = []
    for row in rows:
        if not _is_data(row) or (not blocks and row.cells == [*map(str, range(len(row.cells)))]):
            above.append(row)
            is_broken = blocks and not row.is_comment and is_plain_number(row.cell(0))
            skipped += [row.line] * bool(is_broken)
            continue
        columns = given or (_header(lines, above, row) if above else None)
        if columns and (not blocks or columns != blocks[-1][0]):
            blocks.append((columns, []))
        if not blocks:
            raise InputError(
                f"{path} does not say what its columns hold, or in which units; give columns: {HOW}"
            )
        blocks[-1][1].append(row)
        above = []
    if not blocks:
        raise InputError(f"{path} holds no rows of plain numbers; check that it is the right file")
    remarks = [f"skipped the broken lines {shown(skipped)}"] * bool(skipped)
    return [_recording(path, separator, *block) for block in blocks], remarks


def _is_data(row: Row) -> bool:
    if row.is_comment:
        return False
    numbers = sum(map(is_plain_number, row.cells))
    gaps = sum(bool(_NO_VALUE.fullmatch(cell)) for cell in row.cells if cell)
    return numbers >= 1 and 2 * (numbers + gaps) > max(sum(map(bool, row.cells)), 2)


def _separator(lines: list[str]) -> str:
    sample = list(islice(filter(_STARTS_AS_NUMBER.match, reversed(lines)), _SAMPLED_LINES))

    def rows_of_numbers(mark: str) -> tuple[int, int]:
        rows = [row for row in split_rows(sample, mark) if _is_data(row)]
        return len(rows), sum(all(map(is_plain_number, filter(None, row.cells))) for row in rows)

    return max(SEPARATORS, key=rows_of_numbers)


def _header(lines: list[str], above: list[Row], first: Row) -> Columns | None:
    """Find the columns in the last lines above the numbers. The units may have a line to them."""
    for mark in SEPARATORS:
        rows = list(split_rows([lines[row.line - 1] for row in above[-3:]], mark))
        rows = [rejoined(row, TableKind("", "", ())) if mark == " " else row for row in rows]
        fitting = [row.cells for row in rows if len(row.cells) == len(first.cells)]
        joined = [" ".join(pair) for pair in zip(*fitting[-2:], strict=True)]
        for headings in (*fitting[::-1], joined):
            if columns := headed_columns(headings):
                return columns
    return None


def _recording(path: Path, separator: str, columns: Columns, rows: list[Row]) -> Recording:
    used = sorted({columns.frequency}.union(*(p.values() for p in columns.traces.values())))
    if (width := max(len(row.cells) for row in rows)) <= used[-1]:
        raise InputError(f"{path} has only {width} columns, where columns lists more; shorten it")
    widths = np.array([len(row.cells) for row in rows])
    if separator == "," and np.ptp(widths) and widths.max() >= 2 * (used[-1] + 1) - 1:
        fault = "the rows differ in length, as with decimal commas; write decimal points"
        raise TableError(path, [(rows[int((widths != widths[0]).argmax())].line, fault)])
    style = NumberStyle((row.cell(i) for row in rows for i in used), ",."[separator != ";"])
    numbers, faults = np.full((width, len(rows)), math.nan), []
    for position, row in enumerate(rows):
        for i in used:
            try:
                if not _NO_VALUE.fullmatch(cell := row.cell(i)):
                    numbers[i, position] = style.read(cell)
            except InputError as error:
                faults.append((row.line, f"{shown(cell)!r} {error}"))
    if faults:
        raise TableError(path, faults)
    try:
        traces = {
            name: values_of({part: numbers[i] for part, i in parts.items()})
            for name, parts in columns.traces.items()
        }
    except InputError as error:
        raise InputError(f"{path} {error}") from None
    return Recording(numbers[columns.frequency] * columns.hertz, traces)
