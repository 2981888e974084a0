"""Check whether a solved sweep meets the conditions of a closed form."""

from __future__ import annotations

import json
from typing import Any

from nhsync.deferred import xr


def setting(dataset: xr.Dataset, name: str) -> Any:
    """Return one key of the sweep's resolved config, or None if it was left out."""
    return json.loads(dataset.attrs["config"]).get(name)


def holds(dataset: xr.Dataset, **parameters: float | xr.DataArray) -> bool:
    """Tell whether the parameters have these values in every cell."""
    return all((dataset[name] == value).all() for name, value in parameters.items())


def is_resonance(dataset: xr.Dataset) -> bool:
    """Tell whether Δ = 0 and there is no table of unequal modes."""
    equal = holds(dataset, omega0=dataset["omega"], gamma0=dataset["gamma"])
    return equal and setting(dataset, "modes") is None


def is_undriven_resonance(dataset: xr.Dataset) -> bool:
    return is_resonance(dataset) and holds(dataset, eta=0)
