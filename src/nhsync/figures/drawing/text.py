"""Typeset numbers as labels, and keep users' words as plain text."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np
import xarray as xr
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from nhsync.datasets.quantity import symbol_of
from nhsync.figures.arrangement import POINT
from nhsync.figures.drawing.fonts import families_for
from nhsync.figures.drawing.style import grow
from nhsync.figures.drawing.units import prefixed
from nhsync.model.network import SHAPES
from nhsync.model.parameters import PARAMETERS

_TYPED_DIGITS = 10
"""A number with no more digits was probably typed, and is written in full."""
_MOST_NAMED = 3
"""A point that sets more parameters is known by its number."""


def is_angle(variable: xr.DataArray) -> bool:
    return variable.attrs.get("units") == "rad"


def number(value: float, angle: bool = False, digits: int = 3) -> str:
    """Format a number as mathtext without the dollar signs.

    A simple multiple of π is shown as one.
    """
    if not math.isfinite(value):
        return r"\mathrm{NaN}" if math.isnan(value) else "-" * (value < 0) + r"\infty"
    if angle and 0 < abs(value) < 1e3:
        ratio = Fraction(value / math.pi).limit_denominator(64)
        if math.isclose(ratio * math.pi, value, rel_tol=1e-14):
            factor = {1: "", -1: "-"}.get(ratio.numerator, str(ratio.numerator))
            return rf"{factor}\pi" + f"/{ratio.denominator}" * (ratio.denominator > 1)
    if float(value).is_integer() and abs(value) < 1e4:
        return str(int(value))
    rounded = f"{value:.{digits}g}"
    if abs(value) >= 1e6:
        rounded = np.format_float_scientific(float(rounded), trim="-")
    mantissa, _, exponent = rounded.partition("e")
    if not exponent:
        return mantissa
    factor = {"1": "", "-1": "-"}.get(mantissa, rf"{mantissa}{{\times}}")
    return rf"{factor}10^{{{int(exponent)}}}"


def measurement(value: float, error: float, angle: bool = False) -> str:
    """Format a value and its error to the error's second digit.

    A mere rounding error is omitted.
    """
    if not (math.isfinite(error) and error > 1e-9 * abs(value)):
        return number(value, angle, 4)
    last = math.floor(math.log10(error)) - 1
    power = math.floor(math.log10(max(abs(value), error)))
    power = 0 if -3 <= power < 4 else power
    pair = r" \pm ".join(f"{x / 10.0**power:.{max(power - last, 0)}f}" for x in (value, error))
    return rf"({pair}){{\times}}10^{{{power}}}" if power else pair


def tick_label(text: str) -> str:
    """Prepare a ``number`` for drawing.

    Plain digits skip mathtext, which is slow and looks the same.
    """
    return f"${text}$" if "\\" in text or "^" in text else text.replace("-", "−")


def spelt(word: object) -> str:
    """Return a value of an axis of words. A name that the user chose stays as it was typed."""
    return str(word).replace("_", " ") if word in SHAPES else str(word)


def plain(text: str) -> str:
    """Return a user's words on one line, escaped so that matplotlib draws them as they are."""
    return _printable(text).replace("$", r"\$")


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def is_words(variable: xr.DataArray) -> bool:
    return variable.dtype.kind not in "iuf"


def numbers(coordinate: xr.DataArray, scale: float = 1) -> list[str]:
    """Format a coordinate's values, divided by ``scale``, with enough digits to tell them apart."""
    values = coordinate.values.ravel().tolist()
    digits = _telling_digits(values)
    return [_in_full(value, scale, is_angle(coordinate), digits) for value in values]


def _telling_digits(values: Sequence[float]) -> int:
    distinct = set(values)
    enough = (n for n in range(3, 17) if len({f"{v:.{n}g}" for v in distinct}) == len(distinct))
    return next(enough, 17)


def _in_full(value: float, scale: float, angle: bool, digits: int) -> str:
    typed = next((n for n in range(1, _TYPED_DIGITS + 1) if float(f"{value:.{n}g}") == value), None)
    if isinstance(value, int) and scale == 1 and typed != 1:
        return str(value)
    return number(value / scale, angle, max(typed or digits, 3))


