"""Read a network's matrix from a text, NumPy, MATLAB or MatrixMarket file, without unpickling."""

import csv
import math
import re
import zipfile
from collections.abc import Callable, Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from nhsync.deferred import scipy
from nhsync.errors import InputError
from nhsync.model.formula import FUNCTIONS
from nhsync.model.network import check_size
from nhsync.reading.link_cells import read_weight
from nhsync.reading.note import Note
from nhsync.reading.problems import shown
from nhsync.reading.table import TableError
from nhsync.reading.table_numbers import NumberStyle, is_plain_number
from nhsync.reading.text import read_text

MATRIX_SUFFIXES = (".npy", ".npz", ".mat", ".mtx", ".mm")
"""A file with one of these endings is read as a matrix, even where a table of links is allowed."""
MOST_MEGABYTES = 500

_OF_LINKS = re.compile(r"(?i)\b(from|source)\W+(to|target)\b|\b(to|target)\W+(from|source)\b")
_AS_LINKS = "give a table of links as network: {links: …}"
_COMMENT = re.compile(r"(^|\s)(#(?![A-Z/#])|%|//).*")


def read_matrix(path: Path) -> tuple[Any, Note]:
    """Return the dense or sparse matrix in a file, and a note of how it was read."""
    try:
        with path.open("rb") as file:
            start = file.read(128)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; check its name and folder") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be read ({cause}); name a readable file") from None
    kind, read = _kind(path, start)
    try:
        matrix, remarks = read(path)
    except InputError:
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        raise InputError(
            f"{path} cannot be read as {kind} ({shown(error)}); save it again, with numbers only"
        ) from None
    text = f"{path} gives a {'×'.join(map(str, matrix.shape))} matrix, whose column j acts on row i"
    return matrix, Note("; ".join([text, *remarks]), is_plain=not remarks)


def _kind(path: Path, start: bytes) -> tuple[str, Callable[[Path], tuple[Any, list[str]]]]:
    if start.startswith(b"\x93NUMPY") or path.suffix.lower() == ".npy":
        return "an array of NumPy", _read_npy
    if path.suffix.lower() == ".npz":
        return "arrays of NumPy", _read_npz
    if start.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path} has MATLAB's format 7.3; save it with the option -v7")
    if start.startswith(b"MATLAB") or (path.suffix.lower() == ".mat" and b"\0" in start):
        return "a file of MATLAB", _read_mat
    if start.startswith(b"%%MatrixMarket") or path.suffix.lower() in (".mtx", ".mm"):
        return "MatrixMarket", _read_market
    return "text", _read_rows


def _check_bytes(path: Path, count: float) -> None:
    if count > MOST_MEGABYTES * 1e6:
        raise InputError(
            f"{path} holds more than the limit of {MOST_MEGABYTES} MB; save a sparse matrix"
        )


def _read_npy(path: Path) -> tuple[Any, list[str]]:
    _check_bytes(path, path.stat().st_size)
    return np.array(np.lib.format.open_memmap(path, "r")), []


def _read_npz(path: Path) -> tuple[Any, list[str]]:
    with zipfile.ZipFile(path) as archive:
        _check_bytes(path, sum(member.file_size for member in archive.infolist()))
    with np.load(path, allow_pickle=False) as arrays:
        if not {"format", "shape", "data"} <= set(arrays):
            return _the_matrix(path, dict(arrays))
    return _checked(scipy.sparse.load_npz(path)), []


def _read_mat(path: Path) -> tuple[Any, list[str]]:
    _check_bytes(path, path.stat().st_size)
    listed = {name: (shape, kind) for name, shape, kind in scipy.io.whosmat(path)}
    square = {name: shape for name, (shape, _) in listed.items() if _is_square(shape)}
    dense = (shape for name, shape in square.items() if listed[name][1] != "sparse")
    _check_bytes(path, 8 * sum(map(math.prod, dense)))
    arrays = scipy.io.loadmat(path, variable_names=list(square), spmatrix=False) if square else {}
    return _the_matrix(path, {name: _checked(arrays.get(name)) for name in listed})


def _checked(matrix: Any) -> Any:
    """Check a sparse matrix's indices, which SciPy otherwise trusts, and return the matrix."""
    if hasattr(matrix, "check_format"):
        matrix.check_format()
    return matrix


