"""The eigenvalues of arrowhead systems, in O(N²) time and O(N) memory.

Coupled modes with one level form a group. A group couples as a single mode would; its other
combinations are dark and keep that level as their eigenvalue, as does an uncoupled mode.
"""

from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Integers, Reals, product
from nhsync.kernels.compiling import kernel
from nhsync.model.theory.bright_eigenvalues import bright_pair
from nhsync.solvers.star.arrowhead import Systems, written_out
from nhsync.solvers.star.secular_roots import all_roots

UNCOUPLED = -1


class Spectrum(NamedTuple):
    """The groups and roots, with a row for each system. A system with G groups has G + 1 roots."""

    group: Integers
    """The group of each mode."""
    groups: Integers
    """The number of groups, G."""
    members: Integers
    levels: Complexes
    strengths: Reals
    """The sum of weight² over each group."""
    anchors: Complexes
    offsets: Complexes
    """A root is anchor + offset. They are NaN if the iteration failed."""


def spectrum_of(systems: Systems) -> Spectrum:
    count, n = systems.levels.shape
    width = 1 if systems.identical else n
    spectrum = Spectrum(
        group=np.zeros((count, n), np.int64),
        groups=np.zeros(count, np.int64),
        members=np.zeros((count, width), np.int64),
        levels=np.zeros((count, width), complex),
        strengths=np.zeros((count, width)),
        anchors=np.zeros((count, width + 1), complex),
        offsets=np.zeros((count, width + 1), complex),
    )
    if systems.identical:
        spectrum.groups[:], spectrum.members[:], spectrum.strengths[:] = 1, n, n
        squared = product(systems.coupling, systems.coupling) * n
        pair = bright_pair(systems.corner / 2, squared, systems.blur)
        spectrum.offsets[:, 0], spectrum.offsets[:, 1] = pair
    else:
        _solve(written_out(systems), spectrum)
    return spectrum


def dark_modes(spectrum: Spectrum, row: int) -> Integers:
    """Return one mode for each dark eigenvalue of a system. That mode's level is the eigenvalue."""
    group = spectrum.group[row]
    labels, firsts = np.unique(group, return_index=True)
    return np.delete(np.arange(len(group)), firsts[labels != UNCOUPLED])


@kernel
def _solve(systems: Systems, spectrum: Spectrum) -> None:
    for row in range(len(systems.levels)):
        levels, strengths = spectrum.levels[row], spectrum.strengths[row]
        count = 0
        for mode, weight in enumerate(systems.weights):
            level, g = systems.levels[row, mode], 0
            while g < count and levels[g] != level:
                g += 1
            spectrum.group[row, mode] = g if weight else UNCOUPLED
            if weight:
                count = max(count, g + 1)
                levels[g] = level
                strengths[g] += weight * weight
                spectrum.members[row, g] += 1
        spectrum.groups[row] = count

        anchors, offsets = spectrum.anchors[row], spectrum.offsets[row]
        corner, squared = systems.corner[row], systems.coupling[row] * systems.coupling[row]
        if count == 0:
            anchors[0] = corner
        elif not all_roots(corner, squared, levels[:count], strengths[:count], anchors, offsets):
            offsets[:] = complex(np.nan, np.nan)
