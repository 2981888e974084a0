"""Draw curves with their errors. A point that has no height is marked on the frame, not dropped."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy
from matplotlib.typing import ColorType

from nhsync.arrays import Flags, Reals
from nhsync.figures.drawing import legend
from nhsync.figures.drawing.inks import COLOURS, MARKERS
from nhsync.figures.drawing.style import palette
from nhsync.figures.drawing.text import (
    axis_label,
    equations,
    is_angle,
    name_axis,
    numbers,
    tick_label,
)
from nhsync.figures.drawing.ticks import (
    evenness,
    is_unscaled,
    positions_of,
    rank_ticks,
    scale_ticks,
    within_limits,
)
from nhsync.figures.drawing.units import prefixed
from nhsync.figures.drawing.view import flag_meanings, marked_unstable, slices

_MOST_MARKERS = 40
"""A curve with more points has a band in place of markers and error bars."""
_MOST_RINGS = 12
"""On such a curve, the marks of a caveat are thinned to this many."""
_MOST_VECTOR_POINTS = 5000


def set_log_x(panel: Axes, values: Reals) -> None:
    """Set a log scale on x, with a linear part around 0 if some values are not positive."""
    if (values > 0).all():
        panel.set_xscale("log")
    elif values.any():
        decade = 10 ** np.floor(np.log10(np.abs(values[values != 0]).min()))
        panel.set_xscale("symlog", linthresh=decade, linscale=0.7)


def draw_curves(
    panel: Axes, view: xr.Dataset, x: str, hue: str | None, joined: bool = True
) -> None:
    """Draw a curve for each value of ``hue``. Set the panel's scales first."""
    curves = list(slices(view, hue))
    for index, (curve, colour) in enumerate(
        zip(curves, hue_colours(view[hue]) if hue else palette(1), strict=True)
    ):
        marker = MARKERS[index] if len(curves) <= len(MARKERS) else MARKERS[0]
        # Marks of different curves would hide each other.
        shift = (index - (len(curves) - 1) / 2) * min(2.0, 7 / len(curves))
        draw_curve(panel, curve, x, colour, marker, joined, shift)


def hue_colours(hue: xr.DataArray) -> Sequence[ColorType]:
    """Return a colour for each hue.

    Words get distinct colours, as a ramp would suggest an order.
    """
    unordered = is_unscaled(hue) and hue.size <= len(COLOURS)
    return COLOURS[: hue.size] if unordered else palette(hue.size)


