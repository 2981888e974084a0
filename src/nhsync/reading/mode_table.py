"""Read a table of measured modes, with their losses in whichever form a lab gives them."""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Reals
from nhsync.errors import InputError
from nhsync.model.lab_units import Unit
from nhsync.model.settings import ModeTable
from nhsync.model.units import NO_UNIT, converted, is_unit
from nhsync.reading.canonical import canonical
from nhsync.reading.headings import Column, TableKind, read_heading
from nhsync.reading.note import Note, warning
from nhsync.reading.problems import shown
from nhsync.reading.table import Entries, Table, TableError, TableFiles

_WIDTH = "((line|band)_?)?width"
_Q = "(q|q_?factor|quality(_factor)?)"
_ANY_Q = (
    r"(?<![a-z])(abs)?q_?([icelrtmuo]|int\w*|ext\w*|in|ex|tot\w*|load\w*|unload\w*|coup\w*"
    r"|rad|abs|mech|opt|val\w*|fac\w*)?(?![a-z])|quality|güte|добротн"
)
LOSS_HINT = (
    rf"{_ANY_Q}|gamma|γ|decay|damp|dämpf|loss|verlust|width|breite|largeur|ширина|[fh]whm|kappa|κ"
    r"|finesse|life_?time|ring_?down|relax|dissip|coherence|tan_?(δ|delta)|3_?db|^t_?[12](?!\d)"
    r"|^(tau|τ)(?![a-z])|^(bw|lw|(d|δ|delta)_?(f|nu|ν)|k_?([iec]|int|ext|tot))$"
    r"|^\?$"  # as a spreadsheet saves γ in a code page that lacks it
)

_FREQUENCY = Column(
    "frequency",
    required=True,
    forms={
        "another name": (
            r"((res\.?|resonan(ce|t)|resonator|mode|cent(er|re)|eigen|peak|natural|fit(ted)?)_?)?"
            r"(freq\.?|frequency|frequencies|frequenz|fréquence)(_\(?f_?[0r]?\)?)?"
        ),
        "a symbol": r"(f|nu|ν)_?([0rcj]|res)?|omega|(omega|ω)_?([rj]|res)",
        "the loaded resonance": r"(f|freq|frequency|nu|ν)_?(l|loaded)|loaded_freq(uency)?",
    },
)
_GAMMA = Column(
    "gamma",
    forms={
        "HWHM": rf"(({_WIDTH}|gamma)_)?hwhm(_{_WIDTH})?|half_?{_WIDTH}|amplitude_decay_rate",
        "FWHM": (
            rf"(({_WIDTH}|gamma|kappa|κ)_)?fwhm(_{_WIDTH})?|{_WIDTH}_full"
            rf"|full_{_WIDTH}(_at_half_max(imum)?)?|_?3_?db_{_WIDTH}"
        ),
        "Q": rf"q_?l|{_Q}_?(load(ed)?|tot(al)?)|(loaded|total)_?{_Q}",
        "T1": r"t_?1|(energy|photon)_life_?time",
    },
    hint=LOSS_HINT,
    remedy=(
        "it may give a loss, but not for certain. Give the whole loss, and head it gamma (the "
        "amplitude's decay rate), FWHM (twice that), Loaded Q (1/Q = 1/Qi + 1/Qc) or T1 (the "
        "energy's lifetime); or, to ignore the column, give gamma in the sweep"
    ),
)
_NUMBERING = r"(mode|node|site|resonator)(_?(no\.?|number|index|id))?|j|index"
_MEANINGS = {"HWHM": "HWHM", "FWHM": "FWHM/2", "Q": "frequency/2Q", "T1": "1/(2 T1)"}


def _coupled(factor: float) -> float:
    if factor == 0:
        raise InputError("leaves the mode uncoupled; give a non-zero value, or delete the row")
    return factor


_COUPLING = Column("coupling", hint=f"^(?!.*({_ANY_Q})).*coupl|^g(_?[ij])?$", convert=_coupled)


class MeasuredModes(NamedTuple):
    modes: ModeTable
    notes: list[Note]


