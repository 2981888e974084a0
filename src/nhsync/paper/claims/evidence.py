"""Pick from a dataset the cells that a claim speaks of, and reduce them. NaN is never skipped."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Complexes
from nhsync.claims.claim import UntestableError
from nhsync.model.parameters import PARAMETERS

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

RESONANT = "omega0 == omega and gamma0 == gamma"
"""Δ = 0, where every Θ meets the undriven condition."""
ANTI_HERMITIAN = f"theta == {np.pi / 2!r} and g > 0"


def cells(dataset: xr.Dataset, *variables: str, where: str = "") -> pd.DataFrame:
    """A row for each value of ``variables`` that meets ``where``, with its parameters.

    A complex variable is named without its ``_real`` and ``_imag``.
    """
    extra = [name for name in (*PARAMETERS, "missing") if name in dataset.data_vars]
    columns = {name: variable(dataset, name) for name in (*variables, *extra)}
    table = dataset.assign(columns)[list(columns)].expand_dims("row").to_dataframe().reset_index()
    table = table.query(where) if where else table
    if table.empty:
        raise UntestableError(f"has no cell with {where}")
    if "missing" in table and table["missing"].any():
        raise UntestableError("has cells that are not solved")
    return table


def variable(dataset: xr.Dataset, name: str) -> xr.DataArray:
    if f"{name}_real" in dataset:
        return dataset[f"{name}_real"] + 1j * variable(dataset, f"{name}_imag")
    if name not in dataset:
        raise UntestableError(f"has no variable {name}")
    return dataset[name]


def curves(table: pd.DataFrame, along: str, *varying: str, least: int = 2) -> list[pd.DataFrame]:
    """The rows in groups that differ only in ``along``, and in what is ``varying`` with it."""
    others = [name for name in PARAMETERS if name in table and name not in (along, *varying)]
    found = [rows.sort_values(along) for _, rows in table.groupby(others) if len(rows) >= least]
    if not found:
        raise UntestableError(f"has fewer than {least} suitable values of {along}")
    return found


def worst(values: ArrayLike, predicted: float = 0) -> float:
    """The value that lies farthest from the prediction."""
    array = _some(values)
    return float(array[np.argmax(np.abs(array - predicted))])


def largest(errors: ArrayLike) -> float:
    return worst(np.abs(errors))


def share(flags: ArrayLike) -> float:
    return float(_some(flags).mean())


def slope(x: ArrayLike, y: ArrayLike) -> float:
    """Of the least-squares line."""
    centred = _some(x) - _some(x).mean()
    return float(centred @ _some(y) / (centred @ centred))


def coupling(table: pd.DataFrame) -> Complexes:
    """g e^{iΘ}"""
    return np.asarray(table.g * np.exp(1j * table.theta))


def detuning(table: pd.DataFrame) -> Complexes:
    """Δω − iΔγ"""
    return np.asarray(table.omega0 - table.omega - 1j * (table.gamma0 - table.gamma))


def level(table: pd.DataFrame) -> Complexes:
    """δ − iγ"""
    return np.asarray(table.omega - table.drive_frequency - 1j * table.gamma)


def _some(values: ArrayLike) -> np.ndarray:
    array = np.ravel(values)
    if not array.size:
        raise UntestableError("has no case of this kind")
    return array
