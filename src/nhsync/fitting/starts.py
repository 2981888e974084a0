"""Random starting values for a template's unknowns, near the poles that the traces show."""

import math
from collections.abc import Sequence

import numpy as np

from nhsync.arrays import Reals
from nhsync.fitting.guesses import guesses
from nhsync.fitting.outcome import Unknown
from nhsync.fitting.projection import Curve

_MOST_POLES = 8


class Starts:
    """What the traces tell before any template is tried."""

    def __init__(self, curves: Sequence[Curve], modes: int, carrier: float) -> None:
        self._carrier, self._rng = carrier, np.random.default_rng(0)
        found = [guesses(curve, min(modes, _MOST_POLES)) for curve in curves]
        self.delays = [[guess.delay for guess in each] for each in zip(*found, strict=True)]
        """The delays to try. Each entry has one for each curve."""
        poles, strengths = [], []
        for curve, (rational, line) in zip(curves, found, strict=True):
            own = np.r_[rational.poles, line.poles]
            width, finest = np.abs(own.imag), np.diff(curve.probe).min()
            is_seen = (own.real > curve.probe[0] - width) & (own.real < curve.probe[-1] + width)
            is_seen &= (width > finest / 2) & (width < 2 * curve.half_span)
            is_seen[-1] = True
            poles.append(own[is_seen])
            strengths.append(np.r_[rational.strengths, line.strengths][is_seen])
        self._poles, strength = np.concatenate(poles), np.concatenate(strengths) + 1e-30
        self._odds = np.sqrt(strength) / np.sqrt(strength).sum()
        self.width = float(np.exp(self._odds @ np.log(np.abs(self._poles.imag))))
        """A typical half width."""
        self.may_be_conjugated = bool(strength[self._poles.imag > 0].sum() > strength.sum() / 3)
        self._reach = max(float(np.ptp(self._poles.real)), 2 * self.width)

    def scale(self, unknown: Unknown) -> float:
        """Return a change of the unknown that should alter the traces markedly."""
        usual = self.width if unknown.variable.units == "Hz" else 1.0
        span = unknown.high - unknown.low
        return span / 4 if math.isfinite(span) and (span < usual or usual == 1) else usual

    def values(self, unknowns: Sequence[Unknown]) -> Reals:
        return np.array([self._within(unknown) for unknown in unknowns])

    def _within(self, unknown: Unknown) -> float:
        low, high = unknown.low, unknown.high
        is_usual = unknown.variable.units == "Hz" and unknown.variable.dimension != "number"
        for _ in range(5 if is_usual or not math.isfinite(high - low) else 0):
            if low < (value := self._any(unknown)) < high:
                return value
        return self._rng.uniform(low, high) if math.isfinite(high - low) else low + self.width

    def _any(self, unknown: Unknown) -> float:
        rng, variable = self._rng, unknown.variable
        if variable.units != "Hz":
            return rng.uniform(-math.pi, math.pi) if rng.random() < 0.7 else rng.lognormal()
        pole = self._poles[rng.choice(len(self._poles), p=self._odds)]
        width = abs(pole.imag) * rng.lognormal(0, 0.5)
        roles = {
            "frequency": self._carrier
            + pole.real
            + rng.choice([width, self._reach / 2]) * rng.normal(),
            "rate": width,
            "port": width * rng.uniform(0.1, 0.9),
            "coupling": math.exp(rng.uniform(math.log(self.width / 4), math.log(self._reach))),
            "detuning": self._reach * rng.normal(),
        }
        role = (
            "port" if unknown.is_port else {"g": "coupling"}.get(variable.name, variable.dimension)
        )
        return float(roles[role] if role in roles else rng.choice(list(roles.values())))
