"""Read the numbers in a table, whose decimal mark may be a point or a comma."""

import re
from collections.abc import Iterable

from nhsync.errors import InputError
from nhsync.reading.formulas import bounded

_NAMES = {".": "point", ",": "comma"}
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
"""1.234 and 1,234 are each near one in some countries and above a thousand in others."""

_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?[0-9])(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+)"
        rf"(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = str.maketrans("−–\u00a0\u202f\u2009’", "--   '")


class NumberStyle:
    """Reads a table's numbers with the decimal mark that the numbers themselves reveal."""

    def __init__(self, cells: Iterable[str], usual_mark: str) -> None:
        cells = [_plain(cell) for cell in cells]
        marks = [marks[0] for cell in cells if len(marks := _possible_marks(cell)) == 1]
        # One 1,234.5 shows that 1,251 has a thousands separator too.
        self._grouped = any("." in cell and "," in cell for cell in cells)
        self._mark = max(",.", key=marks.count) if marks else usual_mark

    def read(self, cell: str) -> float:
        cell = _plain(cell)
        if not cell:
            raise InputError("is empty; fill it in, or delete the row")
        marks = _possible_marks(cell)
        if not marks:
            raise InputError(
                "is not a plain number; write one such as 1.05 or 2e-3, with no unit, "
                "which goes in the heading"
            )
        either = _EITHER.fullmatch(cell)
        if either and either[1] != self._mark and not self._grouped:
            raise InputError(
                f"may be a decimal or {cell.replace(either[1], '')}; write {cell}0 for the "
                "decimal, or leave out the thousands separator"
            )
        mark = self._mark
        if mark not in marks:
            raise InputError(
                f"has a decimal {_NAMES[marks[0]]} where other numbers have a decimal "
                f"{_NAMES[mark]}; use one of them throughout"
            )
        return bounded(float(re.sub(rf"[^0-9eE+{mark}-]", "", cell).replace(",", ".")))


def is_plain_number(cell: str) -> bool:
    return bool(_possible_marks(_plain(cell)))


def _plain(cell: str) -> str:
    return cell.translate(_PLAIN)


def _possible_marks(cell: str) -> list[str]:
    return [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]
