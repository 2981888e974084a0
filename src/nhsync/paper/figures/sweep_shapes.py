"""Check that a sweep has the measures and axes that a figure is laid out for."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from nhsync.datasets.contents import absent
from nhsync.figures.spec import Problem
from nhsync.sampling.grid import PLAIN

if TYPE_CHECKING:
    from nhsync.sampling.grid import Sweep

_MOST_CURVES = 7


def shape_problems(
    key: str,
    name: str,
    sweeps: Mapping[str, Sweep],
    measures: tuple[str, ...],
    x: str | None = None,
    hue: str | None = None,
) -> list[Problem]:
    """Return why a sweep cannot fill a figure that needs these measures and just these axes."""
    if name not in sweeps:
        return [(key, absent(name, sweeps, "sweep"))]
    sweep, axes = sweeps[name], [axis for axis in (x, hue) if axis]
    faults = [f"add the measure {m}" for m in measures if m not in sweep.measures]
    faults += [f"give {axis} a list or range" for axis in axes if axis not in sweep.axes]
    faults += [f"give {axis} one value, not a list" for axis in sweep.axes if axis not in axes]
    faults += [] if sweep.is_plain else [f"use {PLAIN}"]
    if len(sweep.axes.get(hue or "", ())) > _MOST_CURVES:
        faults.append(f"give {hue} at most {_MOST_CURVES} values")
    remedy = "or draw the sweep with kind: line or heatmap"
    return [(key, f"does not suit this figure; in {name}, {fault}, {remedy}") for fault in faults]
