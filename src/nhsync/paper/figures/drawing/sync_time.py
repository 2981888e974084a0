"""Fig. 2."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from nhsync.figures.drawing.curves import draw_curves, label_curves
from nhsync.figures.drawing.legend import legend_below
from nhsync.figures.drawing.style import MARKERS, letter_panels, new_figure, palette
from nhsync.figures.drawing.text import equations, stated
from nhsync.figures.drawing.view import derived, table_of, view_of, with_axis
from nhsync.figures.spec import Drawing
from nhsync.paper.closed_forms.asymptotic_laws import locking_rate, sync_time_range
from nhsync.paper.figures.drawing.conditions import holds, is_undriven_resonance, setting
from nhsync.sweeps.quantity import Quantity

_BAND: dict[str, Any] = {"alpha": 0.16, "linewidth": 0}


def draw_sync_time(
    by_theta: xr.Dataset, theta_fit: xr.Dataset, by_g: xr.Dataset, g_fit: xr.Dataset
) -> Drawing:
    figure = new_figure(2, 2.6)
    left, right = figure.subplots(1, 2)
    views = _draw_panel(left, by_theta, theta_fit, Quantity("theta", "sin"), "g")
    views += _draw_panel(right, by_g, g_fit, Quantity("g"), "theta")
    key: list[Artist] = [Line2D([], [], color="0.25", linewidth=0.8, label="linear fit")]
    if _has_theory(by_theta) or _has_theory(by_g):
        key.append(Patch(color="0.25", label="theory for large $N$", **_BAND))
    letter_panels((left, right))
    legend_below(figure, key)
    return Drawing(figure, table_of(*views))


def _draw_panel(
    panel: Axes, dataset: xr.Dataset, fit: xr.Dataset, axis: Quantity, hue: str
) -> list[xr.Dataset]:
    """Returns all that it shows."""
    x = str(axis)
    points = with_axis(view_of(dataset, "1/tau_sync"), axis)
    draw_curves(panel, points, x, hue, joined=False)
    bounds = _theory(dataset) if _has_theory(dataset) else {}
    ends = np.array([min(points[x].min().item(), 0), max(points[x].max().item(), 0)])
    key, slope_texts = [], []
    colours = palette(dataset.sizes[hue])
    for index, (colour, text) in enumerate(zip(colours, equations(dataset[hue]), strict=True)):
        slope, error = (float(fit[name][index]) for name in ("slope", "slope_sem"))
        panel.plot(ends, slope * ends, color=colour, linewidth=0.8)
        if bounds:
            low, high = (bound.isel({hue: index}) for bound in bounds.values())
            panel.fill_between(points[x], low, high, color=colour, **_BAND)
        slope_texts.append(_concise(slope, error))
        key.append(Line2D([], [], color=colour, marker=MARKERS[index], label=text))
    label_curves(panel, points, x)
    panel.set_title(stated(dataset, "n_modes"))
    _tabulate(panel, key[::-1], slope_texts[::-1])
    slopes = derived(fit["slope"], f"slope against {x}", fit["slope_sem"])
    return [points, slopes, *(derived(bound, name) for name, bound in bounds.items())]


def _tabulate(panel: Axes, key: list[Line2D], slopes: list[str]) -> None:
    """A legend with the slopes in a column of their own, whose blank handles make the gap."""
    heading, *column = (Line2D([], [], ls="none", label=text) for text in (" ", "slope", *slopes))
    panel.legend(handles=[heading, *key, *column], ncols=2, columnspacing=-1.2, loc="upper left")


def _has_theory(dataset: xr.Dataset) -> bool:
    return (
        is_undriven_resonance(dataset)
        and holds(dataset, sigma=0)
        and dataset["n_modes"].item() >= 10
    )


def _theory(dataset: xr.Dataset) -> dict[str, xr.DataArray]:
    g, theta = dataset["g"], dataset["theta"]
    rate = xr.apply_ufunc(locking_rate, g, theta).where(g * np.sin(theta) >= 0)
    still, beating = sync_time_range(int(dataset["n_modes"]), setting(dataset, "tolerance"))
    return {"theory for theta -> 0": rate / beating, "theory for theta = pi/2": rate / still}


def _concise(value: float, error: float) -> str:
    """0.245(3) stands for 0.245 ± 0.003."""
    if not 0 < error < math.inf:
        return f"{value:.3g}"
    decimals = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:.{decimals}f}({error * 10**decimals:.0f})"
