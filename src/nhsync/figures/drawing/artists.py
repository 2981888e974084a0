"""The few matplotlib objects that kinds of figure make for themselves."""

from typing import Any

from matplotlib.colors import PowerNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch

__all__ = ["Circle", "Patch", "PowerNorm", "key_line"]


def key_line(**style: Any) -> Line2D:
    """Return a line for use as a legend entry."""
    return Line2D([], [], **style)
