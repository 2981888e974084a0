"""Describe in words which parameters a verdict covers, and where a statement stops holding."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nhsync.arrays import Flags

if TYPE_CHECKING:
    import pandas as pd

_MOST_LISTED = 3
_MOST_ON_A_GRID = 30
"""A column with more values was drawn at random, so any subset of it has a narrower range."""


def range_of(cases: pd.DataFrame) -> str:
    """Describe the range of the cases, as in "N = 1, 3; g from 0.01 to 0.09"."""
    return "; ".join(_values(cases[name]) for name in cases)


def ends_of(cases: pd.DataFrame, broken: Flags, deciding: Sequence[str] = ()) -> str:
    """Say where the ``broken`` cases lie among the others. Cases with equal columns count once.

    ``deciding`` names the columns that are expected to tell the two apart.
    """
    by_cell = cases.assign(broken=broken).groupby(list(cases), dropna=False).broken.any()
    cells, fails = by_cell.index.to_frame(index=False), by_cell.to_numpy()
    if not fails.any():
        return "no exception in this range, and not judged beyond it"
    if fails.all():
        return "as printed, it fails throughout this range"
    for name in (*deciding, *cells.select_dtypes("number")):
        good, bad = cells[name][~fails], cells[name][fails]
        if good.max() < bad.min():
            return _border(name, "up to", good.max(), "from", bad.min())
        if bad.max() < good.min():
            return _border(name, "from", good.min(), "up to", bad.max())
    word, few = ("fails", fails) if deciding or fails.mean() <= 0.5 else ("holds", ~fails)
    narrowed = deciding or [
        name
        for name in cells
        if cells[name][few].nunique() < cells[name].nunique() <= _MOST_ON_A_GRID
    ]
    among = f", all with {range_of(cells[few][list(narrowed)])}" if narrowed else ""
    return f"as printed, it {word} in {few.sum():,} of {len(few):,} cases{among}"


def _border(name: str, good_side: str, good: float, bad_side: str, bad: float) -> str:
    last, first = _numbers([good, bad])
    return (
        f"as printed, it holds {good_side} {name} = {last}, and fails {bad_side} {name} = {first}"
    )


def _values(column: pd.Series) -> str:
    values = sorted(column.dropna().unique())
    if column.dtype.kind not in "iuf":
        return f"{', '.join(values)} {column.name}"
    if len(values) <= _MOST_LISTED:
        return f"{column.name} = {', '.join(_numbers(values))}"
    return f"{column.name} from {' to '.join(_numbers([values[0], values[-1]]))}"


def _numbers(values: Sequence[float]) -> list[str]:
    """Format numbers with enough digits to tell them apart."""
    for digits in range(3, 18):
        texts = [f"{value + 0.0:.{digits}g}" for value in values]
        if len(set(texts)) == len(values):
            break
    return [
        f"{float(text):g}" if 1e3 <= float(text) < 1e6 and digits <= 6 else text for text in texts
    ]
