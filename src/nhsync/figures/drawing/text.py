"""Numbers as typeset labels, and users' words as words."""

import math
import textwrap
from collections.abc import Sequence
from fractions import Fraction

import xarray as xr
from matplotlib.figure import Figure

from nhsync.figures.drawing.fonts import families_for
from nhsync.figures.drawing.style import label


def is_angle(variable: xr.DataArray) -> bool:
    return variable.attrs.get("units") == "rad"


def number(value: float, angle: bool = False, digits: int = 3) -> str:
    """Mathtext without the dollar signs. A simple multiple of π is written as one."""
    if not math.isfinite(value):
        return r"\mathrm{NaN}" if math.isnan(value) else "-" * (value < 0) + r"\infty"
    if angle and 0 < abs(value) < 1e3:
        ratio = Fraction(value / math.pi).limit_denominator(64)
        if math.isclose(ratio * math.pi, value, rel_tol=1e-14):
            factor = {1: "", -1: "-"}.get(ratio.numerator, str(ratio.numerator))
            return rf"{factor}\pi" + f"/{ratio.denominator}" * (ratio.denominator > 1)
    if float(value).is_integer() and abs(value) < 1e4:
        return str(int(value))
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    if not exponent:
        return mantissa
    factor = {"1": "", "-1": "-"}.get(mantissa, rf"{mantissa}{{\times}}")
    return rf"{factor}10^{{{int(exponent)}}}"


def measurement(value: float, error: float, angle: bool = False) -> str:
    """A value and its error to the error's second digit; one of rounding size is left out."""
    if not (math.isfinite(error) and error > 1e-9 * abs(value)):
        return number(value, angle, 4)
    last = math.floor(math.log10(error)) - 1
    power = math.floor(math.log10(max(abs(value), error)))
    power = 0 if -3 <= power < 4 else power
    pair = r" \pm ".join(f"{x / 10.0**power:.{max(power - last, 0)}f}" for x in (value, error))
    return rf"({pair}){{\times}}10^{{{power}}}" if power else pair


def tick_label(text: str) -> str:
    """A ``number`` ready to be drawn. Plain digits look the same without mathtext's cost."""
    return f"${text}$" if "\\" in text or "^" in text else text.replace("-", "−")


def numbers(coordinate: xr.DataArray) -> list[str]:
    """Each value of a coordinate, with enough digits to tell it from the others."""
    values = coordinate.values.ravel().tolist()
    for digits in range(3, 18):
        texts = [number(value, is_angle(coordinate), digits) for value in values]
        if len(set(texts)) == len(set(values)):
            break
    return texts


def equations(coordinate: xr.DataArray) -> list[str]:
    """Labels such as Θ = π/2, one for each value."""
    return [f"${coordinate.attrs['symbol']} = {text}$" for text in numbers(coordinate)]


def stated(dataset: xr.Dataset, *parameters: str) -> str:
    """The values of parameters that are not axes, such as N = 100, g = 1."""
    return ",  ".join(equations(dataset[name])[0] for name in parameters)


def axis_label(variable: xr.DataArray) -> str:
    unit = {"rad2": r" (rad$^2$)", "rad-1": r" (rad$^{-1}$)"}.get(variable.attrs["units"], "")
    return label(variable) + unit


def add_heading(figure: Figure, title: str, *paragraphs: Sequence[str]) -> None:
    """Write a user's title, then lists of typeset statements, above the figure, which grows."""
    lines = _wrapped(figure, title) if title.strip() else []
    for items in paragraphs:
        lines += items[:1]
        for item in items[1:]:
            longer = f"{lines[-1]},   {item}"
            lines[-1:] = [longer] if _fits(figure, [longer]) else [f"{lines[-1]},", item]
    if lines:
        height = figure.suptitle("\n".join(lines)).get_window_extent().height
        figure.set_figheight(figure.get_figheight() + height / figure.dpi)


def _wrapped(figure: Figure, title: str) -> list[str]:
    title = "".join(letter if letter.isprintable() else " " for letter in title)
    figure.suptitle("").set_fontfamily(families_for(title))
    for width in range(int(20 * figure.get_figwidth()), 10, -5):
        # Matplotlib reads each line by itself, and as plain text if every $ in it is escaped.
        lines = [line.replace("$", r"\$") for line in textwrap.wrap(title, width)]
        if _fits(figure, lines):
            break
    return lines


def _fits(figure: Figure, lines: list[str]) -> bool:
    return figure.suptitle("\n".join(lines)).get_window_extent().width < 0.96 * figure.bbox.width
