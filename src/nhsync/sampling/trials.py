"""The trials of a search, as a plain sweep of points."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from nhsync.arrays import Integers
from nhsync.sampling.grid import Sweep
from nhsync.sampling.listed import POINT, Listed
from nhsync.sampling.search import REALISATIONS


class Trials(NamedTuple):
    """Some trials, as JSON can hold them. Each list has an entry for each trial."""

    measures: tuple[str, ...]
    cells: list[int]
    """The cell of the searching sweep to which each belongs."""
    values: dict[str, list[Any]]
    """The unknowns, the seed and the number of realisations."""

    @classmethod
    def of(cls, sweep: Sweep, measures: Collection[str], cells: Integers, **values: Any) -> Self:
        """Return trials in these cells, which have the cell's own values but for those given."""
        usual = {name: _at(sweep, name, cells) for name in {"seed", REALISATIONS} - values.keys()}
        lists = {name: np.asarray(each).tolist() for name, each in values.items()}
        return cls(tuple(measures), cells.tolist(), usual | lists)

    def sweep(self, searching: Sweep) -> Sweep:
        cells = np.array(self.cells)
        given = dict(searching.given)
        for name, (_, along) in searching.listed.items():
            if along:
                given[name] = Listed(tuple(_at(searching, name, cells)), POINT)
        given |= {name: Listed(tuple(values), POINT) for name, values in self.values.items()}
        measures = tuple(name for name in searching.measures if name in self.measures)
        rate = searching.narrowest_rate
        return replace(searching, given=given, measures=measures, search=None, narrowest=rate)


def joined(pieces: Iterable[Trials]) -> Iterator[Trials]:
    """Join the trials that need the same measures."""
    alike: dict[tuple[str, ...], list[Trials]] = defaultdict(list)
    for piece in pieces:
        alike[tuple(piece.measures)].append(piece)
    for measures, group in alike.items():
        values = {
            name: [x for each in group for x in each.values[name]] for name in group[0].values
        }
        yield Trials(measures, [cell for each in group for cell in each.cells], values)


def _at(sweep: Sweep, name: str, cells: Integers) -> list[Any]:
    """Return the value of a listed quantity or of a setting in these cells."""
    values, along = sweep.listed.get(name) or Listed((getattr(sweep.shared, name),))
    if not along:
        return [values[0]] * len(cells)
    positions = np.unravel_index(cells, sweep.shape)[list(sweep.axes).index(along)]
    return [values[position] for position in positions.tolist()]
