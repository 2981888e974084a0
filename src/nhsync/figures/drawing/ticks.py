"""Scales and ticks that suit the values on an axis."""

import numpy as np
import xarray as xr
from matplotlib.axis import Axis
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    MultipleLocator,
    NullFormatter,
)

from nhsync.arrays import Reals
from nhsync.figures.drawing.text import number, numbers, tick_label

_PI_STEPS = np.pi * np.array([1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8])


def evenness(values: Reals) -> float:
    """The narrowest step over the mean step: 1 for even spacing, near 0 for crowded values."""
    steps = np.abs(np.diff(values))
    return float(steps.min() / steps.mean()) if steps.any() else 1.0


def suits_log(values: Reals) -> bool:
    """Whether sorted values, a leading 0 aside, are crowded but for a log scale."""
    positive = values[values > 0]
    if values[0] < 0 or len(positive) < 2 or positive[-1] < 10 * positive[0]:
        return False
    return evenness(np.log(positive)) > 2 * evenness(values)


def pi_ticks(axis: Axis, most: int = 5) -> None:
    """Ticks at simple multiples of π, if the present limits hold between 2 and ``most``."""
    low, high = sorted(axis.get_view_interval())
    counts = np.floor(high / _PI_STEPS) - np.ceil(low / _PI_STEPS) + 1
    steps = _PI_STEPS[(counts >= 2) & (counts <= most)]
    if len(steps) and max(-low, high) < 100:
        axis.set_major_locator(MultipleLocator(steps[0]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: tick_label(number(value, True))))


def log_ticks(axis: Axis) -> None:
    """Where a log scale spans few decades, plain numbers that do not run into each other."""
    low, high = sorted(axis.get_view_interval())
    decades = np.log10(high) - np.log10(low)
    axis.set_minor_formatter(NullFormatter())
    if decades < 2.1:
        steps = (1, 2, 5) if decades < 1.5 else (1, 3)
        linear = MaxNLocator(5, steps=[1, 2, 5, 10])
        axis.set_major_locator(LogLocator(subs=steps) if decades > 0.75 else linear)
        axis.set_major_formatter(
            FuncFormatter(lambda value, _: tick_label(number(value, digits=12)))
        )


def rank_ticks(axis: Axis, coordinate: xr.DataArray, most: int = 5) -> None:
    """Label the positions 0, 1, … with a coordinate's values, at most ``most`` of them."""
    ranks = np.arange(0, coordinate.size, -(-coordinate.size // most))
    axis.set_ticks(ranks, [tick_label(text) for text in numbers(coordinate[ranks])])