def equations(coordinate: xr.DataArray, beside: Iterable[xr.DataArray] = ()) -> list[str]:
    """Return a label such as Θ = π/2 for each value, distinct from the values ``beside`` it too."""
    values = coordinate.values.ravel().tolist()
    if is_words(coordinate):
        return [
            plain(f"{str(coordinate.name).replace('_', ' ')}: {spelt(word)}") for word in values
        ]
    if named := point_equations(coordinate):
        return [", ".join(parts) for parts in named]
    others = np.concatenate([[], *(axis.values.ravel() for axis in beside if not is_words(axis))])
    # Values that are further apart differ in three digits already.
    near = [x for value in values for x in others[np.abs(others - value) < 0.01 * abs(value)]]
    digits, texts = _telling_digits([*values, *near]), []
    for value in values:
        scale, unit = prefixed(coordinate, value)
        text = _in_full(value, scale, is_angle(coordinate), digits)
        texts.append(f"${symbol_of(coordinate)} = {text}$ {unit}".rstrip())
    return texts


def point_equations(coordinate: xr.DataArray) -> list[tuple[str, ...]]:
    """Return the equations that each listed point sets, or none if they are too many to write."""
    listed = [axis for axis in coordinate.coords.values() if axis.dims and axis.name != POINT]
    if coordinate.name != POINT or len(listed) > _MOST_NAMED:
        return []
    listed.sort(key=lambda axis: [*PARAMETERS, axis.name].index(axis.name))
    return list(zip(*map(equations, listed), strict=True))


def statements(held: Iterable[xr.DataArray], dataset: xr.Dataset) -> list[str]:
    """Return an equation for each held value, with the digits to tell it from the others."""
    return [equations(value, dataset.coords.values())[0] for value in held]


def stated(dataset: xr.Dataset, *parameters: str) -> str:
    """State the values of parameters that are not axes, as in N = 100, g = 1."""
    return ",  ".join(statements((dataset[name] for name in parameters), dataset))


def axis_label(variable: xr.DataArray) -> str:
    """Return a variable's symbol, or the user's ``label``, with the unit of its ticks."""
    name, unit = variable.attrs.get("label"), prefixed(variable)[1]
    if name is None:
        words = plain(str(variable.name).replace("_", " "))
        name = words if is_words(variable) else f"${symbol_of(variable)}$"
    return f"{name} ({unit})".lstrip() if unit else name


def name_axis(axis: Axis, variable: xr.DataArray) -> None:
    axis.set_label_text(axis_label(variable))
    if "label" in variable.attrs:
        axis.label.set_fontfamily(families_for(variable.attrs["label"]))


def wrapped(text: str, width: int) -> list[str]:
    """Wrap a user's words, and escape each line, since matplotlib reads each by itself."""
    return [plain(line) for line in textwrap.wrap(_printable(text), width)]


def add_heading(figure: Figure, title: str, *paragraphs: Sequence[str]) -> None:
    """Write a user's title, then lists of typeset statements, above the figure, which grows."""
    lines = _title_lines(figure, title) if title.strip() else []
    for items in paragraphs:
        lines += items[:1]
        for item in items[1:]:
            longer = f"{lines[-1]},   {item}"
            lines[-1:] = [longer] if _fits(figure, [longer]) else [f"{lines[-1]},", item]
    if lines:
        height = figure.suptitle("\n".join(lines)).get_window_extent().height
        grow(figure, height / figure.dpi)


def _title_lines(figure: Figure, title: str) -> list[str]:
    figure.suptitle("").set_fontfamily(families_for(_printable(title)))
    for width in range(int(20 * figure.get_figwidth()), 10, -5):
        if _fits(figure, lines := wrapped(title, width)):
            break
    return lines


def _fits(figure: Figure, lines: list[str]) -> bool:
    return figure.suptitle("\n".join(lines)).get_window_extent().width < 0.96 * figure.bbox.width
