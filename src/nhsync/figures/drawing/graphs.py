"""Draw modes as discs and links as lines. A place in the plane is a complex number."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle

from nhsync.arrays import Complexes, Flags, Reals
from nhsync.datasets.recorded import recorded_network
from nhsync.deferred import scipy
from nhsync.figures.drawing import legend
from nhsync.model.network import Links, Network, entries_of

_INK = "0.45"
_LARGEST_RADIUS, _SMALLEST_RADIUS, _NUMBERED_RADIUS = 0.13, 0.02, 0.075
"""Radii of discs, in a drawing whose modes reach from −1 to 1."""
_NUMBERED_INCHES = 1.5
_RELAXATIONS = 300


def reference_key() -> Line2D:
    style: dict[str, Any] = {"marker": "s", "markersize": 6, "linestyle": "none"}
    return Line2D([], [], color="black", markerfacecolor="none", label="mode 0", **style)


def draw_network(panel: Axes, cell: xr.Dataset, view: xr.Dataset, scale: ScalarMappable) -> None:
    """Draw the network of ``cell``, with each main mode coloured by its phase in ``view``."""
    network = recorded_network(cell)
    strengths = _strengths(cell, network, view["value"].size)
    places = _places(network, strengths)
    apart = np.abs(places[:, None] - places)[np.triu_indices(len(places), 1)]
    radius = float(np.clip(0.33 * apart.min(), _SMALLEST_RADIUS, _LARGEST_RADIUS))
    edge = 1 + 1.5 * radius
    panel.set(xlim=(-edge, edge), ylim=(-edge, edge), aspect="equal")
    panel.set_axis_off()
    _draw_links(panel, places, strengths, radius)

    phases = np.r_[0, view["value"].values]
    marks = legend.special_values(phases, np.r_[False, view["missing"].values], False)
    is_wide = panel.bbox.width > _NUMBERED_INCHES * panel.figure.dpi
    for mode, (place, colour) in enumerate(zip(places, scale.to_rgba(phases), strict=True)):
        centre, corner = (place.real, place.imag), (place.real - radius, place.imag - radius)
        shape = Circle(centre, radius) if mode else Rectangle(corner, 2 * radius, 2 * radius)
        shape.set(facecolor=colour, edgecolor="black", linewidth=0.4, zorder=2, clip_on=False)
        for mark in (mark for mark, where in marks.items() if where[mode]):
            shape.set(**legend.CELL_MARKS[mark])
            legend.note_mark(shape, mark)
        panel.add_artist(shape)
        if is_wide and radius >= _NUMBERED_RADIUS:
            ink = "white" if np.mean(to_rgb(shape.get_facecolor())) < 0.55 else "black"
            panel.text(*centre, str(mode), color=ink, fontsize=7, ha="center", va="center_baseline")
    if view["unstable"].any() and not view.attrs["all_unstable"]:
        panel.text(0, -edge, legend.UNSTABLE, fontsize=8, ha="center", va="top")


def _strengths(cell: xr.Dataset, network: Network, n_modes: int) -> Reals:
    """Return |K| without its diagonal, divided by its largest entry."""
    target, source, weight = entries_of(network, n_modes)
    strengths = np.zeros((n_modes + 1, n_modes + 1))
    strengths[target, source] = np.abs(weight)
    if "mode_coupling" in cell:
        factors = np.abs(np.r_[1, cell["mode_coupling"].values])
        strengths *= factors * factors[:, None]
    np.fill_diagonal(strengths, 0)
    return np.asarray(strengths / (strengths.max() or 1))


def _places(network: Network, strengths: Reals) -> Complexes:
    if network == "star":
        return np.r_[0, _circle(len(strengths) - 1)]
    return _relaxed(strengths > 0) if isinstance(network, Links) else _circle(len(strengths))


def _circle(count: int) -> Complexes:
    return 1j * np.exp(-2j * np.pi * np.arange(count) / count)


def _relaxed(linked: Flags) -> Complexes:
    """Place the modes so that distances match path lengths along links (stress majorisation)."""
    steps = scipy.sparse.csgraph.shortest_path(linked, directed=False, unweighted=True)
    steps = np.minimum(steps, steps[np.isfinite(steps)].max() + 1)
    # Classical scaling unfolds the network, and the circle parts modes that it puts together.
    squares = steps**2 - (steps**2).mean(axis=0)
    values, vectors = np.linalg.eigh(squares.mean(axis=1, keepdims=True) - squares)
    places = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]) / 2) @ [1j, 1]
    places += 0.1 * _circle(len(steps))
    weights = np.divide(1, steps**2, out=np.zeros_like(steps), where=steps > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, 1e-12, hermitian=True)
    for _ in range(_RELAXATIONS):
        between = places[:, None] - places
        places = inverse @ (weights * steps * between / np.maximum(np.abs(between), 1e-9)).sum(1)
    corners = [complex(end(places.real), end(places.imag)) for end in (np.min, np.max)]
    places -= sum(corners) / 2
    return np.asarray(places / np.abs(places.view(float)).max())


def _draw_links(panel: Axes, places: Complexes, strengths: Reals, radius: float) -> None:
    """Draw the links, wider where stronger, with an arrowhead where one direction dominates."""
    either = np.maximum(strengths, strengths.T)
    first, second = np.nonzero(np.triu(either))
    widest = min(1.2, 8 / np.sqrt(max(len(first), 1)))
    widths = widest * (0.2 + 0.8 * either[first, second])
    lines = _in_plane(np.c_[places[first], places[second]])
    panel.add_artist(LineCollection(lines, colors=_INK, linewidths=widths, zorder=1))
    target, source = np.nonzero(strengths > (1 + 1e-9) * strengths.T)
    along = places[target] - places[source]
    head = 0.5 * radius * np.exp(1j * np.angle(along))[:, None] * [1, -1 + 0.6j, -1 - 0.6j]
    heads = _in_plane((places[source] + 0.55 * along)[:, None] + head)
    panel.add_artist(PolyCollection(heads, facecolors=_INK, linewidths=0, zorder=1))


def _in_plane(points: Complexes) -> list[Reals]:
    return list(np.stack([points.real, points.imag], axis=-1))
