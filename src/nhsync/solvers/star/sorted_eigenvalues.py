"""All eigenvalues of arrowhead systems: the roots of the secular equation, and the dark levels."""

import numpy as np

from nhsync.arrays import Complexes
from nhsync.solvers.star.arrowhead import Systems
from nhsync.solvers.star.dense_fallback import dense_roots
from nhsync.solvers.star.spectrum import dark_modes, spectrum_of


def sorted_eigenvalues(systems: Systems) -> Complexes:
    """(systems, N + 1), the longest-lived first."""
    spectrum, rows = spectrum_of(systems), []
    for row, count in enumerate(spectrum.groups):
        roots = (spectrum.anchors[row] + spectrum.offsets[row])[: count + 1]
        if np.isnan(roots).any():
            roots = dense_roots(systems, spectrum, row)
        values = np.r_[roots, systems.levels[row, dark_modes(spectrum, row)]]
        rows.append(values[np.lexsort((values.real, -values.imag))])
    return (np.array(rows) + systems.origin) * systems.unit
