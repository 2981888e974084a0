"""The state for t → ∞ without noise: the response to the drive, or the longest-lived eigenmode."""

import math

import numpy as np

from nhsync.arrays import Complexes, Flags, Reals
from nhsync.solvers.batched.banded import solve
from nhsync.solvers.batched.matrices import Matrices
from nhsync.solvers.batched.spectrum import spectra_of

_ACCURATE = 1e-9
"""The largest estimated error of a phase that is accepted."""
_FAINTEST = 1e-250


def powers(matrices: Matrices, pattern: Reals, decaying: Flags) -> tuple[Reals, Flags]:
    """Return |α|², (S, N + 1), as ``Solver.mean_powers`` defines it, and which are solved."""
    growths = np.where(decaying, -1.0, math.nan)
    if len(unsure := np.flatnonzero(~decaying)):
        growths[unsure] = spectra_of(matrices.take(unsure)).values[:, 0].imag
    found = np.empty(matrices.levels.shape)
    found[~decaying] = np.where(growths[~decaying, None] > 0, math.inf, math.nan)
    solved = growths >= 0
    if len(stable := np.flatnonzero(growths < 0)):
        some = matrices.take(stable)
        states, _ = solve(some, some.origins, pattern / some.scales)
        with np.errstate(all="ignore"):
            squares = np.square(np.abs(states) * some.scales * some.etas[:, None])
        found[stable], solved[stable] = squares, np.isfinite(squares.sum(axis=1))
    return found, solved


def final_vectors(matrices: Matrices, pattern: Reals | None, decaying: Flags) -> Complexes:
    """Return the balanced A/α_0, (S, N + 1). ``pattern`` is that of the drive, if there is one."""
    states = np.full(matrices.levels.shape, complex(math.nan))
    errors, responds = np.zeros(states.shape), decaying.copy()
    if len(unsure := np.flatnonzero(~decaying)):
        spectra = spectra_of(matrices.take(unsure))
        growths = spectra.values[:, 0].imag
        responds[unsure] = (growths < 0) & (pattern is not None)
        leads = (spectra.leads > 0) & ((growths > 0) | (pattern is None))
        if len(rows := unsure[leads]):
            leaders = spectra.leaders[leads], spectra.radii[leads], spectra.leads[leads]
            states[rows], errors[rows] = leading_vectors(matrices.take(rows), *leaders)
    if pattern is not None and len(rows := np.flatnonzero(responds)):
        some = matrices.take(rows)
        pushes = pattern / some.scales
        states[rows], errors[rows] = solve(some, some.origins, pushes, radii=np.zeros(len(rows)))
    moduli = np.abs(states)
    states[~((errors < _ACCURATE * moduli) & (moduli > _FAINTEST)).all(axis=1)] = math.nan
    with np.errstate(all="ignore"):
        states /= states[:, :1].copy()
    states.imag[:, 0] = 0
    return states


def leading_vectors(
    matrices: Matrices, leaders: Complexes, radii: Reals, leads: Reals
) -> tuple[Complexes, Reals]:
    """Return the eigenvectors of these leaders and their errors, with faint tails as accurate.

    A rough vector shows where each one peaks. That mode is held at 1, and the rest follow from it.
    """
    modes = np.arange(matrices.levels.shape[1])
    nearby, rough = -leaders - 1e-5j * leads, np.full(len(leaders), math.inf)
    guesses, _ = solve(matrices, nearby, np.exp(1j * modes[None] ** 2), radii=rough)
    peaks = np.abs(guesses).argmax(axis=1)
    return solve(matrices, -leaders, modes == peaks[:, None], peaks, radii)
