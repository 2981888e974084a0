"""Scales and ticks that suit the values on an axis."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axis import Axis
from matplotlib.text import Text
from matplotlib.ticker import (
    Formatter,
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    MultipleLocator,
    NullFormatter,
)

from nhsync.arrays import Reals
from nhsync.figures.arrangement import UNSCALED
from nhsync.figures.drawing.text import (
    is_angle,
    is_words,
    number,
    numbers,
    plain,
    point_equations,
    spelt,
    tick_label,
)
from nhsync.figures.drawing.units import prefixed

_PI_STEPS = np.pi * np.array([1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8])


def is_unscaled(coordinate: xr.DataArray) -> bool:
    """Tell whether a coordinate's values are mere labels, which are placed at 0, 1, …."""
    return is_words(coordinate) or coordinate.name in UNSCALED


def positions_of(coordinate: xr.DataArray) -> Reals:
    values = np.arange(coordinate.size) if is_unscaled(coordinate) else coordinate.values
    return values.astype(float)


def within_limits(variable: xr.DataArray, low: float, high: float) -> tuple[float, float]:
    """Return these ends, overridden by the user's ``limits``. A free end gives way to a set one."""
    lowest, highest = variable.attrs.get("limits", (None, None))
    low, high = (low if lowest is None else lowest), (high if highest is None else highest)
    if low < high:
        return low, high
    return (low, low + (abs(low) or 1)) if highest is None else (high - (abs(high) / 2 or 1), high)


def scale_ticks(axis: Axis, variable: xr.DataArray, most: int = 5) -> None:
    """Set ticks that suit the axis's scale and limits, in the unit that its label names."""
    unit = prefixed(variable)[0]
    if axis.get_scale() == "log":
        log_ticks(axis, unit)
    elif axis.get_scale() == "linear" and is_angle(variable):
        pi_ticks(axis, most)
    elif unit != 1:
        linear = axis.get_scale() == "linear"
        axis.set_major_formatter(_Decimals(unit) if linear else _in_units_of(unit, 3))


class _Decimals(Formatter):
    """Formats evenly spaced ticks in a unit, all with the decimals that their step needs."""

    def __init__(self, unit: float) -> None:
        self._unit, self._decimals = unit, 0

    def set_locs(self, locs: Sequence[float]) -> None:
        step = abs(locs[1] - locs[0]) / self._unit if len(locs) > 1 else 1
        self._decimals = len(np.format_float_positional(float(f"{step:.3g}")).partition(".")[2])

    def __call__(self, value: float, position: int | None = None) -> str:
        return tick_label(f"{round(value / self._unit, self._decimals) + 0.0:.{self._decimals}f}")


def _in_units_of(unit: float, digits: int) -> Formatter:
    return FuncFormatter(
        lambda value, _: tick_label(number(float(f"{value / unit:.12g}"), digits=digits))
    )


def evenness(values: Reals) -> float:
    """Return the narrowest step over the mean step.

    It is 1 for even spacing, and near 0 for crowded values.
    """
    steps = np.abs(np.diff(values))
    return float(steps.min() / steps.mean()) if steps.any() else 1.0


def suits_log(values: Reals) -> bool:
    """Tell whether sorted values, apart from a leading 0, are much more even on a log scale."""
    positive = values[values > 0]
    if values[0] < 0 or len(positive) < 2 or positive[-1] < 10 * positive[0]:
        return False
    return evenness(np.log(positive)) > 2 * evenness(values)


def pi_ticks(axis: Axis, most: int = 5) -> None:
    """Put ticks at simple multiples of π, if between 2 and ``most`` fit within the limits."""
    low, high = sorted(axis.get_view_interval())
    counts = np.floor(high / _PI_STEPS) - np.ceil(low / _PI_STEPS) + 1
    steps = _PI_STEPS[(counts >= 2) & (counts <= most)]
    if len(steps) and max(-low, high) < 100:
        axis.set_major_locator(MultipleLocator(steps[0]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: tick_label(number(value, True))))


def log_ticks(axis: Axis, unit: float = 1) -> None:
    """Label a log scale that spans few decades with plain numbers that do not overlap."""
    low, high = sorted(axis.get_view_interval())
    decades = np.log10(high) - np.log10(low)
    axis.set_minor_formatter(NullFormatter())
    if decades < 2.1:
        steps = (1, 2, 5) if decades < 1.5 else (1, 3)
        linear = MaxNLocator(5, steps=[1, 2, 5, 10])
        axis.set_major_locator(LogLocator(subs=steps) if decades > 0.75 else linear)
        axis.set_major_formatter(_in_units_of(unit, 12))
    elif unit != 1:
        axis.set_major_formatter(_in_units_of(unit, 3))


def rank_ticks(axis: Axis, coordinate: xr.DataArray, most: int = 5) -> None:
    """Label the positions 0, 1, … with a coordinate's values: all words, or ``most`` numbers."""
    if is_words(coordinate):
        words = [plain(spelt(word)) for word in coordinate.values]
        axis.set_ticks(range(len(words)), words)
        if axis is axis.axes.xaxis and len("".join(words)) > 6 * most:
            for label in axis.get_ticklabels():
                label.set(rotation=35, horizontalalignment="right", rotation_mode="anchor")
        return
    if coordinate.size <= 2 * most and (labels := _point_labels(axis, coordinate)):
        axis.set_ticks(range(len(labels)), labels)
        return
    ranks = np.arange(0, coordinate.size, -(-coordinate.size // most))
    texts = numbers(coordinate[ranks], prefixed(coordinate)[0])
    axis.set_ticks(ranks, [tick_label(text) for text in texts])


def _point_labels(axis: Axis, coordinate: xr.DataArray) -> list[str]:
    """Return a tick label that says what each point sets, or none if the axis lacks the room."""
    if not (named := point_equations(coordinate)):
        return []
    labels, box = ["\n".join(parts) for parts in named], axis.axes.bbox
    font = axis.get_major_ticks(1)[0].label1.get_fontproperties()
    texts = [Text(text=label, fontproperties=font, figure=axis.figure) for label in labels]
    side = int(axis is axis.axes.yaxis)
    widest = max(text.get_window_extent().size[side] for text in texts)
    return labels if 1.1 * widest * len(labels) < box.size[side] else []
