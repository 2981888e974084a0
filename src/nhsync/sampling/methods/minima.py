"""Find the lowest minimum of each curve, in up to four unknowns, with its standard errors.

Beyond the ends of its intervals a curve is continued by its mirror image. A minimum at an end is
then one like any other, and no method needs bounds.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter
from scipy.optimize.elementwise import find_minimum

from nhsync.arrays import EPSILON, Flags, Integers, Reals
from nhsync.sampling.methods.curves import (
    FINEST,
    HUGE,
    PROBE,
    Curves,
    Found,
    flagged,
    tolerance_for,
)
from nhsync.sampling.methods.limits import MOST_CANDIDATES, MOST_PASSES, MOST_STEPS, MOST_WINDOWS
from nhsync.sampling.methods.simplex import descend

_ROUNDING = 64 * EPSILON
_FIRST_TOLERANCE = 2.0**-12
_WINDOW = 3
"""A sampled curve's slope and curvature are taken this many standard errors from its minimum."""
_WIDEST = 0.3
_MOST_DOUBT = 0.2
"""The window widens until the curvature is known to this relative error."""
_WIGGLY = 0.5
"""A curve is not smooth if its second differences scatter by this fraction of its first ones."""
_DEGENERATE = 1e-5
"""A valley has no lowest point if its curvatures differ by more than this ratio."""
_TIE = 0.05
"""Exact minima tie if they differ by less than this fraction of their rise at the probes."""


def lowest_minima(curves: Curves, scans: Sequence[int]) -> Found:
    """Scan each curve on a grid with so many places along each unknown, and descend from there."""
    found = Found.nothing(curves.count, len(scans), "undefined")
    cells, starts = _candidates(curves, scans)
    if not len(cells):
        return found
    minima = _Minima(curves, cells, starts, 1 / (np.array(scans) - 1))
    minima.locate()
    own = minima.judged()

    # Of exact minima that tie, the first in the scan is given.
    heights, ties = minima.heights(minima.rows, own.place), minima.ties()
    lowest = np.full(curves.count, np.inf)
    np.minimum.at(lowest, cells, heights)
    is_tied = heights <= lowest[cells] + ties
    order = np.lexsort((np.where(minima.is_exact, 0, heights), ~is_tied, cells))
    best = order[np.unique(cells[order], return_index=True)[1]]
    found.place[cells[best]], found.error[cells[best]] = own.place[best], own.error[best]
    is_apart = (np.abs(own.place - found.place[cells]) > minima.reach).any(axis=1)
    several = np.isin(cells[best], cells[is_tied & is_apart])
    found.caveat[cells[best]] = flagged(own.caveat[best], several_optima=several[:, None])
    return found


def _candidates(curves: Curves, scans: Sequence[int]) -> tuple[Integers, Reals]:
    """Return the cell and the place of each local minimum of the scan that could be the lowest."""
    sides = np.meshgrid(*(np.linspace(0, 1, scan) for scan in scans), indexing="ij")
    grid = np.stack(sides, axis=-1).reshape(-1, len(scans))
    values = curves(np.arange(curves.count), np.tile(grid, (curves.count, 1, 1))).value
    heights, around = _finite(values), (1, *[3] * len(scans))
    least, most = (
        extreme(heights.reshape(-1, *scans), around, mode="nearest").reshape(heights.shape)
        for extreme in (minimum_filter, maximum_filter)
    )
    # Between the places of the scan, a curve hardly falls further than it rises to them.
    could_win = 2 * heights - most <= heights.min(axis=1, keepdims=True)
    chosen = (heights == least) & could_win & (heights < HUGE)
    ranks = np.where(chosen, heights, np.inf).argsort(axis=1, kind="stable").argsort(axis=1)
    cells, places = np.nonzero(chosen & (ranks < MOST_CANDIDATES))
    return cells, grid[places]


