"""Choose units with the prefixes that a reader expects: 5 GHz, 20 mK, 3 µs."""

import math

import numpy as np
import xarray as xr

from nhsync.datasets.quantity import powers_of

_PREFIXES = dict(zip(range(-5, 6), [*"fpnµm", "", *"kMGTP"], strict=True))
_STEPS = {"Hz": (-1, 5), "K": (-4, 0), "s": (-5, 0)}
"""The lowest and the highest power of 1000 that is usual for each unit."""


def prefixed(variable: xr.DataArray, value: float | None = None) -> tuple[float, str]:
    """Return the size and typeset name of the unit that suits ``value``, or else all values.

    A plain number and an angle have no name.
    """
    powers = powers_of(variable.attrs.get("units", "1"))
    if powers in ({}, {"rad": 1}):
        return 1, ""
    (base, power), *others = powers.items()
    step = 0
    if base in _STEPS and abs(power) == 1 and not others:
        sizes = np.abs(variable.values if value is None else [value])
        if largest := np.max(sizes, where=np.isfinite(sizes), initial=0):
            thousands = math.floor(math.log10(largest) / 3 + 1e-12)
            step = int(np.clip(thousands * power, *_STEPS[base]))
    names = (name.replace("$", "") + f"$^{{{n:g}}}$" * (n != 1) for name, n in powers.items())
    return 1000.0 ** (step * power), _PREFIXES[step] + " ".join(names)
