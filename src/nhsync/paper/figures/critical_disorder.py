"""The disorder that a search has found to halve the coherence, with its law for N → ∞."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from nhsync.deferred import pd, xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing
from nhsync.paper.closed_forms.critical_disorder import (
    driven_critical_disorder,
    undriven_critical_disorder,
)
from nhsync.paper.figures.disorder_laws import needs_disorder
from nhsync.paper.figures.law_figure import LawFigure, guide, needs_axes, point_key
from nhsync.reading.formulas import parse_number

if TYPE_CHECKING:
    from nhsync.arrays import Reals
    from nhsync.sampling.grid import Sweep

_Z_AT_A_LEVEL = [("z", 1), (None, 0)]


@FIGURES.add
class CriticalDisorder(LawFigure):
    """Draws the σ at which z falls to a level, with a panel for each eta. The sweep needs long_time
    over theta and g, with sigma found from z.
    """

    kind: Literal["critical_disorder"] = "critical_disorder"
    measure = "long_time"

    def is_plain(self, sweep: Sweep) -> bool:
        return replace(sweep, search=None).is_plain

    def needs(self, sweep: Sweep) -> Iterator[str]:
        question = sweep.search and sweep.search.question
        asks_z = question and [(s.name, len(s.names)) for s in question.sides] == _Z_AT_A_LEVEL
        if not asks_z or [name for name in sweep.sought if name != "realisations"] != ["sigma"]:
            yield "a search such as sigma: {find: z = 0.5, between: [0.001, 1]}"
        yield from needs_axes(sweep, ("theta", "g"), panels="eta")
        yield from needs_disorder(sweep)

    def caption(self) -> str:
        return (
            "The critical disorder, at which the long-time coherence falls to the level that was "
            "asked for, with the law for infinitely many modes. Without a drive it is proportional "
            "to g. Under a drive it does not depend on g, and the losses set it."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        data = datasets[self.sweep].squeeze()
        level = parse_number(json.loads(data.attrs["config"])["sigma"]["find"].split("=")[-1])
        runs = [data.sel(eta=eta) for eta in data.eta.values] if data.eta.dims else [data]
        figure = drawing.new_figure(2, 2.4)
        *panels, against_g = figure.subplots(1, len(runs) + 1)
        drawing.letter_panels(figure.axes)
        angles = np.linspace(data.theta.values[0], data.theta.values[-1], 30)
        nearest = data.theta.values[np.abs(data.theta.values - np.pi / 2).argmin()]
        tables = []
        for panel, run, marker in zip(panels, runs, drawing.MARKERS, strict=False):
            title = rf"driven, $\eta = {drawing.number(float(run.eta))}$" if run.eta else "undriven"
            view = drawing.view_of(run, "sigma")
            view["value"].attrs["symbol"] = rf"\sigma\ \mathrm{{at}}\ z = {level:g}"
            drawing.draw_curves(panel, view, "theta", "g", joined=False)
            laws = _law(run, angles, level)
            for law, colour in zip(laws, drawing.palette(run.g.size), strict=True):
                panel.plot(angles, law, **guide(color="0.25" if run.eta else colour))
            drawing.label_curves(panel, view, "theta")
            panel.set(title=title, ylim=(0, None))

            cut = view.sel(theta=nearest)
            points = {"marker": marker, "linestyle": "none", "color": "0.25", "label": title}
            against_g.errorbar(cut.g, cut["value"], cut["error"], **points)
            against_g.plot(run.g, _law(run, np.array([nearest]), level), **drawing.GUIDE)
            law = _law(run, run.theta.values, level).T.ravel()
            table = drawing.table_of(view.transpose("theta", "g"))
            tables.append(table.assign(eta=float(run.eta), law=law))
        drawing.label_curves(against_g, cut, "g")
        against_g.set(title=drawing.equations(cut.theta)[0], ylim=(0, None))
        against_g.legend(loc="lower right")
        key = point_key(figure, panels, data["g"])
        drawing.legend_below(
            figure, [*key, drawing.key_line(label=r"$N\to\infty$", **drawing.GUIDE)]
        )
        return Drawing(figure, pd.concat(tables))


def _law(run: xr.Dataset, angles: Reals, level: float) -> Reals:
    """Return the critical disorder for N → ∞, with a row for each g."""
    if run.eta:
        laws = [driven_critical_disorder(float(run.gamma), theta, level) for theta in angles]
        return np.outer(np.ones(run.g.size), laws)
    return np.outer(run.g, [undriven_critical_disorder(1, theta, level) for theta in angles])
