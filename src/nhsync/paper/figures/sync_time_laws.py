"""τ_sync against N and under a drive, with the closed forms that it should approach."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np

from nhsync.deferred import pd, xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing
from nhsync.model.angles import phasors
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
from nhsync.paper.figures.theory_conditions import setting

if TYPE_CHECKING:
    from nhsync.sampling.grid import Sweep

_MOST_CURVES = 4
_WEAK_DRIVE = 1.01
"""The largest ηg/γ² for which the closed form is drawn."""
_DRIVEN_LAW = r"theory for a weak drive and $\Theta\to 0$"


@FIGURES.add
class SizeLaw(LawFigure):
    """Draws τ_sync against N, with the ½ ln N law. The sweep needs sync_time over n_modes and
    theta.
    """

    kind: Literal["size_law"] = "size_law"
    measure = "sync_time"

    def needs(self, sweep: Sweep) -> Iterator[str]:
        yield from needs_axes(sweep, ("n_modes", "theta"))
        yield from needs_values(sweep, eta=0, sigma=0)
        yield from needs_locking(sweep)
        yield from needs_resonance(sweep)

    def caption(self) -> str:
        return (
            "The synchronisation time grows as half the logarithm of the number of modes. The "
            "lines are the closed forms for large N, at anti-Hermitian and at nearly Hermitian "
            "coupling; nothing is fitted."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        data = datasets[self.sweep].squeeze()
        figure = drawing.new_figure(1, 2.5)
        panel = figure.subplots()
        rate = abs(data.g * data.theta.copy(data=phasors(data.theta).imag))
        view = scaled_view(drawing.view_of(data, "tau_sync"), rate, "tau_sync*g*sin(theta)")
        view["value"].attrs["symbol"] = r"\tau_\mathrm{sync}\,g\,\sin\,\Theta"
        panel.set_xscale("log")
        drawing.draw_curves(panel, view, "n_modes", "theta", joined=False)
        sizes = data.n_modes.values
        still, turning = asymptotic_laws.sync_time_range(sizes, setting(data, "tolerance"))
        panel.plot(sizes, turning, **drawing.GUIDE, label=r"$\frac{1}{2}\ln N$ law, $\Theta\to 0$")
        panel.plot(sizes, still, **guide(linestyle="solid"), label=r"its form for $\Theta=\pi/2$")
        panel.legend(loc="upper left")
        drawing.label_curves(panel, view, "n_modes")
        drawing.legend_below(figure, point_key(figure, [panel], view["theta"]))
        laws = {"law_anti_hermitian": still, "law_nearly_hermitian": turning}
        table = drawing.table_of(view).merge(pd.DataFrame({"n_modes": sizes, **laws}))
        return Drawing(figure, table)


@FIGURES.add
class DrivenLaw(LawFigure):
    """Draws τ_sync on the driven condition. The sweep needs sync_time over theta and eta, with
    drive_frequency: matched.
    """

    kind: Literal["driven_law"] = "driven_law"
    measure = "sync_time"

    def needs(self, sweep: Sweep) -> Iterator[str]:
        yield from needs_axes(sweep, ("theta", "eta"))
        yield from needs_values(sweep, sigma=0)
        yield from needs_positive(sweep, "eta")
        yield from needs_locking(sweep)
        yield from needs_resonance(sweep)
        yield from needs_stable_drive(sweep)

    def caption(self) -> str:
        return (
            "The synchronisation time under a drive whose frequency meets Eq. 4. (a) It diverges "
            "logarithmically as the coupling becomes Hermitian. (b) A stronger drive shortens it, "
            "until the drive's own transient takes over. The lines are the closed form for a weak "
            "drive and weak, nearly Hermitian coupling; nothing is fitted."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        data = datasets[self.sweep].squeeze()
        figure = drawing.new_figure(2, 2.5)
        panels = figure.subplots(1, 2, sharey=True)
        view = scaled_view(drawing.view_of(data, "tau_sync"), data.gamma, "gamma*tau_sync")
        view["value"].attrs["symbol"] = r"\gamma\,\tau_\mathrm{sync}"
        drive, tolerance = data.eta * data.g / data.gamma**2, setting(data, "tolerance")
        law = xr.apply_ufunc(
            asymptotic_laws.driven_sync_time, data.n_modes, data.theta, drive, tolerance
        )
        law = law.where(drive <= _WEAK_DRIVE).reset_coords(drop=True).rename("law")
        for panel, x, hue in zip(panels, ("theta", "eta"), ("eta", "theta"), strict=True):
            few = {
                hue: np.unique(np.linspace(0, data[hue].size - 1, _MOST_CURVES).round().astype(int))
            }
            panel.set_xscale("log")
            drawing.draw_curves(panel, view.isel(few), x, hue, joined=False)
            lines = law.isel(few).transpose(hue, x).values
            for line, colour in zip(lines, drawing.palette(len(lines)), strict=True):
                panel.plot(data[x], line, **guide(color=colour))
            drawing.label_curves(panel, view, x)
            key = point_key(figure, [panel], data[hue].isel(few))
            panel.legend(handles=key, loc="upper right", ncols=2, handletextpad=0)
            panel.label_outer()
        panels[0].set_ylim(0, 1.15 * panels[0].get_ylim()[1])
        drawing.letter_panels(panels)
        drawing.legend_below(figure, [drawing.key_line(label=_DRIVEN_LAW, **drawing.GUIDE)])
        return Drawing(figure, drawing.table_of(view).merge(law.to_dataframe().reset_index()))
