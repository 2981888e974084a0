"""Datasets with the layout of a sweep's, whose numbers a test is free to set."""

import numpy as np
import xarray as xr

from nhsync.config.sweep.spec import parse_sweep
from nhsync.datasets.contents import contents_of
from nhsync.measures.measure import MEASURES
from nhsync.model.parameters import PARAMETERS


def made_up(**keys):
    """Values lie in (0.5, 1) and errors in (0.01, 0.02). All cells are stable, with no caveat."""
    sweep = parse_sweep(keys)
    dimensions, variables = contents_of(sweep)
    described = PARAMETERS | {
        axis.name: axis
        for name in sweep.measures
        for axis in MEASURES[name].own_dimensions(sweep.settings, sweep.most_modes)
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
            values = np.full(values.shape, not name.endswith("_caveat"), dtype=np.int8)
        elif name.endswith("_sem"):
            values /= 50
        data[name] = (dims, values, _attributes(variable))
    return xr.Dataset(data, coordinates)


def _attributes(variable):
    attributes = {key: getattr(variable, key) for key in ("long_name", "units", "symbol")}
    return attributes | ({"flag_meanings": " ".join(variable.flags)} if variable.flags else {})


def in_lab_units(dataset):
    """The same numbers, said to be in Hz, K and s."""
    units = {"frequency": "Hz", "rate": "Hz", "temperature": "K"}
    for name, variable in dataset.variables.items():
        if name in PARAMETERS and PARAMETERS[name].dimension in units:
            variable.attrs["units"] = units[PARAMETERS[name].dimension]
        elif name == "t" or name.startswith("tau"):
            variable.attrs["units"] = "s"
    return dataset


def with_axis(dataset, old, new, values, **attributes):
    """Another axis in place of a parameter's, such as one of words."""
    return dataset.rename({old: new}).assign_coords({new: (new, values, attributes)})


def with_points(dataset, old, **parameters):
    """A dimension ``point`` in place of an axis, with these parameters along it."""
    listed = {
        name: ("point", values, _attributes(PARAMETERS[name]))
        for name, values in parameters.items()
    }
    return dataset.rename({old: "point"}).drop_vars("point").assign_coords(listed)
