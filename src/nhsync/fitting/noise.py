"""The noise of a trace, from the residuals of its fit.

Neighbouring points of real traces have correlated errors. In the basis of cosines such noise is
nearly independent, with a variance that depends on the number k of half waves. A fit absorbs much
of the slow noise, so its residuals understate just what matters. The spectrum is therefore found
by restricted maximum likelihood (Patterson and Thompson), which allows for that.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from nhsync.arrays import Integers, Reals
from nhsync.fitting.projection import as_reals

_FEWEST_WAVES = 64
_WHITE_ODDS = 3.0
"""How much likelier white noise is, beforehand, than all other spectra together."""
_FLOORS = (1e-12, 1e-7, 1e-5, 1e-4, 1e-3, 4e-3, 0.015, 0.06, 0.25)
_EXCESS = 5
"""Slow residuals with this many times the power of quicker ones stand out."""
_UNEVEN = 3
_LOCAL = {True: 35, False: 90}
"""Noise rarely reaches this many times its median power, in a complex and in a real trace."""


class Noise(NamedTuple):
    power: Reals
    """The variance of each cosine's amplitude, in the real part and in the imaginary part."""

    def covariance(self, columns: Reals) -> Reals:
        """Return the covariance of the noise's scalar products with these real columns."""
        waves = _waves(columns, len(self.power)) * np.sqrt(self.power)[:, None]
        waves = waves.reshape(len(columns), -1)
        return waves.T @ waves

    def significance(self, columns: Reals, values: Reals) -> float:
        """Return χ² for the part of ``values`` that lies along these orthonormal columns."""
        parts = columns.T @ values
        return float(parts @ np.linalg.lstsq(self.covariance(columns), parts)[0])


def _waves(columns: Reals, points: int) -> Reals:
    """Return the cosines' amplitudes, (real and imaginary part, k, columns)."""
    return dct(columns.reshape(len(columns) // points, points, -1), axis=1, norm="ortho")


def orthonormal(columns: Reals, beside: Reals | None = None) -> Reals:
    """Return a basis of the columns, less what the orthonormal columns ``beside`` span."""
    columns = columns / (np.linalg.norm(columns, axis=0) + 1e-300)
    if beside is not None:
        columns = columns - beside @ (beside.T @ columns)
    left, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return left[:, sizes > 1e-7]


def noise_of(residual: np.ndarray, fitted: Reals, least: float) -> Noise:
    """Estimate the noise of one trace.

    Args:
        residual: The data less the model.
        fitted: Orthonormal real columns that span all that the fit could have absorbed.
        least: The noise of one point is taken to be no smaller.
    """
    points, count = len(residual), fitted.shape[1]
    waves = _waves(np.c_[fitted, as_reals(residual)], points)
    # Only the cosines that the model is made of matter, and a simple spectrum holds among those.
    shares = np.square(waves[..., :count]).sum(axis=(0, 2)).cumsum()
    reach = min(max(int(np.searchsorted(shares, count - 0.3)), _FEWEST_WAVES), points)
    edges, middles, spectra = _spectra(reach, points)
    bands = (waves[:, a:b].reshape(-1, count + 1) for a, b in pairwise(edges))
    products = np.array([band.T @ band for band in bands]).reshape(len(edges) - 1, -1)
    sizes = len(waves) * np.diff(edges)

    grams = ((1 / spectra) @ products).reshape(len(spectra), count + 1, count + 1)
    diagonal = np.einsum("sii->si", grams)
    diagonal *= 1 + 1e-12
    diagonal += 1e-30
    pivots = np.einsum("sii->si", np.linalg.cholesky(grams))
    freedom = max(sizes.sum() - count, 1)
    levels = np.square(pivots[:, -1]) / freedom
    odds = -(np.log(spectra) @ sizes + freedom * np.log(levels)) / 2 - np.log(pivots[:, :-1]).sum(1)
    odds[0] += np.log(_WHITE_ODDS * len(spectra))
    weights = np.exp(odds - odds.max())
    logs = weights @ np.log(levels[:, None] * spectra) / weights.sum()
    return Noise(np.maximum(np.exp(np.interp(np.arange(points), middles, logs)), least**2))


@lru_cache(maxsize=32)
def _spectra(reach: int, points: int) -> tuple[Integers, Reals, Reals]:
    """Return the edges and the middles of some bands of k, and the spectra to try in them.

    White noise comes first. The others fall from a knee to a floor, gently or steeply.
    """
    edges = np.unique(np.r_[:8, np.geomspace(8, reach, 16).round()].astype(int))
    waves = (edges[1:] + edges[:-1] - 1) / 2
    knees = np.geomspace(2, 1.5 * reach, 10)[:, None] * np.pi / points
    ratios = 1 + np.square(2 * np.sin(np.pi * waves / (2 * points)) / knees)
    falling = np.concatenate([1 / ratios, ratios**-2.0, ratios**-5.0])
    spectra = [np.ones((1, len(waves))), *(falling + floor for floor in _FLOORS)]
    return edges, waves, np.concatenate(spectra)


def has_structure(residual: np.ndarray) -> bool:
    """Tell whether residuals hold a feature that noise would not give.

    That is a bump in one place, or slow waves that stand out from the quicker ones in another way
    than in noise which only remembers its last point.
    """
    points, powers = len(residual), np.square(np.abs(residual))
    for width in (width for width in (4, 16, 64) if 12 * width <= points):
        box = np.ones(width) / width
        smooth = np.square(np.abs(np.convolve(residual, box, "valid")))
        is_bump = smooth > _LOCAL[np.iscomplexobj(residual)] * np.median(smooth)
        if (is_bump & (2 * smooth > np.convolve(powers, box, "valid"))).any():
            return True
    spectrum = np.square(_waves(as_reals(residual), points)).mean(axis=(0, 2))
    slow, quick = min(16, points // 4), min(64, points)
    if spectrum[:slow].mean() <= _EXCESS * spectrum[quick // 2 : quick].mean():
        return False
    memory = np.vdot(residual[:-1], residual[1:]).real / powers.sum()
    whitened = spectrum * (1 + memory**2 - 2 * memory * np.cos(np.pi * np.arange(points) / points))
    edges = [edge for edge in (0, 20, 60, 200, 600) if 2 * edge <= points or edge <= slow]
    means = [whitened[a:b].mean() for a, b in pairwise([*edges, points])]
    return len(means) == 1 or max(means) > _UNEVEN * min(means)
