"""The marks for values that a curve or a colour cannot show, and the legend that explains them."""

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import offset_copy

from nhsync.arrays import Flags, Reals
from nhsync.figures.drawing.style import grow
from nhsync.figures.drawing.view import UNCHECKED, WITHOUT_DISORDER
from nhsync.measures.caveats import CAVEATS

INFINITE, UNDEFINED, NOT_POSITIVE = r"$\infty$", "undefined (NaN)", r"$\leq 0$"
MISSING = "not solved"
UNSTABLE = "unstable"
_CAVEATS = list(CAVEATS.values())[1:]
_HATCHES = [
    *(3 * each for each in "-\\|+xo"),
    "..",
    "OO",
    "**",
    "o-",
    "--..",
    "||..",
    "\\\\..",
    "x",
]
_NOTE_INCHES = 0.16

POINT_MARKS: dict[str, dict[str, Any]] = {
    INFINITE: {"marker": "^", "linestyle": "none", "markersize": 4},
    NOT_POSITIVE: {"marker": "v", "linestyle": "none", "markersize": 4},
    UNDEFINED: {"marker": "x", "linestyle": "none", "markersize": 4, "markeredgewidth": 0.9},
    MISSING: {"marker": "$?$", "linestyle": "none", "markersize": 6, "markeredgewidth": 0.3},
    UNSTABLE: {"marker": "o", "markerfacecolor": "white", "linestyle": (0, (3, 1.2))},
    **{
        words: {"marker": ring, "markersize": 8, "linestyle": "none"}
        | {"markerfacecolor": "none", "markeredgewidth": 0.5}
        for words, ring in zip(_CAVEATS, cycle("hoDsp8Hd<>P*Xv"))
    },
}
CELL_MARKS: dict[str, dict[str, Any]] = {
    INFINITE: {"facecolor": "black"},
    NOT_POSITIVE: {"facecolor": "0.5"},
    UNDEFINED: {"facecolor": "0.88", "hatch": "....."},
    MISSING: {"facecolor": "white"},
    UNSTABLE: {"facecolor": "white", "hatch": "/////"},
    **{
        words: {"facecolor": "white", "hatch": pattern}
        for words, pattern in zip(_CAVEATS, cycle(_HATCHES))
    },
}


def special_values(value: Reals, missing: Flags, log: bool) -> dict[str, Flags]:
    """Return, for each mark, where it is drawn in place of the value."""
    return {
        INFINITE: np.isinf(value) & ~missing,
        NOT_POSITIVE: np.isfinite(value) & (value <= 0) & log & ~missing,
        UNDEFINED: np.isnan(value) & ~missing,
        MISSING: missing,
    }


def caveat_marks(view: xr.Dataset) -> dict[str, Flags]:
    """Return, for each caveat, where its mark is drawn over the value."""
    flags = view["caveat"].values
    return {_CAVEATS[value - 1]: flags == value for value in np.unique(flags) if value}


def note_mark(artist: Artist, mark: str, sense: str = "") -> None:
    """Have ``legend_below`` explain the mark that this artist draws, with ``sense`` appended."""
    artist.set_label(f"_{mark}{sense}")


def hatch_region(panel: Axes, x: Reals, y: Reals, level: Reals, mark: str) -> None:
    """Lay a mark's pattern over the smooth region in which ``level`` is 0 or more."""
    if level.max() >= 0:
        region = panel.contourf(x, y, level, [-1e-300, np.inf], colors="none")
        hatch(panel, region.get_paths()[0], mark, "0.25")
        region.remove()


def hatch(panel: Axes, outline: Path, mark: str, ink: str, sense: str = "") -> None:
    pattern = CELL_MARKS[mark].get("hatch")
    patch = PathPatch(
        outline, fill=False, linewidth=0, edgecolor=ink, hatch=pattern, in_layout=False
    )
    # add_patch would walk the whole outline in Python, for limits that are already set.
    note_mark(panel.add_artist(patch), mark, sense)


def instability_note(view: xr.Dataset) -> str:
    """Return the note on stability for a ``summarised`` view that marks no cell as unstable."""
    sense = view.attrs["instability"]
    if sense == UNCHECKED:
        return sense
    if view.attrs["all_unstable"]:
        return f"all cells {UNSTABLE}{sense}"
    if sense == WITHOUT_DISORDER and not view["unstable"].any():
        return f"stable{sense}; draws not checked"
    return ""


def legend_below(figure: Figure, series: Sequence[Artist] = (), note: str = "") -> None:
    """List ``series`` by their labels, then every mark, then a note. The figure grows to fit."""
    height = figure.get_figheight()
    if handles := [*series, *_marks_in(figure)]:
        _add_legend(figure, handles)
    if note:
        # The layout makes room for one thing below the panels, so here the room is set by hand.
        grow(figure, _NOTE_INCHES, free_below=figure.get_figheight() + _NOTE_INCHES - height)
        low, high = (
            offset_copy(figure.transFigure, figure, y=y * _NOTE_INCHES) for y in (0.25, 0.6)
        )
        for legend in figure.legends:
            legend.set_bbox_to_anchor((0, 0, 1, 1), high)
        figure.supxlabel(note, y=0, fontsize=8, transform=low)


def _add_legend(figure: Figure, handles: list[Artist]) -> None:
    for rows in range(1, len(handles) + 1):
        columns = -(-len(handles) // rows)
        # A legend fills column by column, and people read row by row.
        ordered = [handle for column in range(columns) for handle in handles[column::columns]]
        legend = figure.legend(handles=ordered, loc="outside lower center", ncols=columns)
        extent = legend.get_window_extent()
        if extent.width < 0.97 * figure.bbox.width or columns == 1:
            break
        legend.remove()
    grow(figure, extent.height / figure.dpi)


def _marks_in(figure: Figure) -> list[Artist]:
    points = {line.get_label() for panel in figure.axes for line in panel.lines}
    cells = {patch.get_label() for panel in figure.axes for patch in panel.patches}
    handles: list[Artist] = []
    for mark, style in POINT_MARKS.items():
        for label in _wordings(mark, points):
            handles.append(Line2D([], [], color="0.25", label=label, **style))
        for label in _wordings(mark, cells):
            handles.append(Patch(edgecolor="0.25", linewidth=0.4, label=label, **CELL_MARKS[mark]))
    return handles


def _wordings(mark: str, labels: Iterable[object]) -> list[str]:
    return sorted(label[1:] for label in map(str, labels) if label.startswith(f"_{mark}"))
