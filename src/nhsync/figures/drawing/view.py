"""One variable with all that is drawn beside it, as a small dataset.

A view holds ``value`` and, in the same shape, ``error``, ``unstable`` and ``missing``.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from nhsync.arrays import Flags
from nhsync.sweeps.quantity import Quantity

_ROUNDING = {"rad": 1e-12, "rad2": 1e-24}
"""By unit, what rounding leaves of a phase that is 0. It would stretch a scale over noise."""


def view_of(dataset: xr.Dataset, text: str) -> xr.Dataset:
    """The view of a quantity such as ``z`` or ``1/tau_sync``."""
    quantity = Quantity.parse(text)
    source = _without_rounding(dataset[quantity.name].reset_coords(drop=True))
    error = source.copy(data=np.full(source.shape, np.nan))
    if (errors := dataset.get(f"{quantity.name}_sem")) is not None:
        error = source.copy(data=quantity.propagate(source, _without_rounding(errors)))
    nowhere = xr.DataArray(False)
    masks = {
        "unstable": dataset["stable"] == 0 if "stable" in dataset else nowhere,
        "missing": dataset["missing"] == 1 if "missing" in dataset else nowhere,
    }
    parts = {"value": transformed(source, quantity), "error": error}
    for name, mask in masks.items():
        parts[name] = mask.reset_coords(drop=True).broadcast_like(source).transpose(*source.dims)
    # A cell that lacks one measure still has the others.
    if not flag_meanings(source):
        parts["missing"] = parts["missing"] & source.isnull()
    parts["unstable"] = parts["unstable"] & ~parts["missing"]
    return xr.Dataset(parts, attrs={"quantity": str(quantity)})


def _without_rounding(variable: xr.DataArray) -> xr.DataArray:
    rounding = _ROUNDING.get(variable.attrs.get("units", ""), 0)
    return variable.copy(data=np.where(np.abs(variable.values) < rounding, 0, variable.values))


def derived(value: xr.DataArray, name: str, error: xr.DataArray | None = None) -> xr.Dataset:
    """A view of numbers that a figure works out from a dataset, such as a theory curve."""
    parts = {"value": value} if error is None else {"value": value, "value_sem": error}
    return view_of(xr.Dataset(parts), "value").assign_attrs(quantity=name)


def summarised(view: xr.Dataset) -> xr.Dataset:
    """If every cell is unstable, leave it to ``legend.instability_note`` to say so, once."""
    return view.assign_attrs(all_unstable=bool(view["unstable"].all()))


def marked_unstable(view: xr.Dataset) -> Flags:
    return view["unstable"].values & (not view.attrs.get("all_unstable"))


def transformed(source: xr.DataArray, quantity: Quantity) -> xr.DataArray:
    result = xr.DataArray(quantity.apply(source), source.coords, source.dims, attrs=source.attrs)
    result.attrs["symbol"] = quantity.symbol(source.attrs.get("symbol", ""))
    if quantity.transform not in ("", "abs"):
        result.attrs["units"] = "1"
    return result


def with_axis(view: xr.Dataset, quantity: Quantity) -> xr.Dataset:
    """The view with a coordinate, named like ``sin(theta)``, for a transformed axis."""
    if not quantity.transform:
        return view
    return view.assign_coords({str(quantity): transformed(view[quantity.name], quantity).variable})


def slices(view: xr.Dataset, coordinate: str | None) -> Iterator[xr.Dataset]:
    """The view at each value of a coordinate, or whole if there is none."""
    if coordinate is None:
        yield view
    else:
        (dimension,) = view[coordinate].dims
        yield from (view.isel({dimension: index}) for index in range(view.sizes[dimension]))


def flag_meanings(variable: xr.DataArray) -> list[str]:
    """What a flag's values 0, 1, … mean; nothing for other variables."""
    return [word.replace("_", " ") for word in variable.attrs.get("flag_meanings", "").split()]


def table_of(*views: xr.Dataset) -> pd.DataFrame:
    """A row for each cell: its coordinates, value and standard error, and how it is marked."""
    table = pd.concat(map(_rows, views), ignore_index=True)
    last = ["value", "error", "unstable", "missing"]
    return table[[*table.columns.drop(last), *last]]


def _rows(view: xr.Dataset) -> pd.DataFrame:
    value = view["value"]
    columns = {
        str(name): coordinate.variable.set_dims(value.sizes).values.ravel()
        for name, coordinate in view.coords.items()
    }
    columns["value"] = value.values.ravel()
    if meanings := value.attrs.get("flag_meanings", "").split():
        columns["value"] = pd.Series(columns["value"]).map(dict(enumerate(meanings))).to_numpy()
    for name in ("error", "unstable", "missing"):
        columns[name] = view[name].values.ravel()
    return pd.DataFrame({"quantity": view.attrs["quantity"], **columns})
