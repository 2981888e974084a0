"""Numbers with units, from text or from a quantity of pint or astropy.

Each becomes a number in Hz, K or s. Hz counts cycles, so 1 Hz is 2π rad/s, which is 2π/s.
"""

import math
import re
import unicodedata
import warnings
from collections.abc import Iterable
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Reals
from nhsync.deferred import pint
from nhsync.errors import InputError
from nhsync.model.lab_units import Unit

_PREFIX = "[TGMkmuµμnpf]?"
_SPELT = "(?:tera|giga|mega|kilo|milli|micro|nano|pico|femto)?"
_TIME = rf"(?:{_PREFIX}s|{_SPELT}sec(?:onds?)?)"
CELSIUS = "(?:°C|℃|deg_?C)"
UNIT = (
    rf"(?:(?:{_PREFIX}rad\s*|(?<=\s)1\s*)?/\s*{_TIME}|{_TIME}(?:\^?\(?[-−]1\)?|\*\*-1|⁻¹)|{_TIME}"
    rf"|(?i:{_PREFIX}hz|{_SPELT}(?:hertz|kelvin))|{_PREFIX}(?:K|eV)|{CELSIUS})(?!\w)"
)
"""These are the units that text may hold. Others are not taken for units: g is no gram here."""
DEGREE = "(?i:deg(?:rees?)?|°)"
ANGLE = f"(?:{DEGREE}|(?i:rad(?:ians?)?))"
NO_UNIT = "(?i:|1|-|(?:dimension|unit)less)"

_AMOUNT = re.compile(rf"(.*?(?:[\d.)⁰¹²³⁴⁵⁶⁷⁸⁹]|pi|π))\s*({UNIT})")
_KNOWN = "give a rate in Hz, rad/s or 1/s, a temperature in K, or a time in s, with any prefix"
_TWO_PI = "has both pi and Hz, which counts cycles and so holds the 2 pi already; delete the 2 pi"


class Amount(float):
    """A number in Hz, K or s, or a bare one."""

    unit: Unit

    def __new__(cls, value: float, unit: Unit = "") -> Self:
        amount = super().__new__(cls, value)
        amount.unit = unit
        return amount


class _OffsetKelvin(str):
    """The unit "K" of a value that was given on a scale with another zero, such as °C."""

    zero: float


def zero_of(unit: Unit) -> float:
    """Return the zero, in K, of the scale on which a temperature with this unit was given."""
    return unit.zero if isinstance(unit, _OffsetKelvin) else 0.0


def as_difference(value: float, unit: Unit) -> float:
    """Return a value that is meant as a difference, for which 5 °C is 5 K."""
    return round(value - zero_of(unit), 10) if zero_of(unit) else value


def unit_of(value: object) -> Unit:
    return value.unit if isinstance(value, Amount) else ""


def is_unit(text: str) -> bool:
    return re.fullmatch(rf"\s*{UNIT}", f" {text.strip()}") is not None


def split_unit(text: str) -> tuple[str, str]:
    """Split ``5 GHz`` into ``5`` and ``GHz``. Text with no unit comes back whole, with ""."""
    match = _AMOUNT.fullmatch(text.strip()[:1000])
    if match is None:
        return text, ""
    if re.search("(?i)pi|π", match[1]) and re.search("(?i)hz|hertz", match[2]):
        raise InputError(_TWO_PI)
    return match[1], match[2]


def converted(values: ArrayLike, typed: str) -> tuple[Reals, Unit]:
    """Convert values from the unit ``typed`` to Hz, K or s. An angle comes back as bare radians."""
    values, (unit, factor, offset) = np.asarray(values, dtype=float), _conversion(typed)
    return values * factor + offset, unit


def without_quantities(given: Any) -> Any:
    """Return an array or a quantity as plain numbers, amounts and lists of them."""
    if (quantity := split_quantity(given)) is None:
        return widened(given).tolist() if hasattr(given, "__array__") else given
    return _amounts(quantity[0].tolist(), quantity[1])


def split_quantity(given: Any) -> tuple[np.ndarray, Unit] | None:
    """Return a quantity's values in Hz, K, s or no unit, and which. Anything else gives None."""
    is_labelled = hasattr(given, "dims") and hasattr(given, "attrs")  # of xarray
    if hasattr(given, "to_tuple") and hasattr(given, "units"):  # of pint, in any registry
        values, powers = given.to_tuple()
        typed = "*".join(f"{name}**{power}" if power != 1 else name for name, power in powers)
    elif is_labelled:
        values, typed = given.data, str(given.attrs.get("units", ""))
        if not (is_unit(typed) or re.fullmatch(f"{ANGLE}|%|percent", typed)):
            return split_quantity(values)
    elif hasattr(given, "unit") and hasattr(given, "to_value"):  # of astropy
        values, typed = given.value, str(given.unit)
    elif isinstance(given, np.ndarray) and hasattr(given, "units"):
        values, typed = given, str(given.units)
    else:
        return None
    if (values := widened(values)).dtype.kind not in "iufc" or not typed:
        return values, ""
    unit, factor, offset = _conversion(typed)
    if (
        unit == "Hz"
        and not is_labelled
        and not re.search("(?i)hz|hertz|rad|cycle|turn|revolution", typed)
    ):
        _doubt_inverse_time(typed)
    if unit and values.dtype.kind == "c":
        raise InputError("is complex and has a unit; give real values, or bare numbers")
    return np.asarray(values * factor + offset), unit


