"""Views: small datasets that hold one variable and everything that is drawn beside it.

A view holds ``value`` and, in the same shape, ``error``, ``unstable``, ``caveat``, ``missing`` and
``absent``. An absent entry does not exist, as a third eigenvalue of two modes does not.
"""

import re
from collections.abc import Iterator
from functools import reduce

import numpy as np
import pandas as pd
import xarray as xr

from nhsync.arrays import Flags
from nhsync.datasets.quantity import evaluated, parse_quantity, sources
from nhsync.datasets.recorded import has_random_formulas, recorded_keys
from nhsync.figures.outline import per_mode_coordinates
from nhsync.measures.caveats import CAVEATS, SUFFIX

IN_SOME_DRAWS, WITHOUT_DISORDER = " in some or all draws", " without disorder"
UNCHECKED = "stability not checked"

_OWN_NAMES = {"value", "error", "unstable", "caveat", "missing", "absent", "quantity"}
_ROUNDING = {"rad": 1e-12, "rad2": 1e-24}
"""Smaller values in each unit are taken as 0.

Otherwise a scale would stretch over rounding noise.
"""


def view_of(dataset: xr.Dataset, text: str) -> xr.Dataset:
    """Return the view of a quantity such as ``z`` or ``1/tau_sync``."""
    formula = parse_quantity(text)
    names = [str(source.name) for source in sources(dataset, formula).values()]
    names += [f"{name}_sem" for name in names if f"{name}_sem" in dataset]
    cleaned = {
        name: _without_rounding(dataset[name].variable)
        for name in names
        if name in dataset.data_vars
    }
    source, error = map(_without_scalars, evaluated(dataset.assign(cleaned), formula))
    nowhere = xr.DataArray(False)
    unstable, instability = _instability(dataset)
    caveats = (dataset[name + SUFFIX].fillna(0) for name in names if name + SUFFIX in dataset)
    masks = {
        "unstable": unstable,
        "caveat": reduce(xr.ufuncs.maximum, caveats, xr.DataArray(0)).astype(np.int8),
        "missing": dataset["missing"] == 1 if "missing" in dataset else nowhere,
        "absent": nowhere,
    }
    for dim in per_mode_coordinates(dataset) & {*source.dims} if "n_modes" in dataset else ():
        masks["absent"] = masks["absent"] | (dataset[dim] > dataset["n_modes"])
    parts = {"value": source, "error": error}
    for name, mask in masks.items():
        # A coordinate that is drawn as a quantity lacks the other dimensions.
        own = mask.all(beyond) if (beyond := {*mask.dims} - {*source.dims}) else mask
        parts[name] = error.copy(data=own.variable.set_dims(dict(source.sizes)).values)
    # A cell that lacks one measure still has the others.
    if not flag_meanings(source):
        parts["missing"] = parts["missing"] & source.isnull()
    parts["unstable"] = parts["unstable"] & ~parts["missing"]
    return xr.Dataset(parts, attrs={"quantity": str(formula), "instability": instability})


def _instability(dataset: xr.Dataset) -> tuple[xr.DataArray, str]:
    """Return the cells to mark as unstable, and words that say in which sense they are."""
    if "stable" not in dataset or _is_on_edge(dataset):
        return xr.DataArray(False), ""
    disordered = "sigma" in dataset and bool((dataset["sigma"] > 0).any())
    disordered |= has_random_formulas(dataset)
    for share in ("stable_fraction", "steady_fraction"):
        if share in dataset:
            return dataset[share] < 1, IN_SOME_DRAWS * disordered
    if "mode" in dataset.dims and dataset.attrs.get("format_version") == 1:
        return dataset["stable"] == 0, " for identical modes"
    is_unknown = dataset["stable"].isnull() & (dataset.get("missing", 0) == 0)
    if disordered and is_unknown.any() and (dataset["stable"] != 0).all():  # as on random graphs
        return dataset["stable"] == 0, UNCHECKED
    return dataset["stable"] == 0, WITHOUT_DISORDER * (disordered and not _is_lossy(dataset))


def _is_on_edge(dataset: xr.Dataset) -> bool:
    """Tell whether a search has put every cell on the edge of stability, where rounding decides."""
    return bool(re.search(r'"find": "growth_rate *=+ *0"', dataset.attrs.get("config", "")))


