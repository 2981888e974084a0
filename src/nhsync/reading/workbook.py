"""Read a sheet of an .xlsx, .xls or .ods workbook as the CSV text that it could be saved as."""

import csv
import io
from pathlib import Path
from typing import Any

from nhsync.deferred import calamine
from nhsync.errors import InputError
from nhsync.reading.headings import TableKind
from nhsync.reading.problems import shown
from nhsync.reading.table_layout import find_layout
from nhsync.reading.text import Text, read_bytes

_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(path: Path) -> bool:
    return read_bytes(path).startswith(_STARTS)


def sheet_texts(path: Path) -> dict[str, str]:
    """Return each visible sheet that holds anything, by its name, with a line for each row."""
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(read_bytes(path)))
        visible = calamine.SheetVisibleEnum.Visible
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == visible]
        sheets = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except calamine.CalamineError as error:
        raise InputError(
            f"{path} cannot be read as a workbook ({shown(error)}); save it as .xlsx, .ods or CSV"
        ) from None
    return {name: _as_csv(rows) for name, rows in sheets.items() if rows}


def read_workbook(path: Path, kind: TableKind) -> Text:
    """Return the first visible sheet that has a header of this kind."""
    texts = sheet_texts(path)
    chosen = next((name for name, text in texts.items() if _has_header(path, text, kind)), None)
    if chosen is None:
        return Text("", "")
    others = shown(", ".join(repr(name) for name in texts if name != chosen))
    return Text(texts[chosen], others and f"is read from the sheet {shown(chosen)!r}, not {others}")


def _as_csv(rows: list[list[Any]]) -> str:
    def written(cell: object) -> str:
        is_number = isinstance(cell, float)
        return repr(cell).removesuffix(".0") if is_number else " ".join(str(cell).split())

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(written, row) for row in rows)
    return text.getvalue()


def _has_header(path: Path, text: str, kind: TableKind) -> bool:
    try:
        find_layout(path, text, kind)
    except InputError:
        return False
    return True
