"""Prepare measured traces for a fit: choose one, sort it, and split it into its sweeps."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Reals
from nhsync.errors import InputError
from nhsync.model.formula import LARGEST
from nhsync.reading.problems import shown
from nhsync.reading.trace_columns import Columns
from nhsync.reading.trace_files import Recording, read_recordings

FEWEST_POINTS = 12
MOST_POINTS = 1_000_000


class Trace(NamedTuple):
    frequency: Reals
    """The frequencies in Hz."""
    s: np.ndarray
    """The values in the analyser's convention, e^{+jωt}.

    They are real if they are magnitudes alone.
    """
    name: str = ""
    """The trace's name, such as S21."""


def standard_trace_name(typed: str) -> str:
    """Return S21 for s21, S_21 and S(2,1). Any other name stays as it is."""
    found = re.fullmatch(r"(?i)s[_ (]*(\d)[,_ ]*(\d)\)?", typed.strip())
    return f"S{found[1]}{found[2]}" if found else typed.strip()


def read_trace(path: Path, name: str, columns: Columns | None) -> tuple[Trace, list[str]]:
    """Return one trace of a file as it stands there, and remarks on how it was read.

    Args:
        path: The file.
        name: The trace to take. It may be "" if only one trace of the file varies.
        columns: What the columns hold, for a file that does not say.
    """
    recordings, remarks = read_recordings(path, columns)
    held = list(dict.fromkeys(each for recording in recordings for each in recording.traces))
    live = [each for each in held if not _is_placeholder(_joined(recordings, each).s)]
    chosen = next((each for each in held if name and each.lower() == name.lower()), None)
    if chosen is None and len(live) == 1 and (not name or len(held) == 1):
        (chosen,) = live
        remarks += [f"took its only trace, {chosen}, for {name}"] * bool(name and chosen)
    if chosen is None and live:
        fault = f"has no trace {shown(name)}" if name else "holds several traces"
        raise InputError(f"{path} {fault}; give trace, which may be {shown(', '.join(live))}")
    if chosen not in live:
        remedy = f"choose from {shown(', '.join(live))}" if live else "check the file"
        raise InputError(f"{path} has only placeholders for {chosen or 'its values'}; {remedy}")
    trace = _joined(recordings, chosen or "")
    return trace._replace(name=name or trace.name), remarks


def _joined(recordings: list[Recording], name: str) -> Trace:
    holding = [recording for recording in recordings if name in recording.traces]
    holding = [each for each in holding if each.traces[name].dtype == holding[0].traces[name].dtype]
    values = np.concatenate([each.traces[name] for each in holding])
    return Trace(np.concatenate([each.frequency for each in holding]), values, name)


def _is_placeholder(values: np.ndarray) -> bool:
    """Tell whether a trace is constant, as analysers write one that they did not measure."""
    values = values[np.isfinite(values)]
    return bool((values == values[:1]).all())


def sweeps_of(
    trace: Trace, window: tuple[float, float] | None, remarks: list[str]
) -> Iterator[Trace]:
    """Yield each sweep over the frequencies, sorted and within the window. Add to the remarks."""
    frequency, s, name = trace
    if len(frequency) > MOST_POINTS:
        raise InputError(f"has more than the limit of {MOST_POINTS:,} points; keep fewer")
    if lacking := int((~(known := np.isfinite(frequency) & np.isfinite(s))).sum()):
        remarks.append(f"left out {lacking:,} of its points, which have no value")
        frequency, s = frequency[known], s[known]
    if len(s) and not 0 < np.abs(s).max() <= LARGEST:
        raise InputError(f"is 0 throughout, or reaches beyond {LARGEST:.0e}; check its values")
    if np.iscomplexobj(s) and not s.imag.any() and (s.real >= 0).all():
        remarks.append("took it for magnitudes alone, since its phases are all 0")
        s = s.real
    earlier: list[np.ndarray] = []
    for run in _runs(frequency):
        at = run[np.argsort(frequency[run], kind="stable")]
        if window:
            at = at[(frequency[at] >= window[0]) & (frequency[at] <= window[1])]
        if (repeats := np.diff(frequency[at]) == 0).any():
            # A row that was written twice is one measurement.
            at = np.delete(at, 1 + np.flatnonzero(repeats & (np.diff(s[at]) == 0)))
        if (count := len(np.unique(frequency[at]))) < FEWEST_POINTS:
            remedy = "check that its frequencies were saved with all their digits"
            if window and len(frequency):
                ends = f"{frequency.min():.10g} to {frequency.max():.10g} Hz"
                remedy = f"choose a wider window, within {ends}"
                if not count:
                    remedy += f"; yours is {window[0]:.10g} to {window[1]:.10g} Hz"
            raise InputError(
                f"has {count} different frequencies, and a fit needs {FEWEST_POINTS}; {remedy}"
            )
        if len(at) > 1.5 * count:
            remarks.append(
                f"found only {count:,} different frequencies among {len(at):,} points, as if "
                "they had been rounded"
            )
        if not any(np.array_equal(s[at], other) for other in earlier):
            earlier.append(s[at])
            yield Trace(frequency[at], s[at], name)


def _runs(frequency: Reals) -> list[np.ndarray]:
    """Return the rows of each sweep. Segments and shuffled rows are one sweep."""
    whole, steps = [np.arange(len(frequency))], np.sign(np.diff(frequency))
    moving = np.flatnonzero(steps)
    turns = moving[1:][np.diff(steps[moving]) != 0].tolist()
    edges = [0]
    for turn in turns:
        if turn > edges[-1]:  # the step back to the start, and the first step after it, both turn
            edges.append(turn + 1)
    runs = [np.arange(*ends) for ends in pairwise([*edges, len(frequency)])]
    if len(runs) == 1 or min(map(len, runs)) < FEWEST_POINTS:
        return whole
    lows, highs = np.array([(frequency[run].min(), frequency[run].max()) for run in runs]).T
    return runs if highs.min() - lows.max() > (highs - lows).min() / 2 else whole
