"""Numbers with units, from text or from a quantity of pint or astropy.

Each becomes a number in Hz, K or s. Hz counts cycles, so 1 Hz is 2π rad/s, which is 2π/s.
"""

import math
import re
import unicodedata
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
UNIT = (
    rf"(?:(?:{_PREFIX}rad\s*|(?<=\s)1\s*)?/\s*{_TIME}|{_TIME}(?:\^?\(?[-−]1\)?|\*\*-1|⁻¹)|{_TIME}"
    rf"|(?i:{_PREFIX}hz|{_SPELT}(?:hertz|kelvin))|{_PREFIX}(?:K|eV)|°C|degC)(?!\w)"
)
"""The units that text may hold. Others are not taken for units, since g is no gram here."""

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


def unit_of(value: object) -> Unit:
    return value.unit if isinstance(value, Amount) else ""


def is_unit(text: str) -> bool:
    return re.fullmatch(rf"\s*{UNIT}", f" {text.strip()}") is not None


def split_unit(text: str) -> tuple[str, str]:
    """``5 GHz`` gives ``5`` and ``GHz``. Text with no unit comes back whole, beside nothing."""
    match = _AMOUNT.fullmatch(text.strip()[:1000])
    if match is None:
        return text, ""
    if re.search("(?i)pi|π", match[1]) and re.search("(?i)hz|hertz", match[2]):
        raise InputError(_TWO_PI)
    return match[1], match[2]


def converted(values: ArrayLike, typed: str) -> tuple[Reals, Unit]:
    """Values in the unit ``typed``, in Hz, K or s. An angle comes back in radians, and bare."""
    values, (unit, factor, offset) = np.asarray(values, dtype=float), _conversion(typed)
    return values * factor + offset, unit


def without_quantities(given: Any) -> Any:
    """An array or a quantity as plain numbers, amounts and lists of them."""
    if hasattr(given, "to_tuple") and hasattr(given, "units"):  # of pint, in any registry
        values, powers = given.to_tuple()
        typed = "*".join(f"{name}**{power}" if power != 1 else name for name, power in powers)
    elif hasattr(given, "unit") and hasattr(given, "to_value"):  # of astropy
        values, typed = given.value, str(given.unit)
    elif hasattr(given, "dims") and hasattr(given, "attrs"):  # of xarray
        values, typed = given.data, str(given.attrs.get("units", ""))
        if not is_unit(typed):
            return without_quantities(values)
    elif isinstance(given, np.ndarray) and hasattr(given, "units"):
        values, typed = np.asarray(given), str(given.units)
    else:
        return np.asarray(given).tolist() if hasattr(given, "__array__") else given
    if np.asarray(values).dtype.kind not in "iuf" or not typed:
        return np.asarray(values).tolist()
    numbers, unit = converted(values, typed)
    return _amounts(numbers.tolist(), unit)


def _amounts(numbers: Any, unit: Unit) -> Any:
    is_list = isinstance(numbers, list)
    return [_amounts(entry, unit) for entry in numbers] if is_list else Amount(numbers, unit)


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
        offset = zero.m_as("K")
        return "K", (one - zero).m_as("K"), offset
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
    text = text.lower() if re.search("(?i)hertz|kelvin", text) else text
    return re.sub(r"^/", "1/", re.sub(r"(?<=[a-z])\^?\(?-1\)?$", "**-1", text))
