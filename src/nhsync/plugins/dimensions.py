"""The dimensions of a user's measure that returns an array."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from nhsync.arrays import Reals
from nhsync.errors import InputError
from nhsync.measures.dynamics import TIME
from nhsync.measures.per_mode import PER_MODE
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable
from nhsync.plugins.own_function import NAME

Coords: TypeAlias = tuple[tuple[str, tuple[float, ...]], ...]
"""The name and the values of each dimension that the user has defined."""

_KNOWN = (*PER_MODE, TIME.name)


def read_dimensions(dims: Any, coords: Any) -> tuple[tuple[str, ...], Coords]:
    """Read the decorator's arguments. A second ``site`` becomes ``other_site``."""
    coords = {} if coords is None else coords
    if not isinstance(coords, Mapping):
        raise InputError('has coords that are no dictionary; write coords={"k": [0, 1, 2]}')
    names = list(coords) if dims is None else dims if isinstance(dims, list | tuple) else [dims]
    names = [f"other_{dim}" if dim in names[:at] else dim for at, dim in enumerate(names)]
    return tuple(names), tuple((name, _values(name, given)) for name, given in coords.items())


def _values(name: str, given: Any) -> tuple[float, ...]:
    values = np.asarray(None if hasattr(given, "units") or hasattr(given, "unit") else given)
    is_numbers = values.dtype.kind in "iuf" and values.ndim == 1 and np.isfinite(values).all()
    if not (is_numbers and len(values) and (np.diff(values.astype(float)) > 0).all()):
        raise InputError(f"has unfit coords for {name}; list plain real numbers in rising order")
    return tuple(values.astype(float).tolist())


def dimension_fault(dims: tuple[str, ...], coords: Coords) -> str | None:
    """Say what is wrong with the dimensions of a measure, and the remedy."""
    own = dict(coords)
    for name in own:
        if name in _KNOWN or not re.fullmatch(NAME, str(name)):
            return f"cannot have coords called {name!r}; take another name"
        if name not in dims:
            return f"has coords for {name}, which is not among its dims; add it there"
    for dim in dims:
        if dim not in (*_KNOWN, *own) or dims.count(dim) > 1:
            return (
                f"has the dimension {dim!r}, which is unknown or repeated; take site, branch or t, "
                'or list its values, as in dims=["k"], coords={"k": [0, 1, 2]}'
            )
    return None


def coordinates(dims: tuple[str, ...], coords: Coords, settings: Settings) -> dict[Variable, Reals]:
    """Return the values along the dimensions whose length is the same in every cell."""
    own = {Variable(n, n.replace("_", " "), upright(n)): np.array(values) for n, values in coords}
    return own | ({TIME: np.array(settings.times)} if TIME.name in dims else {})


def upright(name: str) -> str:
    """Return a name as mathtext, in upright letters."""
    words = r"\ ".join(filter(None, name.split("_")))
    return rf"\mathrm{{{words}}}"
