"""Fig. 1c, d: the phases and their coherence in time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from nhsync.deferred import xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing, FigureSpec, Problem
from nhsync.model.angles import wrap
from nhsync.paper.figures.sweep_shapes import shape_problems

if TYPE_CHECKING:
    from nhsync.sampling.grid import Sweep
    from nhsync.studies.study import Study


@FIGURES.add
class Locking(FigureSpec):
    """Draws Fig. 1c, d, in which the phases lock and the coherence rises."""

    kind: Literal["locking"] = "locking"
    sweep: str = Field(description="A sweep of one cell, with dynamics and sync_time.")

    def datasets(self) -> tuple[str, ...]:
        return (self.sweep,)

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        return shape_problems("sweep", self.sweep, sweeps, ("sync_time", "dynamics"))

    def caption(self) -> str:
        return (
            "Fig. 1c, d. (c) The phases of the main modes lock to that of the auxiliary mode, in "
            "one realisation. (d) Their coherence, and its mean over realisations with a band of "
            "one standard error. The dashed line is the mean synchronisation time."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        dataset = datasets[self.sweep]
        first = dataset.isel(path=slice(int(dataset["n_modes"])))
        auxiliary = first["auxiliary_phase_path"].isel(path=0, drop=True)
        phases = xr.apply_ufunc(wrap, first["phase_path"] + auxiliary).transpose("path", "t")
        mean, time = (
            drawing.summarised(drawing.view_of(dataset, "z_t")),
            drawing.view_of(dataset, "tau_sync"),
        )
        t = dataset["t"].values

        figure = drawing.new_figure(1, 3.5)
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        for path in phases.values:
            top.plot(
                *drawing.with_gaps(t, path), color=drawing.COLOURS[0], linewidth=0.4, alpha=0.6
            )
        top.plot(*drawing.with_gaps(t, auxiliary.values), color=drawing.COLOURS[1], linewidth=1.1)
        top.set(ylim=(-np.pi, np.pi), ylabel=r"$\phi_j$")
        top.set_title(drawing.stated(dataset, "n_modes", "theta", "g"))
        drawing.pi_ticks(top.yaxis)

        drawing.draw_curve(bottom, mean, "t", "black")
        drawing.label_curves(bottom, mean, "t")
        bottom.set(ylim=(0, 1.05))
        bottom.margins(x=0)
        top.margins(x=0)
        views = [drawing.derived(phases, "phase"), drawing.derived(auxiliary, "auxiliary_phase")]
        key = [
            drawing.key_line(color=drawing.COLOURS[0], label="main modes"),
            drawing.key_line(color=drawing.COLOURS[1], label="auxiliary mode"),
            drawing.key_line(color="black", label="mean over realisations"),
        ]
        if first.sizes["path"] == dataset["n_modes"]:
            coherence = abs(xr.apply_ufunc(np.exp, 1j * phases).mean("path"))
            bottom.plot(t, coherence, color=drawing.COLOURS[0])
            views.append(drawing.derived(coherence, "z_t of these paths"))
        if t[0] <= (tau := float(time["value"])) <= t[-1]:
            for panel in (top, bottom):
                line = panel.axvline(tau, label=r"mean $\tau_\mathrm{sync}$", **drawing.GUIDE)
            key.append(line)
        drawing.letter_panels((top, bottom), first="c")
        drawing.legend_below(figure, key, drawing.instability_note(mean))
        return Drawing(figure, drawing.table_of(*views, mean, time))
