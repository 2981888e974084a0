"""The width and the coherence of disordered phases, with their closed forms."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from nhsync.deferred import pd, xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing
from nhsync.paper.closed_forms import asymptotic_laws
from nhsync.paper.figures.law_figure import (
    LawFigure,
    guide,
    needs_axes,
    needs_locking,
    needs_positive,
    needs_resonance,
    needs_stable_drive,
    needs_values,
    point_key,
    scaled_view,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from nhsync.sampling.grid import Sweep


@FIGURES.add
class WidthLaw(LawFigure):
    """Draws c(g, Θ) = σ_φ/σ at the least sigma, with a panel for each eta. The sweep needs
    long_time over theta and g.
    """

    kind: Literal["width_law"] = "width_law"
    measure = "long_time"

    def needs(self, sweep: Sweep) -> Iterator[str]:
        needed = ("theta", "g", "sigma") if len(sweep.values("sigma")) > 1 else ("theta", "g")
        yield from needs_axes(sweep, needed, panels="eta")
        yield from needs_disorder(sweep)

    def caption(self) -> str:
        return (
            "The width of the phase distribution per unit of weak frequency disorder, with the "
            "closed forms. Under a drive it does not depend on g."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        data = datasets[self.sweep].squeeze()
        data = data.isel(sigma=0, missing_dims="ignore")
        figure, panels = _panels(data.eta.size)
        tables = []
        angles = np.linspace(data.theta.values[0], data.theta.values[-1], 200)
        for panel, run in _by_drive(panels, data):
            view = scaled_view(drawing.view_of(run, "sqrt(phase_variance)"), 1 / run.sigma, "c")
            view["value"].attrs["symbol"] = r"c = \sigma_\phi/\sigma"
            drawing.draw_curves(panel, view, "theta", "g", joined=False)
            if run.eta:
                panel.plot(
                    angles, asymptotic_laws.driven_width(run.gamma.values, angles), **drawing.GUIDE
                )
            else:
                for g, colour in zip(run.g.values, drawing.palette(run.g.size), strict=True):
                    panel.plot(
                        angles, asymptotic_laws.undriven_width(g, angles), **guide(color=colour)
                    )
            law = r"$\sin^2\Theta\,/\,\gamma$" if run.eta else r"$\sin\,\Theta\,/\,g$"
            panel.legend(handles=[drawing.key_line(label=law, **drawing.GUIDE)], loc="upper right")
            drawing.label_curves(panel, view, "theta")
            panel.set_ylim(0, 1.08 * panel.get_ylim()[1])
            table = drawing.table_of(view).assign(eta=float(run.eta))
            driven = asymptotic_laws.driven_width(run.gamma.values, table.theta)
            tables.append(
                table.assign(
                    law=driven if run.eta else asymptotic_laws.undriven_width(table.g, table.theta)
                )
            )
        drawing.legend_below(figure, point_key(figure, figure.axes, data["g"]))
        return Drawing(figure, pd.concat(tables))


@FIGURES.add
class CoherenceLaw(LawFigure):
    """Draws z against σ for several N, with a panel for each eta. The sweep needs long_time over
    n_modes and sigma.
    """

    kind: Literal["coherence_law"] = "coherence_law"
    measure = "long_time"

    def needs(self, sweep: Sweep) -> Iterator[str]:
        yield from needs_axes(sweep, ("n_modes", "sigma"), panels="eta")
        yield from needs_values(sweep, theta=math.pi / 2)
        yield from needs_disorder(sweep)

    def caption(self) -> str:
        return (
            "The long-time coherence against the frequency disorder. It follows the closed form "
            "for infinitely many modes down to a level that falls as N grows. Without a drive, "
            "strong disorder leaves some realisations with no long-time state; the mean is over "
            "the others, whose share a last panel shows."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        data = datasets[self.sweep].squeeze()
        undriven = data.sel(eta=0) if data.eta.dims and 0 in data.eta else data
        # Without a drive, strong disorder can leave all eigenmodes with the same decay rate.
        some_unlocked = not undriven.eta.any() and bool((undriven.locked_fraction < 1).any())
        figure, panels = _panels(data.eta.size + some_unlocked)
        tables = []
        widths = np.geomspace(data.sigma.values[0], data.sigma.values[-1], 100)
        for panel, run in _by_drive(panels, data):
            view = drawing.view_of(run, "z")
            panel.set(xscale="log", yscale="log")
            drawing.draw_curves(panel, view, "sigma", "n_modes")
            drawing.label_curves(panel, view, "sigma")
            # The closed form falls far below any finite system.
            panel.set_ylim(panel.get_ylim()[0] / 2, 1.25)
            law = (
                asymptotic_laws.driven_coherence if run.eta else asymptotic_laws.undriven_coherence
            )
            scale = float(run.gamma if run.eta else run.g)
            panel.plot(widths, law(widths, scale), **drawing.GUIDE, zorder=3)
            table = drawing.table_of(view).assign(eta=float(run.eta))
            tables.append(table.assign(law=law(table.sigma.to_numpy(), scale)))
        if some_unlocked:
            view = drawing.view_of(undriven, "locked_fraction")
            panels[-1].set(xscale="log", title="undriven")
            drawing.draw_curves(panels[-1], view, "sigma", "n_modes")
            drawing.label_curves(panels[-1], view, "sigma")
            panels[-1].set_ylabel("share that lock")
            tables.append(drawing.table_of(view).assign(eta=0.0))
        key = drawing.hue_key(figure, panels, data["n_modes"])
        drawing.legend_below(
            figure, [*key, drawing.key_line(label=r"$N\to\infty$", **drawing.GUIDE)]
        )
        return Drawing(figure, pd.concat(tables))


def needs_disorder(sweep: Sweep) -> Iterator[str]:
    """Yield what the closed forms for disorder assume, and the sweep lacks."""
    yield from needs_resonance(sweep)
    yield from needs_values(sweep, temperature=0)
    yield from needs_positive(sweep, "sigma")
    yield from needs_locking(sweep)
    if sweep.settings.disorder != "gaussian":
        yield "disorder: gaussian"
    if any(sweep.values("eta")):
        yield from needs_stable_drive(sweep)


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    figure = drawing.new_figure(min(count, 2), 2.4)
    panels = list(figure.subplots(1, count, squeeze=False)[0])
    drawing.letter_panels(panels)
    return figure, panels


def _by_drive(panels: Sequence[Axes], data: xr.Dataset) -> Iterator[tuple[Axes, xr.Dataset]]:
    runs = [data.sel(eta=eta) for eta in data.eta.values] if data.eta.dims else [data]
    for panel, run in zip(panels, runs, strict=False):
        panel.set_title(
            rf"driven, $\eta = {drawing.number(float(run.eta))}$" if run.eta else "undriven"
        )
        yield panel, run
