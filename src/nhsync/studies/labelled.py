"""Build a study's dataset from described arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nhsync.deferred import xr
from nhsync.model.variable import Variable


def labelled(
    coordinates: Mapping[Variable, ArrayLike], data: Mapping[Variable, ArrayLike]
) -> xr.Dataset:
    """Return a labelled dataset. Complex data are split into ``_real`` and ``_imag``.

    Each coordinate is either a dimension or a single number.
    """

    def described(variable: Variable, values: ArrayLike) -> xr.Variable:
        attributes = {key: getattr(variable, key) for key in ("long_name", "units", "symbol")}
        array = np.asarray(values)
        kind = np.int32 if array.dtype.kind == "i" else np.float64
        return xr.Variable(variable.dims, array.astype(kind), attributes)

    return xr.Dataset(
        {
            part.name: described(part, numbers)
            for variable, values in data.items()
            for part, numbers in _real_parts(variable, np.asarray(values)).items()
        },
        {
            variable.name: described(
                replace(variable, dims=(variable.name,) if np.ndim(values) else ()), values
            )
            for variable, values in coordinates.items()
        },
    )


def _real_parts(variable: Variable, values: np.ndarray) -> dict[Variable, np.ndarray]:
    if not np.iscomplexobj(values):
        return {variable: values}
    return {
        replace(
            variable,
            name=f"{variable.name}_{suffix}",
            long_name=f"{word} part of the {variable.long_name}",
            symbol=rf"\mathrm{{{operator}}}\,{variable.symbol}",
        ): getattr(values, suffix)
        for suffix, word, operator in (("real", "real", "Re"), ("imag", "imaginary", "Im"))
    }