class _Minima:
    """Some local minima. Each array has a row for each of them."""

    def __init__(self, curves: Curves, cells: Integers, starts: Reals, spacing: Reals) -> None:
        self._curves, self._cells, self._starts, self._spacing = curves, cells, starts, spacing
        self.rows, self._places = np.arange(len(cells)), starts.copy()
        self.is_exact = ~(curves(cells, starts).error > 0)
        self.reach = np.where(self.is_exact[:, None], PROBE, spacing / 2)
        """How far from each minimum, along each unknown, its shape is judged."""
        self._errors, self._wiggles = np.zeros_like(starts), np.zeros(len(cells), bool)
        self._stencil = _stencil(len(spacing))

    def heights(self, rows: Integers, places: Reals) -> Reals:
        return _finite(self._curves(self._cells[rows], _folded(places)).value)

    def locate(self) -> None:
        """Descend, find the error, and descend further if that is smaller than was assumed."""
        rows, tolerance = self.rows, np.where(self.is_exact, FINEST, _FIRST_TOLERANCE)
        for _ in range(MOST_PASSES):
            self._descend(rows, tolerance[rows])
            self._snap_to_ends(rows, np.maximum(4 * tolerance[rows], PROBE))
            if not len(rows := rows[~self.is_exact[rows]]):
                break
            self._find_errors(rows)
            errors = np.where(self._is_at_end(rows), np.inf, self._errors[rows]).min(axis=1)
            wanted = tolerance_for(np.minimum(errors, 1))
            is_coarse = (tolerance[rows] > wanted) & ~np.isnan(errors) & ~self._wiggles[rows]
            tolerance[rows] = wanted
            if not len(rows := rows[is_coarse]):
                break
        self._polish(self.rows[self.is_exact])

    def judged(self) -> Found:
        """Return each minimum with its errors and caveats."""
        places, at_end = _folded(self._places), self._is_at_end(self.rows)
        _, error, caveat = self._curves(self._cells, places)
        lowest, around = self.heights(self.rows, places), self._around(self.rows)
        bends = _curvature(around, np.ones_like(places))
        scale = np.sqrt(np.abs(np.einsum("nii->ni", bends)))
        bends = np.nan_to_num(bends / (scale[:, :, None] * scale[:, None]), posinf=0, neginf=0)
        is_level = (lowest + _ROUNDING * np.abs(lowest) >= around[:, 1:].T).any(axis=0)
        is_level |= np.abs(np.linalg.eigvalsh(bends)).min(axis=1) < _DEGENERATE
        flat = np.where(self.is_exact, is_level, np.isnan(self._errors).any(axis=1))[:, None]
        jump = (np.abs(around) == HUGE).any(axis=1, keepdims=True)
        errors = np.where(self.is_exact[:, None], 0 * error[:, None], self._errors)
        errors[flat | jump | (at_end & ~self.is_exact[:, None])] = np.nan
        caveats = flagged(caveat[:, None], at_bound=at_end, flat=flat, jump=jump)
        return Found(places, errors, caveats)

    def ties(self) -> Reals:
        """Return by how much another minimum must be lower, to be lower beyond doubt."""
        around, error = self._around(self.rows), self._curves(self._cells, _folded(self._places))[1]
        rise = around[:, 1:].min(axis=1) - around[:, 0]
        exact = np.maximum(_TIE * rise, _ROUNDING * np.abs(around[:, 0]))
        return np.where(self.is_exact, exact, 2 * np.nan_to_num(error))

    def _descend(self, rows: Integers, tolerance: Reals) -> None:
        if len(self._spacing) > 1:
            # A simplex can collapse before it reaches the minimum, so it starts a second time.
            for share in (1 / 2, 1 / 16):
                steps = np.tile(share * self._spacing, (len(rows), 1))
                self._places[rows] = descend(
                    lambda some, at: self.heights(rows[some], at),
                    *(self._places[rows], steps, tolerance),
                )
            return

        def height(scaled: Reals, some: Integers) -> Reals:
            return self.heights(
                rows[some.astype(int)], (scaled * tolerance[some.astype(int)])[:, None]
            )

        starts, places = self._starts[rows, 0], self._places[rows, 0]
        ends = (starts - self._spacing[0], places, starts + self._spacing[0])
        result = find_minimum(
            height,
            tuple(end / tolerance for end in ends),
            args=(np.arange(len(rows)),),
            tolerances={"xatol": 0.5, "xrtol": 0, "fatol": 0, "frtol": 0},
            maxiter=MOST_STEPS,
        )
        self._places[rows, 0] = np.where(np.isnan(result.x), places, result.x * tolerance)

    def _snap_to_ends(self, rows: Integers, within: Reals) -> None:
        places = self._places[rows]
        ends = np.rint(places)
        snapped = np.where(np.abs(places - ends) < within[:, None], ends, places)
        self._move_unless_higher(rows, snapped, 0)

    def _polish(self, rows: Integers) -> None:
        """Take one step of Newton's method, since comparing values gives only half the digits."""
        places, around = self._places[rows], self._around(rows)
        differences = 8 * _differences(around) - _differences(self._around(rows, 2))
        slopes = differences[:, : places.shape[1]] / (12 * PROBE)
        inverse = np.linalg.pinv(_curvature(around, self.reach[rows]))
        steps = np.einsum("nij,nj->ni", inverse, slopes).clip(-PROBE, PROBE)
        rise = around[:, 1:].min(axis=1) - around[:, 0]
        self._move_unless_higher(rows, places - steps * ~self._is_at_end(rows), 1e-5 * rise)

    def _move_unless_higher(self, rows: Integers, places: Reals, slack: Reals | float) -> None:
        old = self.heights(rows, self._places[rows])
        is_low = self.heights(rows, places) <= old + slack + _ROUNDING * np.abs(old)
        self._places[rows[is_low]] = places[is_low]

    def _find_errors(self, rows: Integers) -> None:
        """Adjust each window until it spans a few errors, and shows the curvature beyond doubt."""
        for _ in range(MOST_WINDOWS):
            reach, at_end = self.reach[rows], self._is_at_end(rows)
            errors, doubt = self._errors_in_window(rows)
            wanted = np.maximum(_WINDOW * errors, reach * (doubt / _MOST_DOUBT) ** (2 / 3))
            wanted = np.where(at_end, reach, np.maximum(wanted, PROBE))
            fits = ((wanted < 1.2 * reach) & (wanted > reach / 2)).min(axis=1)
            self._errors[rows] = np.where(fits[:, None] & np.isfinite(errors), errors, np.nan)
            factors = np.nan_to_num(wanted / reach, nan=1 / 4).clip(1 / 16, 3)
            if not len(rows := rows[~fits]):
                break
            self.reach[rows] = (reach * factors).clip(PROBE, _WIDEST)[~fits]

    def _errors_in_window(self, rows: Integers) -> tuple[Reals, Reals]:
        """Return the errors of the minima, and the relative errors of their curvatures.

        A minimum moves by the scatter of the slope, divided by the curvature. A sampled fraction
        wiggles on every scale, so its minimum is moved to the vertex of the parabola through the
        window.
        """
        reach, centres, around = self.reach[rows], self._centres(rows), self._around(rows)
        axes = self._stencil[: 1 + 2 * len(self._spacing)]
        places = _folded(centres[:, None] + axes * reach[:, None]).reshape(-1, axes.shape[1])
        others = self._curves.with_other_seeds(np.repeat(self._cells[rows], len(axes)), places)
        others = others.reshape(len(rows), len(axes), -1)
        slope_noise, bend_noise = (f(others).std(axis=2) for f in (_differences, _bends))
        # This is how the window's slope changes as the window moves. It leaves out the centre,
        # which may be the bottom of a wiggle.
        outer, inner = (self._around(rows, share) for share in (1.5, 0.5))
        curvature = _curvature(outer - inner, reach) / 2
        inverse = np.linalg.pinv(curvature) / (2 * reach[:, None])
        errors = (inverse @ _differences(others)).std(axis=2, ddof=1)
        errors[np.linalg.eigvalsh(curvature).min(axis=1) <= 0] = np.inf
        errors[(np.abs(np.c_[inner, around, outer]) == HUGE).any(axis=1)] = np.nan

        slopes = _differences(around[:, : len(axes)])
        steps = np.einsum("nij,nj->ni", inverse, slopes).clip(-reach, reach)
        wiggles = (bend_noise > _WIGGLY * slope_noise) & np.isfinite(errors) & (reach > PROBE)
        moved = wiggles & ~self._is_at_end(rows)
        self._places[rows] = np.where(moved, centres - steps, self._places[rows])
        self._wiggles[rows] = moved.any(axis=1)
        return errors, bend_noise / np.abs(_bends(outer - inner)[:, : reach.shape[1]] / 2)

    def _is_at_end(self, rows: Integers) -> Flags:
        return self._places[rows] == np.rint(self._places[rows])

    def _centres(self, rows: Integers) -> Reals:
        """Return the minima, moved so far from a near end that their windows fit."""
        places, reach = _folded(self._places[rows]), self.reach[rows]
        stays = self._is_at_end(rows) | self.is_exact[rows, None]
        return np.where(stays, places, places.clip(1.5 * reach, 1 - 1.5 * reach))

    def _around(self, rows: Integers, share: float = 1) -> Reals:
        """Return the heights on the stencil, at this fraction of the window's reach."""
        offsets = self._stencil * share * self.reach[rows, None]
        return self.heights(rows, self._centres(rows)[:, None] + offsets)


