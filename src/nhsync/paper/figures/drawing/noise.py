"""Fig. 3a."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nhsync.figures.drawing.curves import draw_curve, label_curves, set_log_x
from nhsync.figures.drawing.legend import legend_below
from nhsync.figures.drawing.style import COLOURS, GUIDE, MARKERS, letter_panels, new_figure
from nhsync.figures.drawing.text import equations, number, stated
from nhsync.figures.drawing.ticks import pi_ticks
from nhsync.figures.drawing.view import derived, slices, table_of, view_of
from nhsync.figures.spec import Drawing
from nhsync.paper.closed_forms.two_noisy_modes import (
    driven_variance,
    noise_delay,
    undriven_variance,
)
from nhsync.paper.figures.drawing.conditions import holds, is_resonance, setting

_MOST_PATHS = 6
_SMALL_VARIANCE = 1.0
"""In rad². Above it, the linearised theory has lost its meaning."""


def draw_noise(paths: xr.Dataset, temperatures: xr.Dataset) -> Drawing:
    figure = new_figure(2, 4.0)
    panels = list(figure.subplots(2, 3).flat)
    samples, mean, wrapped, unwrapped, time, stationary = panels
    for panel in (wrapped, stationary):
        panel.set_yscale("log")
    for panel in (time, stationary):
        set_log_x(panel, temperatures["temperature"].values)

    theory = _draw_variance_theory(wrapped, paths, "t")
    theory += _draw_variance_theory(stationary, temperatures, "temperature")
    theory += _draw_time_theory(time, temperatures)
    views = [
        _draw_paths(samples, paths),
        _draw(mean, paths, "phase_mean_t", "t"),
        _draw(wrapped, paths, "phase_variance_t", "t"),
        _draw(unwrapped, paths, "unwrapped_variance_t", "t"),
        _draw(time, temperatures, "tau_noise", "temperature"),
        _draw(stationary, temperatures, "phase_variance", "temperature"),
    ]
    for panel in panels[:4]:
        panel.margins(x=0)
    _frame_mean(mean, views[1])
    time.set_ylim(bottom=0)
    samples.set_title(stated(paths, "temperature"))
    mean.set_title(stated(paths, "theta", "g"))
    if len(steps := np.diff(paths["t"])) and np.allclose(steps, steps[0]):
        unwrapped.set_title(f"sampling step ${number(steps[0])}$")

    key: list[Artist] = [
        Line2D(
            [], [], color=colour, marker=marker, label=f"{'driven' if eta else 'undriven'}, {text}"
        )
        for colour, marker, eta, text in zip(
            COLOURS, MARKERS, paths["eta"], equations(paths["eta"]), strict=False
        )
    ]
    key += [Line2D([], [], label="theory", **GUIDE)] if theory else []
    letter_panels(panels)
    legend_below(figure, key)
    return Drawing(figure, table_of(*views, *theory))


def _draw(panel: Axes, dataset: xr.Dataset, name: str, x: str) -> xr.Dataset:
    view = view_of(dataset, name)
    for index, curve in enumerate(slices(view, "eta")):
        draw_curve(panel, curve, x, COLOURS[index], MARKERS[index], x == "t", shift=3 * index - 1.5)
    label_curves(panel, view, x)
    return view


def _frame_mean(panel: Axes, view: xr.Dataset) -> None:
    """Centre on 0. The uniform phases of the start have no mean, and must not set the scale."""
    reach = (abs(view["value"]) + view["error"].fillna(0)).values
    if (reach := reach[reach > 0]).size:
        limit = min(2.5 * np.quantile(reach, 0.97), np.pi)
        panel.set_ylim(-limit, limit)
        panel.set_yscale("linear")  # which restores plain ticks
        pi_ticks(panel.yaxis)


def _draw_paths(panel: Axes, dataset: xr.Dataset) -> xr.Dataset:
    wrapped = dataset["phase_path"].isel(path=slice(_MOST_PATHS)).transpose("eta", "path", "t")
    paths = wrapped.copy(data=np.unwrap(wrapped))
    for colour, some in zip(COLOURS, paths.values, strict=False):
        panel.plot(dataset["t"], some.T, color=colour, linewidth=0.5)
    panel.set(xlabel="$t$", ylabel=r"$\Delta\phi_\mathrm{unwrapped}$")
    pi_ticks(panel.yaxis, 7)
    return derived(paths, "unwrapped phase_path")


def _is_pair(dataset: xr.Dataset) -> bool:
    """Whether ``two_noisy_modes`` describes the sweep."""
    frame = dataset["omega"]
    return (
        is_resonance(dataset)
        and holds(dataset, n_modes=1, theta=np.pi / 2, sigma=0, drive_frequency=frame)
        and 0 < dataset["g"].item() < dataset["gamma"].item()
        and (setting(dataset, "noise"), setting(dataset, "occupation"))
        == ("isotropic", "classical")
    )


def _occupation(dataset: xr.Dataset) -> xr.DataArray:
    temperature = dataset["temperature"]
    return temperature.where(temperature > 0) / dataset["omega"].item()


def _draw_variance_theory(panel: Axes, dataset: xr.Dataset, x: str) -> list[xr.Dataset]:
    """The stationary variance for each drive."""
    if not _is_pair(dataset):
        return []
    g, gamma = dataset["g"].item(), dataset["gamma"].item()
    occupation = _occupation(dataset).broadcast_like(dataset[x])
    views = []
    for eta in dataset["eta"].values:
        if eta:
            variance = xr.apply_ufunc(driven_variance, occupation, g, gamma, eta)
            variance = variance.where(variance <= _SMALL_VARIANCE)
        else:
            variance = 0 * occupation + undriven_variance(g, gamma)
        panel.plot(dataset[x], variance, zorder=1, **GUIDE)
        views.append(derived(variance.expand_dims(eta=[eta]), "theory of phase_variance"))
    return views


def _draw_time_theory(panel: Axes, dataset: xr.Dataset) -> list[xr.Dataset]:
    if not _is_pair(dataset) or 0 not in dataset["eta"]:
        return []
    measured = dataset["tau_noise"].sel(eta=[0])
    if not (finite := np.isfinite(measured)).any():
        return []
    delay = xr.apply_ufunc(
        noise_delay, _occupation(dataset), dataset["g"].item(), dataset["gamma"].item()
    )
    line = (delay + (measured - delay).where(finite).mean()).where(finite)
    panel.plot(dataset["temperature"], line.squeeze("eta"), zorder=1, **GUIDE)
    return [derived(line, "theory of tau_noise")]
