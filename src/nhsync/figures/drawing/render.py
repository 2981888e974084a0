"""Write a figure's files."""

import io
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, ScalarFormatter
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from nhsync.atomic import write_atomically
from nhsync.figures.drawing.style import theme
from nhsync.figures.spec import Drawing, FigureSpec

# Left to itself, matplotlib stamps files with the date and its own version.
_METADATA: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None, "Creator": "nhsync", "Producer": None},
    "svg": {"Date": None, "Creator": "nhsync"},
}
_LONGEST_TICK = 6


def render(spec: FigureSpec, datasets: Mapping[str, xr.Dataset], stem: Path) -> None:
    """Write ``stem``.csv and each of the formats, atomically. Equal inputs give equal bytes."""
    contents: dict[str, bytes] = {}
    with theme():
        drawing = finished(spec, datasets)
        _fix_layout(drawing.figure)
        # Drawn whatever the formats, so that no file depends on which others are asked for.
        drawing.figure.canvas.draw()
        _fix_labels(drawing.figure)
        for suffix in spec.formats:
            contents[suffix] = _picture(drawing.figure, suffix)
    contents["csv"] = _csv_of(drawing.table)
    for ending, content in contents.items():
        write_atomically(stem.with_name(f"{stem.name}.{ending}"), content)


def finished(spec: FigureSpec, datasets: Mapping[str, xr.Dataset]) -> Drawing:
    """Return the drawing with the finishing touches of every figure. Call it inside ``theme``."""
    drawing = spec.draw(datasets)
    _space_long_ticks(drawing.figure)
    _typeset_powers(drawing.figure)
    return drawing


def _csv_of(table: pd.DataFrame) -> bytes:
    """Return the table as CSV. Each distinct number is formatted once, since most repeat."""
    spelled = table.copy()
    for position in np.flatnonzero(table.dtypes == np.float64):
        codes, bits = pd.factorize(table.iloc[:, position].to_numpy().view(np.int64))
        words = np.array(list(map(repr, bits.view(float).tolist())), object)
        spelled.isetitem(position, pd.Series(words[codes], table.index, object))
    return str(spelled.to_csv(index=False, na_rep="nan", lineterminator="\n")).encode()


def _picture(figure: Figure, suffix: str) -> bytes:
    buffer = io.BytesIO()
    if suffix == "png":
        # From the pixels that are already drawn.
        pixels = np.asarray(cast(FigureCanvasAgg, figure.canvas).buffer_rgba())
        (notes := PngInfo()).add_text("Software", "nhsync")
        # A plot is mostly runs of one colour. Seeking only those packs it as well, and faster.
        options = {"dpi": (figure.dpi, figure.dpi), "pnginfo": notes, "compress_type": zlib.Z_RLE}
        Image.fromarray(pixels).convert("RGB").save(buffer, "png", **options)
    else:
        figure.savefig(buffer, format=suffix, metadata=_METADATA[suffix])
    return buffer.getvalue()


def _fix_labels(figure: Figure) -> None:
    """Pin the labels where they were drawn, or each format would measure every tick again."""
    to_figure = figure.transFigure.inverted()
    for panel in figure.axes:
        for axis in (panel.xaxis, panel.yaxis):
            drawn_at = axis.label.get_transform().transform(axis.label.get_position())
            x, y = to_figure.transform(drawn_at)
            axis.set_label_coords(x, y, figure.transFigure)


def _space_long_ticks(figure: Figure) -> None:
    """Use fewer ticks if their labels are long, such as 4.999995.

    Matplotlib allows for three digits.
    """
    for panel in figure.axes:
        locator, formatter = panel.xaxis.get_major_locator(), panel.xaxis.get_major_formatter()
        if isinstance(locator, AutoLocator):
            labels = formatter.format_ticks(list(locator()))
            if max(map(len, labels), default=0) > _LONGEST_TICK:
                locator.set_params(nbins=3)


def _typeset_powers(figure: Figure) -> None:
    """Typeset an axis's common power of ten. Other axes do without mathtext, which is slow."""
    for panel in figure.axes:
        for axis in (panel.xaxis, panel.yaxis):
            if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
                formatter.set_locs(list(axis.get_majorticklocs()))
                formatter.set_useMathText(bool(formatter.get_offset()))
        if panel.yaxis.get_label_position() == "left":
            # Above the ticks, where the power cannot run into a title.
            panel.yaxis.get_offset_text().set_horizontalalignment("right")


def _fix_layout(figure: Figure) -> None:
    """Lay the figure out once, so that it is not laid out again for each format."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
