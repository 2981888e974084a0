"""Number the branches of a spectrum so that each is continuous along one axis of a sweep.

The store holds each cell's eigenmodes with the longest-lived first, whatever its neighbours are.
Only the dataset is reordered, and its variable ``branch_rank`` says how.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from nhsync.arrays import Complexes, Integers, Reals, complex_of
from nhsync.deferred import scipy
from nhsync.measures.eigenmodes import IMAG, MEASURE, REAL
from nhsync.measures.per_mode import BRANCH
from nhsync.model.lab_units import IN_MODEL
from nhsync.model.settings import SWEPT_SETTINGS
from nhsync.model.variable import Variable
from nhsync.sampling.grid import Sweep

RANK = Variable(
    "branch_rank",
    "rank of the branch in its cell, the longest-lived first",
    r"\mathrm{rank}",
    dims=(BRANCH.name,),
)
_REORDERED = (BRANCH.name, f"other_{BRANCH.name}")
_FURTHEST = 4
"""A branch is extrapolated by at most this many times its last step."""


def faults_of_follow(sweep: Sweep) -> Iterator[str]:
    """Yield why the sweep's branches cannot be followed as it asks, each with the remedy."""
    if (axis := sweep.follow) is None:
        return
    taken = {
        *sweep.given,
        *(v.name for each in sweep.all_measures.values() for v in each.variables),
    }
    if sweep.all_measures.get(MEASURE.name) is not MEASURE:
        yield f"needs the measure {MEASURE.name}; add it to measure, or delete follow"
    elif axis not in sweep.axes:
        usable = [name for name in sweep.axes if not _fault_of_axis(sweep, name)]
        remedy = f"choose from {', '.join(usable)}" if usable else "add one, or delete follow"
        yield f"names no axis of the sweep; {remedy}"
    elif fault := _fault_of_axis(sweep, axis):
        yield f"names an axis {fault}; follow another"
    elif RANK.name in taken:
        yield f"adds the variable {RANK.name}, but that name is in use; rename your own"


def _fault_of_axis(sweep: Sweep, axis: str) -> str | None:
    if axis in SWEPT_SETTINGS:
        return "along which nothing changes continuously"
    changes_n = np.ptp(sweep.array("n_modes"), axis=list(sweep.axes).index(axis)).any()
    return "along which the number of modes changes" if changes_n else None


class Follower:
    """Reorders the branches of a sweep's cells, which it must be given in their order."""

    def __init__(self, sweep: Sweep) -> None:
        axis = list(sweep.axes).index(str(sweep.follow))
        self._sweep, self._stride = sweep, math.prod(sweep.shape[axis + 1 :])
        self._positions = np.array(sweep.axes[str(sweep.follow)], float)
        self._lines: dict[int, _Line] = {}

    def reordered(
        self, arrays: Mapping[str, Reals], variables: Mapping[str, Variable], cells: slice
    ) -> dict[str, Reals]:
        """Return the values of the next cells in the order of the branches, with their ranks."""
        # In lab units the real part counts cycles, and the imaginary part does not.
        ratio = IN_MODEL["Hz"] if self._sweep.units else 1.0
        ranks = self._ranks(complex_of(arrays[REAL.name], arrays[IMAG.name] / ratio), cells)
        order = _filled(ranks)
        taken = {name: _taken(values, variables[name], order) for name, values in arrays.items()}
        return taken | {RANK.name: ranks}

    def _ranks(self, values: Complexes, cells: slice) -> Reals:
        """Return the stored rank of each branch, given the eigenvalues of the next cells."""
        numbers = np.arange(cells.start, cells.stop)
        sizes = self._sweep.columns(numbers, ["n_modes"])["n_modes"].astype(int) + 1
        ranks = np.full(values.shape, math.nan)
        for row, (cell, size) in enumerate(zip(numbers.tolist(), sizes.tolist(), strict=True)):
            step, line = cell // self._stride % len(self._positions), cell % self._stride
            if step == 0:
                self._lines[line] = _Line(size)
            ranks[row, :size] = self._lines[line].ranks(values[row, :size], self._positions[step])
        return ranks


class _Line:
    """Remembers where each branch was last seen, and how it moved to get there."""

    def __init__(self, size: int) -> None:
        self._values, self._moves = np.full(size, complex(math.nan)), np.zeros(size, complex)
        self._position, self._step = math.nan, math.inf

    def ranks(self, values: Complexes, position: float) -> Integers:
        if np.isnan(values).all():
            return np.arange(len(values))
        # Extrapolating lets two branches cross, where the nearest value would make them bounce.
        step = position - self._position
        ahead = min(abs(step / self._step), _FURTHEST) * self._moves
        ranks = _matched(self._values + ahead, values)
        found = values[ranks]
        self._moves = np.nan_to_num(found - self._values)
        self._values = np.where(np.isnan(found), self._values, found)
        self._position, self._step = position, np.nan_to_num(step, nan=math.inf)
        return ranks


def _matched(expected: Complexes, values: Complexes) -> Integers:
    """Pair expected and found values with the least sum of squared distances.

    NaN takes the rest.
    """
    branches, known = (np.flatnonzero(~np.isnan(each)) for each in (expected, values))
    distances = np.abs(expected[branches, None] - values[known])
    rows, columns = scipy.optimize.linear_sum_assignment(distances**2)
    ranks, is_free = np.full(len(values), -1), np.ones(len(values), bool)
    ranks[branches[rows]], is_free[known[columns]] = known[columns], False
    ranks[ranks < 0] = np.flatnonzero(is_free)
    return ranks


def is_reordered(variable: Variable, sweep: Sweep) -> bool:
    return sweep.follow is not None and any(dim in _REORDERED for dim in variable.dims)


def as_stored(values: Reals, variable: Variable, ranks: Reals) -> Reals:
    """Put a variable's values, with the cells first, back into the order of the store."""
    return _taken(values, variable, np.argsort(_filled(ranks)))


def _filled(ranks: Reals) -> Integers:
    """Return the ranks as integers. Entries beyond a cell's N stay where they are."""
    return np.where(np.isnan(ranks), np.arange(ranks.shape[1]), ranks).astype(np.int64)


def _taken(values: Reals, variable: Variable, order: Integers) -> Reals:
    for axis, dim in enumerate(variable.dims, start=1):
        if dim in _REORDERED:
            others = [other for other in range(1, values.ndim) if other != axis]
            values = np.take_along_axis(values, np.expand_dims(order, others), axis)
    return values
