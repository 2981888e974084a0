"""Fig. 3a: two oscillators under thermal noise."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from nhsync.deferred import xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing, FigureSpec, Problem
from nhsync.paper.closed_forms.two_noisy_modes import (
    driven_variance,
    noise_delay,
    undriven_variance,
)
from nhsync.paper.figures.sweep_shapes import shape_problems
from nhsync.paper.figures.theory_conditions import holds, is_resonance, setting

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from nhsync.sampling.grid import Sweep
    from nhsync.studies.study import Study

_MOST_PATHS = 6
_SMALL_VARIANCE = 1.0
"""The largest variance, in rad², at which the linearised theory still has a meaning."""


@FIGURES.add
class Noise(FigureSpec):
    """Draws Fig. 3a: noisy oscillators, without and with a drive."""

    kind: Literal["noise"] = "noise"
    paths: str = Field(description="A sweep over eta, with dynamics.")
    temperatures: str = Field(
        description="A sweep over temperature and eta, with dynamics and long_time."
    )

    def datasets(self) -> tuple[str, ...]:
        return self.paths, self.temperatures

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        both = ("long_time", "dynamics")
        problems = shape_problems("paths", self.paths, sweeps, ("dynamics",), hue="eta")
        problems += shape_problems(
            "temperatures", self.temperatures, sweeps, both, "temperature", "eta"
        )
        if not problems and sweeps[self.paths].axes["eta"] != sweeps[self.temperatures].axes["eta"]:
            problems.append(
                ("temperatures", f"has other values of eta than {self.paths}; match them")
            )
        return problems

    def caption(self) -> str:
        return (
            "Fig. 3a. Thermal noise, without and with a drive. (a) Sample paths of the phase "
            "difference, followed continuously. (b) Its mean, which is arbitrary at the uniform "
            "start and may leave the scale there. (c) Its variance, which stays bounded. (d) The "
            "variance of the continuous paths, whose slope depends on the sampling step. (e) The "
            "time at which noise ends locking: ∞ if locking lasts to the last output time, "
            "undefined if it never begins. Theory gives the slope, and the height is fitted. "
            "(f) The stationary variance. Bands and bars are standard errors."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        paths, temperatures = datasets[self.paths], datasets[self.temperatures]
        figure = drawing.new_figure(2, 4.0)
        panels = list(figure.subplots(2, 3).flat)
        samples, mean, wrapped, unwrapped, time, stationary = panels
        for panel in (wrapped, stationary):
            panel.set_yscale("log")
        for panel in (time, stationary):
            drawing.set_log_x(panel, temperatures["temperature"].values)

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
        samples.set_title(drawing.stated(paths, "temperature"))
        mean.set_title(drawing.stated(paths, "theta", "g"))
        if len(steps := np.diff(paths["t"])) and np.allclose(steps, steps[0]):
            unwrapped.set_title(f"sampling step ${drawing.number(steps[0])}$")

        key: list[Artist] = [
            drawing.key_line(
                color=colour, marker=marker, label=f"{'driven' if eta else 'undriven'}, {text}"
            )
            for colour, marker, eta, text in zip(
                drawing.COLOURS,
                drawing.MARKERS,
                paths["eta"],
                drawing.equations(paths["eta"]),
                strict=False,
            )
        ]
        key += [drawing.key_line(label="theory", **drawing.GUIDE)] if theory else []
        drawing.letter_panels(panels)
        drawing.legend_below(figure, key)
        return Drawing(figure, drawing.table_of(*views, *theory))


def _draw(panel: Axes, dataset: xr.Dataset, name: str, x: str) -> xr.Dataset:
    view = drawing.view_of(dataset, name)
    for index, curve in enumerate(drawing.slices(view, "eta")):
        drawing.draw_curve(
            panel,
            curve,
            x,
            drawing.COLOURS[index],
            drawing.MARKERS[index],
            x == "t",
            shift=3 * index - 1.5,
        )
    drawing.label_curves(panel, view, x)
    return view


def _frame_mean(panel: Axes, view: xr.Dataset) -> None:
    """Centre the y axis on 0.

    The uniform phases at the start have no mean, and must not set its scale.
    """
    reach = (abs(view["value"]) + view["error"].fillna(0)).values
    if (reach := reach[reach > 0]).size:
        limit = min(2.5 * np.quantile(reach, 0.97), np.pi)
        panel.set_ylim(-limit, limit)
        panel.set_yscale("linear")  # which restores plain ticks
        drawing.pi_ticks(panel.yaxis)


def _draw_paths(panel: Axes, dataset: xr.Dataset) -> xr.Dataset:
    wrapped = dataset["phase_path"].isel(path=slice(_MOST_PATHS)).transpose("eta", "path", "t")
    paths = wrapped.copy(data=np.unwrap(wrapped))
    for colour, some in zip(drawing.COLOURS, paths.values, strict=False):
        panel.plot(dataset["t"], some.T, color=colour, linewidth=0.5)
    panel.set(xlabel="$t$", ylabel=r"$\Delta\phi_\mathrm{unwrapped}$")
    drawing.pi_ticks(panel.yaxis, 7)
    return drawing.derived(paths, "unwrapped phase_path")


def _is_pair(dataset: xr.Dataset) -> bool:
    """Tell whether ``two_noisy_modes`` describes the sweep."""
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
    """Draw the stationary variance for each drive, and return its views."""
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
        panel.plot(dataset[x], variance, zorder=1, **drawing.GUIDE)
        views.append(drawing.derived(variance.expand_dims(eta=[eta]), "theory of phase_variance"))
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
    panel.plot(dataset["temperature"], line.squeeze("eta"), zorder=1, **drawing.GUIDE)
    return [drawing.derived(line, "theory of tau_noise")]
