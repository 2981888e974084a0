"""A sweep's dataset, read back as the cells that it was gathered from."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from nhsync.arrays import Reals
from nhsync.errors import InputError
from nhsync.measures.measure import Measure
from nhsync.revisions.correction import Correction
from nhsync.revisions.revision import Revision
from nhsync.sweeps.contents import contents_of
from nhsync.sweeps.grid import Sweep
from nhsync.sweeps.netcdf import open_dataset
from nhsync.sweeps.parts import Part, parts_of
from nhsync.sweeps.provenance import revision_in
from nhsync.sweeps.spec import parse_sweep
from nhsync.sweeps.store import Store

_NUMBERS_A_FILE = 4_000_000


@dataclass(frozen=True)
class ArchivedSweep:
    sweep: Sweep
    dataset: xr.Dataset
    revisions: dict[Part, Revision]
    """Those that solved it."""

    @property
    def changed_solvers(self) -> list[str]:
        """The measures that were solved by code whose numbers are not the installed code's."""
        parts = self.revisions.items()
        return sorted(
            {p.recipe.measure for p, old in parts if not p.recipe.revision.continues(old)}
        )

    def corrections(self, part: Part) -> list[Correction]:
        """Those that were made after this part was solved."""
        return part.recipe.revision.corrections_since(self.revisions[part], part.recipe.measure)

    def variables(self, measure: Measure) -> list[str]:
        """A later release may give a measure more variables than an archive holds."""
        return [variable.name for variable in measure.variables if variable.name in self.dataset]

    def cell(self, name: str, cell: int) -> Reals:
        return _read(self.dataset[name][np.unravel_index(cell, self.sweep.shape)])

    def store_in(self, store: Store) -> None:
        """Under the revision that made them, so that no cell passes for the work of another."""
        for part, revision in self.revisions.items():
            recipe = replace(part.recipe, revision=revision)
            values = {name: self._by_cell(name) for name in self.variables(part.measure)}
            for positions in _chunks(part, sum(array[0].size for array in values.values())):
                cells = part.first_cells(positions)
                units = {name: array[cells] for name, array in values.items()}
                store.add(recipe, part.parameters(positions), units)

    def _by_cell(self, name: str) -> Reals:
        # A copy, so that the dataset does not keep every variable in memory.
        values = _read(self.dataset[name].copy(deep=False))
        return values.reshape(self.sweep.size, *values.shape[len(self.sweep.shape) :])


@contextmanager
def open_sweep(path: Path) -> Iterator[ArchivedSweep]:
    """Refuses a dataset that is not the complete grid which its attributes describe."""
    with open_dataset(path) as dataset:
        try:
            keys = json.loads(dataset.attrs["config"])
            if not isinstance(keys.get("modes", {}), dict):
                raise ValueError("it names a file in place of its mode table")
            sweep = parse_sweep(keys)
            revisions = {part: revision_in(dataset.attrs, part) for part in parts_of(sweep)}
            archived = ArchivedSweep(sweep, dataset, revisions)
            _check(archived)
        except (LookupError, ValueError, TypeError, AttributeError) as error:
            reason = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"{path.name} is not a dataset that this nhsync can use ({reason}); "
                "try the nhsync that the archive's README names"
            ) from None
        yield archived


def _check(archived: ArchivedSweep) -> None:
    sweep, dataset = archived.sweep, archived.dataset
    if dataset.attrs["missing_cells"]:
        raise ValueError("some of its cells are missing")
    for axis, values in sweep.axes.items():
        if dataset.sizes[axis] != len(values) or not np.array_equal(dataset[axis], values):
            raise ValueError(f"its {axis} differs from its config")
    dimensions, variables = contents_of(sweep)
    for name, variable in variables.items():
        if name not in dataset and archived.changed_solvers:
            continue
        sizes = [(dim, len(dimensions[dim])) for dim in (*sweep.axes, *variable.dims)]
        if list(dataset[name].sizes.items()) != sizes or dataset[name].dtype.kind not in "if":
            raise ValueError(f"its {name} does not fit its config")


def _read(variable: xr.DataArray) -> Reals:
    try:
        return np.asarray(variable, dtype=float)
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"the archived values of {variable.name} cannot be read ({error}); "
            "ask the archive's maker for the original"
        ) from None


def _chunks(part: Part, numbers_a_unit: int) -> Iterator[np.ndarray]:
    step = max(1, _NUMBERS_A_FILE // max(1, numbers_a_unit))
    for first in range(0, part.units.size, step):
        yield np.arange(first, min(first + step, part.units.size))
