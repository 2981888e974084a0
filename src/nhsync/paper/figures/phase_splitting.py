"""Fig. 3b: the coherence and the distribution of the phases, against the disorder."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from nhsync.deferred import xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing, FigureSpec, Problem
from nhsync.paper.closed_forms.asymptotic_laws import undriven_coherence
from nhsync.paper.figures.sweep_shapes import shape_problems
from nhsync.paper.figures.theory_conditions import holds, is_undriven_resonance, setting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from nhsync.sampling.grid import Sweep
    from nhsync.studies.study import Study

_WIDTHS = (0.3, 1.0, 3.0)
"""The values of σ/g before, at and after the splitting."""


@FIGURES.add
class Disorder(FigureSpec):
    """Draws Fig. 3b, in which disorder splits the phases into two groups."""

    kind: Literal["disorder"] = "disorder"
    sweep: str = Field(description="A sweep over sigma, for a few theta, with long_time.")

    def datasets(self) -> tuple[str, ...]:
        return (self.sweep,)

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        return shape_problems("sweep", self.sweep, sweeps, ("long_time",), "sigma", "theta")

    def caption(self) -> str:
        return (
            "Fig. 3b. (a) The long-time coherence against the frequency disorder, with standard "
            "errors where they exceed the symbols. At finite N it levels off above the theory for "
            "N → ∞. (b, c) The distribution of the phase differences goes from one peak to two. "
            "Realisations with no single longest-lived mode have no limit and are left out; the "
            "dataset's locked_fraction gives the share that remains."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        dataset = datasets[self.sweep]
        figure = drawing.new_figure(2, 2.35)
        left, middle, right = figure.subplots(1, 3, width_ratios=(1.2, 1, 1))
        coherence = drawing.summarised(drawing.view_of(dataset, "z"))
        drawing.set_log_x(left, dataset["sigma"].values)
        drawing.draw_curves(left, coherence, "sigma", "theta")
        key = drawing.hue_key(figure, [left], dataset["theta"])
        theory = _draw_theory(left, dataset)
        if theory:
            key.append(
                drawing.key_line(
                    label=r"$\Theta = \pi/2$, theory for $N \to \infty$", **drawing.GUIDE
                )
            )
        drawing.label_curves(left, coherence, "sigma")
        left.set_ylim(0, 1.04)
        left.set_title(drawing.stated(dataset, "n_modes", "g"))

        symmetric = dataset.sel(theta=[np.pi / 2], method="nearest")
        density = (
            drawing.view_of(symmetric, "phase_histogram")
            .squeeze("theta")
            .assign_attrs(all_unstable=coherence.attrs["all_unstable"])
        )
        # The bin at π is also the bin at −π.
        closed = xr.concat(
            [density.isel(phase=[-1]).assign_coords(phase=[-np.pi]), density], "phase"
        )
        closed["phase"].attrs = density["phase"].attrs
        _draw_distributions(middle, closed, abs(dataset["g"].item()))
        # Each row over its own peak, as the narrowest would otherwise leave all others dark.
        peak = closed["value"].max("phase")
        shape = closed.assign({name: closed[name] / peak for name in ("value", "error")})
        shape.attrs = closed.attrs | {"quantity": "phase_histogram over its peak"}
        shape["value"].attrs = {"symbol": r"p/p_\mathrm{max}", "units": "1"}
        scale = drawing.colour_scale(shape["value"], log=False)
        drawing.draw_map(right, shape, "phase", "sigma", scale)
        drawing.add_colour_bar([right], scale, shape["value"])
        for panel in (middle, right):
            panel.set_title(drawing.equations(symmetric["theta"])[0])

        drawing.letter_panels((left, middle, right))
        drawing.legend_below(figure, key, drawing.instability_note(coherence))
        return Drawing(figure, drawing.table_of(coherence, *theory, density, shape))


def _draw_theory(panel: Axes, dataset: xr.Dataset) -> list[xr.Dataset]:
    g, positive = dataset["g"].item(), dataset["sigma"].values[dataset["sigma"] > 0]
    applies = is_undriven_resonance(dataset) and setting(dataset, "disorder") == "gaussian"
    if not (applies and holds(dataset, temperature=0) and g and len(positive)):
        return []
    sigma = np.geomspace(positive[0], positive[-1], 80)
    z = xr.DataArray(undriven_coherence(sigma, g), {"sigma": sigma})
    panel.plot(sigma, z, zorder=3, **drawing.GUIDE)
    return [drawing.derived(z.expand_dims(theta=[np.pi / 2]), "theory of z")]


def _draw_distributions(panel: Axes, density: xr.Dataset, g: float) -> None:
    nearest = density["sigma"].sel(sigma=np.multiply(_WIDTHS, g), method="nearest")
    chosen = density.sel(sigma=np.unique(nearest))
    key = []
    for colour, curve, text in zip(
        drawing.COLOURS,
        drawing.slices(chosen, "sigma"),
        drawing.equations(chosen["sigma"]),
        strict=False,
    ):
        drawing.draw_curve(panel, curve, "phase", colour)
        key.append(drawing.key_line(color=colour, label=text))
    drawing.label_curves(panel, chosen, "phase")
    panel.set(xlim=(-np.pi, np.pi), ylim=(0, 1.5 * panel.get_ylim()[1]))
    panel.legend(handles=key, loc="upper center", handlelength=1)
