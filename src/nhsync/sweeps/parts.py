"""What identifies a stored result, and where it belongs in a grid.

The stored unit is one measure in one cell. It is known by its recipe and by the parameters that
the measure depends on, so any grid that holds the cell can use it.
"""

import hashlib
import itertools
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.measures.measure import MEASURES, Measure
from nhsync.measures.memory import peak_megabytes
from nhsync.measures.settings_used import settings_used
from nhsync.model.parameters import PARAMETERS
from nhsync.revisions.installed import installed_revision
from nhsync.revisions.revision import Revision
from nhsync.sweeps.grid import Sweep

_SWITCHES = ("sigma", "temperature")
"""At zero, these make some settings irrelevant."""

_UNITS_AT_ONCE = 100_000


def digest_of(description: Any) -> str:
    """The SHA-256 of bytes, or of anything that JSON can hold."""
    if not isinstance(description, bytes):
        description = json.dumps(description, sort_keys=True).encode()
    return hashlib.sha256(description).hexdigest()


@dataclass(frozen=True)
class Recipe:
    """All that decides a unit's numbers, besides its parameters."""

    measure: str
    revision: Revision
    settings: dict[str, Any]

    @classmethod
    def read(cls, header: Mapping[str, Any]) -> Self:
        return cls(header["measure"], Revision.read(header["solver"]), header["settings"])

    def header(self) -> dict[str, Any]:
        """As JSON can hold it."""
        return {"measure": self.measure, "solver": asdict(self.revision), "settings": self.settings}

    @cached_property
    def name(self) -> str:
        return recipe_name(self.header())

    def continues(self, earlier: "Recipe") -> bool:
        """Whether the results of ``earlier`` are this recipe's too, but for corrected cells."""
        return self.measure == earlier.measure and not self.differences(earlier)

    def differences(self, earlier: "Recipe") -> list[str]:
        """The settings that differ, and "solver" if code with other numbers made ``earlier``."""
        names = sorted(self.settings.keys() | earlier.settings.keys())
        changed = [name for name in names if self.settings.get(name) != earlier.settings.get(name)]
        return changed + ["solver"] * (not self.revision.continues(earlier.revision))


def recipe_name(header: Mapping[str, Any]) -> str:
    return digest_of([header["measure"], header["solver"], header["settings"]])[:16]


@dataclass(frozen=True, eq=False)
class Part:
    """A box of a sweep's grid in which one measure has one recipe."""

    sweep: Sweep
    recipe: Recipe
    thermal: bool
    units: Sweep
    """The box, with each parameter that the measure ignores reduced to the one value 0."""
    region: tuple[slice, ...]
    """Where the box lies in the sweep's grid. An array over ``units`` broadcasts to it."""

    @property
    def measure(self) -> Measure:
        return MEASURES[self.recipe.measure]

    def parameters(self, positions: Integers) -> Reals:
        """One row for each of these units, in the order of ``PARAMETERS``."""
        return np.stack(list(self.units.columns(positions).values()), axis=1) + 0.0

    def locate(self, parameters: Reals) -> tuple[Integers, Integers]:
        """The rows that are units of this part, and their positions among its units."""
        columns = dict(zip(PARAMETERS, parameters.T, strict=True))
        found = np.ones(len(parameters), dtype=bool)
        positions = np.zeros(len(parameters), dtype=np.int64)
        for name, value in self.units.fixed.items():
            found &= columns[name] == value
        for name, axis in self._axes.items():
            index = np.searchsorted(axis, columns[name]).clip(max=len(axis) - 1)
            found &= axis[index] == columns[name]
            positions = positions * len(axis) + index
        if name := self.units.matched or "":
            found[found] = self.units.columns(positions[found])[name] == columns[name][found]
        return np.flatnonzero(found), positions[found]

    def first_cells(self, positions: Integers) -> Integers:
        """For each of these units, the first cell of the sweep that uses it."""
        cells = np.zeros_like(positions)
        stride = self.units.size
        for own, full, span in zip(self.units.shape, self.sweep.shape, self.region, strict=True):
            stride //= own
            cells = cells * full + span.start + positions // stride % own
        return cells

    def costs(self, positions: Integers) -> tuple[Reals, Reals]:
        """The estimated CPU seconds and peak megabytes of each of these units."""
        seconds, megabytes = np.empty((2, len(positions)))
        for first in range(0, len(positions), _UNITS_AT_ONCE):
            span = slice(first, first + _UNITS_AT_ONCE)
            columns = self.units.columns(positions[span])
            seconds[span] = self.measure.seconds(columns, self.sweep.settings)
            megabytes[span] = peak_megabytes(self.measure, columns, self.sweep.settings)
        return seconds, megabytes

    @cached_property
    def _axes(self) -> dict[str, Reals]:
        return {name: np.array(values, dtype=float) for name, values in self.units.axes.items()}


def measures_of(sweep: Sweep) -> list[Measure]:
    return [MEASURES[name] for name in ("theory", *sweep.measures)]


def parts_of(sweep: Sweep) -> list[Part]:
    """For each measure, the parts cover every cell once."""
    return [part for measure in measures_of(sweep) for part in _parts(sweep, measure)]


def _parts(sweep: Sweep, measure: Measure) -> Iterator[Part]:
    names = [*sweep.axes, *sweep.fixed]
    choices = [_spans(name, sweep.values(name), measure) for name in names]
    for choice in itertools.product(*choices):
        spans = dict(zip(names, choice, strict=True))
        values = {
            name: (0.0,) if name in measure.ignores else sweep.values(name)[span]
            for name, span in spans.items()
        }
        disordered, thermal = (values[name][0] > 0 for name in _SWITCHES)
        settings = settings_used(measure, sweep.settings, disordered, thermal)
        recipe = Recipe(measure.name, installed_revision(measure), settings)
        units = replace(
            sweep,
            axes={name: values[name] for name in sweep.axes},
            fixed={name: values[name][0] for name in sweep.fixed},
        )
        yield Part(sweep, recipe, thermal, units, tuple(spans[name] for name in sweep.axes))


def _spans(name: str, values: tuple[float, ...], measure: Measure) -> list[slice]:
    if name in _SWITCHES and name not in measure.ignores and values[0] == 0 and len(values) > 1:
        return [slice(0, 1), slice(1, None)]
    return [slice(0, None)]
