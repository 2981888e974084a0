"""Draw maps. A cell that has no colour on the scale gets a mark, and is not dropped."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_hex, to_rgba
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from nhsync.arrays import Flags, Reals
from nhsync.figures.drawing import legend
from nhsync.figures.drawing.inks import COLOURS, CYCLIC, SEQUENTIAL
from nhsync.figures.drawing.text import is_angle, name_axis
from nhsync.figures.drawing.ticks import (
    evenness,
    is_unscaled,
    rank_ticks,
    scale_ticks,
    within_limits,
)
from nhsync.figures.drawing.view import flag_meanings, marked_unstable, slices

_Scale: TypeAlias = Literal["linear", "log", "ranks"]

_EVEN_ENOUGH = 0.3
_FEW = 4
_MORE_COLOURS = [to_hex(colour) for colour in colormaps["Set3"](range(12))]
_MOST_TILES = 20_000
"""More cells are drawn as one picture, which is much quicker."""
_LUMINANCE = (0.299, 0.587, 0.114)


def colour_scale(value: xr.DataArray, log: bool) -> ScalarMappable:
    """Return one scale for all panels of a variable.

    Its ``vmin`` is None if no cell has a colour.
    """
    if meanings := flag_meanings(value):
        return flag_scale((*COLOURS, *_MORE_COLOURS)[: len(meanings)])
    values = value.values[np.isfinite(value.values)]
    values = values[values > 0] if log else values
    # Without its darkest shades, which would pass for the black of ∞.
    ramp = ListedColormap(colormaps[SEQUENTIAL](np.linspace(0.12, 1, 256)))
    norm = LogNorm if log else Normalize
    if not len(values):
        return ScalarMappable(norm(), ramp)
    low, high = values.min(), values.max()
    if "limits" in value.attrs:
        return ScalarMappable(norm(*within_limits(value, low, high)), ramp)
    if is_angle(value) and not log and high - low > np.pi and max(-low, high) <= np.pi:
        return phase_scale()
    if high - low <= 1e-9 * abs(high):
        low, high = sorted([0.95 * low, 1.05 * high]) if high else (-0.05, 0.05)
    return ScalarMappable(norm(low, high) if log else norm(*_to_ticks(low, high)), ramp)


def flag_scale(colours: Sequence[str]) -> ScalarMappable:
    """Return a scale with one colour for each of the values 0, 1, …."""
    return ScalarMappable(Normalize(-0.5, len(colours) - 0.5), ListedColormap(colours))


def phase_scale() -> ScalarMappable:
    return ScalarMappable(Normalize(-np.pi, np.pi), CYCLIC)


def _to_ticks(low: float, high: float) -> tuple[float, float]:
    """Widen the limits to include a round number that they just miss, such as z = 1."""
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
    scales = {x: _scale_of(view[x], "x" in log), y: _scale_of(view[y], "y" in log)}
    _lay_out(panel, panel.xaxis, view[x], scales[x], most_ticks)
    _lay_out(panel, panel.yaxis, view[y], scales[y], 5)
    # Where x depends on y too, each row has edges of its own; and so for columns.
    across = y if view[x].ndim > 1 else x if view[y].ndim > 1 else None
    for index, strip in enumerate(slices(view, across)):
        edges = [
            _edges(view[name], kind)[index : index + 2]
            if name == across
            else _edges(strip[name], kind)
            for name, kind in scales.items()
        ]
        if across:
            strip = strip.expand_dims(view[across].dims)
        dims = (_spanned(view[y]), _spanned(view[x]))
        _paint(panel, strip.transpose(*dims), (edges[0], edges[1]), scale)


def cell_centres(coordinate: xr.DataArray, log: bool) -> xr.Variable:
    """Return the positions at which ``draw_map`` puts the cells along this coordinate."""
    if _scale_of(coordinate, log) == "ranks":
        return xr.Variable(coordinate.dims, np.arange(coordinate.size))
    return coordinate.variable


def draw_field(
    panel: Axes, x: xr.DataArray, y: xr.DataArray, values: Reals, scale: ScalarMappable
) -> None:
    """Draw a closed form as one picture, from values spaced evenly between the ends of two axes."""
    left, right, bottom, top = (float(end) for axis in (x, y) for end in (axis.min(), axis.max()))
    colours = scale.to_rgba(values, bytes=True)
    undefined = np.isnan(values)
    colours[undefined] = 255 * np.array(to_rgba(legend.CELL_MARKS[legend.UNDEFINED]["facecolor"]))
    place: dict[str, Any] = {"extent": (left, right, bottom, top), "origin": "lower"}
    panel.imshow(colours, aspect="auto", interpolation="bilinear", zorder=0, **place)
    panel.set_autoscale_on(False)
    for axis, variable in ((panel.xaxis, x), (panel.yaxis, y)):
        name_axis(axis, variable)
        scale_ticks(axis, variable)
    if undefined.any():
        rows, columns = values.shape
        across, up = np.linspace(left, right, columns), np.linspace(bottom, top, rows)
        legend.hatch_region(panel, across, up, undefined - 0.5, legend.UNDEFINED)


def _paint(
    panel: Axes, view: xr.Dataset, edges: tuple[Reals, Reals], scale: ScalarMappable
) -> None:
    value = view["value"].values
    marks = legend.special_values(value, view["missing"].values, isinstance(scale.norm, LogNorm))
    ordinary = ~np.any(list(marks.values()), axis=0)
    colours = np.ones((*value.shape, 4))
    if ordinary.any():
        colours[ordinary] = scale.to_rgba(value[ordinary])
    for mark, special in marks.items():
        where = special & ~view["absent"].values
        colours[where] = to_rgba(legend.CELL_MARKS[mark]["facecolor"])
        _hatch(panel, edges, where, mark, "0.25")
    if value.size > _MOST_TILES and all(_is_even(each) for each in edges):
        extent = (edges[0][0], edges[0][-1], edges[1][0], edges[1][-1])
        place: dict[str, Any] = {"extent": extent, "origin": "lower", "aspect": "auto"}
        pixels = (255 * colours).round().astype(np.uint8)
        panel.imshow(pixels, interpolation="none", zorder=0, **place)
    else:
        panel.pcolormesh(*edges, colours, rasterized=True, zorder=0)
    overlays = {mark: where & ordinary for mark, where in legend.caveat_marks(view).items()}
    if view.attrs["quantity"] not in ("stable", "stable_fraction"):
        overlays[legend.UNSTABLE] = marked_unstable(view) & ~view["absent"].values
    dark = colours[..., :3] @ _LUMINANCE < 0.5
    for mark, where in overlays.items():
        sense = view.attrs["instability"] * (mark == legend.UNSTABLE)
        _hatch(panel, edges, where & dark, mark, "0.9", sense)
        _hatch(panel, edges, where & ~dark, mark, "0.25", sense)


def _is_even(edges: Reals) -> bool:
    return np.allclose(np.diff(edges), edges[1] - edges[0], 1e-6, 0)


def add_colour_bar(panels: Sequence[Axes], scale: ScalarMappable, value: xr.DataArray) -> Colorbar:
    rows = len({panel.get_position().y0 for panel in panels})
    coloured = scale.norm.scaled()
    shown = scale if coloured else ScalarMappable(Normalize(0, 1), ListedColormap(["white"]))
    place: dict[str, Any] = {"ax": panels, "pad": 0.025, "aspect": 9 + 9 * rows}
    if coloured and "limits" in value.attrs:
        finite = value.values[np.isfinite(value.values)]
        beyond = (finite < scale.norm.vmin).any(), (finite > scale.norm.vmax).any()
        place["extend"] = ("neither", "min", "max", "both")[beyond[0] + 2 * beyond[1]]
    bar = panels[0].figure.colorbar(shown, **place)
    name_axis(bar.ax.yaxis, value)
    bar.minorticks_off()
    if meanings := flag_meanings(value):
        bar.set_ticks(range(len(meanings)), labels=meanings)
        bar.set_label(value.attrs.get("label", ""))
    elif not coloured:
        bar.set_ticks([])
    else:
        scale_ticks(bar.ax.yaxis, value)
    return bar


def _spanned(coordinate: xr.DataArray) -> Hashable:
    return coordinate.attrs.get("spans") or coordinate.dims[0]


def _scale_of(coordinate: xr.DataArray, log: bool) -> _Scale:
    """Choose an axis's scale.

    Cells get equal sizes if they are few, or if no scale shows them all.
    """
    if is_unscaled(coordinate):
        return "ranks"
    values = coordinate.values.astype(float)
    can_be_log = values.size > 1 and (values > 0).all()
    if "overall" in coordinate.attrs:
        return "log" if log else "linear"
    many = len(values) > _FEW
    transformed = coordinate.attrs.get("is_formula", False)
    if not log and many and (transformed or evenness(values) > _EVEN_ENOUGH):
        return "linear"
    if can_be_log and (log or (many and evenness(np.log(values)) > _EVEN_ENOUGH)):
        return "log"
    return "linear" if "limits" in coordinate.attrs else "ranks"


def _lay_out(panel: Axes, axis: Axis, coordinate: xr.DataArray, scale: _Scale, most: int) -> None:
    """Give an axis its scale, limits, label and ticks, which are the same in all panels."""
    overall = coordinate.attrs.get("overall", coordinate)
    edges, name = _edges(overall, scale), "x" if axis is panel.xaxis else "y"
    panel.set(**{f"{name}scale": "log" if scale == "log" else "linear"})
    panel.set(**{f"{name}lim": within_limits(coordinate, edges.min(), edges.max())})
    name_axis(axis, overall)
    if scale == "ranks":
        rank_ticks(axis, coordinate, most)
    else:
        scale_ticks(axis, overall, most)
    if scale == "log":
        axis.minorticks_off()


def _edges(coordinate: xr.DataArray, scale: _Scale) -> Reals:
    """Return the edges of the cells along the last axis."""
    if scale == "ranks":
        return np.arange(coordinate.size + 1, dtype=np.float64) - 0.5
    centres = coordinate.transpose(..., _spanned(coordinate)).values.astype(float)
    centres = np.log(centres) if scale == "log" else centres
    if centres.shape[-1] == 1:
        edges = centres + np.array([-0.05, 0.05]) * np.where(centres, np.abs(centres), 1)
    else:
        middles = (centres[..., :-1] + centres[..., 1:]) / 2
        first, last = (2 * centres[..., [end]] - middles[..., [end]] for end in (0, -1))
        edges = np.concatenate([first, middles, last], axis=-1)
    return np.asarray(np.exp(edges) if scale == "log" else edges)


def _hatch(
    panel: Axes, edges: tuple[Reals, Reals], where: Flags, mark: str, ink: str, sense: str = ""
) -> None:
    """Lay a mark's pattern over cells, as one rectangle for each run of them in a row."""
    if not where.any():
        return
    rows, bounds = np.nonzero(np.diff(where, axis=1, prepend=False, append=False))
    left, right = edges[0][bounds[0::2]], edges[0][bounds[1::2]]
    bottom, top = edges[1][rows[0::2]], edges[1][rows[0::2] + 1]
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    outline = Path.make_compound_path_from_polys(corners.transpose(2, 0, 1))
    legend.hatch(panel, outline, mark, ink, sense)
