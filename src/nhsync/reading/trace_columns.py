"""What the columns of a measured trace hold, as its headings say or as the user says."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Reals
from nhsync.errors import InputError
from nhsync.reading.problems import shown

HOW = (
    "a unit of frequency, then re, im, or dB or linear with deg, rad or nothing, "
    "as in [GHz, dB, deg]; skip stands for any other column"
)
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_WORDS = {
    "re": ("re", "real", "i"),
    "im": ("im", "imag", "imaginary", "q"),
    "db": ("db", "dbm", "logmag", "mlog"),
    "deg": ("deg", "degree", "degrees", "°", "º"),
    "rad": ("rad", "radian", "radians"),
    "linear": ("lin", "linear", "linmag", "mlin"),
}
_PAIRS = [("re", "im"), *((size, angle) for size in ("db", "linear") for angle in ("deg", "rad"))]
_ALONE = [("db",), ("linear",)]
_S_PARAMETER = re.compile(r"(?:(?<![a-z])|(?<=\bre)|(?<=\bim))s[_(]?(\d)[,_]?(\d)(?!\d)")
_OF_ROHDE_SCHWARZ = re.compile(r"(?:mem\d+\[)?trc\d+")


class Columns(NamedTuple):
    frequency: int
    hertz: float
    """The unit of the frequencies, in Hz."""
    traces: dict[str, dict[str, int]]
    """The position of each part of each trace, such as "db". A trace's name may be ""."""


def given_columns(given: object) -> Columns:
    """Read the key ``columns``."""
    words = re.split(r"[\s,;]+", given.strip()) if isinstance(given, str) else given
    if not isinstance(words, list | tuple):
        raise InputError(f"must be a list: {HOW}")
    words = [str(word).strip().lower() if word != "mHz" else "" for word in words]
    units = [i for i, word in enumerate(words) if word in _HERTZ]
    parts = {_part([word]): i for i, word in enumerate(words) if word not in (*_HERTZ, "skip")}
    is_whole = len(parts) + len(units) + words.count("skip") == len(words)
    if len(units) != 1 or not is_whole or set(parts) not in map(set, _PAIRS + _ALONE):
        raise InputError(f"does not describe a trace; give {HOW}")
    return Columns(units[0], _HERTZ[words[units[0]]], {"": parts})


def headed_columns(headings: Sequence[str]) -> Columns | None:
    """Return what the headings say, or None unless they give every unit."""
    cells = [heading.lower() for heading in headings]
    frequency, unknown = None, set[str]()
    found: dict[tuple[str, str], dict[str, int]] = {}
    for position, cell in enumerate(cells):
        label, entry = _OF_ROHDE_SCHWARZ.search(cell), _S_PARAMETER.search(cell)
        words = re.findall("[a-z]+|[°º]", _S_PARAMETER.sub(" ", _OF_ROHDE_SCHWARZ.sub(" ", cell)))
        units = [
            _HERTZ[word] for word in words if word in _HERTZ and "mHz" not in headings[position]
        ]
        if cell == "freq" and any(map(_OF_ROHDE_SCHWARZ.search, cells)):
            units = [1.0]  # the older analysers write Hz, and do not say so
        if units and frequency is None:
            frequency = position, units[0]
            continue
        part = _part(words)
        if not part and (label or re.fullmatch(r"s\d\d\(mag\)", cell)):  # the makers' own words
            part = {"mag": "linear", "ang": "deg"}.get("".join(words[:1]), "")
        name = f"S{entry[1]}{entry[2]}" if entry else ""
        if part:
            found.setdefault((label[0] if label else "", name), {}).setdefault(part, position)
        elif any(word.startswith(("ph", "ang", "arg")) for word in words):
            unknown |= {name, ""}
    traces = {}
    for (label_text, name), parts in found.items():
        # A phase without a unit must not leave a magnitude that passes for the whole trace.
        others = unknown | {n for (_, n), each in found.items() if not n and each is not parts}
        forms = _PAIRS + _ALONE * others.isdisjoint({name, ""})
        if form := next((form for form in forms if parts.keys() >= set(form)), None):
            is_unique = name and sum(name == other for _, other in found) == 1
            full = name if is_unique else "_".join(filter(None, [label_text.title(), name]))
            traces[full] = {part: parts[part] for part in form}
    return Columns(*frequency, traces) if frequency and traces else None


def _part(words: Sequence[str]) -> str:
    return next((part for part, known in _WORDS.items() if set(words) & set(known)), "")


def values_of(parts: dict[str, Reals]) -> np.ndarray:
    """Return a trace as complex numbers, or as real ones if it has magnitudes alone."""
    with np.errstate(all="ignore"):
        if "re" in parts:
            return parts["re"] + 1j * parts["im"]
        sizes = 10 ** (parts["db"] / 20) if "db" in parts else parts["linear"]
        if (sizes < 0).any():
            least = shown(np.nanmin(sizes))
            raise InputError(f"holds the negative magnitude {least}; if it is in dB, say so")
        angles = np.radians(parts["deg"]) if "deg" in parts else parts.get("rad")
        return sizes if angles is None else sizes * np.exp(1j * angles)
