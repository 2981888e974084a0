"""Fig. 2: 1/τ_sync against sin Θ and against g."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import Field

from nhsync.deferred import xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing, FigureSpec, Problem
from nhsync.paper.closed_forms.asymptotic_laws import locking_rate, sync_time_range
from nhsync.paper.figures.sweep_shapes import shape_problems
from nhsync.paper.figures.theory_conditions import holds, is_undriven_resonance, setting
from nhsync.studies.fits import Fit

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

    from nhsync.sampling.grid import Sweep
    from nhsync.studies.study import Study

_BAND: dict[str, Any] = {"alpha": 0.16, "linewidth": 0}


@FIGURES.add
class SyncTime(FigureSpec):
    """Draws Fig. 2, the inverse synchronisation time. Each sweep needs a study <sweep>_fit."""

    kind: Literal["sync_time"] = "sync_time"
    against_theta: str = Field(description="A sweep over theta, for a few g.")
    against_g: str = Field(description="A sweep over g, for a few theta.")

    def datasets(self) -> tuple[str, ...]:
        sweeps = self.against_theta, self.against_g
        return tuple(name for sweep in sweeps for name in (sweep, f"{sweep}_fit"))

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        problems = []
        for key, x, axes in (
            ("against_theta", "sin(theta)", ("theta", "g")),
            ("against_g", "g", ("g", "theta")),
        ):
            name = getattr(self, key)
            problems += shape_problems(key, name, sweeps, ("sync_time",), *axes)
            if name in sweeps and studies.get(f"{name}_fit") != Fit(
                sweep=name, x=x, y="1/tau_sync"
            ):
                entry = f"{name}_fit: {{kind: fit, sweep: {name}, x: {x}, y: 1/tau_sync}}"
                problems.append((key, f"lacks its fit; under studies, write {entry}"))
        return problems

    def caption(self) -> str:
        return (
            "Fig. 2. The inverse mean synchronisation time against (a) sin Θ and (b) g, with "
            "standard errors where they exceed the symbols. Lines are fits through the origin; the "
            "legends give their slopes, with errors in the last digits that allow for the points' "
            "correlation. Each band spans the large-N theory, from its limit for Θ → 0 to its "
            "value at Θ = π/2; as Θ grows the points cross it, so the law in sin Θ is not exact."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        by_theta, theta_fit, by_g, g_fit = (datasets[name] for name in self.datasets())
        figure = drawing.new_figure(2, 2.6)
        left, right = figure.subplots(1, 2)
        views = _draw_panel(left, by_theta, theta_fit, "sin(theta)", "g")
        views += _draw_panel(right, by_g, g_fit, "g", "theta")
        key: list[Artist] = [drawing.key_line(color="0.25", linewidth=0.8, label="linear fit")]
        if _has_theory(by_theta) or _has_theory(by_g):
            key.append(drawing.Patch(color="0.25", label="theory for large $N$", **_BAND))
        drawing.letter_panels((left, right))
        drawing.legend_below(figure, key)
        return Drawing(figure, drawing.table_of(*views))


def _draw_panel(
    panel: Axes, dataset: xr.Dataset, fit: xr.Dataset, x: str, hue: str
) -> list[xr.Dataset]:
    """Draw one panel, and return views of all that it shows."""
    points = drawing.with_axis(drawing.view_of(dataset, "1/tau_sync"), x)
    drawing.draw_curves(panel, points, x, hue, joined=False)
    bounds = _theory(dataset) if _has_theory(dataset) else {}
    ends = np.array([min(points[x].min().item(), 0), max(points[x].max().item(), 0)])
    key, slope_texts = [], []
    colours = drawing.palette(dataset.sizes[hue])
    for index, (colour, text) in enumerate(
        zip(colours, drawing.equations(dataset[hue]), strict=True)
    ):
        slope, error = (float(fit[name][index]) for name in ("slope", "slope_sem"))
        panel.plot(ends, slope * ends, color=colour, linewidth=0.8)
        if bounds:
            low, high = (bound.isel({hue: index}) for bound in bounds.values())
            panel.fill_between(points[x], low, high, color=colour, **_BAND)
        slope_texts.append(_concise(slope, error))
        key.append(drawing.key_line(color=colour, marker=drawing.MARKERS[index], label=text))
    drawing.label_curves(panel, points, x)
    panel.set_title(drawing.stated(dataset, "n_modes"))
    _tabulate(panel, key[::-1], slope_texts[::-1])
    slopes = drawing.derived(fit["slope"], f"slope against {x}", fit["slope_sem"])
    return [points, slopes, *(drawing.derived(bound, name) for name, bound in bounds.items())]


def _tabulate(panel: Axes, key: list[Line2D], slopes: list[str]) -> None:
    """Add a legend with the slopes in a column of their own, whose blank handles make the gap."""
    heading, *column = (drawing.key_line(ls="none", label=text) for text in (" ", "slope", *slopes))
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
    """Format a value with its error, as 0.245(3) for 0.245 ± 0.003."""
    if not 0 < error < math.inf:
        return f"{value:.3g}"
    decimals = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:.{decimals}f}({error * 10**decimals:.0f})"
