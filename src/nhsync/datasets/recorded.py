"""Read back what a sweep's dataset records of its network and its formulas."""

from __future__ import annotations

import json
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from nhsync import model
from nhsync.datasets.provenance import own_functions_in
from nhsync.errors import InputError
from nhsync.model.formula import RANDOM
from nhsync.model.lab_units import IN_MODEL
from nhsync.model.link_rules import LinkRules
from nhsync.model.network import SHAPES, Entries, Links, Network
from nhsync.plugins.network_function import NetworkFunction
from nhsync.reading.link_table import read_listed_links

if TYPE_CHECKING:
    import xarray as xr

_DRAW = re.compile(rf"\b({'|'.join(RANDOM)})\(\)")
_FACTORS: dict[Any, float] = IN_MODEL


def recorded_keys(dataset: xr.Dataset) -> dict[str, Any]:
    """Return the keys of the sweep that made a dataset, or none if it has lost them."""
    try:
        return dict(json.loads(dataset.attrs["config"]))
    except (KeyError, TypeError, ValueError):
        return {}


def has_random_formulas(dataset: xr.Dataset) -> bool:
    """Tell whether a formula or a user's network draws another system for each realisation."""
    keys = recorded_keys(dataset)
    is_drawn = _DRAW.search(str([keys.get("network"), keys.get("shifts")])) is not None
    return is_drawn or any(function.is_random for function in _functions(dataset))


def _functions(dataset: xr.Dataset) -> list[NetworkFunction]:
    return [f for f in own_functions_in(dataset.attrs) if isinstance(f, NetworkFunction)]


def undrawable(name: str) -> str:
    """Say why the network that a user's function gives cannot be drawn."""
    return f"a dataset does not hold the links that the function {name} gives; draw another network"


def recorded_network(cell: xr.Dataset) -> Network:
    """Return the network of the first realisation in a dataset of one cell."""
    label = str(cell["network"].item()) if "network" in cell else "star"
    if any(function.name == label for function in _functions(cell)):
        raise InputError(undrawable(label))
    keys = recorded_keys(cell)
    given = keys["network"] if isinstance(keys.get("network"), list) else [keys.get("network")]
    own = next((n for n in given if isinstance(n, dict) and n.get("name", "links") == label), None)
    if own is None and (shape := next((shape for shape in SHAPES if shape == label), None)):
        return shape
    try:
        return _of_record(own, cell, keys) if own else _of_coordinates(cell, label)
    except KeyError as lacking:
        raise InputError(
            f"the network {label} cannot be drawn, as the dataset lacks {lacking}; give the "
            "dataset with all its coordinates and attributes"
        ) from None


def _of_coordinates(cell: xr.Dataset, label: str) -> Links:
    columns = (cell.variables[f"link_{part}"].values for part in ("to", "from", "weight", "phase"))
    chosen = cell["link_network"].values == label if "link_network" in cell else slice(None)
    target, source, weight, phase = (column[chosen] for column in columns)
    return Links.of(int(cell["n_modes"]) + 1, Entries(target, source, weight * np.exp(1j * phase)))


def _of_record(given: dict[str, Any], cell: xr.Dataset, keys: dict[str, Any]) -> Links:
    typed = read_listed_links(given["links"], given["directed"])
    names = {name for rule in typed.rules for f in rule.formulas.values() for name in f.names}
    network = typed.network([rule.bound(names - {"j"}, {}) for rule in typed.rules])
    if not isinstance(network, LinkRules):
        return network
    numbers = {name: cell.variables[name] for name in ("n_modes", *network.names)}
    values = {
        name: number.values.item() * _FACTORS.get(number.attrs.get("units"), 1)
        for name, number in numbers.items()
    }
    if isinstance(boundary := given.get("boundary", "open"), list):
        boundary = cell.variables["boundary"].values.item()
    seed = int(cell["seed"].item() if "seed" in cell else keys["seed"])
    dice = model.draws.RealisationDice(model.draws.Realisations(seed, 0, 1))
    return network.links(values, boundary, dice)
