"""How hertz, kelvin and seconds enter the model, where rates are angular and ħ = k_B = 1."""

import math
from typing import Literal, TypeAlias

Unit: TypeAlias = Literal["Hz", "K", "s", ""]

_BOLTZMANN, _PLANCK = 1.380649e-23, 6.62607015e-34  # exact in the SI

IN_MODEL: dict[Unit, float] = {
    "Hz": math.tau,
    "K": _BOLTZMANN / (_PLANCK / math.tau),
    "s": 1.0,
    "": 1.0,
}
"""One of each unit, in 1/s or s."""

LAB_UNITS: dict[str, Unit] = {"frequency": "Hz", "rate": "Hz", "temperature": "K", "time": "s"}
"""The unit in which a quantity of each dimension is given."""
