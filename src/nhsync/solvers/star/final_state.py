"""The state for t → ∞ without noise, up to a factor."""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Flags, Reals
from nhsync.kernels.compiling import kernel
from nhsync.model.theory.dominant_motion import Leaders, find_survivor
from nhsync.solvers.star.arrowhead import Systems, select
from nhsync.solvers.star.dense_fallback import dense_roots
from nhsync.solvers.star.spectrum import dark_modes, spectrum_of
from nhsync.solvers.star.top_root import high_root, is_alone_above

_MARGIN = 4
"""A first root that was found alone leads the rest by at least this many ties."""


class Outcome(NamedTuple):
    """Each array has one row for each system."""

    directions: Complexes
    """α/α_0, (systems, N + 1); NaN where there is no limit."""
    stable: Flags
    growth: Reals
    """The largest growth rate in the systems' unit; for a stable one, perhaps a bound on it."""
    coupled_growth: Reals
    """The same without the dark modes."""


def final_states(systems: Systems, noisy: bool = False) -> Outcome:
    """``noisy`` matters at the edge of stability, where noise makes a mode grow as √t."""
    anchors, offsets, leaders = _leaders(systems)
    survivor = find_survivor(leaders, systems.origin, systems.eta != 0)
    eigenmode = survivor.eigenmode
    if noisy:
        eigenmode = ~survivor.steady & find_survivor(leaders, systems.origin, False).eigenmode
    anchors[survivor.steady], offsets[survivor.steady] = -systems.origin, 0

    directions = np.ones((len(anchors), len(systems.weights) + 1), complex)
    distances = (anchors[:, None] - systems.levels) + offsets[:, None]
    # A mode that ends at rest has no phase.
    defined = (survivor.steady | eigenmode) & distances.all(axis=1) & systems.weights.all()
    distances[~defined] = 1
    directions[:, 1:] = systems.coupling * systems.weights / distances
    directions[~defined] = math.nan
    return Outcome(
        directions, survivor.stable, survivor.growth, leaders.first.imag + systems.origin.imag
    )


def _leaders(systems: Systems) -> tuple[Complexes, Complexes, Leaders]:
    """The first root as anchors and offsets, and the top of each spectrum.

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
        found = ~np.isnan(offsets)
        second = 1j * (offsets.imag - _MARGIN * systems.tie)
    else:
        found = np.zeros(1, bool)

    for row in np.flatnonzero(~found).tolist():
        system = select(systems, [row])
        spectrum = spectrum_of(system)
        count = spectrum.groups[0] + 1
        near, away = spectrum.anchors[0, :count], spectrum.offsets[0, :count]
        if np.isnan(away).any():
            near, away = 0 * near, dense_roots(system, spectrum, 0)
        order = np.argsort(-(near + away).imag, kind="stable")
        anchors[row], offsets[row] = near[order[0]], away[order[0]]
        second[row] = (near + away)[order[1]] if count > 1 else complex(0, -math.inf)
        if count <= len(systems.weights):
            modes = [0] if systems.identical else dark_modes(spectrum, 0)
            dark[row] = system.levels[0, modes].imag.max()
    return anchors, offsets, Leaders(anchors + offsets, second, dark, systems.tie)


@kernel
def _find_leaders(systems: Systems, floor: Reals, wanted: Flags, roots: Complexes) -> None:
    squared, strengths = systems.coupling * systems.coupling, systems.weights * systems.weights
    for row in range(len(roots)):
        if wanted[row]:
            levels = systems.levels[row]
            root = high_root(systems.corner, squared, levels, strengths, floor[row])
            height = root.imag - _MARGIN * systems.tie[row]
            if height > floor[row] and is_alone_above(root, squared, levels, strengths, height):
                roots[row] = root
