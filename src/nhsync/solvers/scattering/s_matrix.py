"""The S-matrix of a system with ports, and the noise that leaves them.

With G = (Ω − H)⁻¹ and W_pj = √rate_p on the port's mode, S = 1 − 2i W G Wᵀ. Up to three methods
find G, the cheapest first. Each hands on the frequencies for which it cannot vouch.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from nhsync.arrays import EPSILON, Complexes, Integers, Reals
from nhsync.errors import SolverError
from nhsync.model.ports import Taps
from nhsync.solvers.network.response import steady_state
from nhsync.solvers.scattering.elimination import eliminated, order_of
from nhsync.solvers.scattering.poles import poles_of

_ACCURACY = 1e-7
"""The sum over eigenmodes is kept where its bound on the relative error is below this."""
_SPARSE = 80
"""With no more updates for each mode, elimination is quicker than the sum over eigenmodes."""
_MOST_UPDATES = 1_000_000
_NUMBERS_AT_ONCE = 2**15
_FEWEST_AT_ONCE = 256


def s_and_noise(
    matrix: Complexes, taps: Taps, probe: Reals, with_noise: bool = False
) -> tuple[Complexes, Reals]:
    """Return S, of shape (out, in, probe), and the noise of each port, (out, probe).

    The noise is in units of the bath's occupation, and is 1 unless it is asked for. S S† and the
    internal losses together give exactly 1, so only the channels with gain add to that.
    """
    count, roots = len(taps.modes), np.sqrt(taps.rates)
    gains = _gains(matrix, taps) if with_noise else np.zeros((len(matrix), 0))
    columns = np.c_[np.eye(len(matrix))[:, taps.modes], gains]
    found = roots[:, None] * green(matrix, taps.modes, columns, probe, count)
    s = np.eye(count) - 2j * found[..., :count] * roots
    with np.errstate(over="ignore"):
        noise = 1 + 8 * np.square(np.abs(found[..., count:])).sum(axis=2)
    return s.transpose(1, 2, 0), noise.T


def _gains(matrix: Complexes, taps: Taps) -> Complexes:
    """Return B, where −B B† is the negative part of the internal losses."""
    losses = taps.internal_losses(matrix)
    rates, channels = np.linalg.eigh(losses if losses.imag.any() else losses.real)
    gaining = rates < -len(matrix) * EPSILON * max(np.abs(rates).max(), taps.rates.max())
    return channels[:, gaining] * np.sqrt(-rates[gaining])


def green(
    matrix: Complexes, modes: Integers, columns: np.ndarray, probe: Reals, exact: int | None = None
) -> Complexes:
    """Return G[modes] · columns, of shape (probe, modes, columns).

    Each entry of the first ``exact`` columns, or else of all, is accurate however small it is. The
    other columns are accurate as a whole. A response that overflows is NaN.
    """
    size, unit = len(matrix), 2.0 ** math.frexp(np.abs(matrix).max())[1]
    matrix, probe = matrix / unit, probe / unit
    found = np.empty((len(probe), len(modes), columns.shape[1]), complex)
    is_open = np.ones(len(probe), bool)

    def batches(numbers_each: int) -> Iterator[Integers]:
        left, step = np.flatnonzero(is_open), max(_NUMBERS_AT_ONCE // numbers_each, _FEWEST_AT_ONCE)
        return (left[first : first + step] for first in range(0, len(left), step))

    with np.errstate(all="ignore"):
        order = order_of(matrix, _SPARSE * size)
        if order is None and (poles := poles_of(matrix, modes, columns)):
            for at in batches(size):
                found[at], errors = poles.summed(probe[at])
                sizes = np.abs(found[at])
                if exact is not None and exact < columns.shape[1]:
                    sizes[..., exact:] = sizes[..., exact:].max(axis=2, keepdims=True)
                is_open[at] = ~(errors <= _ACCURACY * sizes).all(axis=(1, 2))
        if is_open.any() and (order := order or order_of(matrix, _MOST_UPDATES)):
            used = np.flatnonzero(columns.any(axis=1))
            for at in batches(len(used) * len(modes)):
                rows, accurate = eliminated(matrix.T, order, modes, used, probe[at])
                product = rows.reshape(-1, len(used)) @ columns[used]
                found[at], is_open[at] = product.reshape(len(at), len(modes), -1), ~accurate
        for index in np.flatnonzero(is_open):
            found[index] = _rescaled_rows(matrix, modes, probe[index]) @ columns
        found /= unit
    return found


def _rescaled_rows(matrix: Complexes, modes: Integers, frequency: float) -> Complexes:
    """Return G[modes] by dense elimination, which is slow but always accurate."""
    identity = np.eye(len(matrix))
    # A lossless mode that no port sees may lie exactly at the probe. A trace of loss settles it.
    for loss in (0, 64j * EPSILON):
        shifted = matrix.T - (frequency + loss) * identity
        with suppress(SolverError, np.linalg.LinAlgError):
            return np.array([steady_state(shifted, identity[mode]) for mode in modes])
    return np.full((len(modes), len(matrix)), complex(math.nan, math.nan))
