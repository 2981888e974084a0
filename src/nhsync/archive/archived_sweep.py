"""A sweep's dataset, read back as the cells that it was gathered from."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

import numpy as np
import xarray as xr

from nhsync.arrays import Integers, Reals
from nhsync.config.sweep.spec import parse_sweep
from nhsync.datasets.contents import contents_of, coordinates_of, shown_unit
from nhsync.datasets.following import RANK, as_stored, is_reordered
from nhsync.datasets.netcdf import open_dataset
from nhsync.datasets.provenance import own_functions_in, revision_in
from nhsync.errors import InputError
from nhsync.measures.caveats import SUFFIX
from nhsync.measures.measure import Measure
from nhsync.measures.per_mode import is_per_mode, own_entries
from nhsync.model.variable import Variable
from nhsync.reading.table import TableFiles
from nhsync.revisions.correction import Correction
from nhsync.revisions.revision import Revision
from nhsync.sampling.grid import Sweep
from nhsync.store.answers import answer_recipe, answer_rows
from nhsync.store.files import Store
from nhsync.store.parts import Part, parts_of

_NUMBERS_A_FILE = 4_000_000


@dataclass(frozen=True)
class ArchivedSweep:
    sweep: Sweep
    dataset: xr.Dataset
    revisions: dict[Part, Revision]
    """The revision that solved each part."""

    @property
    def changed_solvers(self) -> list[str]:
        """Return the measures that were solved by code whose numbers differ from today's."""
        parts = self.revisions.items()
        return sorted(
            {p.recipe.measure for p, old in parts if not p.recipe.revision.continues(old)}
        )

    def corrections(self, part: Part) -> list[Correction]:
        """Return the corrections that were made after this part was solved."""
        return part.recipe.revision.corrections_since(self.revisions[part], part.recipe.measure)

    def variables(self, measure: Measure) -> list[Variable]:
        """Return the measure's variables that the archive holds. A later release may add more."""
        return [variable for variable in measure.variables if variable.name in self.dataset]

    def cell(self, variable: Variable, cell: int) -> Reals:
        """Return the values of one cell as the store holds them."""
        index = np.unravel_index(cell, self.sweep.shape)
        values = _read(self.dataset[variable.name][index])
        if is_reordered(variable, self.sweep):
            ranks = _read(self.dataset[RANK.name][index])
            values = as_stored(values[None], variable, ranks[None])[0]
        n_modes = int(self.sweep.columns(np.array([cell]), ["n_modes"])["n_modes"].item())
        return values[own_entries(variable, n_modes)] * shown_unit(variable, self.sweep)

    def store_in(self, store: Store) -> None:
        """Put the results into the store, labelled with the revision that computed them."""
        if search := self.sweep.search:
            parts = parts_of(self.sweep.unanswered())
            made_by = {part.recipe.measure: revision_in(self.dataset.attrs, part) for part in parts}
            answers = {name: _read(self.dataset[name]).ravel() for name in search.answers}
            rows = answer_rows(self.sweep, np.arange(self.sweep.size))
            store.add(answer_recipe(self.sweep, made_by), rows, answers)
        for part, revision in self.revisions.items():
            recipe = replace(part.recipe, revision=revision)
            values = {each: self._by_cell(each) for each in self.variables(part.measure)}
            for n_modes, positions in _files(part):
                cells = part.first_cells(positions)
                results = {v.name: a[:, *own_entries(v, n_modes)][cells] for v, a in values.items()}
                store.add(recipe, part.parameters(positions), results)

    def _by_cell(self, variable: Variable) -> Reals:
        # A copy, so that the dataset does not keep every variable in memory.
        values = _read(self.dataset[variable.name].copy(deep=False))
        if (unit := shown_unit(variable, self.sweep)) != 1:
            values = values * unit
        values = values.reshape(self.sweep.size, *values.shape[len(self.sweep.shape) :])
        if variable is not RANK and is_reordered(variable, self.sweep):
            return as_stored(values, variable, self._by_cell(RANK))
        return values


class _NoTables(TableFiles):
    def locate(self, typed: object) -> NoReturn:
        raise InputError("it names a file in place of a table")


@contextmanager
def open_sweep(path: Path) -> Iterator[ArchivedSweep]:
    """Open an archived sweep. Refuse a dataset that is not the full grid that it describes."""
    with open_dataset(path) as dataset:
        try:
            # As text, each number is taken at its word.
            keys = json.loads(dataset.attrs["config"], parse_float=str)
            sweep = parse_sweep(keys, _NoTables(), own_functions_in(dataset.attrs))
            if sweep.search:
                sweep = sweep.answered({name: _read(dataset[name]) for name in sweep.sought})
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
    for name, (_, dims, values) in coordinates_of(sweep).items():
        if set(dims) & set(sweep.axes) and not np.array_equal(dataset[name], values):
            raise ValueError(f"its {name} differs from its config")
    dimensions, variables = contents_of(sweep)
    for name, variable in variables.items():
        if name not in dataset and (archived.changed_solvers or name.endswith(SUFFIX)):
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


def _files(part: Part) -> Iterator[tuple[int, Integers]]:
    """Yield N and the positions of the results for each store file.

    A file's results have one shape.
    """
    most, measure = part.sweep.most_modes, part.measure
    step = max(1, _NUMBERS_A_FILE // measure.numbers(part.settings, most))
    for first in range(0, part.size, step):
        positions = np.arange(first, min(first + step, part.size))
        if any(map(is_per_mode, measure.variables)):
            counts = part.columns(positions)["n_modes"]
            yield from ((int(n), positions[counts == n]) for n in np.unique(counts))
        else:
            yield most, positions