def _is_square(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and shape[0] == shape[1] > 1


def _the_matrix(path: Path, arrays: Mapping[str, Any]) -> tuple[Any, list[str]]:
    square = [name for name, array in arrays.items() if _is_square(np.shape(array))]
    if "K" not in square and len(square) != 1:
        found = f"the square matrices {shown(square)}" if square else "no square matrix"
        raise InputError(f"{path} holds {found}; save one alone, or call it K")
    name = "K" if "K" in square else square[0]
    others = [other for other in arrays if other != name]
    return arrays[name], [f"it is {shown(name)}, and {shown(others)} are ignored"] * bool(others)


def _read_market(path: Path) -> tuple[Any, list[str]]:
    rows, columns, entries, *_ = scipy.io.mminfo(path)
    check_size(max(rows, columns), 0)
    _check_bytes(path, 16 * entries)
    return scipy.io.mmread(path, spmatrix=False), []


def _read_rows(path: Path) -> tuple[Any, list[str]]:
    text, remark = read_text(path)
    lines = {n: _COMMENT.sub("", line) for n, line in enumerate(text.split("\n"), start=1)}
    lines = {n: line for n, line in lines.items() if line.strip(' \t,;"[]') and line[:4] != "sep="}
    titles = list(takewhile(lambda n: _is_title(lines[n]), lines))
    if heading := next((n for n in titles if _OF_LINKS.search(lines[n])), None):
        raise TableError(path, [(heading, f"this heads a table of links; {_AS_LINKS}")])
    if not (lines := {n: line for n, line in lines.items() if n not in titles}):
        raise InputError(f"{path} holds no numbers; write a row of the matrix on each line")
    # A comma may be the decimal mark, so the separator is one that gives a square.
    splits = {
        mark: {n: _cells(line, mark, len(lines)) for n, line in lines.items()} for mark in ";\t,| "
    }
    separator = max(splits, key=lambda mark: _fit(list(splits[mark].values())))
    rows, remarks = _without_labels(path, splits[separator])
    remarks += [f"skipped line {n} (above the numbers)" for n in titles]
    usual_mark = "," if separator == ";" else "."
    style = NumberStyle({cell for cells in rows.values() for cell in cells}, usual_mark)
    numbers: dict[str, complex] = {}
    faults = []
    for line, cells in rows.items():
        if len(cells) != len(rows):
            shape = f"the row has {len(cells)} entries, and there are {len(rows)} rows"
            raise TableError(path, [(line, f"{shape}; give a square matrix, or {_AS_LINKS}")])
        for cell in set(cells) - numbers.keys():
            try:
                if cell[:1] + cell[-1:] == "()" and is_plain_number(cell[1:-1]):
                    raise InputError("may be negative, as in accounts; write it with no brackets")
                is_plain = not cell or is_plain_number(cell)
                numbers[cell] = style.read(cell) if is_plain else read_weight(cell)
            except InputError as error:
                faults.append((line, f"the entry {shown(cell)!r} {error}"))
    if faults:
        raise TableError(path, faults)
    matrix = np.array([[numbers[cell] for cell in cells] for cells in rows.values()])
    return matrix, remarks + [f"it {remark}"] * bool(remark)


def _is_title(line: str) -> bool:
    """Tell whether a line is a title: it starts with a word that is no number, as sqrt(2) is."""
    first = re.match(r'\s*"?([^\W\d_]\w*)', line)
    is_word = first is not None and first[1].lower() not in {*FUNCTIONS, "pi", "π", "i", "j"}
    return is_word and sum(map(is_plain_number, re.split(r'[\s,;|"]+', line))) < 2


def _cells(line: str, separator: str, count: int) -> list[str]:
    if separator == " ":
        # MATLAB prints a complex number as 1.0 + 0.5i, and NumPy as 1. +0.5j.
        joined = re.sub(r"(?<=[\d.])\s+([+-])\s*(?=[\d.]+(e[+-]?\d+)?[ij])", r"\1", line)
        bare = line.strip(" \t[];").split()
        return bare if len(bare) == count else joined.strip(" \t[];").split()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip(' \t\xa0"[]') for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _fit(rows: list[list[str]]) -> tuple[int, int]:
    """Rank a way to split the lines by its rows of the right length, and then by its entries."""
    square = sum(len(cells) in (len(rows), len(rows) - 1) and len(cells) > 1 for cells in rows)
    return square, sum(is_plain_number(cell) for cells in rows[:10] for cell in cells)


def _without_labels(
    path: Path, rows: dict[int, list[str]]
) -> tuple[dict[int, list[str]], list[str]]:
    """Take off the labels that pandas and spreadsheets give the columns and the rows."""
    (line, header), *rest = rows.items()
    labels = [cells[0] for _, cells in rest]
    if header == [str(column) for column in range(len(rest))]:
        return dict(rest), ["its first row is read as labels"]
    if header[0] or sorted(header[1:]) != sorted(labels):
        return rows, []
    if header[1:] != labels or (
        all(map(str.isdecimal, labels)) and labels != sorted(labels, key=int)
    ):
        fault = "the columns and the rows must have the same labels in order; sort or delete them"
        raise TableError(path, [(line, fault)])
    return {n: cells[1:] for n, cells in rest}, ["its first row and column are read as labels"]