def read_mode_table(
    files: TableFiles, typed: str | os.PathLike[str], *, in_hertz: bool, has_gamma: bool
) -> MeasuredModes:
    """Read a mode table.

    Rates come in Hz if ``in_hertz``, and else in the unit of the table's frequencies.
    A sweep that ``has_gamma`` of its own needs no loss from the table, so none is looked for.
    """
    gamma = replace(_GAMMA, forms={}, hint="") if has_gamma else _GAMMA
    kind = TableKind("mode", "frequency,gamma,coupling", (_FREQUENCY, gamma, _COUPLING))
    table = files.read(typed, kind)
    frequency, loss, coupling = (table.columns.get(column.name) for column in kind.columns)
    assert frequency is not None
    factors, meanings = (
        table.factors("coupling", "g/√N", math.sqrt(len(table.lines))) if coupling else (None, {})
    )
    frequencies = _in("Hz", frequency, table) if in_hertz else np.array(frequency.values)
    modes = ModeTable(
        tuple(frequencies.tolist()),
        loss and tuple(_decay_rates(table, frequencies, in_hertz).tolist()),
        factors,
    )
    if loss and loss.form != "gamma":
        meanings["gamma"] = f"gamma = {_MEANINGS[loss.form]}"
    remarks = ["gamma is the sweep's"] * (loss is None)
    if frequency.unit and not in_hertz:
        remarks.append(f"the sweep names no unit, so its rates count as {shown(frequency.unit)}")
    doubts = map(warning, _other_numberings(table))
    return MeasuredModes(modes, [table.note(meanings, *remarks), *doubts])


def _other_numberings(table: Table) -> Iterator[str]:
    """Warn of a column that numbers the modes in another order than that of the rows."""
    for heading, cells in table.ignored.items():
        if re.fullmatch(_NUMBERING, read_heading(heading).name) and all(map(str.isdecimal, cells)):
            numbers = [float(cell) for cell in cells]
            if numbers != sorted(numbers):
                yield (
                    f"{table.path}: the column {shown(heading)!r} is not in order, but the first "
                    "row is mode 1, the second mode 2, and so on; sort the rows by that column"
                )


def _decay_rates(table: Table, frequencies: Reals, in_hertz: bool) -> Reals:
    frequency, loss = table.columns["frequency"], table.columns["gamma"]
    values = np.array(loss.values)
    if loss.form in ("Q", "T1"):
        _require_positive(table, loss)
    if loss.form == "Q":
        _require_positive(table, frequency)
        if not re.fullmatch(NO_UNIT, loss.unit):
            raise table.refusal(f"{shown(loss.heading)!r} has a unit or a factor; give Q itself")
        return canonical(frequencies / (2 * values))
    if loss.form == "gamma" and not in_hertz:
        if frequency.unit and loss.unit and frequency.unit != loss.unit:
            raise table.refusal(
                "frequency and gamma are in different units; convert them to the config's one "
                "unit, or give the sweep's rates units, as in g: 50 kHz"
            )
        return values
    if loss.form == "T1" or in_hertz or frequency.unit != loss.unit:
        cause = f"gamma is computed from {shown(loss.heading)!r} in the unit of the frequencies"
        one = 1.0 if in_hertz else _in("Hz", frequency._replace(values=(1.0,)), table, cause)
        if loss.form == "T1":
            return canonical(1 / (2 * _in("s", loss, table, cause)) / math.tau / one)
        values = canonical(_in("Hz", loss, table, cause) / one)
    return canonical(values / 2) if loss.form == "FWHM" else values


def _require_positive(table: Table, entries: Entries) -> None:
    faults = [
        (line, f"{shown(entries.heading)} is {value:g}, and so gives no decay rate; correct it")
        for line, value in zip(table.lines, entries.values, strict=True)
        if value <= 0
    ]
    if faults:
        raise TableError(table.path, faults)


def _in(wanted: Unit, entries: Entries, table: Table, cause: str = "the sweep has units") -> Reals:
    heading = shown(entries.heading)
    try:
        values, unit = converted(entries.values, entries.unit if is_unit(entries.unit) else "")
    except InputError as error:
        raise table.refusal(f"the column {heading!r} {error}") from None
    if unit != wanted:
        example = {"Hz": "MHz", "s": "us"}[wanted]
        raise table.refusal(
            f"the column {heading!r} needs a unit, since {cause}; "
            f"put one such as ({example}) after its name"
        )
    return canonical(values)
