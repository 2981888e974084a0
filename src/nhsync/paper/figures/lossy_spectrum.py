"""Fig. 4: the spectrum of two modes that are coupled through a lossy one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

from nhsync.deferred import xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing
from nhsync.paper.figures.study_figure import StudyFigure

_FORMS: dict[str, dict[str, Any]] = {
    "full": {"label": "three modes", "color": "0.75", "linewidth": 2.6},
    "printed": {
        "label": "two modes, as printed",
        "color": drawing.COLOURS[1],
        "linestyle": (0, (4, 1.5)),
    },
    "effective": {"label": "two modes, corrected", "color": drawing.COLOURS[0]},
    "resonant": {
        "label": r"$-i\,g_ig_j^*/\Gamma$",
        "color": drawing.COLOURS[2],
        "linestyle": (0, (1, 1)),
    },
}


@FIGURES.add
class LossySpectrum(StudyFigure):
    """Draws Fig. 4 from a lossy_mode study, with the error of each effective coupling."""

    kind: Literal["lossy_spectrum"] = "lossy_spectrum"
    study_kind = "lossy_mode"

    def caption(self) -> str:
        return (
            "Fig. 4. (a, b) The two slow eigenvalues of the three-mode model, and those of the "
            "effective two-mode model as printed and as corrected. (c) The largest error of an "
            "eigenvalue, also for the purely imaginary coupling that the paper gives as an "
            "approximation."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        data = datasets[self.study]
        figure = drawing.new_figure(2, 2.1)
        real, imaginary, error = panels = figure.subplots(1, 3, sharex=True)
        shown = []
        for panel, part, forms in (
            (real, "real", ("full", "printed", "effective")),
            (imaginary, "imag", ("full", "printed", "effective")),
            (error, "error", ("printed", "effective", "resonant")),
        ):
            for form in forms:
                shown.append(f"{form}_{part}")
                panel.plot(data.detuning, data[shown[-1]], **_FORMS[form])
        real.set(ylabel=r"Re $\lambda$", xlim=(data.detuning[0], data.detuning[-1]))
        imaginary.set(ylabel=r"Im $\lambda$")
        error.set(ylabel=r"error of $\lambda$", yscale="log")
        for panel in panels:
            panel.set_xlabel(r"$\delta$")
        drawing.letter_panels(panels)
        drawing.legend_below(figure, [drawing.key_line(**style) for style in _FORMS.values()])
        return Drawing(figure, data[shown].reset_coords(drop=True).to_dataframe().reset_index())
