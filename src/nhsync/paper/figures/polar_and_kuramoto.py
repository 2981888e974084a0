"""One system in time: in polar form, and in the Kuramoto basis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from nhsync.arrays import EPSILON
from nhsync.deferred import pd, xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing
from nhsync.paper.figures.study_figure import StudyFigure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D
    from matplotlib.typing import ColorType


_CIRCLES = 7
_CIRCLE: dict[str, Any] = {"linestyle": "none", "marker": "o", "markerfacecolor": "none"}
_DASHED: dict[str, Any] = {"linestyle": (0, (3, 1.5)), "linewidth": 0.7}
_SPECIAL = drawing.COLOURS[1]


@FIGURES.add
class PolarFigure(StudyFigure):
    """Draws Eq. 5, corrected and integrated, over the linear solution of a polar study."""

    kind: Literal["polar"] = "polar"
    study_kind = "polar"

    def caption(self) -> str:
        return (
            "Amplitudes and phases from the linear solution (lines) and from integrating the "
            "corrected Eq. 5 (circles), and how far the printed and the corrected Eq. 5 are from "
            "the true rates of change. Each row has one drive strength."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        data = datasets[self.study]
        figure = drawing.new_figure(2, 0.3 + 1.6 * data.eta.size)
        panels = figure.subplots(data.eta.size, 3, sharex=True, squeeze=False)
        errors = {
            f"error_{form}": np.hypot(
                data[f"rate_{form}_real"] - data.rate_real,
                data[f"rate_{form}_imag"] - data.rate_imag,
            ).max("mode")
            for form in ("printed", "corrected")
        }
        data = _aligned(data).assign(errors)
        for (amplitudes, phases, rates), eta in zip(panels, data.eta.values, strict=True):
            run = data.sel(eta=eta)
            _overlay(amplitudes, run.amplitude, run.amplitude_integrated)
            _overlay(phases, run.phase, run.phase_integrated)
            rates.plot(run.t, run.error_printed, color="black", **_DASHED)
            rates.plot(run.t, np.maximum(run.error_corrected, EPSILON / 10), color="black")
            amplitudes.set(ylabel="$r_j$", yscale="log", title=rf"$\eta = {drawing.number(eta)}$")
            phases.set(ylabel=r"$\phi_j$")
            rates.set(ylabel=r"error of $\dot\alpha_j/\alpha_j$", yscale="log", ylim=(1e-18, 1e3))
            rates.set_yticks([1e-15, 1e-10, 1e-5, 1])
            drawing.log_ticks(amplitudes.yaxis)
            drawing.pi_ticks(phases.yaxis)
        _finish(panels, data)
        drawing.letter_panels(panels.flat)
        key = [
            *_mode_key("auxiliary mode", "main modes", "Eq. 5 integrated"),
            drawing.key_line(color="black", label="error as printed", **_DASHED),
            drawing.key_line(color="black", label="error as corrected"),
        ]
        drawing.legend_below(figure, key)
        shown = ["amplitude", "amplitude_integrated", "phase", "phase_integrated", *errors]
        return Drawing(figure, _table(data[shown]))


@FIGURES.add
class KuramotoFigure(StudyFigure):
    """Draws the matrices of a kuramoto study's mapping, and the motion in that basis."""

    kind: Literal["kuramoto"] = "kuramoto"
    study_kind = "kuramoto"

    def caption(self) -> str:
        return (
            "Top: the moduli of the entries of H, and of its transform for either sign, with the "
            "effective coupling. Below, for each drive strength: the transformed exact solution "
            "(lines), the integrated all-to-all equations (circles), and the Sakaguchi-Kuramoto "
            "model (dashed), which takes the amplitudes as equal from the start."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        data = datasets[self.study]
        figure = drawing.new_figure(2, 1.9 + 1.55 * data.eta.size)
        panels = figure.subplots(1 + data.eta.size, 3)
        _matrices(panels[0], data)
        data = _aligned(data)
        for (amplitudes, ratios, phases), eta in zip(panels[1:], data.eta.values, strict=True):
            run = data.sel(eta=eta)
            coupled = run.sel(mode=slice(1, None))
            _overlay(amplitudes, run.amplitude, run.amplitude_integrated)
            pair = (coupled.amplitude, coupled.amplitude_integrated)
            _overlay(ratios, *(rho / rho.sel(mode=1, drop=True) for rho in pair))
            _overlay(phases, coupled.phase, coupled.phase_integrated)
            for mode, colour in _colours(coupled.phase).items():
                phases.plot(run.t, run.phase_sakaguchi.sel(mode=mode), color=colour, **_DASHED)
            amplitudes.set(
                ylabel=r"$\rho_j$", yscale="log", title=rf"$\eta = {drawing.number(eta)}$"
            )
            # The isolated mode soon falls by so many decades that the others would look flat.
            least = max(float(coupled.amplitude.min()) / 100, float(run.amplitude.min()))
            amplitudes.set_ylim(least / 1.5, float(run.amplitude.max()) * 1.5)
            ratios.set(ylabel=r"$\rho_j/\rho_1$")
            phases.set(ylabel=r"$\psi_j$")
            drawing.log_ticks(amplitudes.yaxis)
            drawing.pi_ticks(phases.yaxis)
        _finish(panels[1:], data)
        drawing.letter_panels(panels.flat)
        key = _mode_key("isolated mode", "Kuramoto modes", "all-to-all equations")
        drawing.legend_below(
            figure, [*key, drawing.key_line(color="0.25", label="Sakaguchi–Kuramoto", **_DASHED)]
        )
        shown = [
            "amplitude",
            "amplitude_integrated",
            "phase",
            "phase_integrated",
            "phase_sakaguchi",
        ]
        return Drawing(figure, _table(data[shown]))


def _matrices(panels: np.ndarray, data: xr.Dataset) -> None:
    """Draw |H|, then |U H U⁻¹| for the branch that is followed and for the other."""
    signs = [int(data.followed_branch), -int(data.followed_branch)]
    branches = [data.sel(branch=sign) for sign in signs]
    moduli = [np.hypot(data.hamiltonian_real, data.hamiltonian_imag)]
    moduli += [np.hypot(branch.transformed_real, branch.transformed_imag) for branch in branches]
    names = ["$H$", *(f"$M_{'+' if sign > 0 else '-'}$" for sign in signs)]
    top = max(float(modulus.max()) for modulus in moduli)
    for panel, modulus, name in zip(panels, moduli, names, strict=True):
        image = panel.pcolormesh(modulus, cmap="Blues", norm=drawing.PowerNorm(0.5, 0, top))
        image.set(edgecolor="white", linewidth=3 / len(modulus))
        panel.set(title=name, aspect="equal", ylim=(len(modulus), 0), xticks=[], yticks=[])
    panels[-1].figure.colorbar(image, panels[-1].inset_axes((1.06, 0, 0.06, 1)), label="modulus")
    panels[0].set_xlabel(", ".join([*drawing.equations(data.g), *drawing.equations(data.theta)]))
    for panel, branch in zip(panels[1:], branches, strict=True):
        coupling = complex(branch.coupling_real, branch.coupling_imag)
        size, angle = drawing.number(abs(coupling)), drawing.number(float(np.angle(coupling)))
        panel.set_xlabel(rf"$\tilde{{g}} = {size}$, $\tilde\Theta = {angle}$")


def _aligned(data: xr.Dataset) -> xr.Dataset:
    """Subtract from the phases the whole turns that would keep them apart at the last time."""
    last = data.phase.isel(t=-1, mode=1, drop=True)
    phases = {name: data[name] for name in data if str(name).startswith("phase")}
    return data.assign(
        {
            name: phase - 2 * np.pi * np.round((phase.isel(t=-1, drop=True) - last) / (2 * np.pi))
            for name, phase in phases.items()
        }
    )


def _colours(values: xr.DataArray) -> dict[int, ColorType]:
    modes = values["mode"].values.tolist()
    colours = [_SPECIAL, *drawing.palette(modes[-1])]
    return {mode: colours[mode] for mode in modes}


def _overlay(panel: Axes, exact: xr.DataArray, integrated: xr.DataArray) -> None:
    step = max(exact.t.size // _CIRCLES, 1)
    for mode, colour in _colours(exact).items():
        panel.plot(exact.t, exact.sel(mode=mode), color=colour)
        # Staggered, so that the circles of locked modes do not hide each other.
        points = integrated.sel(mode=mode)[mode * step // exact["mode"].size % step :: step]
        panel.plot(points.t, points, color=colour, **_CIRCLE)


def _mode_key(special: str, others: str, integrated: str) -> list[Line2D]:
    return [
        drawing.key_line(color=_SPECIAL, label=special),
        drawing.key_line(color=drawing.palette(3)[1], label=others),
        drawing.key_line(color="0.25", label=integrated, **_CIRCLE),
    ]


def _finish(panels: np.ndarray, data: xr.Dataset) -> None:
    for panel in panels.flat:
        panel.set_xlim(data.t[0], data.t[-1])
    for panel in panels[-1]:
        panel.set_xlabel("$t$")


def _table(data: xr.Dataset) -> pd.DataFrame:
    return data.reset_coords(drop=True).to_dataframe().reset_index()
