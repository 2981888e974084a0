"""Maps. No cell is dropped: one that has no colour on the scale gets a mark of its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_rgba
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from nhsync.arrays import Flags, Reals
from nhsync.figures.drawing import legend
from nhsync.figures.drawing.inks import COLOURS, CYCLIC, SEQUENTIAL
from nhsync.figures.drawing.text import axis_label, is_angle
from nhsync.figures.drawing.ticks import evenness, log_ticks, pi_ticks, rank_ticks
from nhsync.figures.drawing.view import flag_meanings, marked_unstable

_EVEN_ENOUGH = 0.3
_FEW = 4
_LUMINANCE = (0.299, 0.587, 0.114)


def colour_scale(value: xr.DataArray, log: bool) -> ScalarMappable:
    """One scale for all panels of a variable. Its ``vmin`` is None if no cell has a colour."""
    if meanings := flag_meanings(value):
        return flag_scale(COLOURS[: len(meanings)])
    values = value.values[np.isfinite(value.values)]
    values = values[values > 0] if log else values
    # Without its darkest shades, which would pass for the black of ∞.
    ramp = ListedColormap(colormaps[SEQUENTIAL](np.linspace(0.12, 1, 256)))
    norm = LogNorm if log else Normalize
    if not len(values):
        return ScalarMappable(norm(), ramp)
    low, high = values.min(), values.max()
    if is_angle(value) and not log and high - low > np.pi and max(-low, high) <= np.pi:
        return phase_scale()
    if high - low <= 1e-9 * abs(high):
        low, high = sorted([0.95 * low, 1.05 * high]) if high else (-0.05, 0.05)
    return ScalarMappable(norm(low, high) if log else norm(*_to_ticks(low, high)), ramp)


def flag_scale(colours: Sequence[str]) -> ScalarMappable:
    """A colour for each of the values 0, 1, …"""
    return ScalarMappable(Normalize(-0.5, len(colours) - 0.5), ListedColormap(colours))


def phase_scale() -> ScalarMappable:
    return ScalarMappable(Normalize(-np.pi, np.pi), CYCLIC)


def _to_ticks(low: float, high: float) -> tuple[float, float]:
    """Limits that take in a round number which they just miss, such as z = 1."""
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
    near = [tick for tick in ticks if abs(tick - np.clip(tick, low, high)) < 0.01 * (high - low)]
    return min([low, *near]), max([high, *near])


def draw_map(
    panel: Axes,
    view: xr.Dataset,
    x: str,
    y: str,
    scale: ScalarMappable,
    log: Sequence[str] = (),
    most_ticks: int = 5,
) -> None:
    """Draw and label one panel. ``log`` may hold "x" and "y"."""
    view = view.transpose(*view[y].dims, *view[x].dims)
    edges = (
        _lay_out(panel, panel.xaxis, view[x], "x" in log, most_ticks),
        _lay_out(panel, panel.yaxis, view[y], "y" in log, 5),
    )
    value = view["value"].values
    marks = legend.special_values(value, view["missing"].values, isinstance(scale.norm, LogNorm))
    ordinary = ~np.any(list(marks.values()), axis=0)
    colours = np.ones((*value.shape, 4))
    if ordinary.any():
        colours[ordinary] = scale.to_rgba(value[ordinary])
    for mark, where in marks.items():
        colours[where] = to_rgba(legend.CELL_MARKS[mark]["facecolor"])
        _hatch(panel, edges, where, mark, "0.25")
    panel.pcolormesh(*edges, colours, rasterized=True, zorder=0)
    if view.attrs["quantity"] != "stable":
        dark = colours[..., :3] @ _LUMINANCE < 0.5
        _hatch(panel, edges, marked_unstable(view) & dark, legend.UNSTABLE, "0.9")
        _hatch(panel, edges, marked_unstable(view) & ~dark, legend.UNSTABLE, "0.25")


def add_colour_bar(panels: Sequence[Axes], scale: ScalarMappable, value: xr.DataArray) -> Colorbar:
    rows = len({panel.get_position().y0 for panel in panels})
    coloured = scale.norm.scaled()
    shown = scale if coloured else ScalarMappable(Normalize(0, 1), ListedColormap(["white"]))
    place: dict[str, Any] = {"ax": panels, "pad": 0.025, "aspect": 9 + 9 * rows}
    bar = panels[0].figure.colorbar(shown, label=axis_label(value), **place)
    bar.minorticks_off()
    if meanings := flag_meanings(value):
        bar.set_ticks(range(len(meanings)), labels=meanings)
        bar.set_label("")
    elif not coloured:
        bar.set_ticks([])
    elif isinstance(scale.norm, LogNorm):
        log_ticks(bar.ax.yaxis)
    elif is_angle(value):
        pi_ticks(bar.ax.yaxis)
    return bar


def _lay_out(panel: Axes, axis: Axis, coordinate: xr.DataArray, log: bool, most: int) -> Reals:
    """Give an axis its scale, limits and ticks, and return the edges of its cells.

    Few values, and values that no scale would leave all visible, get cells of the same size.
    """
    values = coordinate.values.astype(float)
    transformed = coordinate.name not in coordinate.dims
    can_be_log = len(values) > 1 and (values > 0).all()
    many = len(values) > _FEW
    if not log and many and (transformed or evenness(values) > _EVEN_ENOUGH):
        scale, edges = "linear", _edges(values)
    elif can_be_log and (log or (many and evenness(np.log(values)) > _EVEN_ENOUGH)):
        scale, edges = "log", np.exp(_edges(np.log(values)))
    else:
        scale, edges = "ranks", np.linspace(-0.5, len(values) - 0.5, len(values) + 1)

    name = "x" if axis is panel.xaxis else "y"
    panel.set(**{f"{name}scale": "log" if scale == "log" else "linear"})
    panel.set(**{f"{name}lim": (edges.min(), edges.max()), f"{name}label": axis_label(coordinate)})
    if scale == "ranks":
        rank_ticks(axis, coordinate, most)
    elif scale == "log":
        log_ticks(axis)
        axis.minorticks_off()
    elif is_angle(coordinate):
        pi_ticks(axis, most)
    return edges


def _edges(centres: Reals) -> Reals:
    middles = (centres[:-1] + centres[1:]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def _hatch(panel: Axes, edges: tuple[Reals, Reals], where: Flags, mark: str, ink: str) -> None:
    """Lay a mark's pattern over cells, as one rectangle for each run of them in a row."""
    if not where.any():
        return
    rows, bounds = np.nonzero(np.diff(where, axis=1, prepend=False, append=False))
    left, right = edges[0][bounds[0::2]], edges[0][bounds[1::2]]
    bottom, top = edges[1][rows[0::2]], edges[1][rows[0::2] + 1]
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    outline = Path.make_compound_path_from_polys(corners.transpose(2, 0, 1))
    pattern = legend.CELL_MARKS[mark].get("hatch")
    patch = PathPatch(
        outline, fill=False, linewidth=0, edgecolor=ink, hatch=pattern, in_layout=False
    )
    # add_patch would walk the whole outline in Python, for limits that are already set.
    legend.note_mark(panel.add_artist(patch), mark)