def draw_curve(
    panel: Axes,
    view: xr.Dataset,
    x: str,
    colour: ColorType,
    marker: str = MARKERS[0],
    joined: bool = True,
    shift: float = 0.0,
) -> None:
    """Draw one curve. ``shift`` moves its marks on the frame sideways, in points."""
    positions, joined = positions_of(view[x]), joined and not is_unscaled(view[x])
    value, error, missing = (view[name].values for name in ("value", "error", "missing"))
    unstable = marked_unstable(view)
    marks = legend.special_values(value, missing, log=panel.get_yscale() == "log")
    style: dict[str, Any] = {"color": colour, "rasterized": len(value) > _MOST_VECTOR_POINTS}
    frame = offset_copy(panel.get_xaxis_transform(), panel.get_figure(True), shift, units="points")
    shown = ~np.any(list(marks.values()), axis=0)
    for mark, special in marks.items():
        if (where := special & ~view["absent"].values).any():
            height = np.full(where.sum(), float(mark == legend.INFINITE))
            look: dict[str, Any] = (
                style | legend.POINT_MARKS[mark] | {"clip_on": False, "in_layout": False}
            )
            (line,) = panel.plot(positions[where], height, transform=frame, zorder=3, **look)
            legend.note_mark(line, mark)
    panel.update_datalim(np.c_[positions, positions], updatey=False)

    value = np.where(shown, value, np.nan)
    error = np.where(np.isfinite(error) & shown, error, np.nan)
    links = shown[:-1] & shown[1:] & joined & (not flag_meanings(view["value"]))
    if is_angle(view["value"]):
        links &= np.abs(np.diff(value)) <= np.pi
    _join(panel, positions, value, links & ~(unstable[:-1] & unstable[1:]), style)
    dashed = style | {"linestyle": legend.POINT_MARKS[legend.UNSTABLE]["linestyle"]}
    _join(panel, positions, value, links & unstable[:-1] & unstable[1:], dashed)

    dotted = shown
    if joined and len(value) > _MOST_MARKERS:
        dotted = shown & ~np.r_[links, False] & ~np.r_[False, links]
        if np.isfinite(error).any():
            panel.fill_between(positions, value - error, value + error, alpha=0.25, lw=0, **style)
    if (barred := dotted & (error > 0)).any():
        low, high = (value - error)[barred], (value + error)[barred]
        panel.vlines(positions[barred], low, high, linewidth=0.8, zorder=2.2, **style)
    style |= {"marker": marker, "linestyle": "none", "zorder": 2.1}
    if (filled := dotted & ~unstable).any():
        panel.plot(positions[filled], value[filled], **style)
    if (shown & unstable).any():
        hollow = dotted & unstable
        (line,) = panel.plot(positions[hollow], value[hollow], markerfacecolor="white", **style)
        legend.note_mark(line, legend.UNSTABLE, view.attrs["instability"])
    for mark, where in legend.caveat_marks(view).items():
        if len(ringed := np.flatnonzero(where & shown)):
            if joined and len(value) > _MOST_MARKERS:
                ringed = ringed[np.unique(ringed * _MOST_RINGS // len(value), return_index=True)[1]]
            look = style | legend.POINT_MARKS[mark]
            legend.note_mark(panel.plot(positions[ringed], value[ringed], **look)[0], mark)


def label_curves(panel: Axes, view: xr.Dataset, x: str, most_ticks: int = 5) -> None:
    """Set the limits, ticks and labels, once every curve is drawn."""
    value = view["value"]
    name_axis(panel.xaxis, view[x])
    name_axis(panel.yaxis, value)
    heights = value.values[np.isfinite(value.values)]
    heights = heights[heights > 0] if panel.get_yscale() == "log" else heights
    if meanings := flag_meanings(value):
        panel.set_yticks(range(len(meanings)), meanings)
        if len(meanings) > 2 and "label" not in value.attrs:
            panel.set_ylabel("")
        panel.set_ylim(-0.5, len(meanings) - 0.5)
    elif not len(heights) and "limits" not in value.attrs:
        panel.set_ylim(1, 2)
        panel.tick_params(which="both", left=False, labelleft=False)
    elif len(heights) and 0 < np.ptp(heights) < 1e-9 * abs(heights[0]):
        # Rounding noise would otherwise fill the panel.
        panel.set_ylim(*sorted([0.95 * heights[0], 1.05 * heights[0]]))
    panel.autoscale_view()
    if "limits" in value.attrs:
        panel.set_ylim(within_limits(value, *panel.get_ylim()))
    scale_ticks(panel.yaxis, value)
    _scale_x(panel, view[x], most_ticks)


def _scale_x(panel: Axes, x: xr.DataArray, most_ticks: int) -> None:
    if is_unscaled(x):
        panel.set_xlim(-0.5, x.size - 0.5)
        rank_ticks(panel.xaxis, x, most_ticks)
        return
    if limited := "limits" in x.attrs:
        panel.set_xlim(within_limits(x, *panel.get_xlim()))
    scale_ticks(panel.xaxis, x, most_ticks)
    if panel.get_xscale() == "linear":
        if x.ndim == 1 and x.size <= 3 and evenness(np.sort(x.values)) > 0.5 and not limited:
            panel.set_xticks(x.values, [tick_label(text) for text in numbers(x, prefixed(x)[0])])
        elif x.dtype.kind in "iu":
            panel.locator_params("x", integer=True)


def hue_key(figure: Figure, panels: Sequence[Axes], hue: xr.DataArray) -> list[Artist]:
    """Return legend entries for ``draw_curves``. With many curves, add a colour bar instead."""
    colours = hue_colours(hue)
    if hue.size <= len(MARKERS):
        entries = zip(colours, MARKERS, equations(hue), strict=False)
        return [Line2D([], [], color=c, marker=m, label=text) for c, m, text in entries]
    scale = ScalarMappable(Normalize(-0.5, hue.size - 0.5), ListedColormap(colours))
    bar = figure.colorbar(scale, ax=panels, label=axis_label(hue), pad=0.02, aspect=25)
    rank_ticks(bar.ax.yaxis, hue, 8)
    return []


def with_gaps(t: Reals, phases: Reals) -> tuple[Reals, Reals]:
    """Join rows of wrapped phases into one line, with gaps where a phase wraps and between rows."""
    phases = np.atleast_2d(phases)
    breaks = np.flatnonzero(~(np.abs(np.diff(phases, prepend=np.nan)) <= np.pi))
    times = np.broadcast_to(t, phases.shape)
    return np.insert(times, breaks, np.nan), np.insert(phases, breaks, np.nan)


def _join(panel: Axes, x: Reals, y: Reals, links: Flags, style: dict[str, Any]) -> None:
    """Connect each point to the next where ``links`` says so."""
    if links.any():
        breaks = np.flatnonzero(~links) + 1
        panel.plot(np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan), **style)
