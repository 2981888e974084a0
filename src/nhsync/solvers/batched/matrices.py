"""A batch of systems in the form that the quick methods take."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Integers, Reals
from nhsync.kernels.compiling import inline, kernel, sqrt
from nhsync.kernels.vector_maths import norm, scaled
from nhsync.model.batch import Batch
from nhsync.model.network import Entries

_ENTRIES_AT_ONCE = 2**15
_WIDEST_SCALE = 1e40


class Matrices(NamedTuple):
    """B = diag(levels) + coupling · K for each system, where H = B + origin.

    The last five fields describe K. They have one row for all systems, or one for each.
    """

    origins: Complexes
    etas: Reals
    levels: Complexes
    couplings: Complexes
    target: Integers
    source: Integers
    weights: Complexes
    """The links' weights, balanced so that B acts on the amplitudes divided by ``scales``."""
    scales: Reals
    widths: Integers
    """The half width of K's band. It is negative if that band is reached by ``folded``."""

    def take(self, rows: Integers) -> "Matrices":
        """Return the systems in these rows, which must be increasing."""
        if len(rows) == len(self.levels):
            return self
        return Matrices._make(each[rows] if len(each) > 1 else each for each in self)

    def with_disorder(self, shifts: Reals) -> "Matrices":
        """Add ``shifts``, (S, N), to the main modes. The systems repeat until there are S."""
        rows = np.arange(len(shifts)) % len(self.levels)
        levels = self.levels[rows]
        levels.real[:, 1:] += shifts
        links = (each[rows] if len(each) > 1 else each for each in self[4:])
        return Matrices._make(
            (self.origins[rows], self.etas[rows], levels, self.couplings[rows], *links)
        )

    def chunks(self, copies: int = 1) -> Iterator[tuple[Integers, "Matrices"]]:
        """Yield rows and their systems, so few that so many copies of each fit in the cache."""
        count, modes = self.levels.shape
        size = max(1, _ENTRIES_AT_ONCE // (copies * modes**2))
        for first in range(0, count, size):
            rows = np.arange(first, min(first + size, count))
            yield rows, self.take(rows)

    def dense(self, pattern: Reals | None = None) -> tuple[Complexes, Reals]:
        """Return each B over a unit that makes it of order one, and those units.

        With the ``pattern`` of a drive, one more mode stands still and feeds the driven ones.
        """
        count, modes = self.levels.shape
        size = modes + (pattern is not None)
        entries, units = np.zeros((count, size, size), complex), np.empty(count)
        _fill(self, np.zeros(0) if pattern is None else pattern, entries, units)
        return entries, units

    def starts(self, initial: Complexes, units: Reals, is_driven: bool) -> Complexes:
        """Return ``initial``, (starts, S or 1, N + 1), as the matrices of ``dense`` act on it."""
        modes = self.levels.shape[1]
        starts = np.empty((len(initial), len(units), modes + is_driven), complex)
        starts[..., :modes] = initial * (1 / self.scales)
        # Where H is 0, so is its unit. The paths are then NaN, and are left to the careful method.
        with np.errstate(divide="ignore", invalid="ignore"):
            starts[..., modes:] = (self.etas / units)[:, None]
        return starts


def matrices_of(batch: Batch) -> Matrices:
    """Balance the links of a batch, and find their band."""
    target, source, weights = Entries._make(each.copy() for each in batch.links)
    scales, widths = np.ones((len(weights), batch.levels.shape[1])), np.empty(len(weights), int)
    _prepare(target, source, weights, scales, widths)
    own = (np.array(each, order="C") for each in batch[:4])
    return Matrices._make((*own, target, source, weights, scales, widths))


@inline
def span(start: int, stop: int) -> range:
    """Return a range of unsigned indices, whose loop can be vectorised as none is negative."""
    return range(np.uint64(start), np.uint64(stop))


@inline
def folded(mode: int, modes: int) -> int:
    """Return a mode's place in the order 0, N, 1, N − 1, …, which makes a ring banded."""
    return min(2 * mode, 2 * (modes - mode) - 1)


@kernel
def _prepare(
    target: Integers, source: Integers, weights: Complexes, scales: Reals, widths: Integers
) -> None:
    """Undo the skin effect: scale the modes so that a tree of links is as strong both ways."""
    count, modes = scales.shape
    squares, found = np.zeros((modes, modes)), np.empty(modes)
    for row in range(count):
        plain = narrow = 0
        for link in range(weights.shape[1]):
            i, j = target[row, link], source[row, link]
            if weights[row, link] != 0:
                squares[i, j] = norm(weights[row, link])
                plain = max(plain, abs(i - j))
                narrow = max(narrow, abs(folded(i, modes) - folded(j, modes)))
        widths[row] = plain if plain <= narrow else -narrow

        found.fill(0)
        found[0], reached, before = 1.0, 1, 0
        while before < reached < modes:
            before = reached
            for link in range(weights.shape[1]):
                i, j = target[row, link], source[row, link]
                if found[i] == 0 and found[j] != 0 and squares[i, j] * squares[j, i] != 0:
                    found[i] = found[j] * sqrt(sqrt(squares[i, j] / squares[j, i]))
                    reached += 1

        old, new, in_range = 0.0, 0.0, True
        for link in range(weights.shape[1]):
            i, j = target[row, link], source[row, link]
            old, new = old + squares[i, j], new + squares[i, j] * (found[j] / found[i]) ** 2
            squares[i, j] = 0
        for mode in range(modes):
            in_range &= 1 / _WIDEST_SCALE < found[mode] < _WIDEST_SCALE
        if in_range and new < 0.999 * old:
            for link in range(weights.shape[1]):
                ratio = found[source[row, link]] / found[target[row, link]]
                weights[row, link] = scaled(weights[row, link], ratio)
            for mode in range(modes):
                scales[row, mode] = found[mode]


@kernel
def _fill(matrices: Matrices, pattern: Reals, entries: Complexes, units: Reals) -> None:
    origins, _, levels, couplings, target, source, weights, scales, _ = matrices
    (count, modes), sums = levels.shape, np.empty(levels.shape[1])
    for row in range(count):
        own, largest = row % len(weights), norm(origins[row]) if len(pattern) else 0.0
        sums.fill(0)
        for link in range(weights.shape[1]):
            sums[target[own, link]] += norm(weights[own, link])
        for j in range(modes):
            largest = max(largest, sums[j] * norm(couplings[row]) + norm(levels[row, j]))
        # A power of two, so that scaling is exact.
        bits = np.float64(2 * sqrt(largest)).view(np.int64) >> 52 << 52
        units[row] = unit = np.int64(bits).view(np.float64)
        coupling = scaled(couplings[row], 1 / unit)
        for link in range(weights.shape[1]):
            entries[row, target[own, link], source[own, link]] += coupling * weights[own, link]
        for j in range(modes):
            entries[row, j, j] += scaled(levels[row, j], 1 / unit)
        for j in range(len(pattern)):
            entries[row, j, modes] = complex(0, pattern[j] / scales[own, j])
        if len(pattern):
            entries[row, modes, modes] = scaled(origins[row], -1 / unit)
