"""Draw a figure from its config keys, and read back what is on it."""

import numpy as np

from nhsync.config.extensions import FIGURES
from nhsync.figures.drawing import theme


def draw(datasets, **keys):
    with theme():
        return FIGURES[keys["kind"]].model_validate(keys).draw(datasets)


def panels(drawing):
    """Without the colour bars."""
    return [
        panel for panel in drawing.figure.axes if panel.axison and panel.get_label() != "<colorbar>"
    ]


def legend(drawing):
    """With the note below it."""
    entries = [text.get_text() for key in drawing.figure.legends for text in key.get_texts()]
    return [*entries, *filter(None, [drawing.figure.get_supxlabel()])]


def points(panel, marker, hollow=False):
    """The (x, y) of all markers of one shape."""
    lines = [
        line.get_xydata()
        for line in panel.lines
        if line.get_marker() == marker and (line.get_markerfacecolor() == "white") == hollow
    ]
    return np.concatenate([np.empty((0, 2)), *lines])


def curves(panel):
    return [line for line in panel.lines if line.get_linestyle() != "None"]


def tick_texts(axis):
    low, high = sorted(axis.get_view_interval())
    ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
    return [text.get_text() for place, text in ticks if low <= place <= high]
