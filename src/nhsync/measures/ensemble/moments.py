"""Means over realisations and their standard errors, gathered as the samples go by."""

import math

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Flags, Reals
from nhsync.kernels.compiling import kernel

_CANCELLED = 1e-15
"""A variance that cancels down to this share of its terms is 0."""


class Moments:
    """The joint moments of k quantities: ``Moments(k)``, or ``Moments(points, k)``."""

    def __init__(self, *shape: int) -> None:
        self._shape, points, k = shape, math.prod(shape[:-1]), shape[-1]
        self._count, self._mean = np.zeros(points), np.zeros((k, points))
        self._scatter = np.zeros((k, k, points))

    def add(
        self, samples: ArrayLike, span: slice = slice(None), counted: Flags | None = None
    ) -> None:
        """``samples`` has one row for each realisation, and covers this ``span`` of the points.

        ``counted``, (realisations, points), leaves out those that it does not mark.
        """
        start, stop, _ = span.indices(len(self._count))
        rows = np.ascontiguousarray(samples, float).reshape(-1, stop - start, len(self._mean))
        counted = np.ones(rows.shape[:2], bool) if counted is None else counted.copy()
        _update(self._count, self._mean, self._scatter, start, rows, counted)

    @property
    def mean(self) -> Reals:
        """NaN without samples."""
        return np.where(self._count > 0, self._mean, math.nan).T.copy().reshape(self._shape)

    def covariance(self) -> Reals:
        """That of the means, (points, k, k); NaN below two samples."""
        pairs = np.where(self._count > 1, self._count * (self._count - 1), math.nan)
        return (self._scatter / pairs).transpose(2, 0, 1).copy()

    def error(self, *gradient: ArrayLike) -> Reals:
        """The standard error of a function of the means, to first order; NaN below two samples."""
        slopes = np.empty(self._mean.T.shape)
        for k, slope in enumerate(gradient):
            slopes[:, k] = slope
        terms = slopes[:, :, None] * self.covariance() * slopes[:, None]
        variance, rounding = terms.sum(axis=(1, 2)), _CANCELLED * np.abs(terms).sum(axis=(1, 2))
        return np.sqrt(np.where(variance < rounding, 0, variance)).reshape(self._shape[:-1])


@kernel
def means_of_runs(values: Reals, length: int) -> Reals:
    """Of each ``length`` neighbouring points of (realisations, points, k); NumPy is slow at it."""
    count, points, k = values.shape
    means = np.empty((count, points // length, k))
    for r in range(count):
        for run in range(points // length):
            for a in range(k):
                total = 0.0
                for i in range(run * length, (run + 1) * length):
                    total += values[r, i, a]
                means[r, run, a] = total / length
    return means


@kernel
def _update(
    counts: Reals, means: Reals, scatter: Reals, start: int, samples: Reals, counted: Flags
) -> None:
    """Welford's update, which gives equal samples a scatter of exactly 0."""
    _, points, k = samples.shape
    count, shares, steps = counts[start:], np.empty(points), np.empty((k, points))
    for r in range(len(samples)):
        for i in range(points):
            count[i] += counted[r, i]
            shares[i] = 1 / count[i] if counted[r, i] else 0.0
        for a in range(k):
            mean, step = means[a][start:], steps[a]
            for i in range(points):
                step[i] = samples[r, i, a] - mean[i] if counted[r, i] else 0.0
            for i in range(points):
                mean[i] += shares[i] * step[i]
        for a in range(k):
            for b in range(k):
                total, one, other = scatter[a, b][start:], steps[a], steps[b]
                for i in range(points):
                    total[i] += (1 - shares[i]) * one[i] * other[i]
