"""Ports: where signals enter and leave a system.

A port's rate is the part of its mode's amplitude decay rate that goes into the port. So ports do
not change H.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from nhsync.arrays import Complexes, Integers, Reals
from nhsync.errors import InputError
from nhsync.model.formula import Formula, Formulas


class Taps(NamedTuple):
    """The ports of one system, in numbers."""

    modes: Integers
    rates: Reals

    def internal_losses(self, matrix: Complexes) -> Complexes:
        """Return i(H − H†)/2 − WᵀW: the losses and gains of the system H that are not ports."""
        into_ports = np.bincount(self.modes, self.rates, len(matrix))
        return 0.5j * (matrix - matrix.conj().T) - np.diag(into_ports)


@dataclass(frozen=True)
class Port(Formulas):
    mode: Formula
    rate: Formula


@dataclass(frozen=True)
class Ports:
    """The piece of a template that describes its ports."""

    labels: tuple[str, ...]
    each: tuple[Port, ...]
    is_random: ClassVar[bool] = False

    @cached_property
    def names(self) -> frozenset[str]:
        """Return the parameters and own axes that the formulas use."""
        return frozenset[str]().union(*(port.names for port in self.each))

    def identity(self) -> list[dict[str, str]]:
        """Return the formulas as text. The labels decide no number, and are left out."""
        return [port.identity() for port in self.each]

    def taps(self, values: Mapping[str, Any], n_modes: int) -> Taps:
        """Return the ports' modes and rates, given the values of the ``names``."""
        modes, rates = [], []
        for label, port in zip(self.labels, self.each, strict=True):
            mode, rate = (float(formula.evaluate(values)) for formula in port.formulas)
            if not (-0.5 < mode < n_modes + 0.5 and abs(mode - round(mode)) < 1e-9):
                raise InputError(
                    f"the port {label} is on mode {mode:g}, but the modes are the whole numbers 0 "
                    f"to {n_modes}; choose one of those, or raise n_modes"
                )
            if not 0 <= rate < math.inf:
                fault = "negative" if rate < 0 else "not finite"
                raise InputError(f"the rate of the port {label} is {fault}; give 0 or more")
            modes.append(round(mode))
            rates.append(rate)
        return Taps(np.array(modes, np.int64), np.array(rates))
