"""Fig. 1a, b: a sketch of the star and of the all-to-all coupling."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

from nhsync.deferred import pd, xr
from nhsync.figures import drawing
from nhsync.figures.spec import FIGURES, Drawing, FigureSpec
from nhsync.reading.numbers import Count

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_RADIUS = 0.21
_MAIN, _SPECIAL = drawing.COLOURS[:2]


@FIGURES.add
class Schematic(FigureSpec):
    """Draws Fig. 1a, b: the star, and the all-to-all coupling that it maps onto."""

    kind: Literal["schematic"] = "schematic"
    n_modes: Annotated[Count, Field(ge=3, le=9)] = Field(
        6, description="The number of main modes to draw."
    )

    def datasets(self) -> tuple[str, ...]:
        return ()

    def caption(self) -> str:
        return (
            "Fig. 1a, b. (a) The main modes are coupled only to the auxiliary mode, which may be "
            "driven. (b) In the Kuramoto basis, N modes are coupled all to all and one is isolated."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        n_modes = self.n_modes
        figure = drawing.new_figure(1, 1.85)
        star, web = figure.subplots(1, 2)
        # The bottom of the ring stays free: for the drive, and for the coupling's label.
        ring = -1j * np.exp(-2j * np.pi * (np.arange(n_modes) + 0.5) / n_modes)
        edges = {
            "star": [(0, mode) for mode in range(1, n_modes + 1)],
            "all_to_all": list(combinations(range(1, n_modes + 1), 2)),
        }
        isolated = 1.12 + 1.22j
        _network(star, "a", np.r_[0, ring], edges["star"])
        _network(web, r"\pi", np.r_[isolated, ring], edges["all_to_all"])

        arrow = {"arrowstyle": "-|>", "color": _SPECIAL, "linewidth": 1.2, "shrinkB": 0}
        centred = {"ha": "center", "va": "center"}
        star.annotate(r"$\eta,\,\Omega$", (0, -_RADIUS), (0, -1.28), arrowprops=arrow, **centred)
        star.text(0, 1.42, r"$g\,e^{i\Theta}/\sqrt{N}$", **centred)
        web.text(0, 1.42, r"$\tilde{g}\,e^{i\tilde\Theta}/N$", **centred)
        for panel, letter in ((star, "a"), (web, "b")):
            panel.text(-1.35, 1.42, f"({letter})", fontweight="bold", va="center")
        rows = [(name, *edge) for name, pairs in edges.items() for edge in pairs]
        return Drawing(figure, pd.DataFrame(rows, columns=["network", "mode", "coupled_to"]))


def _network(panel: Axes, letter: str, places: np.ndarray, edges: list[tuple[int, int]]) -> None:
    panel.set(xlim=(-1.38, 1.38), ylim=(-1.42, 1.6), aspect="equal")
    panel.set_axis_off()
    for edge in edges:
        ends = places[list(edge)]
        panel.plot(ends.real, ends.imag, color="0.35", linewidth=0.8, zorder=1)
    for mode, place in enumerate(places):
        centre = (place.real, place.imag)
        panel.add_patch(
            drawing.Circle(centre, _RADIUS, color=_MAIN if mode else _SPECIAL, zorder=2)
        )
        index = "N" if mode == len(places) - 1 else mode
        panel.text(*centre, f"${letter}_{index}$", color="white", ha="center", va="center")
