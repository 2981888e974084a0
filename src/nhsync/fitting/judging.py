"""Judge a fit by its residuals: which background it needs, and how well each value is known."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from nhsync.arrays import Flags, Reals
from nhsync.fitting.noise import Noise, has_structure, noise_of, orthonormal
from nhsync.fitting.projection import MOST_TERMS, Background, Projection, Trial, as_reals

EXACT = 1e-7
"""Residuals below this fraction of the signal are rounding."""
_PROMINENT = 45
"""The least χ² of a resonance. The best of all the bumps that noise makes stays below it."""
_NEEDED = 5.5
"""Further terms of the background must give this χ² for each real number, and twice in all."""
_DECISIVE = 0.75
"""Terms that remove this fraction of the residuals are taken, whatever the rest looks like."""
_FLAT = 1e-5
"""A step of one scale that changes the model by less than this fraction changes nothing."""
_UNEQUAL = 1.5
_SLIGHT = 0.3
_MOST_RIPPLES = 60

Richer: TypeAlias = Callable[[int, Background], Iterable[tuple[int, int]]]
"""A function that gives the numbers of terms to try next, for a curve and its background."""


class Judgement(NamedTuple):
    covariance: Reals
    undetermined: Flags
    """The values that can change, alone or with others, and leave the model as it is."""
    variance: float
    """The rise of the cost that goes with a change by one standard error."""
    is_misfit: bool
    noises: list[Noise]


def _both_parts(terms: np.ndarray) -> Reals:
    """Return the real columns of terms whose coefficients are complex if they are."""
    return as_reals(np.hstack([terms, 1j * terms]) if np.iscomplexobj(terms) else terms)


def _instrument(each: Projection) -> Reals:
    """Return a basis of all that the curve's background can change."""
    return orthonormal(np.hstack([_both_parts(each.basis), as_reals(each.delay_slope)]))


def _signal(each: Projection) -> float:
    return float(np.abs(each.curve.y).max())


def with_background_needed(trial: Trial, richer: Richer) -> Trial:
    """Add terms to the backgrounds, and fit again, for as long as the data ask for them."""
    while True:
        pairs = enumerate(zip(trial.projections, trial.slopes, strict=True))
        needed = [_needed(each, slopes, richer(i, each.background)) for i, (each, slopes) in pairs]
        if needed == list(trial.backgrounds):
            return trial
        trial = replace(trial, backgrounds=needed).improved()


