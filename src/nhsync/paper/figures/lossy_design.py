"""The lossy mode that gives a wanted coupling."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

import numpy as np

from nhsync.deferred import xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing
from nhsync.paper.figures.study_figure import StudyFigure


@FIGURES.add
class LossyDesign(StudyFigure):
    """Draws the lossy mode that gives a wanted g and Θ, from a lossy_mode study."""

    kind: Literal["lossy_design"] = "lossy_design"
    study_kind = "lossy_mode"

    def caption(self) -> str:
        return (
            "(a) The detuning and (b) the couplings with which a lossy mode gives the wanted g "
            "and angle. (c) The coupling that the full three-mode model then has (circles), "
            "against the wanted one (lines)."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        data = datasets[self.study]
        figure = drawing.new_figure(2, 2.1)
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
            detuning.plot(part.theta, part.detuning_over_loss, color=drawing.COLOURS[0], marker=".")
            product.plot(part.theta, part.product_over_g_loss, color=drawing.COLOURS[0], marker=".")
        angles = np.linspace(data.theta.values[0], data.theta.values[-1], 200)
        for name, wanted, colour, label in (
            ("achieved_real_over_g", np.cos, drawing.COLOURS[0], "Re"),
            ("achieved_imag_over_g", np.sin, drawing.COLOURS[1], "Im"),
        ):
            achieved.plot(angles, wanted(angles), color=colour, label=label)
            achieved.plot(table.theta, table[name], "o", color=colour, markerfacecolor="none")
        achieved.legend(loc="best", handlelength=1)
        detuning.set_ylabel(r"$(\Omega-\omega)/\Gamma$")
        product.set_ylabel(r"$g_1g_2\,/\,(g\Gamma)$")
        achieved.set_ylabel("coupling / $g$")
        for panel in panels:
            panel.set_xlabel(r"wanted $\Theta$")
            drawing.pi_ticks(panel.xaxis)
        drawing.letter_panels(panels)
        return Drawing(figure, table.reset_coords(drop=True).to_dataframe().reset_index())
