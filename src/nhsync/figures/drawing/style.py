"""The look that all figures share: sizes, fonts, colours and labels."""

import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from string import ascii_lowercase
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.typing import ColorType

from nhsync.deferred import seaborn
from nhsync.figures.drawing.inks import COLOURS, INCHES, SEQUENTIAL
from nhsync.figures.drawing.typeset_once import share_parser

_SCREEN_DPI = 125
_RC: dict[str, Any] = {
    # Both fonts ship with matplotlib, so no figure depends on the fonts of the machine.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "pdf.fonttype": 42,
    "svg.hashsalt": "nhsync",  # or its identifiers would be random
    "font.size": 9,
    "axes.labelsize": 9,
    "axes.titlesize": 9,
    "axes.titlepad": 5,
    "axes.titley": 1.0,
    "axes.labelpad": 2.5,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.limits": (-3, 4),
    "axes.formatter.useoffset": False,
    "figure.titlesize": 9,
    "figure.labelsize": 9,
    "image.cmap": SEQUENTIAL,
    "legend.fontsize": 8,
    "legend.title_fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.3,
    "patch.edgecolor": "black",
    "patch.force_edgecolor": False,
    "lines.linewidth": 1.0,
    "lines.solid_capstyle": "round",
    "lines.markersize": 3.2,
    "lines.markeredgewidth": 0.6,
    "hatch.linewidth": 0.35,
    "agg.path.chunksize": 20_000,
    "figure.dpi": 300,
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {
            "labelsize": 8,
            "major.size": 2.8,
            "major.width": 0.6,
            "major.pad": 2,
            "minor.size": 1.6,
            "minor.width": 0.4,
        }.items()
    },
}


@contextmanager
def theme() -> Iterator[None]:
    """Apply the shared style while drawing and saving. The user's matplotlibrc is ignored."""
    with matplotlib.style.context(["default", _RC]):
        yield


class _ThemedFigure(Figure):
    """A figure that keeps its style when saved later, and shows in a notebook without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with theme():
            super().savefig(*arguments, **options)

    def draw(self, renderer: RendererBase) -> None:
        with theme():
            share_parser(renderer)
            super().draw(renderer)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue(), {"width": round(_SCREEN_DPI * self.get_figwidth())}


class _Canvas(FigureCanvasAgg):
    def get_renderer(self) -> RendererAgg:
        share_parser(renderer := super().get_renderer())
        return renderer


def new_figure(columns: int, height: float) -> Figure:
    """Return an empty figure, one or two journal columns wide and ``height`` inches high."""
    figure = _ThemedFigure(figsize=(INCHES[columns], height), layout="constrained")
    _Canvas(figure)
    return figure


def grow(figure: Figure, inches: float, free_below: float = 0) -> None:
    """Make the figure taller, and add ``free_below`` inches to the free strip at its bottom."""
    engine: Any = figure.get_layout_engine()
    strip = engine.get()["rect"][1] * figure.get_figheight() + free_below
    figure.set_figheight(height := figure.get_figheight() + inches)
    engine.set(rect=(0, strip / height, 1, 1 - strip / height))


def palette(count: int) -> list[ColorType]:
    """Return colours for the ordered values of a parameter, from dark to light."""
    if count == 1:
        return [COLOURS[0]]
    ramp = seaborn.color_palette(SEQUENTIAL, as_cmap=True)
    return [ramp(position) for position in np.linspace(0.08, 0.8, count)]


def letter_panels(panels: Iterable[Axes], first: str = "a") -> None:
    """Write (a), (b), … above the left corner of each panel."""
    letters = ascii_lowercase[ascii_lowercase.index(first) :]
    for panel, letter in zip(panels, letters, strict=False):
        panel.set_title(f"({letter})", loc="left", fontweight="bold")