def _doubt_inverse_time(typed: str) -> None:
    if _registry().Quantity(1, _standard(typed)).check("1/[time]"):
        warnings.warn(
            f"a quantity in {typed} is read as rad/s, which is 2π too small if it counts cycles; "
            "pint and astropy do not tell the two apart, so give it in Hz or in rad/s",
            stacklevel=2,
        )


def widened(given: ArrayLike) -> np.ndarray:
    """Return an array in which single-precision numbers are the doubles that they stand for.

    >>> widened(np.float32([0.1, np.pi])).tolist() == [0.1, np.pi]
    True
    """
    values = np.asarray(given)
    if values.dtype.kind != "f" or values.itemsize >= 8:
        return values
    decimals = values.astype(str).astype(float)
    angles = np.rint(decimals * 720 / math.pi) * math.pi / 720  # quarters of a degree
    with np.errstate(invalid="ignore"):
        is_angle = np.abs(angles - values) <= np.spacing(np.abs(values))
    is_short = decimals.round(np.finfo(values.dtype).precision - 2) == decimals
    return np.where(is_angle & ~is_short, angles, decimals)


def columns_of(frame: Any) -> dict[Any, Any]:
    """Return the columns of a DataFrame as lists, by their headings."""
    return {name: without_quantities(column) for name, column in frame.items()}


def doubts_of_degrees(name: str, radians: ArrayLike) -> Iterable[str]:
    """Yield a warning if the largest of the angles is a round number beyond 2π."""
    values = np.append(radians, 0.0)
    largest = float(values[np.abs(values).argmax()])
    if abs(largest) > math.tau and largest == round(largest, 2):
        yield f"{name} = {largest:g} is read as radians; for degrees, write {largest:g} deg"


def _amounts(numbers: Any, unit: Unit) -> Any:
    if isinstance(numbers, list):
        return [_amounts(entry, unit) for entry in numbers]
    return Amount(numbers, unit) if unit and isinstance(numbers, float) else numbers


@cache
def _registry() -> Any:
    return pint.UnitRegistry()


@cache
def _conversion(typed: str) -> tuple[Unit, float, float]:
    registry = _registry()
    standard = _standard(typed)
    try:
        one, zero = (registry.Quantity(value, standard) for value in (1.0, 0.0))
        is_temperature = one.check("[temperature]")
        is_proportional = zero.to_base_units().magnitude == 0
    except (pint.PintError, ValueError, TypeError, AttributeError):
        raise InputError(f"has the unknown unit {typed}; {_KNOWN}") from None
    if is_temperature:
        kelvin: Any = _OffsetKelvin("K")
        kelvin.zero = zero.m_as("K")
        return kelvin if kelvin.zero else "K", (one - zero).m_as("K"), kelvin.zero
    if not is_proportional:
        raise InputError(f"has the logarithmic unit {typed}; convert it to a plain ratio or rate")
    # To pint, Hz is 1/s.
    cycles = sum(power for name, power in one.to_tuple()[1] if name.endswith("hertz"))
    if cycles and re.search("rad|cycle|turn", typed):
        raise InputError(f"has the unit {typed}, though Hz counts cycles; give Hz or rad/s")
    if one.check("1/[time]"):
        return "Hz", one.m_as("1/s") * math.tau ** (cycles - 1), 0.0
    if one.check("[energy]"):
        return "Hz", (one / registry.planck_constant).m_as("1/s"), 0.0
    if one.check("[time]") and not cycles:
        return "s", one.m_as("s"), 0.0
    if one.dimensionless and not cycles:
        return "", one.m_as("rad"), 0.0
    raise InputError(f"has the unit {typed}, which fits nothing here; {_KNOWN}")


def _standard(typed: str) -> str:
    text = unicodedata.normalize("NFKC", typed.replace("⁻¹", "-1")).replace("−", "-").strip()
    if hertz := re.fullmatch("(?i)(.?)hz", text):
        if hertz[1] == "m" and text != "mHz":
            raise InputError(f"has the unit {typed}, which may be mHz or MHz; write one of those")
        return {"K": "k", "g": "G", "t": "T"}.get(hertz[1], hertz[1]) + "Hz"
    text = text.lower() if re.search(f"(?i)hertz|kelvin|^{ANGLE}$", text) else text
    text = text.replace("deg_C", "degC")  # as astropy writes it
    return re.sub(r"^/", "1/", re.sub(r"(?<=[a-z])\^?\(?-1\)?$", "**-1", text))