def _needed(each: Projection, slopes: np.ndarray, steps: Iterable[tuple[int, int]]) -> Background:
    room = min(MOST_TERMS, len(each.residual) // 8)
    if not (steps := [step for step in steps if max(step) <= room]):
        return each.background
    present = orthonormal(np.hstack([_instrument(each), as_reals(slopes)]))
    added = [orthonormal(_both_parts(each.terms(*step)), present) for step in steps]
    residual = as_reals(each.residual)
    # What white noise could give, correlated noise gives all the more easily.
    white = np.mean(np.square(residual))
    if all(np.square(residual @ a).sum() <= _NEEDED * a.shape[1] * white / 2 for a in added):
        return each.background
    removed = np.array([np.square(residual @ a).sum() for a in added]) / (residual @ residual)
    is_rough = np.abs(each.residual).max() > 100 * EXACT * _signal(each)
    if (
        is_rough
        and (decisive := np.flatnonzero(removed > max(_DECISIVE, 0.9 * removed.max()))).size
    ):
        return Background(*steps[int(decisive[0])], each.background.delay)
    everything = orthonormal(np.hstack([present, *added]))
    noise = noise_of(each.residual, everything, EXACT * _signal(each))
    gains = [noise.significance(a, residual) - _NEEDED * max(a.shape[1], 2) for a in added]
    if max(gains) <= 0:
        return each.background
    return Background(*steps[int(np.argmax(gains))], each.background.delay)


def judged(trial: Trial) -> Judgement:
    """Find the covariance of a trial's values, which must lie at a minimum."""
    columns, noises, is_misfit = [], [], False
    for each, slopes in zip(trial.projections, map(as_reals, trial.slopes), strict=True):
        instrument, least = _instrument(each), EXACT * _signal(each)
        columns.append(slopes - instrument @ (instrument.T @ slopes))
        fitted = np.hstack([instrument, orthonormal(slopes, instrument)])
        noises.append(noise_of(each.residual, fitted, least))
        is_misfit |= np.abs(each.residual).max() > 100 * least and has_structure(each.residual)

    _, sizes, directions = np.linalg.svd(np.concatenate(columns), full_matrices=False)
    whole = max(np.linalg.norm(np.concatenate(list(map(as_reals, trial.slopes))), axis=0))
    seen = sizes > _FLAT * whole
    inverse = (directions[seen].T / sizes[seen] ** 2) @ directions[seen]
    covariance = np.zeros_like(inverse)
    for each, noise, own in zip(trial.projections, noises, columns, strict=True):
        influence = own @ inverse
        factors = _unequal_noise(influence, each.residual)
        covariance += noise.covariance(influence) * np.outer(factors, factors)
    textbook = np.diag(inverse) > 0
    ratios = np.diag(covariance)[textbook] / np.diag(inverse)[textbook]
    shift = _shift_by_curvature(trial)
    return Judgement(
        covariance * np.outer(trial.scales, trial.scales) + np.outer(shift, shift),
        np.linalg.norm(directions[~seen], axis=0) > 1e-3,
        float(np.median(ratios)) if len(ratios) else np.inf,
        bool(is_misfit),
        noises,
    )


def _shift_by_curvature(trial: Trial) -> Reals:
    """Return how the values move without the last term of a background that needs them all.

    Such a background may need even more terms, so this shift counts as an error.
    """
    most = MOST_TERMS - 1
    sloping = [Background(min(a, most), min(b, most), delay) for a, b, delay in trial.backgrounds]
    if sloping == list(trial.backgrounds):
        return np.zeros(len(trial.values))
    return replace(trial, backgrounds=sloping).improved(0.05, 10).values - trial.values


def _unequal_noise(influence: Reals, residual: np.ndarray) -> Reals:
    """Return a factor on each error, where the points that decide its value are the noisiest."""
    powers = np.square(np.abs(residual))
    weights = np.square(influence).reshape(-1, len(residual), influence.shape[1]).sum(axis=0)
    ratios = powers @ weights / (powers.mean() * weights.sum(axis=0) + 1e-300)
    return np.sqrt(np.where(ratios > _UNEQUAL, ratios, 1))


def shows_resonance(trial: Trial, judgement: Judgement, is_broad: bool = False) -> bool:
    """Tell whether the model beats what cables and noise alone could make of the traces.

    An echo in a cable gives a ripple, which a slight and broad line resembles. A model that does
    not fit must beat the best ripple too, since its residuals are no measure of the noise.
    """
    is_prominent = _prominence(trial, judgement) > _PROMINENT
    if is_prominent and not (is_broad and all(map(_is_slight, trial.projections))):
        return True
    is_possible = is_prominent or judgement.is_misfit
    return is_possible and trial.cost < sum(map(_cost_of_ripple, trial.projections))


def _is_slight(each: Projection) -> bool:
    return bool(np.abs(each.model - each.model.mean()).max() < _SLIGHT * np.abs(each.model).max())


def _smooth(each: Projection, terms: int) -> Reals:
    return orthonormal(_both_parts(each.curve.polynomials[:, :terms].astype(each.model.dtype)))


def _prominence(trial: Trial, judgement: Judgement) -> float:
    """Return by how much χ² the model beats a smooth background."""
    total = 0.0
    for each, noise in zip(trial.projections, judgement.noises, strict=True):
        # A slight feature is easily a bend of the background, which therefore gets more freedom.
        smooth = _smooth(
            each, max(each.background[:2]) + 1 + _is_slight(each) + (not each.curve.is_complex)
        )
        data, residual = as_reals(each.model + each.residual), as_reals(each.residual)
        gain = np.square(data - smooth @ (smooth.T @ data)).sum() - residual @ residual
        if (feature := orthonormal(as_reals(each.model)[:, None], smooth)).size:
            total += gain / noise.covariance(feature).item()
    return total


def _cost_of_ripple(each: Projection) -> float:
    """Return the least squared residuals of a polynomial with one ripple on it."""
    smooth = _smooth(each, MOST_TERMS if _is_slight(each) else max(each.background[:2]))
    data = as_reals(each.model + each.residual)
    rest, x = data - smooth @ (smooth.T @ data), each.curve.x
    explained = 0.0
    for turn in np.arange(1, min(_MOST_RIPPLES, len(x) / 4), 0.5):
        ripple = np.c_[np.cos(turn * x), np.sin(turn * x)].astype(each.model.dtype)
        explained = max(explained, np.square(rest @ orthonormal(_both_parts(ripple), smooth)).sum())
    return float(rest @ rest - explained)