def _is_lossy(dataset: xr.Dataset) -> bool:
    """Tell whether every cell loses energy in every state, so that no draw of frequencies grows.

    That is where Im H is negative definite, which for the star is g² sin²Θ ⟨c_j²/γ_j⟩ < γ0.
    """
    names = ("g", "theta", "gamma", "gamma0")
    # Without its config, a dataset may have lost its network or its table too.
    if (
        "network" in dataset
        or "config" not in dataset.attrs
        or "gamma" in recorded_keys(dataset).get("shifts", ())
        or not set(names) <= {*dataset.variables}
    ):
        return False
    g, theta, gamma, gamma0 = (dataset[name] for name in names)
    gamma = dataset.get("mode_gamma", gamma)
    if not (gamma > 0).all():
        return False
    weight = dataset.get("mode_coupling", 1) ** 2 / gamma
    weight = weight.mean("mode") if "mode" in weight.dims else weight
    return bool(((g * np.sin(theta)) ** 2 * weight < gamma0).all())


def _without_scalars(variable: xr.DataArray) -> xr.DataArray:
    return variable.drop_vars([name for name, axis in variable.coords.items() if not axis.dims])


def indexed(dataset: xr.Dataset) -> xr.Dataset:
    """Return the dataset with coordinates that a view can take.

    A dimension without one gets 0, 1, …. One that is named like a part of a view, or like a column
    of its table, gets capitals. It is still found, since names match in any letter case.
    """
    bare = {
        dim: np.arange(size) for dim, size in dataset.sizes.items() if dim not in dataset.coords
    }
    dataset = dataset.assign_coords(bare)
    for name in _OWN_NAMES.intersection(dataset.coords):
        free = name.title() if name.title() not in dataset.variables else name.upper()
        dataset = dataset.rename({name: free})
    return dataset


def _without_rounding(variable: xr.Variable) -> xr.Variable:
    rounding = _ROUNDING.get(variable.attrs.get("units", ""), 0)
    return variable.copy(data=np.where(np.abs(variable.values) < rounding, 0, variable.values))


def derived(value: xr.DataArray, name: str, error: xr.DataArray | None = None) -> xr.Dataset:
    """Return a view of numbers that a figure derives from a dataset, such as a theory curve."""
    parts = {"value": value} if error is None else {"value": value, "value_sem": error}
    return view_of(xr.Dataset(parts), "value").assign_attrs(quantity=name)


def summarised(view: xr.Dataset) -> xr.Dataset:
    """Record whether every cell is unstable. If so, one note replaces the marks on the cells."""
    return view.assign_attrs(all_unstable=bool(view["unstable"].all()))


def marked_unstable(view: xr.Dataset) -> Flags:
    return view["unstable"].values & (not view.attrs.get("all_unstable"))


def with_axis(view: xr.Dataset, text: str) -> xr.Dataset:
    """Return the view with a new coordinate for a formula of its axes, such as ``sin(theta)``."""
    formula = parse_quantity(text)
    return (
        view if formula.name else view.assign_coords({text: evaluated(view, formula)[0].variable})
    )


def slices(view: xr.Dataset, coordinate: str | None) -> Iterator[xr.Dataset]:
    """Yield the view at each value of a coordinate, or the whole view if there is none."""
    if coordinate is None:
        yield view
    else:
        (dimension,) = view[coordinate].dims
        yield from (view.isel({dimension: index}) for index in range(view.sizes[dimension]))


def flag_meanings(variable: xr.DataArray) -> list[str]:
    """Return the meanings of a flag's values 0, 1, …, or an empty list for another variable."""
    return [word.replace("_", " ") for word in variable.attrs.get("flag_meanings", "").split()]


def table_of(*views: xr.Dataset) -> pd.DataFrame:
    """Return a table with a row for each cell: its coordinates, value, standard error and marks."""
    table = pd.concat(map(_rows, views), ignore_index=True)
    last = ["value", "error", "unstable", "missing", "caveat"]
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
    columns["caveat"] = np.array(["", *list(CAVEATS)[1:]])[view["caveat"].values.ravel()]
    rows = pd.DataFrame({"quantity": view.attrs["quantity"], **columns})
    return rows[~view["absent"].values.ravel()]
