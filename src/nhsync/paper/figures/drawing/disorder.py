"""Fig. 3b."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nhsync.figures.drawing.curves import draw_curve, draw_curves, hue_key, label_curves, set_log_x
from nhsync.figures.drawing.legend import instability_note, legend_below
from nhsync.figures.drawing.maps import add_colour_bar, colour_scale, draw_map
from nhsync.figures.drawing.style import COLOURS, GUIDE, letter_panels, new_figure
from nhsync.figures.drawing.text import equations, stated
from nhsync.figures.drawing.view import derived, slices, summarised, table_of, view_of
from nhsync.figures.spec import Drawing
from nhsync.paper.closed_forms.asymptotic_laws import undriven_coherence
from nhsync.paper.figures.drawing.conditions import holds, is_undriven_resonance, setting

_WIDTHS = (0.3, 1.0, 3.0)
"""σ/g before, at and after the splitting."""


def draw_disorder(dataset: xr.Dataset) -> Drawing:
    figure = new_figure(2, 2.35)
    left, middle, right = figure.subplots(1, 3, width_ratios=(1.2, 1, 1))
    coherence = summarised(view_of(dataset, "z"))
    set_log_x(left, dataset["sigma"].values)
    draw_curves(left, coherence, "sigma", "theta")
    key = hue_key(figure, [left], dataset["theta"])
    theory = _draw_theory(left, dataset)
    if theory:
        key.append(Line2D([], [], label=r"$\Theta = \pi/2$, theory for $N \to \infty$", **GUIDE))
    label_curves(left, coherence, "sigma")
    left.set_ylim(0, 1.04)
    left.set_title(stated(dataset, "n_modes", "g"))

    symmetric = dataset.sel(theta=[np.pi / 2], method="nearest")
    density = (
        view_of(symmetric, "phase_histogram")
        .squeeze("theta")
        .assign_attrs(all_unstable=coherence.attrs["all_unstable"])
    )
    # The bin at π is also the bin at −π.
    closed = xr.concat([density.isel(phase=[-1]).assign_coords(phase=[-np.pi]), density], "phase")
    closed["phase"].attrs = density["phase"].attrs
    _draw_distributions(middle, closed, abs(dataset["g"].item()))
    # Each row over its own peak, as the narrowest would otherwise leave all others dark.
    peak = closed["value"].max("phase")
    shape = closed.assign({name: closed[name] / peak for name in ("value", "error")})
    shape.attrs = closed.attrs | {"quantity": "phase_histogram over its peak"}
    shape["value"].attrs = {"symbol": r"p/p_\mathrm{max}", "units": "1"}
    scale = colour_scale(shape["value"], log=False)
    draw_map(right, shape, "phase", "sigma", scale)
    add_colour_bar([right], scale, shape["value"])
    for panel in (middle, right):
        panel.set_title(equations(symmetric["theta"])[0])

    letter_panels((left, middle, right))
    legend_below(figure, key + instability_note(coherence))
    return Drawing(figure, table_of(coherence, *theory, density, shape))


def _draw_theory(panel: Axes, dataset: xr.Dataset) -> list[xr.Dataset]:
    g, positive = dataset["g"].item(), dataset["sigma"].values[dataset["sigma"] > 0]
    applies = is_undriven_resonance(dataset) and setting(dataset, "disorder") == "gaussian"
    if not (applies and holds(dataset, temperature=0) and g and len(positive)):
        return []
    sigma = np.geomspace(positive[0], positive[-1], 80)
    z = xr.DataArray(undriven_coherence(sigma, g), {"sigma": sigma})
    panel.plot(sigma, z, zorder=3, **GUIDE)
    return [derived(z.expand_dims(theta=[np.pi / 2]), "theory of z")]


def _draw_distributions(panel: Axes, density: xr.Dataset, g: float) -> None:
    nearest = density["sigma"].sel(sigma=np.multiply(_WIDTHS, g), method="nearest")
    chosen = density.sel(sigma=np.unique(nearest))
    key = []
    for colour, curve, text in zip(
        COLOURS, slices(chosen, "sigma"), equations(chosen["sigma"]), strict=False
    ):
        draw_curve(panel, curve, "phase", colour)
        key.append(Line2D([], [], color=colour, label=text))
    label_curves(panel, chosen, "phase")
    panel.set(xlim=(-np.pi, np.pi), ylim=(0, 1.5 * panel.get_ylim()[1]))
    panel.legend(handles=key, loc="upper center", handlelength=1)
