"""The state for t → ∞ without noise, up to a factor."""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Flags, Reals
from nhsync.kernels.compiling import kernel
from nhsync.model.theory.dominant_motion import Leaders, find_survivor
from nhsync.solvers.star.arrowhead import Systems, select, written_out
from nhsync.solvers.star.dense_fallback import dense_roots
from nhsync.solvers.star.spectrum import dark_modes, spectrum_of
from nhsync.solvers.star.top_root import high_root, is_alone_above

_MARGIN = 4
"""A first root that was found alone leads the rest by at least this many ties."""


class Stability(NamedTuple):
    """Whether systems are stable, and how fast they grow. Each array has a row for each system."""

    stable: Flags
    growth: Reals
    """The largest growth rate in the systems' unit; for a stable one, perhaps a bound on it."""
    coupled_growth: Reals
    """The largest growth rate without the dark modes."""


class Outcome(NamedTuple):
    directions: Complexes
    """The ratios α/α_0, with shape (systems, N + 1). They are NaN where there is no limit."""
    stable: Flags
    growth: Reals


def stability_of(systems: Systems) -> Stability:
    systems = written_out(systems)
    *_, leaders = _leaders(systems)
    survivor = find_survivor(leaders, systems.origin, systems.eta != 0)
    return Stability(survivor.stable, survivor.growth, leaders.first.imag + systems.origin.imag)


def final_states(systems: Systems, noisy: bool = False) -> Outcome:
    """Return each system's state for t → ∞.

    ``noisy`` matters at the edge of stability, where noise makes a mode grow as √t.
    """
    systems = written_out(systems)
    anchors, offsets, leaders = _leaders(systems)
    survivor = find_survivor(leaders, systems.origin, systems.eta != 0)
    eigenmode = survivor.eigenmode
    if noisy:
        eigenmode = ~survivor.steady & find_survivor(leaders, systems.origin, False).eigenmode
    anchors[survivor.steady], offsets[survivor.steady] = -systems.origin[survivor.steady], 0

    directions = np.ones((len(anchors), len(systems.weights) + 1), complex)
    distinct = slice(1 if systems.identical else None)
    distances = (anchors[:, None] - systems.levels[:, distinct]) + offsets[:, None]
    # A mode that ends at rest has no phase.
    defined = (survivor.steady | eigenmode) & distances.all(axis=1) & systems.weights.all()
    distances[~defined] = 1
    directions[:, 1:] = systems.coupling[:, None] * systems.weights[distinct] / distances
    directions[~defined] = math.nan
    return Outcome(directions, survivor.stable, survivor.growth)


def _leaders(systems: Systems) -> tuple[Complexes, Complexes, Leaders]:
    """Return the first root as anchors and offsets, and the top of each spectrum.

    No eigenvalue of H lies above those of (H − H†)/2i, which often proves a driven system stable.
    If not, the first root is sought alone, in O(N). Failing that, all roots are found.
    """
    floor = systems.levels.imag.max(axis=1)
    anchors, offsets = np.zeros(len(floor), complex), np.full(len(floor), complex(math.nan))
    second, dark = offsets.copy(), np.full(len(floor), -math.inf)
    if not systems.identical:
        half = (systems.corner.imag - floor) / 2
        arms = systems.coupling.imag * math.sqrt(np.square(systems.weights).sum())
        ceiling = floor + half + np.hypot(half, arms)
        steady = (ceiling + systems.origin.imag < -systems.tie) & (systems.eta != 0)
        _find_leaders(systems, floor, ~steady & (ceiling > floor), offsets)
        offsets[steady] = 1j * ceiling[steady]
        second = 1j * (offsets.imag - _MARGIN * systems.tie)

    rows = np.flatnonzero(np.isnan(offsets))
    if len(rows):
        anchors[rows], offsets[rows], second[rows], dark[rows] = _from_all_roots(
            select(systems, rows)
        )
    return anchors, offsets, Leaders(anchors + offsets, second, dark, systems.tie)


def _from_all_roots(systems: Systems) -> tuple[Complexes, Complexes, Complexes, Reals]:
    """Return the first root's anchor and offset, the second root, and the dark modes' height."""
    spectrum = spectrum_of(systems)
    near, away, counts = spectrum.anchors, spectrum.offsets, spectrum.groups + 1
    for row in np.flatnonzero(np.isnan(away).any(axis=1)).tolist():
        near[row], away[row, : counts[row]] = 0, dense_roots(select(systems, [row]), spectrum, row)
    exists = np.arange(near.shape[1]) < counts[:, None]
    roots = np.where(exists, near + away, complex(0, -math.inf))
    first, second = np.argsort(-roots.imag, axis=1, kind="stable")[:, :2].T

    has_dark = counts <= len(systems.weights)
    dark = np.where(has_dark, 0.0, -math.inf)
    for row in () if systems.identical else np.flatnonzero(has_dark).tolist():
        dark[row] = systems.levels[row, dark_modes(spectrum, row)].imag.max()
    rows = np.arange(len(roots))
    return near[rows, first], away[rows, first], roots[rows, second], dark


@kernel
def _find_leaders(systems: Systems, floor: Reals, wanted: Flags, roots: Complexes) -> None:
    strengths = systems.weights * systems.weights
    for row in range(len(roots)):
        if wanted[row]:
            levels, squared = systems.levels[row], systems.coupling[row] * systems.coupling[row]
            root = high_root(systems.corner[row], squared, levels, strengths, floor[row])
            height = root.imag - _MARGIN * systems.tie[row]
            if height > floor[row] and is_alone_above(root, squared, levels, strengths, height):
                roots[row] = root
