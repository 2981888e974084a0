"""Least squares for traces with an unknown gain, leakage and cable delay.

A trace is e^{iτx} (gain(x) · shape + leakage(x)), where x runs from −1 to 1 and the gain and the
leakage are polynomials. Their coefficients enter linearly, and are projected out at every step
(the variable projection of Golub and Pereyra, with Kaufman's derivative).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from scipy.optimize import least_squares, leastsq

from nhsync.arrays import Reals
from nhsync.reading.traces import Trace

MOST_TERMS = 3
"""A gain or a leakage is flat, sloping or curved. More freedom would mimic a broad line."""
_SETTLED = 1e-3
"""By default, a fit ends with a step that gains less than this in χ²."""
_LEAST_NOISE = 1e-4
"""When traces are weighted, none counts as cleaner than this fraction of its size."""
_ROUGH = 3e-3


@dataclass(frozen=True, eq=False)
class Curve:
    """A trace in the terms of the fit."""

    probe: Reals
    """The frequencies less the carrier, in Hz."""
    x: Reals
    y: np.ndarray
    """The values in our convention, e^{−iΩt}, and in ``unit``.

    They are real for magnitudes alone.
    """
    unit: float
    """The unit of ``y``.

    It is about the noise of one point, so that each trace has its due weight.
    """

    @classmethod
    def of(cls, trace: Trace, carrier: float) -> Self:
        probe, s = trace.frequency - carrier, trace.s
        # A steady turn of the phase is a delay, and no noise.
        turn = np.exp(1j * np.angle(np.vdot(s[:-1], s[1:])))
        rough = np.median(np.abs(s[2:] / turn - 2 * s[1:-1] + s[:-2] * turn)) / 2
        unit = max(float(rough), _LEAST_NOISE * float(np.abs(s).max())) or 1.0
        return cls(probe, np.interp(probe, probe[[0, -1]], (-1, 1)), s.conj() / unit, unit)

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.y)

    @property
    def half_span(self) -> float:
        return float(self.probe[-1] - self.probe[0]) / 2

    @cached_property
    def polynomials(self) -> Reals:
        return np.asarray(np.polynomial.legendre.legvander(self.x, MOST_TERMS + 3), float)

    def coarser(self, stride: int) -> Self:
        """Return fewer points, with a weight that cannot drown a noisier trace, for a search."""
        factor, kept = max(1.0, _ROUGH * np.abs(self.y).max()), np.s_[::stride]
        return type(self)(self.probe[kept], self.x[kept], self.y[kept] / factor, self.unit * factor)

    def conjugated(self) -> Self:
        return replace(self, y=self.y.conj())


class Background(NamedTuple):
    gains: int
    leaks: int
    """The numbers of terms in the two polynomials."""
    delay: float = 0.0
    """The delay τ, in radians over half the span."""


class Shapes(Protocol):
    """A model of what the traces would be with a perfect instrument."""

    def at(self, values: Reals, curves: Sequence[Curve]) -> list[np.ndarray]:
        """Return the shape of each curve."""

    def slopes(self, values: Reals, curves: Sequence[Curve]) -> list[np.ndarray]:
        """Return the derivatives of each shape by the values, (points, values)."""


class Projection:
    """The best gain and leakage of one curve. Its arrays are all without the delay."""

    def __init__(self, curve: Curve, background: Background, shape: np.ndarray) -> None:
        self.curve, self.background, self.shape = curve, background, shape
        self.turn = np.exp(1j * background.delay * curve.x) if curve.is_complex else 1.0
        data = curve.y * np.conj(self.turn)
        self.basis = self.terms(background.gains, background.leaks)
        adjoint = self.basis.conj().T
        gram = adjoint @ self.basis
        # The ridge only matters for a shape that is 0, or that the leakage can make too.
        gram.flat[:: len(gram) + 1] += 1e-15 * gram.diagonal() + 1e-290
        self._inverse = np.linalg.inv(gram) @ adjoint
        self.coefficients = self._inverse @ data
        self.model = self.basis @ self.coefficients
        self.residual = data - self.model

    def terms(self, gains: int, leaks: int) -> np.ndarray:
        polynomials = self.curve.polynomials
        signal = polynomials[:, :gains] * self.shape[:, None]
        return np.concatenate([signal, polynomials[:, :leaks]], axis=1)

    @property
    def gain(self) -> np.ndarray:
        count = self.background.gains
        return self.curve.polynomials[:, :count] @ self.coefficients[:count]

    @property
    def delay_slope(self) -> np.ndarray:
        """Return the model's derivative by the delay, as a column. Magnitudes have none."""
        column = 1j * (self.curve.x * self.model)[:, None]
        return column if self.curve.is_complex else column.real[:, :0]

    def rest_of(self, columns: np.ndarray) -> np.ndarray:
        """Return the part of each column that the gain and the leakage cannot make."""
        return columns - self.basis @ (self._inverse @ columns)


