"""The delay and the poles of a trace, found without a starting value."""

from typing import NamedTuple

import numpy as np
from scipy.fft import fft, fftfreq, ifft, next_fast_len

from nhsync.arrays import Complexes, Reals
from nhsync.fitting.projection import Curve

_MOST_RESAMPLED = 8192
_MOST_BINS = 128
_PADDING = 8
_COARSE, _FINE = np.linspace(-6, 6, 17), np.linspace(-0.375, 0.375, 7)
"""The delays to try, about the strongest echo's and then about the best."""


class Guess(NamedTuple):
    delay: float
    poles: Complexes
    """The poles in Hz from the carrier. Those of a decaying system lie below the real axis."""
    strengths: Reals
    """The squared signal of each pole within the span."""


def guesses(curve: Curve, count: int) -> list[Guess]:
    """Return a rational fit with ``count`` poles, and the one line that stands out most.

    The first suits strong resonances, which hide the delay. The second finds a faint one.
    """
    steps = np.diff(curve.x)
    points = int(np.clip(2 / np.quantile(steps[steps > 0], 0.1), len(curve.x) - 1, _MOST_RESAMPLED))
    x = np.linspace(-1, 1, points + 1)
    y = np.interp(x, curve.x, curve.y)
    delay = _strongest_echo(x, y) if curve.is_complex else 0.0
    y = y * np.exp(-1j * delay * x)
    found = [_rational(x, y, count, curve.is_complex), _clearest_line(x, y)]
    centre = (curve.probe[0] + curve.probe[-1]) / 2
    return [
        Guess(delay + rest, centre + curve.half_span * poles, strengths)
        for rest, poles, strengths in found
    ]


def _strongest_echo(x: Reals, y: Complexes) -> float:
    length = next_fast_len(_PADDING * len(x))
    echoes = np.abs(fft(y, length))
    peak = int(echoes.argmax())
    before, at, after = echoes[[peak - 1, peak, (peak + 1) % length]]
    offset = (before - after) / (2 * (before + after - 2 * at) - 1e-300)
    return float(2 * np.pi * (fftfreq(length)[peak] + offset / length) / (x[1] - x[0]))


def _clearest_line(x: Reals, y: Complexes) -> Guess:
    """Correlate the trace with lines of every width and place, in both conventions."""
    smooth = np.polynomial.legendre.legvander(x, 2)
    rest = y - smooth @ np.linalg.solve(smooth.T @ smooth, smooth.T @ y)
    step, length = x[1] - x[0], next_fast_len(2 * len(x))
    times = 2 * np.pi * fftfreq(length, step)
    widths = np.outer(
        [1, -1], np.geomspace(step, 0.5, max(int(np.log2(0.5 / step)) + 1, 2))
    ).ravel()
    decays = widths[:, None] * times
    filters = np.exp(-np.abs(decays)) * (decays > 0)
    scores = np.abs(ifft(fft(rest, length) * filters)[:, : len(x)]) ** 2
    scores *= length / np.square(filters).sum(axis=1, keepdims=True)
    row, at = np.unravel_index(scores.argmax(), scores.shape)
    return Guess(0.0, np.array([x[at] - 1j * widths[row]]), np.array([scores[row, at]]))


def _rational(x: Reals, y: Complexes, count: int, is_complex: bool) -> Guess:
    size = -(-len(x) // _MOST_BINS)
    x, y = (each[: len(x) // size * size].reshape(-1, size).mean(axis=1) for each in (x, y))
    if not is_complex:  # the power has each pole and its mirror image
        count, y, delays = 2 * count, np.square(np.abs(y)) / np.abs(y).max(), np.zeros(1)
    count = min(count, len(x) // 4)
    if is_complex:
        delays = _COARSE[_fits(x, y, count, _COARSE)[0].argmin()] + _FINE
    costs, denominators = _fits(x, y, count, delays)
    poles = np.polynomial.legendre.legroots(denominators[costs.argmin()]).astype(complex)
    poles = poles + 1e-9j * (np.abs(poles.imag) < 1e-9)
    lines = np.c_[1 / (x[:, None] - poles), np.ones(len(x))]
    delay = delays[costs.argmin()]
    residues = np.linalg.lstsq(lines, y * np.exp(-1j * delay * x))[0][:-1]
    return Guess(delay, poles, size * len(x) * np.var(lines[:, :-1] * residues, axis=0))


def _fits(x: Reals, y: Complexes, count: int, delays: Reals) -> tuple[Reals, Complexes]:
    """Fit a ratio of polynomials at each delay, by the iteration of Sanathanan and Koerner.

    Returns:
        The squared residuals of each fit, and the Legendre coefficients of its denominator.
    """
    basis = np.polynomial.legendre.legvander(x, count)
    data = (y / np.abs(y).max() * np.exp(-1j * delays[:, None] * x))[..., None]
    terms = np.concatenate([basis + 0 * data, -data * basis], axis=2)
    weights = np.ones(data.shape)
    for _ in range(5):
        gram = (terms.conj() * weights).swapaxes(1, 2) @ terms
        gram += 1e-13 * gram[:, :1, :1] * np.eye(terms.shape[2])
        solved = np.linalg.solve(gram[:, :-1, :-1], -gram[:, :-1, -1:])
        denominators = np.concatenate([solved[:, count + 1 :], np.ones((len(delays), 1, 1))], 1)
        below = basis @ denominators
        weights = 1 / (np.square(np.abs(below)) + 1e-12)
    errors = np.square(np.abs(basis @ solved[:, : count + 1] - data * below)) * weights
    return errors.sum(axis=(1, 2)), denominators[..., 0]
