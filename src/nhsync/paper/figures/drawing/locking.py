"""Fig. 1c, d."""

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from nhsync.figures.drawing.curves import draw_curve, label_curves, with_gaps
from nhsync.figures.drawing.legend import instability_note, legend_below
from nhsync.figures.drawing.style import COLOURS, GUIDE, letter_panels, new_figure
from nhsync.figures.drawing.text import stated
from nhsync.figures.drawing.ticks import pi_ticks
from nhsync.figures.drawing.view import derived, summarised, table_of, view_of
from nhsync.figures.spec import Drawing
from nhsync.model.angles import wrap


def draw_locking(dataset: xr.Dataset) -> Drawing:
    # Paths count the modes of the first realisation first.
    first = dataset.isel(path=slice(int(dataset["n_modes"])))
    auxiliary = first["auxiliary_phase_path"].isel(path=0, drop=True)
    phases = xr.apply_ufunc(wrap, first["phase_path"] + auxiliary).transpose("path", "t")
    mean, time = summarised(view_of(dataset, "z_t")), view_of(dataset, "tau_sync")
    t = dataset["t"].values

    figure = new_figure(1, 3.5)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for path in phases.values:
        top.plot(*with_gaps(t, path), color=COLOURS[0], linewidth=0.4, alpha=0.6)
    top.plot(*with_gaps(t, auxiliary.values), color=COLOURS[1], linewidth=1.1)
    top.set(ylim=(-np.pi, np.pi), ylabel=r"$\phi_j$")
    top.set_title(stated(dataset, "n_modes", "theta", "g"))
    pi_ticks(top.yaxis)

    draw_curve(bottom, mean, "t", "black")
    label_curves(bottom, mean, "t")
    bottom.set(ylim=(0, 1.05))
    bottom.margins(x=0)
    top.margins(x=0)
    views = [derived(phases, "phase"), derived(auxiliary, "auxiliary_phase")]
    key = [
        Line2D([], [], color=COLOURS[0], label="main modes"),
        Line2D([], [], color=COLOURS[1], label="auxiliary mode"),
        Line2D([], [], color="black", label="mean over realisations"),
    ]
    if first.sizes["path"] == dataset["n_modes"]:
        coherence = abs(xr.apply_ufunc(np.exp, 1j * phases).mean("path"))
        bottom.plot(t, coherence, color=COLOURS[0])
        views.append(derived(coherence, "z_t of these paths"))
    if t[0] <= (tau := float(time["value"])) <= t[-1]:
        for panel in (top, bottom):
            line = panel.axvline(tau, label=r"mean $\tau_\mathrm{sync}$", **GUIDE)
        key.append(line)
    letter_panels((top, bottom), first="c")
    legend_below(figure, [*key, *instability_note(mean)])
    return Drawing(figure, table_of(*views, mean, time))
