"""Outlines: what a dataset holds apart from its measured numbers, for checking a figure.

A sweep gives its outline before anything is solved, and a dataset gives the same one afterwards.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nhsync.arrays import Integers
from nhsync.datasets.contents import absent, contents_of, coordinates_of, variable_fault
from nhsync.measures.per_mode import PER_MODE
from nhsync.model.formula import Formula
from nhsync.model.parameters import PARAMETERS

if TYPE_CHECKING:
    import xarray as xr

    from nhsync.sampling.grid import Sweep


def counts_modes(name: Hashable, long_name: str | None) -> bool:
    """Tell whether a dimension counts from 0 to N, so that a cell has no entry beyond its own N.

    A user's own axis may be called site or branch too, and is told apart by its long name.
    """
    return name == "level" or (name in PER_MODE and long_name == PER_MODE[str(name)].long_name)


class Field(NamedTuple):
    """Values along named dimensions. It stands in for xarray, which a config must not import."""

    dims: tuple[str, ...]
    values: np.ndarray

    @property
    def is_words(self) -> bool:
        return self.values.dtype.kind not in "iuf"

    def keeping(self, kept: Mapping[str, Integers]) -> Field:
        """Return the field at these positions along each dimension."""
        return Field(self.dims, np.asarray(self.values[np.ix_(*(kept[dim] for dim in self.dims))]))

    def without(self, dims: Collection[str]) -> Field:
        """Drop these dimensions, keeping the first position along each."""
        index = tuple(0 if dim in dims else slice(None) for dim in self.dims)
        return Field(
            tuple(dim for dim in self.dims if dim not in dims), np.asarray(self.values[index])
        )

    def where_it_varies(self) -> Field:
        """Drop the dimensions along which the values are constant.

        A linked parameter is stored along all.
        """
        if self.values.ndim < 2:
            return self
        flat = [
            dim
            for axis, dim in enumerate(self.dims)
            if (self.values == self.values.take([0], axis)).all()
        ]
        return self.without(flat)

    def along(self, dims: tuple[str, ...]) -> np.ndarray:
        """Return the values, shaped to broadcast over ``dims``, which must include all its own."""
        padded = (*self.dims, *(dim for dim in dims if dim not in self.dims))
        values = self.values.reshape(self.values.shape + (1,) * (len(dims) - len(self.dims)))
        return values.transpose([padded.index(dim) for dim in dims])


def combined(formula: Formula, fields: Mapping[str, Field]) -> Field:
    """Return the formula's value, given a field for each of its names."""
    if formula.name:
        return fields[formula.name]
    dims = tuple(dict.fromkeys(dim for name in sorted(fields) for dim in fields[name].dims))
    return Field(
        dims, formula.evaluate({name: field.along(dims) for name, field in fields.items()})
    )


@dataclass(frozen=True)
class Outline:
    title: str
    """The dataset's name in messages."""
    given: Mapping[str, Callable[[], Field]]
    """A function for each dimension, coordinate and parameter.

    Some are large, so they are made on demand.
    """
    variables: Mapping[str, tuple[str, ...]]
    """The dimensions of each variable."""
    flags: Collection[str]
    lacking: Callable[[str], str | None]
    """A function that says why there is no variable of a given name, and the remedy."""
    units: Mapping[str, str]
    """The unit of each variable and coordinate."""
    per_mode: set[str]
    """The dimensions that count from 0 to N."""


def outline_of_sweep(sweep: Sweep, name: str) -> Outline:
    variables, coordinates = contents_of(sweep).variables, coordinates_of(sweep).items()
    given = {key: _ready(dims, values) for key, (_, dims, values) in coordinates}

    known = [parameter for parameter in sweep.derived if not sweep.is_found(parameter)]

    def linked(parameter: str) -> Callable[[], Field]:
        return lambda: Field(
            tuple(sweep.axes), np.broadcast_to(sweep.array(parameter), sweep.shape)
        )

    return Outline(
        f"the sweep {name}",
        given | {parameter: linked(parameter) for parameter in known},
        {key: (*sweep.axes, *variable.dims) for key, variable in variables.items()},
        {key for key, variable in variables.items() if variable.flags},
        lambda key: variable_fault(key, sweep, name),
        {key: each.variable.units for key, each in coordinates}
        | {key: variable.units for key, variable in variables.items()},
        {key for key, each in coordinates if counts_modes(key, each.variable.long_name)},
    )


def outline_of_dataset(dataset: xr.Dataset) -> Outline:
    linked = [name for name in PARAMETERS if name in dataset and f"{name}_sem" not in dataset]
    names = [*dataset.dims, *dataset.coords, *linked]
    variables = {str(name): tuple(map(str, data.dims)) for name, data in dataset.items()}

    def read(name: str) -> Callable[[], Field]:
        return lambda: Field(tuple(map(str, dataset[name].dims)), dataset[name].values)

    return Outline(
        "the dataset",
        {name: read(name) for name in map(str, names)},
        variables,
        {name for name in variables if "flag_meanings" in dataset[name].attrs},
        lambda name: absent(name, variables, "variable of the dataset"),
        {str(name): each.attrs.get("units", "1") for name, each in dataset.variables.items()},
        per_mode_coordinates(dataset),
    )


def per_mode_coordinates(dataset: xr.Dataset) -> set[str]:
    named = dataset.coords.items()
    return {str(name) for name, each in named if counts_modes(name, each.attrs.get("long_name"))}


def _ready(dims: tuple[str, ...], values: object) -> Callable[[], Field]:
    return lambda: Field(dims, np.asarray(values))
