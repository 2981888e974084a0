"""Draw measured traces beside their model."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from nhsync.figures.drawing.inks import COLOURS
from nhsync.figures.drawing.legend import legend_below
from nhsync.figures.drawing.style import new_figure, palette
from nhsync.figures.drawing.text import equations, measurement, plain
from nhsync.figures.drawing.units import prefixed

_MOST_IN_LEGEND = 12
_MOST_VECTOR_POINTS = 5000


def draw_traces(fit: xr.Dataset) -> tuple[Figure, pd.DataFrame]:
    """Draw the curves above and the residuals below. Phases are shown without the cable's delay."""
    fit = fit if "trace" in fit.dims else fit.expand_dims("trace")
    columns = 3 if fit["data_imag"].notnull().any() else 1
    figure = new_figure(min(columns, 2), 3.4)
    panels = figure.subplots(2, columns, squeeze=False, height_ratios=(2, 1))
    low, high = float(fit["frequency"].min()), float(fit["frequency"].max())
    scale, unit = prefixed(fit["frequency"], (high - low) / 2)
    centre = round((low + high) / 2, -math.floor(math.log10((high - low) / 10)))
    count = fit.sizes["trace"]
    colours = COLOURS[:count] if count < len(COLOURS) else palette(count)
    for i, colour in enumerate(colours):
        trace = fit.isel(trace=i)
        offsets = trace["frequency"].values - centre
        _draw_trace(panels, trace, offsets, scale, colour, fit["frequency"].size)

    size, name = prefixed(fit["frequency"], centre)
    along = f"$f$ − {centre / size:.15g} {name} ({unit})" if centre else f"$f$ ({unit})"
    labels = [
        (along, "$|S|$ (dB)", "residual"),
        (along, "phase, less the delay (deg)", "residual (deg)"),
        (r"$\mathrm{Re}\,S$", r"$\mathrm{Im}\,S$", "Im residual"),
    ]
    for (upper, lower), (x, y, rest) in zip(panels.T, labels, strict=False):
        upper.set_ylabel(y)
        lower.set(xlabel=x, ylabel=rest)
        if x == along:
            upper.sharex(lower)
            upper.tick_params(labelbottom=False)
        else:
            upper.set_xlabel(x)
            lower.set_xlabel("Re residual")
            for panel in (upper, lower):
                panel.set_aspect("equal", "datalim")
    if 1 < count <= _MOST_IN_LEGEND:
        named = zip(colours, _names(fit), strict=True)
        legend_below(figure, [Line2D([], [], color=c, label=text) for c, text in named])
    curves = [name for name, each in fit.items() if "sample" in each.dims]
    return figure, fit[curves].to_dataframe().reset_index().dropna(subset="frequency")


def _draw_trace(
    panels: np.ndarray,
    trace: xr.Dataset,
    offsets: np.ndarray,
    scale: float,
    colour: ColorType,
    points: int,
) -> None:
    known = np.isfinite(offsets)
    turn = np.exp(2j * np.pi * offsets * np.nan_to_num(trace["delay"].item()))
    data, model = (
        ((trace[f"{name}_real"] + 1j * trace[f"{name}_imag"].fillna(0)).values * turn)[known]
        for name in ("data", "model")
    )

    def show(pair: np.ndarray, *curves: tuple[np.ndarray, np.ndarray]) -> None:
        upper: Axes = pair[0]
        dots: dict[str, Any] = {
            "color": colour,
            "ms": 1.8,
            "mew": 0,
            "rasterized": points > _MOST_VECTOR_POINTS,
        }
        upper.plot(*curves[0], "o", alpha=0.6, **dots)
        upper.plot(*curves[1], color="black", linewidth=0.6, zorder=3)
        pair[1].plot(*curves[2], "o", alpha=0.8, **dots)

    x = offsets[known] / scale
    with np.errstate(all="ignore"):
        decibels = [(x, 20 * np.log10(np.abs(values))) for values in (data, model)]
        show(panels[:, 0], *decibels, (x, np.abs(data) - np.abs(model)))
        if trace["data_imag"].notnull().any():
            smooth = model if np.isfinite(model).all() else data
            phase, rest = np.degrees(np.unwrap(np.angle(smooth))), np.angle(data / smooth, deg=True)
            absent = 0 * model.real
            show(panels[:, 1], (x, phase + rest), (x, phase + absent), (x, rest + absent))
            show(panels[:, 2], *((z.real, z.imag) for z in (data, model, data - model)))


def _names(fit: xr.Dataset) -> list[str]:
    own = [c for name, c in fit.coords.items() if c.dims == ("trace",) and c.dtype.kind == "f"]
    parts = [map(plain, fit["trace_name"].values.tolist()), *map(equations, own[:2])]
    names = [", ".join(each) for each in zip(*parts, strict=True)]
    is_told = len(set(names)) == len(names)
    return names if is_told else [f"{name} (trace {i})" for i, name in enumerate(names)]


def fitted_value(fit: xr.Dataset, name: str) -> str:
    """Return a statement such as g = 1.20 ± 0.03 MHz, or "" if there is no value."""
    value, error = fit[name], float(fit[f"{name}_sem"])
    if not math.isfinite(error):
        return f"${value.attrs['symbol']}$ undetermined" * math.isinf(error)
    scale, unit = prefixed(value)
    text = measurement(float(value) / scale, error / scale)
    return f"${value.attrs['symbol']} = {text}$ {unit}".rstrip()
