"""Gaussian elimination on a sparse matrix, for many probe frequencies side by side.

The pivots are the diagonal entries, in an order that keeps the matrix sparse. Without a search for
pivots no scaling of the modes can change the rounding, so a faint response keeps its digits. A
small pivot can still spoil a solution, so each one is checked by its residual.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Flags, Integers, Reals
from nhsync.kernels.compiling import inline, kernel

_RESIDUAL = 1e-12
"""Each equation must hold to this fraction of its own terms."""
_AT_REST = 1e-280
_LANES = 64


class Order(NamedTuple):
    """The steps of an elimination. The list of entries starts with the diagonal."""

    rows: Integers
    columns: Integers
    """The place of each entry, with those that the elimination fills in."""
    pivots: Integers
    """Each step's mode, and the ends of its rows in ``below`` and in ``updates``."""
    below: Integers
    """The entries in a pivot's column and row, for each of its later neighbours."""
    updates: Integers
    """Each row (a, b, c) subtracts entry b times entry c from entry a."""


def order_of(matrix: Complexes, most_updates: int) -> Order | None:
    """Return the order that takes the least linked mode first, unless it is too much work."""
    linked = (matrix != 0) | (matrix.T != 0)
    return _order(np.packbits(linked).tobytes(), len(matrix), most_updates)


@lru_cache(maxsize=4)
def _order(pattern: bytes, size: int, most_updates: int) -> Order | None:
    linked = np.unpackbits(np.frombuffer(pattern, np.uint8), count=size**2).reshape(size, size) > 0
    np.fill_diagonal(linked, True)
    left, degrees, steps = np.ones(size, bool), linked.sum(axis=1), []
    pivots, neighbours, products = np.empty((size, 3), np.int64), 0, 0
    for step in range(size):
        mode = int(np.where(left, degrees, size + 1).argmin())
        left[mode] = False
        others = np.flatnonzero(linked[mode] & left)
        neighbours, products = neighbours + len(others), products + len(others) ** 2
        if products > most_updates:
            return None
        linked[others[:, None], others] = True
        degrees[others] = (linked[others] & left).sum(axis=1)
        pivots[step] = mode, neighbours, products
        steps.append((mode, others))
    np.fill_diagonal(linked, False)
    rows, columns = (np.r_[:size, index] for index in np.nonzero(linked))
    at = np.zeros((size, size), np.int64)
    at[rows, columns] = np.arange(len(rows))
    below, updates = [], []
    for mode, others in steps:
        below.append(np.stack([at[others, mode], at[mode, others]], axis=1))
        targets, sources = others.repeat(len(others)), np.tile(others, len(others))
        updates.append(np.stack([at[targets, sources], at[targets, mode], at[mode, sources]], 1))
    return Order(rows, columns, pivots, np.concatenate(below), np.concatenate(updates))


def eliminated(
    matrix: Complexes, order: Order, modes: Integers, wanted: Integers, probe: Reals
) -> tuple[Complexes, Flags]:
    """Solve (Ω − matrix) x = e_mode for each of the modes, and each Ω of the probe.

    Returns:
        The ``wanted`` entries of x, (probe, modes, wanted), and the frequencies at which x is
        accurate.
    """
    found, accurate = np.empty((len(probe), len(modes), len(wanted)), complex), probe == probe
    values = -matrix[order.rows, order.columns].astype(complex)
    _eliminate(values, *order, modes.astype(np.int64), wanted.copy(), probe.copy(), found, accurate)
    return found, accurate


@kernel
def _eliminate(
    values: Complexes,
    rows: Integers,
    columns: Integers,
    pivots: Integers,
    below: Integers,
    updates: Integers,
    modes: Integers,
    wanted: Integers,
    probe: Reals,
    found: Complexes,
    accurate: Flags,
) -> None:
    size = len(pivots)
    # Real and imaginary parts lie apart, so that the loops over the lanes are vectorised.
    entries, tones = np.empty((len(values), 2, _LANES)), np.zeros(_LANES)
    x, sides = np.empty((size, 2, _LANES)), np.empty((size, 2, _LANES))
    terms, faults = np.empty((size, _LANES)), np.empty(_LANES, np.int64)
    for first in range(0, len(probe), _LANES):
        for lane in range(_LANES):
            tones[lane] = probe[min(first + lane, len(probe) - 1)]
        for entry in range(len(values)):
            real, imag, on_diagonal = values[entry].real, values[entry].imag, 1.0 * (entry < size)
            for lane in range(_LANES):
                entries[entry, 0, lane] = real + on_diagonal * tones[lane]
                entries[entry, 1, lane] = imag
        _factorise(entries, pivots, below, updates)
        for port in range(len(modes)):
            x[:], sides[:] = 0.0, 0.0
            sides[modes[port], 0] = 1.0
            for _ in range(2):  # the second pass refines the first
                _substitute(entries, rows, pivots, below, sides, x)
                if _check(values, rows, columns, tones, modes[port], x, sides, terms, faults):
                    break
            for lane in range(min(_LANES, len(probe) - first)):
                accurate[first + lane] &= faults[lane] == 0
                for k in range(len(wanted)):
                    mode = wanted[k]
                    found[first + lane, port, k] = complex(x[mode, 0, lane], x[mode, 1, lane])


