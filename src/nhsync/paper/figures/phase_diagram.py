"""Maps of the long-time state over Θ and a detuning, with the analytic lines."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from nhsync.arrays import Reals
from nhsync.deferred import pd, xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing
from nhsync.model.matching import matched
from nhsync.model.system import SCALARS
from nhsync.model.theory.closed_forms import REGIMES, growth_rates, limit_phases
from nhsync.paper.figures.law_figure import LawFigure, needs_axes
from nhsync.paper.figures.theory_conditions import setting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

    from nhsync.sampling.grid import Sweep

_PIXELS = (560, 360)
"""The maps show the closed forms at this many points, not at the sweep's cells, to be smooth."""
_REGIME_COLOURS = ("#56B4E9", "#F0C05A", "#F4F4F4", "#A8A8A8")
_LINES: dict[str, dict[str, Any]] = {
    "wrong": {
        "label": "printed conditions wrong",
        "color": "#D55E00",
        "linewidth": 3,
        "zorder": 1.5,
    },
    "met": {"label": "printed conditions met", "color": "black"},
    "unmet": {"label": "only the tangent met", "color": "black", "linestyle": (0, (3, 2))},
}
_BOUNDARY: dict[str, Any] = {"color": "#009E73", "linewidth": 1.1}
_POINT: dict[str, Any] = {
    "marker": "*",
    "markersize": 8,
    "markerfacecolor": "white",
    "color": "black",
    "linestyle": "none",
}


