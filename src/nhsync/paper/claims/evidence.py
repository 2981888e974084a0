"""Pick from a dataset the cells that a claim speaks of, and reduce them. NaN is never skipped."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Complexes
from nhsync.claims.claim import Finding, UntestableError
from nhsync.deferred import pd, xr
from nhsync.model.parameters import PARAMETERS

RESONANT = "omega0 == omega and gamma0 == gamma"
"""Selects the cells with Δ = 0, where every Θ meets the undriven condition."""
ANTI_HERMITIAN = f"theta == {np.pi / 2!r} and g > 0"

_SYMBOLS = {name: (*parameter.spellings, name)[0] for name, parameter in PARAMETERS.items()}
_SETTINGS = {"disorder": "sigma", "noise": "temperature"}
"""Each of these settings matters only where its parameter is above 0."""
_STATED = _SYMBOLS | {name: name for name in ("t", *_SETTINGS)}
_SOURCE = "source"


def cells(dataset: xr.Dataset, *variables: str, where: str = "") -> pd.DataFrame:
    """Return a row for each value of ``variables`` that meets ``where``, with its parameters.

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
    config = json.loads(dataset.attrs.get("config", "{}"))
    used = [
        key
        for key in _SETTINGS
        if key in config and key not in table and table[_SETTINGS[key]].any()
    ]
    return table.assign(**{key: config[key] for key in used})


def pooled(datasets: Sequence[xr.Dataset], *variables: str, where: str) -> pd.DataFrame:
    """Return the ``cells`` of the first dataset, joined with any that the other datasets have."""
    tables = [cells(datasets[0], *variables, where=where)]
    for dataset in datasets[1:]:
        with suppress(UntestableError):
            tables.append(cells(dataset, *variables, where=where))
    return pd.concat([t.assign(**{_SOURCE: n}) for n, t in enumerate(tables)], ignore_index=True)


def finding(
    reduce: Callable[[ArrayLike], float],
    cases: pd.DataFrame | Sequence[pd.DataFrame],
    printed: ArrayLike,
    corrected: ArrayLike | None = None,
    deciding: Mapping[str, ArrayLike] | None = None,
    stated: Mapping[str, str] = _STATED,
) -> Finding:
    """Reduce a claim's values in all cases to a finding.

    A case is a row or a whole curve. ``printed`` has one value for each case, and so has each
    quantity in ``deciding``. ``stated`` gives the symbol of each column whose range the verdict
    states.
    """
    numbers = reduce(printed), np.nan if corrected is None else reduce(corrected)
    lengths = 1 if isinstance(cases, pd.DataFrame) else [len(curve) for curve in cases]
    rows = cases if isinstance(cases, pd.DataFrame) else pd.concat(cases)
    further = {name: np.repeat(np.asarray(v), lengths) for name, v in (deciding or {}).items()}
    table = rows[[name for name in stated if name in rows]].rename(columns=stated).assign(**further)
    return Finding(*numbers, table, np.repeat(np.asarray(printed), lengths), tuple(further))


def variable(dataset: xr.Dataset, name: str) -> xr.DataArray:
    if f"{name}_real" in dataset:
        return dataset[f"{name}_real"] + 1j * variable(dataset, f"{name}_imag")
    if name not in dataset:
        raise UntestableError(f"has no variable {name}")
    return dataset[name]


def curves(table: pd.DataFrame, along: str, *varying: str, fewest: int = 2) -> list[pd.DataFrame]:
    """Group the rows into curves, within which only ``along`` and ``varying`` differ."""
    others = [
        name for name in (*PARAMETERS, _SOURCE) if name in table and name not in (along, *varying)
    ]
    found = [rows.sort_values(along) for _, rows in table.groupby(others) if len(rows) >= fewest]
    if not found:
        raise UntestableError(f"has fewer than {fewest} suitable values of {along}")
    return found


def farthest_from(predicted: float) -> Callable[[ArrayLike], float]:
    return lambda values: float(_some(values)[np.argmax(np.abs(_some(values) - predicted))])


def least(values: ArrayLike) -> float:
    return float(_some(values).min())


def largest(errors: ArrayLike) -> float:
    return float(np.abs(_some(errors)).max())


def share(flags: ArrayLike) -> float:
    return float(_some(flags).mean())


def slope(x: ArrayLike, y: ArrayLike) -> float:
    """Return the slope of the least-squares line."""
    centred = _some(x) - _some(x).mean()
    return float(centred @ _some(y) / (centred @ centred))


def coupling(table: pd.DataFrame) -> Complexes:
    """Return g e^{iΘ}."""
    return np.asarray(table.g * np.exp(1j * table.theta))


def detuning(table: pd.DataFrame) -> Complexes:
    """Return Δω − iΔγ."""
    return np.asarray(table.omega0 - table.omega - 1j * (table.gamma0 - table.gamma))


def level(table: pd.DataFrame) -> Complexes:
    """Return δ − iγ."""
    return np.asarray(table.omega - table.drive_frequency - 1j * table.gamma)


def _some(values: ArrayLike) -> np.ndarray:
    array = np.ravel(values)
    if not array.size:
        raise UntestableError("has no case of this kind")
    return array
