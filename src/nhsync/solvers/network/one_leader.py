"""Find τ_j for all modes and starts at once, where one eigenmode outlasts the others.

Time is cut into spans on which every term is a polynomial. Then one product of matrices gives the
amplitudes on a span, with their cancellations done, and the search within it is short.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from nhsync.arrays import EPSILON, Complexes, Flags, Reals
from nhsync.solvers.network.expansion import Expansion
from nhsync.solvers.network.search import search_polynomials

_ORDERS, _NODES = 14, 32
_FIT, _NEGLIGIBLE, _SURE = 1e-10, 1e-14, 1e-6
_MOST_SPANS = 150
"""The most spans. Modes that beat for longer are left to the search among the terms."""


class _Pieces(NamedTuple):
    """α_j/(α_j's leading term) = Σ_k right_jk · share_k · e^{weight_k + rate_k t} t^{power_k}."""

    right: Complexes
    right_error: Reals
    shares: Complexes
    shares_error: Reals
    rate: Complexes
    radius: Reals
    power: Reals
    weight: Reals

    def at(self, t: Reals) -> Complexes:
        logs = self.weight + self.rate * t + self.power * np.log(np.maximum(t, 1e-300))
        return np.exp(logs)

    def most_after(self, t: float) -> Reals:
        peaks = np.maximum(t, self.power / np.maximum(-self.rate.real, 1e-300))
        return np.abs(self.at(peaks))


class _Span(NamedTuple):
    middle: float
    half: float
    series: Complexes
    """The coefficients of the powers of (t − middle)/half, with shape (orders, pieces)."""
    size: Reals
    miss: Reals
    open: Flags
    """The modes that may still be outside when the span begins, with shape (starts, N)."""


def led_settling_times(expansion: Expansion, edge: complex) -> Reals:
    """Return τ_j, with shape (realisations, N). It is NaN wherever this method does not decide."""
    terms, right, shares = expansion.terms, expansion.right, expansion.pieces
    tau = np.full((len(shares), len(right) - 1), math.nan)
    if expansion.bounds[1] > 1 or terms.power[0] or (terms.growth[1:] == terms.growth[0]).any():
        return tau
    leader = right[:, expansion.columns[0]]
    doubt = expansion.right_error[:, expansion.columns[0]] / np.abs(leader)
    starts = np.flatnonzero(expansion.pieces_error[:, 0] < _SURE * np.abs(shares[:, 0]))
    limits = leader / np.abs(leader) * (leader[0] / abs(leader[0])).conjugate()
    sines = edge.imag * limits.real - edge.real * np.abs(limits.imag)
    sure = (doubt + doubt[0] < _SURE) & (np.abs(sines) > 4 * _SURE)
    tau[np.ix_(starts, np.flatnonzero((sure & (sines < 0))[1:]))] = math.inf
    modes = np.flatnonzero(sure & (sines > 0))
    if len(modes) > 1 and modes[0] == 0 and len(starts):
        pieces = _relative(expansion, starts, modes)
        tau[np.ix_(starts, modes[1:] - 1)] = _searched(pieces, limits[modes], sines[modes], edge)
    return tau


def _relative(expansion: Expansion, starts: np.ndarray, modes: np.ndarray) -> _Pieces:
    terms, places = expansion.terms, np.ix_(modes, expansion.columns)
    right, shares = expansion.right[places], expansion.pieces[starts]
    rate = terms.growth - terms.growth[0] + 1j * (terms.turn - terms.turn[0])
    radius = np.r_[0, (terms.radius + terms.radius[0] + EPSILON * np.abs(rate))[1:]]
    each = (rate, radius, terms.power, terms.weight)
    return _Pieces(
        right / right[:, :1],
        expansion.right_error[places] / np.abs(right[:, :1]),
        shares / shares[:, :1],
        expansion.pieces_error[starts] / np.abs(shares[:, :1]),
        *(np.repeat(values, np.diff(expansion.bounds)) for values in each),
    )


def _searched(pieces: _Pieces, limits: Complexes, sines: Reals, edge: complex) -> Reals:
    """Search backwards from where the envelope of ``fate`` shows each mode to stay inside."""
    sizes, shares = np.abs(pieces.right), np.abs(pieces.shares)
    bounds = np.abs(pieces.right - pieces.right[0]) + sines[:, None] * sizes[0]
    bounds[:, 0] = 0
    bounds = ((bounds + pieces.right_error + 2 * pieces.right_error[0]) / sines[:, None])[1:].T

    def may_be_outside(t: float) -> Flags:
        return ~(((shares + pieces.shares_error) * pieces.most_after(t)) @ bounds < 1 - _SURE)

    largest = (shares + pieces.shares_error).max(axis=0) * (sizes + pieces.right_error).max(axis=0)
    spans: list[_Span] = []
    end = 0.0
    for middle, half, series, size, miss in _fits(pieces, shares.max(axis=0) * sizes.max(axis=0)):
        if not (outside := may_be_outside(end)).any() or len(spans) == _MOST_SPANS:
            break
        spans.append(_Span(middle, half, series, size, miss, outside))
        end = middle + half
    tau = np.where(may_be_outside(end), math.nan, 0.0)

    right = (pieces.right * limits[:, None]).T
    for span in reversed(spans):
        pending = span.open & (tau == 0)
        rows = np.flatnonzero(pending.any(axis=1))
        live = np.flatnonzero(~(largest * span.size < _NEGLIGIBLE))
        columns = np.r_[0, 1 + np.flatnonzero(pending.any(axis=0))]
        if not len(rows):
            continue
        own, places = np.ix_(rows, live), np.ix_(rows, columns[1:] - 1)
        scaled = np.multiply(pieces.shares[own][:, None], span.series[:, live], order="C")
        series = scaled.reshape(-1, len(live)) @ right[np.ix_(live, columns)]
        errors = (shares[rows] * span.miss + pieces.shares_error[rows] * span.size) @ sizes.T
        errors += ((shares + pieces.shares_error)[rows] * span.size) @ pieces.right_error.T
        errors = np.ascontiguousarray(errors[:, columns]) + _NEGLIGIBLE * len(largest)
        found = np.ascontiguousarray(tau[places])
        search_polynomials(
            series.reshape(len(rows), _ORDERS, -1),
            errors,
            np.ascontiguousarray(pending[places]),
            (span.middle, span.half),
            edge,
            found,
        )
        tau[places] = found
    return tau


def _fits(
    pieces: _Pieces, largest: Reals
) -> Iterator[tuple[float, float, Complexes, Reals, Reals]]:
    """Yield one span after another from 0, each about as long as its polynomials allow."""
    nodes, to_chebyshev, to_powers = _interpolation()
    start, half = 0.0, 1 / (np.abs(pieces.rate).max() or 1.0)
    for _ in range(4 * _MOST_SPANS):
        values = pieces.at(start + half * (1 + nodes[:, None]))
        fitted = (to_chebyshev @ values.view(float)).view(complex)
        tail, size = np.abs(fitted[_ORDERS:]).sum(axis=0), np.abs(fitted).sum(axis=0)
        excess = (tail @ largest) / (_FIT + 100 * EPSILON * (size @ largest))
        if excess <= 1:
            series = (to_powers @ fitted[:_ORDERS].view(float)).view(complex)
            rounding = 4 * EPSILON * np.abs(series).sum(axis=0)
            miss = 2 * tail + rounding + size * pieces.radius * (start + 2 * half)
            yield start + half, half, series, size, miss
            start += 2 * half
        half *= np.clip(0.95 * (excess + 1e-300) ** (-1 / _ORDERS), 0.25, 3)


@cache
def _interpolation() -> tuple[Reals, np.ndarray, Reals]:
    """Return nodes in [−1, 1] and two matrices.

    The first takes values to Chebyshev's series, and the second takes that to powers.
    """
    nodes, to_powers = chebyshev.chebpts1(_NODES), np.zeros((_ORDERS, _ORDERS))
    for order, unit in enumerate(np.eye(_ORDERS)):
        to_powers[: order + 1, order] = chebyshev.cheb2poly(unit)
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1)), to_powers
