"""Find the lowest root of each curve, with its standard error."""

from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from nhsync.arrays import Flags, Integers, Reals
from nhsync.sampling.methods.curves import (
    FINEST,
    HUGE,
    PROBE,
    Curves,
    Found,
    flagged,
    tolerance_for,
)
from nhsync.sampling.methods.limits import GAP_STEPS, MOST_STEPS, MOST_WINDOWS

_LEAST_RISE, _USUAL_RISE, _MOST_RISE = 3, 5, 9
"""A slope is taken over a window in which the curve rises by about so many standard errors."""
_LEAST_RISE_A_SIDE = 0.3
_JUMP = 0.3
"""A curve jumps if it makes this fraction of its window's rise within the last bracket."""
_JUST_ABOVE_ZERO = 1e-300


def lowest_roots(curves: Curves, scan: int) -> Found:
    """Scan each curve at so many even places, and narrow its first change of sign down."""
    grid, everywhere = np.tile(np.linspace(0, 1, scan), (curves.count, 1)), np.arange(curves.count)
    signs = np.sign(curves(everywhere, grid[:, :, None]).value)
    for side in (1, -1):
        _look_beside_gaps(curves, grid, signs, side)
    defined = ~np.isnan(signs)
    first = signs[everywhere, defined.argmax(axis=1)]
    has_crossed = signs * first[:, None] <= 0
    found = Found.nothing(curves.count, 1, "no_crossing")
    if len(cells := np.flatnonzero(has_crossed.any(axis=1))):
        # This is the index of the last defined value, up to each place.
        latest = np.maximum.accumulate(defined[cells] * np.arange(scan), axis=1)
        upper, filled = has_crossed[cells].argmax(axis=1), signs[cells[:, None], latest]
        starts_at_zero = first[cells] == 0
        lower = np.where(starts_at_zero, upper, latest[np.arange(len(cells)), upper - 1])
        after = np.nan_to_num(signs[cells, np.minimum(upper + 1, scan - 1)])
        direction = np.where(starts_at_zero, after, -first[cells])
        low, high = grid[cells, lower], grid[cells, upper]
        place, error, caveat = _root(_Brackets(curves, cells, direction, low, high))
        changes = (np.abs(filled[:, :-1]) == 1) & (filled[:, 1:] != filled[:, :-1])
        caveat = flagged(caveat, several_crossings=changes.sum(axis=1) + starts_at_zero > 1)
        found.place[cells, 0], found.error[cells, 0], found.caveat[cells, 0] = place, error, caveat
    return found


def _look_beside_gaps(curves: Curves, grid: Reals, signs: Reals, side: int) -> None:
    """Seek a change of sign between each NaN of the scan and its neighbour on one side.

    A coherence is NaN at g = 0, for example, and may cross its level before the next place of the
    scan. Where the sign changes, that place and sign replace those of the NaN.
    """
    neighbours = np.clip(np.arange(grid.shape[1]) + side, 0, grid.shape[1] - 1)
    cells, gaps = np.nonzero(np.isnan(signs) & (np.abs(signs[:, neighbours]) == 1))
    undefined, defined = grid[cells, gaps], grid[cells, gaps + side]
    for _ in range(GAP_STEPS):
        if not len(cells):
            break
        middle = (undefined + defined) / 2
        own = np.sign(curves(cells, middle[:, None]).value)
        crossed = own * signs[cells, gaps + side] <= 0
        found = cells[crossed], gaps[crossed]
        grid[found], signs[found] = middle[crossed], own[crossed]
        ends = np.where(np.isnan(own), [middle, defined], [undefined, middle])
        cells, gaps, (undefined, defined) = cells[~crossed], gaps[~crossed], ends[:, ~crossed]