@inline
def _subtract(target: Reals, a: int, left: Reals, b: int, right: Reals, c: int) -> None:
    for i in range(target.shape[2]):
        real = left[b, 0, i] * right[c, 0, i] - left[b, 1, i] * right[c, 1, i]
        imag = left[b, 0, i] * right[c, 1, i] + left[b, 1, i] * right[c, 0, i]
        target[a, 0, i] -= real
        target[a, 1, i] -= imag


@inline
def _multiply(target: Reals, a: int, factor: Reals, b: int) -> None:
    for i in range(target.shape[2]):
        real = target[a, 0, i] * factor[b, 0, i] - target[a, 1, i] * factor[b, 1, i]
        target[a, 1, i] = target[a, 0, i] * factor[b, 1, i] + target[a, 1, i] * factor[b, 0, i]
        target[a, 0, i] = real


@inline
def _factorise(entries: Reals, pivots: Integers, below: Integers, updates: Integers) -> None:
    """Turn the entries into L and U. Each pivot is replaced by its reciprocal."""
    neighbour, update = 0, 0
    for step in range(len(pivots)):
        pivot = entries[pivots[step, 0]]
        for i in range(pivot.shape[1]):
            scale = 1 / (pivot[0, i] ** 2 + pivot[1, i] ** 2)
            pivot[0, i] *= scale
            pivot[1, i] *= -scale
        for k in range(neighbour, pivots[step, 1]):
            _multiply(entries, below[k, 0], entries, pivots[step, 0])
        for k in range(update, pivots[step, 2]):
            _subtract(entries, updates[k, 0], entries, updates[k, 1], entries, updates[k, 2])
        neighbour, update = pivots[step, 1], pivots[step, 2]


@inline
def _substitute(
    entries: Reals, rows: Integers, pivots: Integers, below: Integers, sides: Reals, x: Reals
) -> None:
    """Solve for these right-hand sides, and add the solution to x."""
    for step in range(len(pivots)):
        for k in range(pivots[step - 1, 1] if step else 0, pivots[step, 1]):
            _subtract(sides, rows[below[k, 0]], entries, below[k, 0], sides, pivots[step, 0])
    for step in range(len(pivots) - 1, -1, -1):
        mode = pivots[step, 0]
        for k in range(pivots[step - 1, 1] if step else 0, pivots[step, 1]):
            _subtract(sides, mode, entries, below[k, 1], sides, rows[below[k, 0]])
        _multiply(sides, mode, entries, mode)
    total, change = x.reshape(-1), sides.reshape(-1)
    for i in range(len(total)):
        total[i] += change[i]


@inline
def _check(
    values: Complexes,
    rows: Integers,
    columns: Integers,
    tones: Reals,
    source: int,
    x: Reals,
    residual: Reals,
    terms: Reals,
    faults: Integers,
) -> bool:
    """Find the residual, and count in each lane the equations that do not hold well enough."""
    residual[:], terms[:], faults[:] = 0.0, _AT_REST, 0
    residual[source, 0] = 1.0
    for entry in range(len(values)):
        on_diagonal, imag = 1.0 * (entry < len(x)), values[entry].imag
        if on_diagonal or values[entry] != 0:
            rest, sizes, known = residual[rows[entry]], terms[rows[entry]], x[columns[entry]]
            real = values[entry].real
            for i in range(len(tones)):
                level = real + on_diagonal * tones[i]
                one = level * known[0, i] - imag * known[1, i]
                two = level * known[1, i] + imag * known[0, i]
                rest[0, i] -= one
                rest[1, i] -= two
                sizes[i] += abs(one) + abs(two)
    for mode in range(len(x)):
        rest, sizes = residual[mode], terms[mode]
        for i in range(len(tones)):
            faults[i] += not abs(rest[0, i]) + abs(rest[1, i]) < _RESIDUAL * sizes[i]
    count = 0
    for fault in faults:
        count += fault
    return count == 0
