"""Find τ_j for the systems in which one eigenmode clearly outlasts the others."""

import cmath
import math

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Reals, product
from nhsync.kernels.blas import one_thread
from nhsync.model.theory.dominant_motion import TIE
from nhsync.solvers.batched.banded import solve
from nhsync.solvers.batched.eigenmodes import Eigenmodes, eigenmodes_of
from nhsync.solvers.batched.limits import leading_vectors
from nhsync.solvers.batched.matrices import Matrices
from nhsync.solvers.batched.sizes import MOST_MODES, MOST_SHARED_MODES
from nhsync.solvers.batched.spectrum import ACCURATE
from nhsync.solvers.network.expansion import Terms
from nhsync.solvers.network.settling import settle

_COARSE = 1e-9
"""A leading vector is solved again if an entry has a larger relative error."""
_LEAD = 1e7
"""τ is as accurate as the first mode's lead, so that must be this many times its error."""
_LIFETIMES = 30


def settling_times(
    matrices: Matrices, pattern: Reals | None, initial: Complexes, tolerance: float
) -> Reals:
    """Return τ_j, (starts, S, N). ``initial`` is (starts, S or 1, N + 1)."""
    (count, modes), edge = matrices.levels.shape, cmath.exp(1j * tolerance)
    tau = np.full((len(initial), count, modes - 1), math.nan)
    if modes > (MOST_MODES if len(initial) == 1 else MOST_SHARED_MODES):
        return tau
    initial = np.broadcast_to(initial, (len(initial), count, modes))
    with one_thread(), np.errstate(all="ignore"):
        for rows, some in matrices.chunks(len(initial)):
            entries, units = some.dense(pattern)
            found = eigenmodes_of(entries)
            doubts = found.radii[:, :2].sum(axis=1) + EPSILON * np.abs(some.origins.imag) / units
            is_led = found.values[:, 0].imag - found.values[:, 1].imag > _LEAD * doubts
            led = np.flatnonzero(is_led & (found.radii.max(axis=1) < ACCURATE))
            if len(led):
                some, units, found = (
                    some.take(led),
                    units[led],
                    Eigenmodes._make(x[led] for x in found),
                )
                starts = some.starts(initial[:, rows[led]], units, pattern is not None)
                tau[:, rows[led]] = (
                    _searched(some, pattern, units, found, starts, edge) / units[:, None]
                )
    return tau


def _searched(
    matrices: Matrices,
    pattern: Reals | None,
    units: Reals,
    found: Eigenmodes,
    starts: Complexes,
    edge: complex,
) -> Reals:
    values, radii, right, left = found
    modes = matrices.levels.shape[1]
    # Rounding mixes into each vector a share of every other. Those shares have unlike phases.
    # Between two close modes the errors cancel for longer than the modes live.
    decays = (values[:, :1].imag - values.imag) / _LIFETIMES
    gaps = np.abs(values[:, :, None] - values[:, None]) + np.eye(values.shape[1])
    mixing = np.square(radii[:, :, None] / np.maximum(gaps, decays[:, None]))
    right = right[:, :modes]
    sizes = np.abs(right)
    right_error = np.sqrt(np.square(sizes) @ mixing) + EPSILON
    is_coarse = (right_error[:, :, 0] > _COARSE * sizes[:, :, 0]).any(axis=1)
    if len(rows := np.flatnonzero(is_coarse)):
        some = Eigenmodes._make(each[rows] for each in found)
        refined = _refined_leaders(matrices.take(rows), pattern, units[rows], some)
        right[rows, :, 0], right_error[rows, :, 0] = refined
        sizes[:, :, 0] = np.abs(right[:, :, 0])
    shares = np.matvec(left, starts)
    weights = np.abs(shares)
    shares_error = np.sqrt(np.matvec(mixing, np.square(weights)))
    shares_error += radii * np.abs(starts).max(axis=2, keepdims=True)

    coefficients = product(right, shares[:, :, None])
    errors = right_error * weights[:, :, None] + (sizes + right_error) * shares_error[:, :, None]
    zeros = np.zeros(radii.shape)
    terms = Terms(values.imag, -values.real, zeros, zeros, radii, TIE)
    tau = np.full((*starts.shape[:2], modes - 1), math.nan)
    coefficients, errors = (
        np.ascontiguousarray(x).reshape(-1, *x.shape[2:]) for x in (coefficients, errors)
    )
    coarse = settle(terms, coefficients, errors, edge, tau.reshape(-1, modes - 1))
    return np.where(coarse.reshape(tau.shape), math.nan, tau)


def _refined_leaders(
    matrices: Matrices, pattern: Reals | None, units: Reals, found: Eigenmodes
) -> tuple[Complexes, Reals]:
    """Solve again for the leading vectors, so that faint tails keep their digits."""
    values, radii = found.values[:, :2] * units[:, None], found.radii[:, 0] * units
    rough, modes = found.right[:, :, 0], matrices.levels.shape[1]
    vectors, errors = leading_vectors(matrices, values[:, 0], radii, -np.diff(values.imag)[:, 0])
    if pattern is not None and len(rows := np.flatnonzero(rough[:, modes])):  # the drive leads
        some = matrices.take(rows)
        vectors[rows], errors[rows] = solve(
            some, some.origins, pattern / some.scales, radii=0 * radii
        )
    peaks = np.arange(len(units))[:, None], np.abs(vectors).argmax(axis=1)[:, None]
    factors = rough[peaks] / vectors[peaks]
    # The estimate is a likely error, and the search needs a bound.
    return product(vectors, factors), 10 * (errors + EPSILON * np.abs(vectors)) * np.abs(factors)
