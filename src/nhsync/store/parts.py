"""What identifies a stored result, and where it belongs in a grid.

A result is one measure in one cell. It is known by its recipe and by the parameters that
the measure depends on, so any grid that holds the cell can use it.
"""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from nhsync.arrays import Integers, Reals
from nhsync.measures.measure import Measure
from nhsync.measures.settings_used import (
    BY_HASH,
    LINK_HASHES,
    key_columns,
    link_hashes,
    settings_used,
)
from nhsync.model.parameters import PARAMETERS
from nhsync.model.settings import INPUT, Settings
from nhsync.plugins.own_function import OwnFunction
from nhsync.revisions.installed import installed_revision
from nhsync.revisions.revision import Revision
from nhsync.sampling.distinct_results import Factor, factorings, outer_sum
from nhsync.sampling.grid import Sweep

_SWITCHES = ("sigma", "temperature")
"""When one of these parameters is 0, some settings no longer matter."""

_RESULTS_AT_ONCE = 100_000


def digest_of(description: Any) -> str:
    """Return the SHA-256 of bytes, or of anything that JSON can hold."""
    if not isinstance(description, bytes):
        description = json.dumps(description, sort_keys=True).encode()
    return hashlib.sha256(description).hexdigest()


@dataclass(frozen=True)
class Recipe:
    """All that decides a result's numbers, besides its parameters."""

    measure: str
    revision: Revision
    settings: dict[str, Any]

    @classmethod
    def read(cls, header: Mapping[str, Any]) -> Self:
        settings = header["settings"]
        if hashes_in_header(header):
            settings = settings | {"network": BY_HASH, "columns": list(LINK_HASHES)}
        return cls(header["measure"], Revision.read(header["solver"]), settings)

    @property
    def columns(self) -> list[str]:
        """Return the names of the numbers that tell its results apart."""
        return [*PARAMETERS, *self.settings.get("columns", ())]

    def header(self) -> dict[str, Any]:
        """Return the recipe in a form that JSON can hold."""
        return {"measure": self.measure, "solver": asdict(self.revision), "settings": self.settings}

    @cached_property
    def name(self) -> str:
        return recipe_name(self.header())

    def continues(self, earlier: "Recipe") -> bool:
        """Tell whether it can reuse the results of ``earlier``, except in corrected cells."""
        return self.measure == earlier.measure and not self.differences(earlier)

    def differences(self, earlier: "Recipe") -> list[str]:
        """Name the settings that differ, and "solver" if other code made ``earlier``."""
        names = sorted((self.settings.keys() | earlier.settings.keys()) - {"columns"})
        changed = [name for name in names if self.settings.get(name) != earlier.settings.get(name)]
        return changed + ["solver"] * (not self.revision.continues(earlier.revision))


def hashes_in_header(header: Mapping[str, Any]) -> dict[str, float]:
    """Return the hash of a network's links as columns. Before format 3 it was a setting."""
    network = header["settings"].get("network")
    if header.get("format", 3) >= 3 or not isinstance(network, dict):
        return {}
    return dict(zip(LINK_HASHES, link_hashes(network["links"]), strict=True))


def recipe_name(header: Mapping[str, Any]) -> str:
    return digest_of([header["measure"], header["solver"], header["settings"]])[:16]


