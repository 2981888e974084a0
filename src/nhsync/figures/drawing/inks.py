"""Colours, markers and widths. They need no plotting library, so a kind may use them on import."""

from typing import Any

INCHES = {1: 3.375, 2: 7.0}
"""The width of one and of two columns of the Physical Review."""

# The colours of Okabe and Ito, less the yellow, which is too faint for a line on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "D", "p", "h", "P", "*")
SEQUENTIAL = "viridis"
CYCLIC = "twilight"
GUIDE: dict[str, Any] = {"color": "0.35", "linestyle": (0, (4, 2)), "linewidth": 0.7}
"""The style of a line that is not data: a threshold, an asymptote, a boundary."""
