"""The eigenvalues of the systems that are near enough to normal."""

import math
from typing import NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.kernels.compiling import inline, kernel
from nhsync.model.theory.dominant_motion import TIE
from nhsync.solvers.batched.matrices import Matrices
from nhsync.solvers.batched.schur import decompose
from nhsync.solvers.batched.sizes import MOST_MODES

ACCURATE = 1e-10
"""The largest error of an eigenvalue that a quick method accepts, in its system's unit."""

_CLEAR = 100
"""Rates differ beyond doubt if they are this many times their errors apart."""


class Spectra(NamedTuple):
    """The eigenvalues of each system, the longest-lived first, and NaN if any is in doubt."""

    values: Complexes
    """The eigenvalues of H. Growth rates that rounding cannot tell apart are equal."""
    leaders: Complexes
    """The first eigenvalue of B, with all its digits."""
    radii: Reals
    """The error of that first eigenvalue."""
    leads: Reals
    """How much faster it grows than the next; 0 unless that is beyond doubt."""


def spectra_of(matrices: Matrices) -> Spectra:
    """Find the spectra of these systems."""
    count, modes = matrices.levels.shape
    values = np.full((count, modes), complex(math.nan, math.nan))
    spectra = Spectra(values, values[:, 0].copy(), np.zeros(count), np.zeros(count))
    for rows, some in matrices.chunks() if modes <= MOST_MODES else ():
        entries, units = some.dense()
        found = decompose(entries)
        own = Spectra._make(each[rows[0] : rows[-1] + 1] for each in spectra)
        _rank(found.values, found.radii, some.origins, units, own)
    return spectra


@kernel
def _rank(
    found: Complexes,
    errors: Reals,
    origins: Complexes,
    units: Reals,
    spectra: Spectra,
) -> None:
    (count, n), (values, leaders, radii, leads) = found.shape, spectra
    for row in range(count):
        own, error, unit, worst, is_accurate = found[row], errors[row], units[row], 0.0, True
        for radius in error:
            worst, is_accurate = max(worst, radius), is_accurate & (radius < ACCURATE)
        _sort(own, error)
        origin = complex(origins[row].real / unit, origins[row].imag / unit)
        tie = TIE * (0.5 + abs(origin.imag))
        doubt, top = _CLEAR * (2 * tie + worst), abs(own[0].imag + origin.imag)
        if not is_accurate or tie < top < doubt:
            continue
        leaders[row], radii[row] = own[0] * unit, error[0] * unit
        lead = own[0].imag - own[1].imag
        leads[row] = lead * unit if lead > doubt else 0.0

        growth = previous = math.inf
        for k in range(n):
            present = own[k].imag + origin.imag
            if previous - present > tie + error[k] + error[max(k - 1, 0)]:
                growth = present if abs(present) > tie else 0.0
            own[k], previous = complex(own[k].real + origin.real, growth), present
        _sort(own, error)
        for k in range(n):
            values[row, k] = own[k] * unit


@inline
def _sort(values: Complexes, errors: Reals) -> None:
    """Sort both by falling growth rate, and then by frequency."""
    for k in range(1, len(values)):
        value, error, place = values[k], errors[k], k
        while place and (
            values[place - 1].imag < value.imag
            or (values[place - 1].imag == value.imag and values[place - 1].real > value.real)
        ):
            values[place], errors[place] = values[place - 1], errors[place - 1]
            place -= 1
        values[place], errors[place] = value, error
