"""The base class of figures that draw a closed form over a sweep, if the closed form applies."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field

from nhsync.datasets.contents import absent
from nhsync.deferred import xr
from nhsync.figures import drawing
from nhsync.figures.spec import FigureSpec, Problem
from nhsync.sampling.grid import PLAIN

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from nhsync.sampling.grid import Sweep
    from nhsync.studies.study import Study

_MOST_PANELS = 4


class LawFigure(FigureSpec):
    sweep: str = Field(description="The sweep to draw.")
    measure: ClassVar[str] = "theory"

    def datasets(self) -> tuple[str, ...]:
        return (self.sweep,)

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        if self.sweep not in sweeps:
            return [("sweep", absent(self.sweep, sweeps, "sweep"))]
        sweep = sweeps[self.sweep]
        needs = list(self.needs(sweep)) if self.is_plain(sweep) else [PLAIN]
        if self.measure not in ("theory", *sweep.measures):
            needs.append(f"the measure {self.measure}")
        if sweep.settings.modes:
            needs.append("no mode table")
        remedy = f"change the sweep {self.sweep}, or delete this figure"
        return [("sweep", f"must have {need} for a {self.kind} figure; {remedy}") for need in needs]

    def is_plain(self, sweep: Sweep) -> bool:
        return sweep.is_plain

    @abstractmethod
    def needs(self, sweep: Sweep) -> Iterator[str]:
        """Yield each requirement of the closed form that the sweep does not meet."""


def needs_axes(sweep: Sweep, needed: tuple[str, ...], panels: str | None = None) -> Iterator[str]:
    for name in needed:
        if len(sweep.axes.get(name, ())) < 2:
            yield f"several values of {name}"
    for name, values in sweep.axes.items():
        if name == panels and len(values) > _MOST_PANELS:
            yield f"at most {_MOST_PANELS} values of {name}"
        elif name not in (*needed, panels) and len(values) > 1:
            yield f"one value of {name}"


def needs_values(sweep: Sweep, **wanted: float) -> Iterator[str]:
    for name, value in wanted.items():
        if sweep.values(name) != (value,):
            yield f"{name} = {'pi/2' if value == math.pi / 2 else f'{value:g}'}"


def needs_resonance(sweep: Sweep) -> Iterator[str]:
    for name in ("omega", "gamma"):
        if sweep.values(name) != sweep.values(f"{name}0"):
            yield f"{name}0 = {name}"


def needs_positive(sweep: Sweep, *names: str) -> Iterator[str]:
    return (f"{name} > 0" for name in names if min(sweep.values(name), default=0) <= 0)


def needs_locking(sweep: Sweep) -> Iterator[str]:
    yield from needs_positive(sweep, "g")
    if not all(0 < theta < math.pi for theta in sweep.values("theta")):
        yield "0 < theta < pi"


def needs_stable_drive(sweep: Sweep) -> Iterator[str]:
    if sweep.matched != "drive_frequency":
        yield "drive_frequency: matched"
    if max(sweep.values("g")) >= min(sweep.values("gamma")):
        yield "g < gamma, so that it is stable under its drive,"


def guide(**changes: Any) -> dict[str, Any]:
    return drawing.GUIDE | changes


def point_key(figure: Figure, panels: Sequence[Axes], hue: xr.DataArray) -> list[Artist]:
    """Return the legend entries for points that no line joins."""
    key = drawing.hue_key(figure, panels, hue)
    for entry in key:
        entry.set(linestyle="none")
    return key


def scaled_view(view: xr.Dataset, factor: xr.DataArray, quantity: str) -> xr.Dataset:
    factor = factor.reset_coords(drop=True)
    scaled = {name: view[name].copy(data=view[name] * factor) for name in ("value", "error")}
    return view.assign(scaled).assign_attrs(quantity=quantity)