@FIGURES.add
class PhaseDiagram(LawFigure):
    """Draws the regime and the late phase over theta and omega0, or drive_frequency if driven. One
    further axis may have up to four values. The maps show the closed forms at 560 × 360 points, and
    the CSV file holds the sweep's cells.
    """

    kind: Literal["phase_diagram"] = "phase_diagram"

    def needs(self, sweep: Sweep) -> Iterator[str]:
        etas = sweep.values("eta")
        needed = ("theta", "drive_frequency" if any(etas) else "omega0")
        others = [name for name, v in sweep.axes.items() if name not in needed and len(v) > 1]
        yield from needs_axes(sweep, needed, panels=others[0] if others else None)
        if any(etas) and not all(etas):
            yield "a drive in all cells or in none"
        if sweep.matched:
            yield "no matched parameter"

    def caption(self) -> str:
        return (
            "The long-time regime (top) and phase difference (bottom) of identical modes. Along "
            "the tangent condition, the line is solid where the printed inequality is met and "
            "dashed where not; it is edged in red where that is not what the modes do."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        data = datasets[self.sweep].squeeze()
        driven = bool(data.eta.all())
        y = "drive_frequency" if driven else "omega0"
        column = next((str(name) for name in data.regime.dims if name not in ("theta", y)), None)
        parts = list(drawing.slices(data, column))
        figure = drawing.new_figure(min(len(parts), 2), 4.3)
        grid = figure.subplots(2, len(parts), sharex=True, sharey=True, squeeze=False)
        scales = {
            "regime": drawing.flag_scale(_REGIME_COLOURS),
            "phase_offset": drawing.phase_scale(),
        }
        key: dict[str, Line2D] = {}
        fine = {"theta": _across(data["theta"], _PIXELS[0]), y: _across(data[y], _PIXELS[1])}
        for panels, part in zip(grid.T, parts, strict=True):
            fixed = {
                name: float(part[name]) for name in ("n_modes", *SCALARS) if not part[name].dims
            }
            phases = limit_phases(_columns(fixed, **{"theta": fine["theta"], y: fine[y][:, None]}))
            regimes = _regimes(phases, setting(data, "tolerance"))
            for panel, scale, values in zip(
                panels, scales.values(), (regimes, phases), strict=True
            ):
                drawing.draw_field(panel, data["theta"], data[y], values, scale)
                panel.label_outer()
            key |= _tangent(panels[0], fixed, y) | _boundary(panels, fixed, y)
            key |= {} if driven else _exceptional_points(panels, fixed)
            panels[0].set_title(drawing.equations(part[column])[0] if column else "")
        for row, (name, scale) in zip(grid, scales.items(), strict=True):
            drawing.add_colour_bar(list(row), scale, data[name])
        drawing.letter_panels(grid.flat)
        held = (data[name] for name in ("g", "omega", "omega0", "gamma", "gamma0"))
        drawing.add_heading(figure, "", drawing.statements((v for v in held if not v.dims), data))
        drawing.legend_below(figure, list(key.values()))
        return Drawing(
            figure, pd.concat(drawing.table_of(drawing.view_of(data, name)) for name in scales)
        )


def _across(axis: xr.DataArray, count: int) -> Reals:
    """Return the centres of ``count`` pixels between the ends of an axis."""
    return np.linspace(float(axis.min()), float(axis.max()), 2 * count + 1)[1::2]


def _regimes(phases: Reals, tolerance: float) -> Reals:
    found = {
        "unlocked": np.isnan(phases),
        "in_phase": np.abs(phases) <= tolerance,
        "anti_phase": np.pi - np.abs(phases) <= tolerance,
    }
    return np.select([*found.values()], [*map(REGIMES.index, found)], REGIMES.index("offset"))


def _columns(fixed: dict[str, float], **varied: Reals) -> dict[str, Reals]:
    given: dict[str, Any] = fixed | varied
    return dict(zip(given, np.broadcast_arrays(*given.values()), strict=True))


def _tangent(panel: Axes, fixed: dict[str, float], y: str) -> dict[str, Line2D]:
    """Draw the line of Eq. 3 or 4, styled by its printed inequality and whether that is right."""
    theta = np.linspace(*panel.get_xlim(), 2000)
    frequency = matched(y, _columns(fixed, theta=theta))
    with np.errstate(invalid="ignore"):  # no frequency meets it at a Hermitian coupling
        in_phase = np.abs(limit_phases(_columns(fixed, theta=theta, **{y: frequency}))) < 1e-6
    cos, sin = np.cos(theta), np.sin(theta)
    if y == "omega0":
        met = (fixed["gamma0"] - fixed["gamma"]) * sin < (frequency - fixed["omega"]) * cos
    else:
        met = (fixed["omega"] - frequency) * cos < fixed["gamma"] * sin
    # Break the line where it passes through infinity.
    frequency = np.where(np.diff(np.sign(sin), append=np.sign(sin[-1])), np.nan, frequency)
    low, high = panel.get_ylim()
    visible = (low <= frequency) & (frequency <= high)
    return {
        name: panel.plot(theta, np.where(where, frequency, np.nan), **_LINES[name])[0]
        for name, where in (("met", met), ("unmet", ~met), ("wrong", met != in_phase))
        if (where & visible).any()
    }


def _boundary(panels: np.ndarray, fixed: dict[str, float], y: str) -> dict[str, Line2D]:
    limits = (panels[0].get_xlim(), panels[0].get_ylim())
    theta, frequency = np.meshgrid(*(np.linspace(low, high, 240) for low, high in limits))
    growth = growth_rates(_columns(fixed, theta=theta, **{y: frequency}))
    # Hatching both rows would hide the colours of the phase.
    drawing.hatch_region(panels[0], theta, frequency, growth, drawing.UNSTABLE)
    if not growth.min() < 0 < growth.max():
        return {}
    style = {"colors": _BOUNDARY["color"], "linewidths": _BOUNDARY["linewidth"]}
    for panel in panels:
        panel.contour(theta, frequency, growth, [0], **style)
    return {"boundary": drawing.key_line(label="stability boundary", **_BOUNDARY)}


def _exceptional_points(panels: np.ndarray, fixed: dict[str, float]) -> dict[str, Line2D]:
    """Mark the exceptional points, where Δ = ±2i g e^{iΘ}."""
    g, loss = fixed["g"], fixed["gamma0"] - fixed["gamma"]
    if abs(loss) > abs(2 * g) or not g:
        return {}
    sign, side, turn = (grid.ravel() for grid in np.meshgrid([1, -1], [1, -1], [-1, 0, 1]))
    theta = side * np.arccos(-sign * loss / (2 * g)) + 2 * np.pi * turn
    frequency = fixed["omega"] - 2 * sign * g * np.sin(theta)
    for panel in panels:
        (points,) = panel.plot(theta, frequency, label="exceptional point", zorder=4, **_POINT)
    return {"exceptional": points}