@dataclass(frozen=True, eq=False)
class Part:
    """Cells of a sweep in which one measure has one recipe, and the distinct results that they use.

    A result's position counts through the product of ``factors``, in C order.
    """

    sweep: Sweep
    recipe: Recipe
    thermal: bool
    settings: Settings
    factors: tuple[Factor, ...]

    @property
    def measure(self) -> Measure:
        return self.sweep.all_measures[self.recipe.measure]

    @property
    def own_functions(self) -> list[OwnFunction]:
        """Return the user's functions that solving it calls."""
        pieces = (self.settings.network, getattr(self.measure, "own", None))
        return [each for each in pieces if isinstance(each, OwnFunction)]

    @property
    def size(self) -> int:
        """Return the number of results."""
        return math.prod(len(factor.firsts) for factor in self.factors)

    def columns(self, positions: Integers) -> dict[str, Reals]:
        """Return the parameters of these results, and the inputs of their formulas."""
        return self.columns_at(self.first_cells(positions))

    def columns_at(self, cells: Integers) -> dict[str, Reals]:
        """Return the columns of the results that these cells use. An ignored parameter is 0."""
        names = [*self.recipe.columns, *self.settings.inputs]
        felt = self.sweep.columns(cells, {*names} - {*self.measure.ignores})
        return {name: felt[name] if name in felt else np.zeros(len(cells)) for name in names}

    def rows(self, positions: Integers) -> Reals:
        """Return a row for each result: the recipe's columns, and then the formulas' inputs."""
        columns, names = self.columns(positions), (*self.recipe.columns, *self.settings.inputs)
        return np.stack([columns[name] for name in names], axis=1) + 0.0

    def parameters(self, positions: Integers) -> Reals:
        """Return the recipe's columns alone, as the store holds them."""
        return self.rows(positions)[:, : len(self.recipe.columns)]

    def locate(self, parameters: Reals, names: Sequence[str] = ()) -> tuple[Integers, Integers]:
        """Find the rows that are results of this part, and their positions among its results.

        ``names`` gives the columns, if they are not those of this recipe.
        """
        columns: dict[str, Reals] = defaultdict(lambda: np.zeros(len(parameters)))
        columns |= zip(names or self.recipe.columns, parameters.T, strict=True)
        found = np.ones(len(parameters), dtype=bool)
        positions = np.zeros(len(parameters), dtype=np.int64)
        for factor in self.factors:
            positions = positions * len(factor.firsts) + factor.locate(columns, found)
        following = []
        for name in self.recipe.columns:
            if name in self.measure.ignores:
                found &= columns[name] == 0
            elif (array := self.sweep.model_array(name)).size == 1:
                found &= columns[name] == array.item()
            elif name in self.sweep.derived:
                following.append(name)
        rows = np.flatnonzero(found)
        if following:
            own = self.sweep.columns(self.first_cells(positions[rows]), following)
            rows = rows[np.all([own[name] == columns[name][rows] for name in following], axis=0)]
        return rows, positions[rows]

    def first_cells(self, positions: Integers) -> Integers:
        """Return the first cell of the sweep that uses each of these results."""
        cells = np.zeros_like(positions)
        for factor in reversed(self.factors):
            positions, rows = np.divmod(positions, len(factor.firsts))
            cells += factor.firsts[rows]
        return cells

    def uses(self) -> tuple[Integers, Integers]:
        """Return all its cells, and the position of the result that each uses."""
        sizes = [len(factor.firsts) for factor in self.factors]
        results = (f.row_numbers * math.prod(sizes[i + 1 :]) for i, f in enumerate(self.factors))
        return outer_sum(factor.cells for factor in self.factors), outer_sum(results)

    def costs(self, positions: Integers) -> tuple[Reals, Reals]:
        """Estimate the CPU seconds and peak megabytes of each of these results."""
        seconds, megabytes = np.empty((2, len(positions)))
        for first in range(0, len(positions), _RESULTS_AT_ONCE):
            span = slice(first, first + _RESULTS_AT_ONCE)
            columns = self.columns(positions[span])
            seconds[span] = self.measure.seconds(columns, self.settings)
            megabytes[span] = self.measure.peak_megabytes(columns, self.settings)
        return seconds, megabytes

    def failure_text(self, position: int, cause: str) -> str:
        """Return a line such as "sync_time failed at theta = 0.5, g = 2: …"."""
        sweep, felt = self.sweep, _felt(self.measure)
        names = [*felt, *(name for name in sweep.varied_settings if name in self.recipe.settings)]
        names += [name.removeprefix(INPUT) for name in self.settings.inputs]
        names += self.measure.names
        dims = {dim for name in names for dim in sweep.dimensions_of(sweep.array(name))}
        shown = [dim for dim in sweep.axes if dim in dims or dim in names] or felt
        cell = self.first_cells(np.array([position])).item()
        return f"{self.measure.name} failed at {sweep.label(cell, shown, digits=12)}: {cause}"


def measures_of(sweep: Sweep) -> list[Measure]:
    return list(sweep.all_measures.values())


def parts_of(sweep: Sweep, only: Collection[str] | None = None) -> list[Part]:
    """Return the parts of all measures, or only of some. Two of them may share results.

    For each measure they cover every cell once, but for the void ones.
    """
    measures = (each for each in measures_of(sweep) if only is None or each.name in only)
    return [part for measure in measures for part in _parts(sweep, measure)]


def recipe_at(sweep: Sweep, measure: Measure, cell: int) -> Recipe:
    switches = (_is_on(name, sweep, measure, cell) for name in _SWITCHES)
    used = settings_used(measure, sweep.settings_at(cell), *switches)
    return Recipe(measure.name, installed_revision(measure), used)


def _is_on(switch: str, sweep: Sweep, measure: Measure, cell: int) -> bool:
    value = sweep.columns(np.array([cell]), [switch])[switch].item()
    return switch not in measure.ignores and value > 0


def _parts(sweep: Sweep, measure: Measure) -> Iterator[Part]:
    felt = _felt(measure)
    arrays = {name: sweep.model_array(name) for name in felt if not _follows(name, sweep, felt)}
    for settings, where in sweep.templates():
        for name in key_columns(measure, settings):
            array = sweep.model_array(name)
            arrays[name] = array if where.all() else np.where(where, array, arrays.get(name, 0))
    choices: list[np.ndarray] = [sweep.array(name) > 0 for name in _SWITCHES if name in felt]
    choices += [sweep.array(name) for name in sweep.varied_settings if name in measure.settings]
    varying = {name: array for name, array in arrays.items() if array.size > 1}
    for factors in factorings(sweep.shape, varying, [*choices, sweep.is_void]):
        cell = sum(int(factor.cells[0]) for factor in factors)
        if np.broadcast_to(sweep.is_void, sweep.shape).flat[cell]:
            continue
        thermal = _is_on("temperature", sweep, measure, cell)
        recipe = recipe_at(sweep, measure, cell)
        yield Part(sweep, recipe, thermal, sweep.settings_at(cell), factors)


def _felt(measure: Measure) -> list[str]:
    return [name for name in PARAMETERS if name not in measure.ignores]


def _follows(name: str, sweep: Sweep, felt: list[str]) -> bool:
    """Tell whether a result's other parameters decide this one, so that it tells none apart."""
    rule = sweep.derived.get(name)
    return rule is not None and all(
        k in felt or sweep.array(k).size == 1 for k in rule.inputs(name)
    )
