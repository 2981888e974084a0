"""Heavy libraries that load when they are first used.

Every plan and every job starts a new Python, and most need none of these. A module that a config
loads takes them from here; one in a lazy package (see docs/architecture.md) imports them plainly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["calamine", "netCDF4", "pd", "pint", "scipy", "seaborn", "skrf", "xr"]


class _Deferred:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        # Tools such as doctest and inspect probe for special names, and must not load it.
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(self._module), name)


if TYPE_CHECKING:
    import netCDF4
    import pandas as pd
    import pint
    import python_calamine as calamine
    import scipy
    import seaborn
    import skrf
    import xarray as xr
else:
    netCDF4, pd, pint, scipy, xr = map(_Deferred, ("netCDF4", "pandas", "pint", "scipy", "xarray"))
    calamine = _Deferred("python_calamine")
    skrf = _Deferred("skrf")
    seaborn = _Deferred("seaborn")  # it loads scipy.stats, which takes as long as drawing a map
