"""Coupling through a lossy mode: its spectrum (Fig. 4), and its design."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.lines import Line2D

from nhsync.figures.drawing.legend import legend_below
from nhsync.figures.drawing.style import COLOURS, letter_panels, new_figure
from nhsync.figures.drawing.ticks import pi_ticks
from nhsync.figures.spec import Drawing

_FORMS: dict[str, dict[str, Any]] = {
    "full": {"label": "three modes", "color": "0.75", "linewidth": 2.6},
    "printed": {"label": "two modes, as printed", "color": COLOURS[1], "linestyle": (0, (4, 1.5))},
    "effective": {"label": "two modes, corrected", "color": COLOURS[0]},
    "resonant": {"label": r"$-i\,g_ig_j^*/\Gamma$", "color": COLOURS[2], "linestyle": (0, (1, 1))},
}


def draw_spectrum(data: xr.Dataset) -> Drawing:
    figure = new_figure(2, 2.1)
    real, imaginary, error = panels = figure.subplots(1, 3, sharex=True)
    shown = []
    for panel, part, forms in (
        (real, "real", ("full", "printed", "effective")),
        (imaginary, "imag", ("full", "printed", "effective")),
        (error, "error", ("printed", "effective", "resonant")),
    ):
        for form in forms:
            shown.append(f"{form}_{part}")
            panel.plot(data.detuning, data[shown[-1]], **_FORMS[form])
    real.set(ylabel=r"Re $\lambda$", xlim=(data.detuning[0], data.detuning[-1]))
    imaginary.set(ylabel=r"Im $\lambda$")
    error.set(ylabel=r"error of $\lambda$", yscale="log")
    for panel in panels:
        panel.set_xlabel(r"$\delta$")
    letter_panels(panels)
    legend_below(figure, [Line2D([], [], **style) for style in _FORMS.values()])
    return Drawing(figure, data[shown].reset_coords(drop=True).to_dataframe().reset_index())


def draw_design(data: xr.Dataset) -> Drawing:
    figure = new_figure(2, 2.1)
    detuning, product, achieved = panels = figure.subplots(1, 3, sharex=True)
    table = xr.Dataset(
        {
            "detuning_over_loss": (data.design_frequency - data.omega) / data.lossy_gamma,
            "product_over_g_loss": data.design_product / (data.g * data.lossy_gamma),
            "achieved_real_over_g": data.achieved_real / data.g,
            "achieved_imag_over_g": data.achieved_imag / data.g,
        }
    )
    # The lossy mode's parameters diverge at a Hermitian coupling, so no line may cross one.
    sides = np.floor(data.theta.values / np.pi)
    for side in np.unique(sides):
        part = table.isel(theta=sides == side)
        detuning.plot(part.theta, part.detuning_over_loss, color=COLOURS[0], marker=".")
        product.plot(part.theta, part.product_over_g_loss, color=COLOURS[0], marker=".")
    angles = np.linspace(data.theta.values[0], data.theta.values[-1], 200)
    for name, wanted, colour, label in (
        ("achieved_real_over_g", np.cos, COLOURS[0], "Re"),
        ("achieved_imag_over_g", np.sin, COLOURS[1], "Im"),
    ):
        achieved.plot(angles, wanted(angles), color=colour, label=label)
        achieved.plot(table.theta, table[name], "o", color=colour, markerfacecolor="none")
    achieved.legend(loc="best", handlelength=1)
    detuning.set_ylabel(r"$(\Omega-\omega)/\Gamma$")
    product.set_ylabel(r"$g_1g_2\,/\,(g\Gamma)$")
    achieved.set_ylabel("coupling / $g$")
    for panel in panels:
        panel.set_xlabel(r"wanted $\Theta$")
        pi_ticks(panel.xaxis)
    letter_panels(panels)
    return Drawing(figure, table.reset_coords(drop=True).to_dataframe().reset_index())
