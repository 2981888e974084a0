"""Datasets with the layout of a sweep's, whose numbers a test is free to set."""

import numpy as np
import xarray as xr

from nhsync.measures.measure import MEASURES
from nhsync.model.parameters import PARAMETERS
from nhsync.sweeps.contents import contents_of
from nhsync.sweeps.spec import parse_sweep


def made_up(**keys):
    """Values lie in (0.5, 1) and errors in (0.01, 0.02). Every cell is stable."""
    sweep = parse_sweep(keys)
    dimensions, variables = contents_of(sweep)
    described = PARAMETERS | {
        axis.name: axis
        for name in sweep.measures
        for axis in MEASURES[name].coordinates(sweep.settings)
    }
    coordinates = {
        name: ((name,) * np.ndim(values), values, _attributes(described[name]))
        for name, values in (dimensions | sweep.fixed).items()
    }
    random = np.random.default_rng(1)
    data = {}
    for name, variable in variables.items():
        dims = (*sweep.axes, *variable.dims)
        values = random.uniform(0.5, 1, [len(dimensions[dim]) for dim in dims])
        if variable.flags:
            values = np.ones_like(values, dtype=np.int8)
        elif name.endswith("_sem"):
            values /= 50
        data[name] = (dims, values, _attributes(variable))
    return xr.Dataset(data, coordinates)


def _attributes(variable):
    attributes = {key: getattr(variable, key) for key in ("long_name", "units", "symbol")}
    return attributes | ({"flag_meanings": " ".join(variable.flags)} if variable.flags else {})
