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
        self._count, self._mean = np.zeros(points), np.zeros((points, k))
        self._scatter = np.zeros((points, k, k))

    def add(
        self, samples: ArrayLike, span: slice = slice(None), counted: Flags | None = None
    ) -> None:
        """``samples`` has one row for each realisation, and covers this ``span`` of the points.

        ``counted``, (realisations, points), leaves out those that it does not mark.
        """
        mean = self._mean[span]
        rows = np.ascontiguousarray(samples, float).reshape(-1, *mean.shape)
        counted = np.ones(rows.shape[:2], bool) if counted is None else counted.copy()
        _update(self._count[span], mean, self._scatter[span], rows, counted)

    @property
    def mean(self) -> Reals:
        """NaN without samples."""
        return np.where(self._count[:, None] > 0, self._mean, math.nan).reshape(self._shape)

    def covariance(self) -> Reals:
        """That of the means, (points, k, k); NaN below two samples."""
        pairs = np.where(self._count > 1, self._count * (self._count - 1), math.nan)
        return self._scatter / pairs[:, None, None]

    def error(self, *gradient: ArrayLike) -> Reals:
        """The standard error of a function of the means, to first order; NaN below two samples."""
        slopes = np.empty_like(self._mean)
        for k, slope in enumerate(gradient):
            slopes[:, k] = slope
        terms = slopes[:, :, None] * self.covariance() * slopes[:, None]
        variance, rounding = terms.sum(axis=(1, 2)), _CANCELLED * np.abs(terms).sum(axis=(1, 2))
        return np.sqrt(np.where(variance < rounding, 0, variance)).reshape(self._shape[:-1])


@kernel
def _update(count: Reals, mean: Reals, scatter: Reals, samples: Reals, counted: Flags) -> None:
    """Welford's update, which gives equal samples a scatter of exactly 0."""
    k = mean.shape[1]
    for r in range(len(samples)):
        for point in range(len(count)):
            if not counted[r, point]:
                continue
            count[point] += 1
            share = 1 / count[point]
            for a in range(k):
                weighted = (1 - share) * (samples[r, point, a] - mean[point, a])
                for b in range(k):
                    scatter[point, a, b] += weighted * (samples[r, point, b] - mean[point, b])
            for a in range(k):
                mean[point, a] += share * (samples[r, point, a] - mean[point, a])
