"""Means over realisations and their standard errors, gathered as the samples go by."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from nhsync.arrays import Flags, Reals
from nhsync.kernels.compiling import kernel
from nhsync.measures.ensemble.statistics import Statistic
from nhsync.model.angles import wrap

_CANCELLED = 1e-15
"""A variance that cancels down to this fraction of its terms is taken as 0."""


@dataclass
class Moments(Statistic):
    """The joint moments of k quantities at each of several points, such as times or cells."""

    count: Reals
    """The number of samples, with shape (points,)."""
    running_mean: Reals
    """The means so far, with shape (k, points). They are 0 without samples."""
    scatter: Reals
    """The sums of products of the deviations from the mean, (k, k, points)."""

    @staticmethod
    def empty(points: int, k: int) -> "Moments":
        return Moments(np.zeros(points), np.zeros((k, points)), np.zeros((k, k, points)))

    @staticmethod
    def pairwise(samples: Reals, counted: Flags) -> "Moments":
        """Merge the moments of 2ⁿ single samples, each (points,), just as ``merged`` would."""
        means = np.where(counted, samples, 0.0)[:, None]
        return _merged_pairwise(counted.astype(float), means, np.zeros_like(means)[:, None])

    def add(
        self, samples: ArrayLike, span: slice = slice(None), counted: Flags | None = None
    ) -> None:
        """Add ``samples``, which has a row for each realisation and covers a ``span`` of points.

        ``counted``, (realisations, points), leaves out the samples that it does not mark.
        """
        start, stop, _ = span.indices(len(self.count))
        rows = np.ascontiguousarray(samples, float).reshape(-1, stop - start, len(self.scatter))
        counted = np.ones(rows.shape[:2], bool) if counted is None else counted.copy()
        _update(self.count, self.running_mean, self.scatter, start, rows, counted)

    def merged(self, later: Self) -> Self:
        names = ("count", "running_mean", "scatter")
        both = (np.array([getattr(self, name), getattr(later, name)]) for name in names)
        return replace(self, **vars(_merged_pairwise(*both)))

    @property
    def mean(self) -> Reals:
        """Return the means, with shape (points, k). They are NaN without samples."""
        return np.where(self.count > 0, self.running_mean, math.nan).T.copy()

    def covariance(self) -> Reals:
        """Return the covariance of the means, (points, k, k). It is NaN below two samples."""
        pairs = np.where(self.count > 1, self.count * (self.count - 1), math.nan)
        return (self.scatter / pairs).transpose(2, 0, 1).copy()

    def error(self, *gradient: ArrayLike) -> Reals:
        """Return the standard error of a function of the means, given its gradient."""
        slopes = np.empty(self.running_mean.T.shape)
        for k, slope in enumerate(gradient):
            slopes[:, k] = slope
        terms = slopes[:, :, None] * self.covariance() * slopes[:, None]
        variance, rounding = terms.sum(axis=(1, 2)), _CANCELLED * np.abs(terms).sum(axis=(1, 2))
        return np.asarray(np.sqrt(np.where(variance < rounding, 0, variance)))


@dataclass
class Deviations(Moments):
    """Moments whose last two quantities are ⟨δ²⟩ and ⟨δ⟩, for the deviations δ from a centre.

    The mean of all realisations is known only at the end, so each block takes a centre of its own.
    """

    centre: Reals
    furthest: Reals
    """An upper bound on |δ|."""
    is_circular: ClassVar[bool] = False

    @classmethod
    def about(cls, centre: Reals, k: int) -> Self:
        return cls(
            **vars(Moments.empty(len(centre), k)), centre=centre, furthest=np.zeros(len(centre))
        )

    def offset(self, centre: Reals) -> Reals:
        """Return how far this centre lies from another."""
        return wrap(self.centre - centre) if self.is_circular else self.centre - centre

    def moved_to(self, centre: Reals) -> Self:
        """Return the moments of the deviations from another centre."""
        offset = np.where(self.count > 0, self.offset(centre), 0.0)
        means, scatter = self.running_mean.copy(), self.scatter.copy()
        means[-2] = np.maximum(means[-2] + offset * (2 * means[-1] + offset), 0)
        means[-1] += offset
        scatter[-2] += 2 * offset * scatter[-1]
        scatter[:, -2] += 2 * offset * scatter[:, -1]
        return type(self)(self.count, means, scatter, centre, self.furthest + np.abs(offset))

    def merged(self, later: Self) -> Self:
        centre = np.where(self.count > 0, self.centre, later.centre)
        later = later.moved_to(centre)
        furthest = np.maximum(self.furthest, later.furthest)
        return replace(super().merged(later), centre=centre, furthest=furthest)


@dataclass
class PhaseDeviations(Deviations):
    """Deviations that are wrapped into (−π, π]."""

    is_circular: ClassVar[bool] = True

    @property
    def is_exact(self) -> Flags:
        """Tell where moving the centre cannot have taken a phase across the cut at ±π."""
        return ~(self.furthest > math.pi)


def _merged_pairwise(counts: Reals, means: Reals, scatter: Reals) -> Moments:
    _merge(counts, means, scatter)
    return Moments(counts[0], means[0], scatter[0])


@kernel
def _merge(counts: Reals, means: Reals, scatter: Reals) -> None:
    """Merge 2ⁿ sets of moments into the first, in pairs, by the rule of Chan, Golub and LeVeque."""
    sets, k, points = means.shape
    gap, steps = 1, np.empty(k)
    while gap < sets:
        for one in range(0, sets, 2 * gap):
            other = one + gap
            for i in range(points):
                if counts[other, i]:
                    share = counts[other, i] / (counts[one, i] + counts[other, i])
                    for a in range(k):
                        steps[a] = means[other, a, i] - means[one, a, i]
                        means[one, a, i] += share * steps[a]
                    for a in range(k):
                        for b in range(k):
                            between = counts[one, i] * share * steps[a] * steps[b]
                            scatter[one, a, b, i] += scatter[other, a, b, i] + between
                    counts[one, i] += counts[other, i]
        gap *= 2


@kernel
def means_of_runs(values: Reals, length: int) -> Reals:
    """Average each run of ``length`` points in (realisations, points, k), faster than NumPy."""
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
    """Add the samples by Welford's update, which gives equal ones a scatter of exactly 0."""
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
