"""Draw devices from a fit's covariance, over all its solutions."""

import math

import numpy as np
import xarray as xr

from nhsync.arrays import Reals

_DIGITS = 2
"""A draw is rounded this many digits below its error. Then the same fit, made on another
processor, gives the same cells."""


def drawn(fit: xr.Dataset, count: int, seed: int) -> dict[str, Reals]:
    """Return draws of each quantity that the fit determines. More draws start with the same."""
    names = fit["parameter"].values.tolist()
    centres = np.transpose([fit[f"{name}_solutions"].values for name in names])
    covariances = fit["covariance_solutions"].values
    errors = np.sqrt(np.einsum("sii->si", covariances))
    known = np.flatnonzero(np.isfinite(errors + centres).all(axis=0))
    errors = np.maximum(errors, 1e-15 * np.abs(centres) + 1e-100)[:, known]
    normals = np.random.default_rng(seed).standard_normal((count, len(names)))[:, known]
    # Reversing the bits of 0, 1, 2, … spreads any number of draws evenly over the solutions.
    places = sum((np.arange(count) >> bit & 1) / 2 ** (bit + 1) for bit in range(21))
    solutions = np.searchsorted(fit["solution_weight"].values.cumsum()[:-1], places + 1e-9)
    values = np.empty(normals.shape)
    for i, (centre, covariance, error) in enumerate(zip(centres, covariances, errors, strict=True)):
        sizes, axes = np.linalg.eigh(covariance[np.ix_(known, known)] / np.outer(error, error))
        root = (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
        values[solutions == i] = centre[known] + normals[solutions == i] @ root * error
    columns = {}
    for position, column, error in zip(known, values.T, errors.min(axis=0), strict=True):
        digits, said = _DIGITS - math.floor(math.log10(error)), fit[names[position]].attrs
        rounded = [round(value, digits) for value in column.tolist()]
        columns[names[position]] = np.clip(rounded, *said.get("bounds_given", (-np.inf, np.inf)))
    return columns