class _Brackets:
    """A place below the root and one at or above it, for each of some cells."""

    def __init__(
        self, curves: Curves, cells: Integers, direction: Reals, low: Reals, high: Reals
    ) -> None:
        self.curves, self.cells, self._direction = curves, cells, direction
        self.low, self.high = low, high

    def at(self, places: Reals, rows: Integers | slice = slice(None)) -> tuple[Reals, Reals]:
        """Return the curves, turned so that they rise through the root, and their errors."""
        value, error, _ = self.curves(self.cells[rows], places[:, None])
        return self._direction[rows] * value, error

    def narrow(self, tolerance: Reals, within_errors: bool = False) -> Reals:
        """Return the better end of each bracket, once it is no wider than its ``tolerance``.

        ``within_errors`` also stops at a place where the curve is 0 within its standard error.
        """

        def height(scaled: Reals, rows: Integers) -> Reals:
            rows = rows.astype(int)
            places = scaled * tolerance[rows]
            value, error = self.at(places, rows)
            # Counting 0 and NaN as above the root leads to the lower end of a stretch of them.
            heights = np.nan_to_num(value, nan=HUGE).clip(-HUGE, HUGE)
            heights[heights == 0] = _JUST_ABOVE_ZERO
            self.low[rows[heights < 0]] = places[heights < 0]
            self.high[rows[heights > 0]] = places[heights > 0]
            return np.where(within_errors & (np.abs(value) < error), 0, heights)

        best = self.high.copy()
        if len(rows := np.flatnonzero(self.low < self.high)):
            ends = self.low[rows] / tolerance[rows], self.high[rows] / tolerance[rows]
            limits = {"xatol": 1, "xrtol": 0, "fatol": 0}
            best[rows] = find_root(
                height, ends, args=(rows,), tolerances=limits, maxiter=MOST_STEPS
            ).x
            best[rows] *= tolerance[rows]
        return best


class _Window(NamedTuple):
    """How a curve rises on both sides of a place."""

    width: Reals
    rise: Reals
    is_flat: Flags
    is_steep: Flags


def _root(brackets: _Brackets) -> tuple[Reals, Reals, Reals]:
    """Return the place, the standard error and the caveat of the root in each bracket.

    The root's error is the curve's error over its slope. That tells how closely to search.
    """
    scanned = brackets.at(brackets.high)[0] - brackets.at(brackets.low)[0]
    slope = scanned / (brackets.high - brackets.low)
    rough = brackets.narrow(np.full(len(slope), FINEST), within_errors=True)
    window = _window(brackets, rough, slope)
    slope = np.where(window.is_flat, np.nan, window.rise / window.width)
    error = brackets.at(rough)[1]
    place = brackets.narrow(tolerance_for(np.where(window.is_flat, PROBE, error / slope)))

    step = brackets.at(brackets.high)[0] - brackets.at(brackets.low)[0]
    undefined = np.isnan(step) & np.isnan(window.rise)
    jumps = window.is_steep | np.isinf(step) | (step > _JUMP * np.abs(window.rise))
    _, error, caveat = brackets.curves(brackets.cells, place[:, None])
    caveat = flagged(caveat, flat=window.is_flat, jump=jumps, undefined=undefined)
    # Where the curve is NaN next to its root, the root is known only to lie in the window.
    caveat = flagged(caveat, undecided=np.isnan(step))
    error = np.where(jumps | np.isnan(step), np.nan, np.where(error == 0, 0 * slope, error / slope))
    return np.where(undefined, np.nan, place), error, caveat


def _window(brackets: _Brackets, places: Reals, slope: Reals) -> _Window:
    """Find a window over several standard errors, since a sampled fraction rises in steps."""
    middle, errors = brackets.at(places)
    errors = np.nan_to_num(errors)
    reach = np.nan_to_num(_USUAL_RISE / 2 * errors / slope).clip(PROBE, 1)
    for _ in range(MOST_WINDOWS):
        low, high = np.maximum(places - reach, 0), np.minimum(places + reach, 1)
        below, above = brackets.at(low)[0], brackets.at(high)[0]
        rise = above - below
        too_narrow = (rise < _LEAST_RISE * errors) & (errors > 0)
        too_wide = ~(rise <= _MOST_RISE * errors) & (reach > PROBE)
        factor = np.nan_to_num(_USUAL_RISE * errors / np.maximum(rise, 0)).clip(1 / 8, 4)
        reach = np.where(too_narrow | too_wide, (reach * factor).clip(PROBE, 1), reach)
    least = _LEAST_RISE_A_SIDE * errors
    lopsided = (low > 0) & (middle - below <= least) | (high < 1) & (above - middle <= least)
    return _Window(high - low, rise, too_narrow | lopsided | (rise <= 0), too_wide)
