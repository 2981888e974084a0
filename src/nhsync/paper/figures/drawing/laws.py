"""Sampled points, with the closed forms that they should approach."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nhsync.figures.drawing.curves import draw_curves, hue_key, label_curves
from nhsync.figures.drawing.legend import legend_below
from nhsync.figures.drawing.style import GUIDE, letter_panels, new_figure, palette
from nhsync.figures.drawing.text import number
from nhsync.figures.drawing.view import table_of, view_of
from nhsync.figures.spec import Drawing
from nhsync.model.angles import phasors
from nhsync.paper.closed_forms import asymptotic_laws
from nhsync.paper.figures.drawing.conditions import setting

_MOST_CURVES = 4
_WEAK_DRIVE = 1.01
"""The largest ηg/γ² for which the closed form is drawn."""
_DRIVEN_LAW = r"theory for a weak drive and $\Theta\to 0$"


def draw_size_law(data: xr.Dataset) -> Drawing:
    figure = new_figure(1, 2.5)
    panel = figure.subplots()
    rate = abs(data.g * data.theta.copy(data=phasors(data.theta).imag))
    view = _scaled(view_of(data, "tau_sync"), rate, "tau_sync*g*sin(theta)")
    view["value"].attrs["symbol"] = r"\tau_\mathrm{sync}\,g\,\sin\,\Theta"
    panel.set_xscale("log")
    draw_curves(panel, view, "n_modes", "theta", joined=False)
    sizes = data.n_modes.values
    still, turning = asymptotic_laws.sync_time_range(sizes, setting(data, "tolerance"))
    panel.plot(sizes, turning, **GUIDE, label=r"$\frac{1}{2}\ln N$ law, $\Theta\to 0$")
    panel.plot(sizes, still, **_guide(linestyle="solid"), label=r"its form for $\Theta=\pi/2$")
    panel.legend(loc="upper left")
    label_curves(panel, view, "n_modes")
    legend_below(figure, _point_key(figure, [panel], view["theta"]))
    laws = {"law_anti_hermitian": still, "law_nearly_hermitian": turning}
    table = table_of(view).merge(pd.DataFrame({"n_modes": sizes, **laws}))
    return Drawing(figure, table)


def draw_driven_law(data: xr.Dataset) -> Drawing:
    figure = new_figure(2, 2.5)
    panels = figure.subplots(1, 2, sharey=True)
    view = _scaled(view_of(data, "tau_sync"), data.gamma, "gamma*tau_sync")
    view["value"].attrs["symbol"] = r"\gamma\,\tau_\mathrm{sync}"
    drive, tolerance = data.eta * data.g / data.gamma**2, setting(data, "tolerance")
    law = xr.apply_ufunc(
        asymptotic_laws.driven_sync_time, data.n_modes, data.theta, drive, tolerance
    )
    law = law.where(drive <= _WEAK_DRIVE).reset_coords(drop=True).rename("law")
    for panel, x, hue in zip(panels, ("theta", "eta"), ("eta", "theta"), strict=True):
        few = {hue: np.unique(np.linspace(0, data[hue].size - 1, _MOST_CURVES).round().astype(int))}
        panel.set_xscale("log")
        draw_curves(panel, view.isel(few), x, hue, joined=False)
        lines = law.isel(few).transpose(hue, x).values
        for line, colour in zip(lines, palette(len(lines)), strict=True):
            panel.plot(data[x], line, **_guide(color=colour))
        label_curves(panel, view, x)
        key = _point_key(figure, [panel], data[hue].isel(few))
        panel.legend(handles=key, loc="upper right", ncols=2, handletextpad=0)
        panel.label_outer()
    panels[0].set_ylim(0, 1.15 * panels[0].get_ylim()[1])
    letter_panels(panels)
    legend_below(figure, [Line2D([], [], label=_DRIVEN_LAW, **GUIDE)])
    return Drawing(figure, table_of(view).merge(law.to_dataframe().reset_index()))


def draw_width_law(data: xr.Dataset) -> Drawing:
    data = data.isel(sigma=0, missing_dims="ignore")
    figure, panels = _panels(data.eta.size)
    tables = []
    angles = np.linspace(data.theta.values[0], data.theta.values[-1], 200)
    for panel, run in _by_drive(panels, data):
        view = _scaled(view_of(run, "sqrt(phase_variance)"), 1 / run.sigma, "c")
        view["value"].attrs["symbol"] = r"c = \sigma_\phi/\sigma"
        draw_curves(panel, view, "theta", "g", joined=False)
        if run.eta:
            panel.plot(angles, asymptotic_laws.driven_width(run.gamma.values, angles), **GUIDE)
        else:
            for g, colour in zip(run.g.values, palette(run.g.size), strict=True):
                panel.plot(
                    angles, asymptotic_laws.undriven_width(g, angles), **_guide(color=colour)
                )
        law = r"$\sin^2\Theta\,/\,\gamma$" if run.eta else r"$\sin\,\Theta\,/\,g$"
        panel.legend(handles=[Line2D([], [], label=law, **GUIDE)], loc="upper right")
        label_curves(panel, view, "theta")
        panel.set_ylim(0, 1.08 * panel.get_ylim()[1])
        table = table_of(view).assign(eta=float(run.eta))
        driven = asymptotic_laws.driven_width(run.gamma.values, table.theta)
        tables.append(
            table.assign(
                law=driven if run.eta else asymptotic_laws.undriven_width(table.g, table.theta)
            )
        )
    legend_below(figure, _point_key(figure, figure.axes, data["g"]))
    return Drawing(figure, pd.concat(tables))


def draw_coherence_law(data: xr.Dataset) -> Drawing:
    undriven = data.sel(eta=0) if data.eta.dims and 0 in data.eta else data
    # Without a drive, strong disorder can leave all eigenmodes with the same decay rate.
    some_unlocked = not undriven.eta.any() and bool((undriven.locked_fraction < 1).any())
    figure, panels = _panels(data.eta.size + some_unlocked)
    tables = []
    widths = np.geomspace(data.sigma.values[0], data.sigma.values[-1], 100)
    for panel, run in _by_drive(panels, data):
        view = view_of(run, "z")
        panel.set(xscale="log", yscale="log")
        draw_curves(panel, view, "sigma", "n_modes")
        label_curves(panel, view, "sigma")
        # The closed form falls far below any finite system.
        panel.set_ylim(panel.get_ylim()[0] / 2, 1.25)
        law = asymptotic_laws.driven_coherence if run.eta else asymptotic_laws.undriven_coherence
        scale = float(run.gamma if run.eta else run.g)
        panel.plot(widths, law(widths, scale), **GUIDE, zorder=3)
        table = table_of(view).assign(eta=float(run.eta))
        tables.append(table.assign(law=law(table.sigma.to_numpy(), scale)))
    if some_unlocked:
        view = view_of(undriven, "locked_fraction")
        panels[-1].set(xscale="log", title="undriven")
        draw_curves(panels[-1], view, "sigma", "n_modes")
        label_curves(panels[-1], view, "sigma")
        panels[-1].set_ylabel("share that lock")
        tables.append(table_of(view).assign(eta=0.0))
    key = hue_key(figure, panels, data["n_modes"])
    legend_below(figure, [*key, Line2D([], [], label=r"$N\to\infty$", **GUIDE)])
    return Drawing(figure, pd.concat(tables))


def _guide(**changes: Any) -> dict[str, Any]:
    return GUIDE | changes


def _point_key(figure: Figure, panels: Sequence[Axes], hue: xr.DataArray) -> list[Artist]:
    """The key for points that no line joins."""
    key = hue_key(figure, panels, hue)
    for entry in key:
        entry.set(linestyle="none")
    return key


def _scaled(view: xr.Dataset, factor: xr.DataArray, quantity: str) -> xr.Dataset:
    factor = factor.reset_coords(drop=True)
    scaled = {name: view[name].copy(data=view[name] * factor) for name in ("value", "error")}
    return view.assign(scaled).assign_attrs(quantity=quantity)


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    figure = new_figure(min(count, 2), 2.4)
    panels = list(figure.subplots(1, count, squeeze=False)[0])
    letter_panels(panels)
    return figure, panels


def _by_drive(panels: Sequence[Axes], data: xr.Dataset) -> Iterator[tuple[Axes, xr.Dataset]]:
    runs = [data.sel(eta=eta) for eta in data.eta.values] if data.eta.dims else [data]
    for panel, run in zip(panels, runs, strict=False):
        panel.set_title(rf"driven, $\eta = {number(float(run.eta))}$" if run.eta else "undriven")
        yield panel, run
