"""Fig. 1a, b."""

from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from nhsync.figures.drawing.style import COLOURS, new_figure
from nhsync.figures.spec import Drawing

_RADIUS = 0.21
_MAIN, _SPECIAL = COLOURS[:2]


def draw_schematic(n_modes: int) -> Drawing:
    figure = new_figure(1, 1.85)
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
        panel.add_patch(Circle(centre, _RADIUS, color=_MAIN if mode else _SPECIAL, zorder=2))
        index = "N" if mode == len(places) - 1 else mode
        panel.text(*centre, f"${letter}_{index}$", color="white", ha="center", va="center")