def _stencil(unknowns: int) -> Reals:
    """Return the centre, then ± each axis, then ± the diagonal between each two axes."""
    axes = np.eye(unknowns)
    directions = [*axes, *(a + b for a, b in combinations(axes, 2))]
    return np.array([0 * axes[0], *(sign * each for each in directions for sign in (1, -1))])


def _differences(heights: Reals) -> Reals:
    return heights[:, 1::2] - heights[:, 2::2]


def _bends(heights: Reals) -> Reals:
    return heights[:, 1::2] + heights[:, 2::2] - 2 * heights[:, :1]


def _curvature(around: Reals, reach: Reals) -> Reals:
    """Return the matrices of second derivatives, given the heights on the stencil."""
    second, unknowns = _bends(around), reach.shape[1]
    bends = second[:, :unknowns, None] * np.eye(unknowns)
    for column, (i, j) in enumerate(combinations(range(unknowns), 2), start=unknowns):
        bends[:, i, j] = bends[:, j, i] = (second[:, column] - second[:, i] - second[:, j]) / 2
    return bends / (reach[:, :, None] * reach[:, None])


def _folded(places: Reals) -> Reals:
    within = np.abs(places) % 2
    return np.minimum(within, 2 - within)


def _finite(values: Reals) -> Reals:
    return np.nan_to_num(values, nan=HUGE).clip(-HUGE, HUGE)