def as_reals(values: np.ndarray) -> Reals:
    """Stack the imaginary parts, if there are any, below the real ones."""
    return np.concatenate([values.real, values.imag]) if np.iscomplexobj(values) else values


@dataclass(frozen=True, eq=False)
class Trial:
    """A model with values for its unknowns, and a background for each curve."""

    shapes: Shapes
    curves: Sequence[Curve]
    values: Reals
    scales: Reals
    """A change of each value that alters the shapes markedly."""
    backgrounds: Sequence[Background]
    bounds: tuple[Reals, Reals] | None = None

    @cached_property
    def projections(self) -> list[Projection]:
        with np.errstate(all="ignore"):
            shapes = [
                np.where(abs(s) < 1e100, s, 0) for s in self.shapes.at(self.values, self.curves)
            ]
        return list(map(Projection, self.curves, self.backgrounds, shapes))

    @cached_property
    def slopes(self) -> list[np.ndarray]:
        """Return the derivatives of each curve's model by the values, in their scales."""
        with np.errstate(all="ignore"):
            pairs = zip(self.projections, self.shapes.slopes(self.values, self.curves), strict=True)
            slopes = [each.gain[:, None] * own * self.scales for each, own in pairs]
        return [np.where(np.isfinite(each), each, 0) for each in slopes]

    @cached_property
    def residual(self) -> Reals:
        return np.concatenate([as_reals(each.residual) for each in self.projections])

    @cached_property
    def jacobian(self) -> Reals:
        """Return the residual's derivatives by the scaled values, and then by the delays."""
        count, delays = len(self.values), sum(curve.is_complex for curve in self.curves)
        whole, row, column = np.zeros((len(self.residual), count + delays)), 0, count
        for each, slopes in zip(self.projections, self.slopes, strict=True):
            rest = as_reals(each.rest_of(np.concatenate([slopes, each.delay_slope], axis=1)))
            rows, own = slice(row, row + len(rest)), slice(column, column + each.curve.is_complex)
            whole[rows, :count], whole[rows, own] = -rest[:, :count], -rest[:, count:]
            row, column = rows.stop, own.stop
        return whole

    @property
    def cost(self) -> float:
        return float(self.residual @ self.residual)

    def improved(self, tolerance: float = 0, most_steps: int = 100) -> "Trial":
        """Return the trial at the nearest minimum of the squared residuals."""
        count, delayed = len(self.values), [i for i, c in enumerate(self.curves) if c.is_complex]
        latest = {np.zeros(count + len(delayed)).tobytes(): self}

        def moved(step: Reals) -> "Trial":
            if (key := step.tobytes()) not in latest:
                backgrounds = list(self.backgrounds)
                for i, change in zip(delayed, step[count:], strict=True):
                    backgrounds[i] = backgrounds[i]._replace(delay=backgrounds[i].delay + change)
                values = self.values + self.scales * step[:count]
                latest.clear()
                latest[key] = replace(self, values=values, backgrounds=backgrounds)
            return latest[key]

        def residual(step: Reals) -> Reals:
            return moved(step).residual

        def jacobian(step: Reals) -> Reals:
            return moved(step).jacobian

        start, tolerance = (
            np.zeros(count + len(delayed)),
            tolerance or _SETTLED / len(self.residual),
        )
        if self.bounds is None:  # this method has less overhead, but knows no bounds
            options: dict[str, Any] = {
                "maxfev": most_steps,
                "factor": 1,
                "diag": start + 1,
                "full_output": True,
            }
            return moved(leastsq(residual, start, Dfun=jacobian, ftol=tolerance, **options)[0])
        low, high = start - np.inf, start + np.inf
        low[:count], high[:count] = ((bound - self.values) / self.scales for bound in self.bounds)
        bounds = np.minimum(low, -1e-9), np.maximum(high, 1e-9)
        options = {"ftol": tolerance, "xtol": 1e-10, "gtol": None, "max_nfev": most_steps}
        return moved(least_squares(residual, start, jacobian, bounds, **options).x)
