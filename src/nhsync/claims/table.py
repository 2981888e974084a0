"""The table of claims, as CSV and as a page to read."""

from __future__ import annotations

import csv
import io
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nhsync.atomic import write_atomically
from nhsync.claims.claim import (
    CORRECTED,
    FAILS,
    HOLDS,
    TOPICS,
    UNTESTED,
    Claim,
    UntestableError,
    all_claims,
)
from nhsync.claims.scope import ends_of, range_of

if TYPE_CHECKING:
    import xarray as xr

_PREFACE = f"""\
Each statement is turned into one number. Its verdict is computed from the dataset that its row
names. A claim *{HOLDS}* if the measured value is within the tolerance of the predicted one. It
*{CORRECTED}* if only the corrected statement is within that same tolerance, and otherwise
it *{FAILS}*. A verdict covers the range in its row, and no more.
"""


class Row(NamedTuple):
    claim: str
    where: str
    predicted: str
    measured: str
    tolerance: str
    verdict: str
    range: str
    ends: str


def judge(claim: Claim, *datasets: xr.Dataset) -> Row:
    try:
        with np.errstate(all="ignore"):
            finding = claim.measure(*datasets)
    except UntestableError as lack:
        measured, verdict = f"{claim.dataset} {lack}", UNTESTED
        covered = ends = UNTESTED
    else:
        measured, verdict = f"{finding.printed:.3g}", claim.verdict(finding)
        if claim.correction and verdict != HOLDS:
            measured += f" as printed; {finding.corrected:.3g} corrected: {claim.correction}"
        covered = range_of(finding.cases.drop(columns=list(finding.deciding)))
        ends = ends_of(finding.cases, ~claim.agrees(finding.values), finding.deciding)
    predicted = f"{claim.predicted:g} ({claim.quantity})"
    tolerance = f"{claim.tolerance.value:g}"
    return Row(claim.statement, claim.where, predicted, measured, tolerance, verdict, covered, ends)


def write_claims(datasets: Mapping[str, xr.Dataset], folder: Path) -> None:
    """Write claims.csv and claims.md, each atomically."""
    read = {c: [c.dataset, *(name for name in c.wider if name in datasets)] for c in all_claims()}
    rows = {claim: judge(claim, *map(datasets.__getitem__, read[claim])) for claim in read}
    write_atomically(folder / "claims.csv", _csv(list(rows.values())).encode())
    write_atomically(folder / "claims.md", _page(rows, read).encode())


def _csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([Row._fields, *rows])
    return text.getvalue()


def _page(rows: Mapping[Claim, Row], read: Mapping[Claim, list[str]]) -> str:
    counts = Counter(row.verdict for row in rows.values())
    sources = dict.fromkeys(topic.source for topic in TOPICS)
    lines = [
        f"# The claims of {' and '.join(source.name for source in sources)}\n",
        _PREFACE,
        *(f"{source.caveat}\n" for source in sources),
        *_table(("verdict", "claims"), counts.most_common()),
    ]
    for _, topic, claims in TOPICS:
        header = (
            "claim",
            "verdict",
            "predicted",
            "measured",
            "tolerance",
            "range",
            "ends",
            "dataset",
        )
        lines += [
            "",
            f"## {topic}",
            "",
            *_table(header, [_entry(c, rows[c], read[c]) for c in claims]),
        ]
    return "\n".join(lines) + "\n"


def _entry(claim: Claim, row: Row, datasets: list[str]) -> tuple[str, ...]:
    return (
        f"{row.claim} ({row.where})",
        f"**{row.verdict}**" + f": {claim.correction}" * (row.verdict == CORRECTED),
        row.predicted,
        row.measured.removesuffix(f": {claim.correction}"),
        f"{row.tolerance} ({claim.tolerance.reason})",
        row.range,
        row.ends,
        ", ".join(f"`{name}`" for name in datasets),
    )


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> list[str]:
    return [
        f"| {' | '.join(_escaped(str(entry)) for entry in row)} |"
        for row in (header, ["---"] * len(header), *rows)
    ]


def _escaped(text: str) -> str:
    return text.replace("|", r"\|").replace("j*", r"j\*")
