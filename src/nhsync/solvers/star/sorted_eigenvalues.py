"""All eigenvalues of arrowhead systems: the roots of the secular equation, and the dark levels."""

import numpy as np

from nhsync.arrays import Complexes
from nhsync.solvers.star.arrowhead import Systems, written_out
from nhsync.solvers.star.dense_fallback import dense_roots
from nhsync.solvers.star.spectrum import dark_modes, spectrum_of


def sorted_eigenvalues(systems: Systems) -> Complexes:
    """Return the eigenvalues, with shape (systems, N + 1), the longest-lived first."""
    spectrum, (count, n) = spectrum_of(systems), systems.levels.shape
    values = np.zeros((count, n + 1), complex)
    values[:, : spectrum.offsets.shape[1]] = spectrum.anchors + spectrum.offsets
    has_dark_modes = (spectrum.groups < n) & (not systems.identical)
    for row in np.flatnonzero(has_dark_modes | np.isnan(values).any(axis=1)).tolist():
        roots = values[row, : spectrum.groups[row] + 1]
        if np.isnan(roots).any():
            roots = dense_roots(systems, spectrum, row)
        values[row] = np.r_[roots, systems.levels[row, dark_modes(spectrum, row)]]
    # Complex numbers are sorted by their real parts first.
    values, full = -1j * np.sort(1j * values), written_out(systems)
    return (values + full.origin[:, None]) * full.unit[:, None]
