"""Figures that lay closed forms over a sweep. Each refuses a sweep for which they do not hold."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from nhsync.figures.spec import FIGURES, Drawing, FigureSpec, Problem
from nhsync.sweeps.contents import absent

if TYPE_CHECKING:
    import xarray as xr

    from nhsync.studies.study import Study
    from nhsync.sweeps.grid import Sweep

_MOST_PANELS = 4


class _OfSweep(FigureSpec):
    sweep: str = Field(description="The sweep to draw.")
    measure: ClassVar[str] = "theory"

    def datasets(self) -> tuple[str, ...]:
        return (self.sweep,)

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        if self.sweep not in sweeps:
            return [("sweep", absent(self.sweep, sweeps, "sweep"))]
        sweep = sweeps[self.sweep]
        needs = list(self._needs(sweep))
        if self.measure not in ("theory", *sweep.measures):
            needs.append(f"the measure {self.measure}")
        if sweep.settings.modes:
            needs.append("no mode table")
        remedy = f"change the sweep {self.sweep}, or delete this figure"
        return [("sweep", f"must have {need} for a {self.kind} figure; {remedy}") for need in needs]

    @abstractmethod
    def _needs(self, sweep: Sweep) -> Iterator[str]:
        """What the sweep must have, and has not."""


def _axes(sweep: Sweep, needed: tuple[str, ...], panels: str | None = None) -> Iterator[str]:
    for name in needed:
        if len(sweep.axes.get(name, ())) < 2:
            yield f"several values of {name}"
    for name, values in sweep.axes.items():
        if name == panels and len(values) > _MOST_PANELS:
            yield f"at most {_MOST_PANELS} values of {name}"
        elif name not in (*needed, panels) and len(values) > 1:
            yield f"one value of {name}"


def _held(sweep: Sweep, **wanted: float) -> Iterator[str]:
    for name, value in wanted.items():
        if sweep.values(name) != (value,):
            yield f"{name} = {'pi/2' if value == math.pi / 2 else f'{value:g}'}"


def _resonant(sweep: Sweep) -> Iterator[str]:
    for name in ("omega", "gamma"):
        if sweep.values(name) != sweep.values(f"{name}0"):
            yield f"{name}0 = {name}"


def _positive(sweep: Sweep, *names: str) -> Iterator[str]:
    return (f"{name} > 0" for name in names if min(sweep.values(name), default=0) <= 0)


def _locking(sweep: Sweep) -> Iterator[str]:
    yield from _positive(sweep, "g")
    if not all(0 < theta < math.pi for theta in sweep.values("theta")):
        yield "0 < theta < pi"


def _disordered(sweep: Sweep) -> Iterator[str]:
    """What the closed forms for disorder assume."""
    yield from _resonant(sweep)
    yield from _held(sweep, temperature=0)
    yield from _positive(sweep, "sigma")
    yield from _locking(sweep)
    if sweep.settings.disorder != "gaussian":
        yield "disorder: gaussian"
    if any(sweep.values("eta")):
        yield from _stably_driven(sweep)


def _stably_driven(sweep: Sweep) -> Iterator[str]:
    if sweep.matched != "drive_frequency":
        yield "drive_frequency: matched"
    if max(sweep.values("g")) >= min(sweep.values("gamma")):
        yield "g < gamma, so that it is stable under its drive,"


@FIGURES.add
class PhaseDiagram(_OfSweep):
    """The regime and the late phase over Θ and a frequency, with a column for one further axis."""

    kind: Literal["phase_diagram"] = "phase_diagram"

    def _needs(self, sweep: Sweep) -> Iterator[str]:
        etas = sweep.values("eta")
        needed = ("theta", "drive_frequency" if any(etas) else "omega0")
        others = [name for name, v in sweep.axes.items() if name not in needed and len(v) > 1]
        yield from _axes(sweep, needed, panels=others[0] if others else None)
        if any(etas) and not all(etas):
            yield "a drive in all cells or in none"
        if sweep.matched:
            yield "no matched parameter"

    def caption(self) -> str:
        return (
            "The long-time regime (top) and phase difference (bottom) of identical modes. Along "
            "the tangent condition, the line is solid where the printed inequality is met and "
            "dashed where not; it is edged in red where that is not what the modes do."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.phase_diagram import draw_phase_diagram

        return draw_phase_diagram(datasets[self.sweep].squeeze())


@FIGURES.add
class SizeLaw(_OfSweep):
    """τ_sync against N, with the ½ ln N law."""

    kind: Literal["size_law"] = "size_law"
    measure = "sync_time"

    def _needs(self, sweep: Sweep) -> Iterator[str]:
        yield from _axes(sweep, ("n_modes", "theta"))
        yield from _held(sweep, eta=0, sigma=0)
        yield from _locking(sweep)
        yield from _resonant(sweep)

    def caption(self) -> str:
        return (
            "The synchronisation time grows as half the logarithm of the number of modes. The "
            "lines are the closed forms for large N, at anti-Hermitian and at nearly Hermitian "
            "coupling; nothing is fitted."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.laws import draw_size_law

        return draw_size_law(datasets[self.sweep].squeeze())


@FIGURES.add
class DrivenLaw(_OfSweep):
    """τ_sync on the driven condition, against Θ and against η."""

    kind: Literal["driven_law"] = "driven_law"
    measure = "sync_time"

    def _needs(self, sweep: Sweep) -> Iterator[str]:
        yield from _axes(sweep, ("theta", "eta"))
        yield from _held(sweep, sigma=0)
        yield from _positive(sweep, "eta")
        yield from _locking(sweep)
        yield from _resonant(sweep)
        yield from _stably_driven(sweep)

    def caption(self) -> str:
        return (
            "The synchronisation time under a drive whose frequency meets Eq. 4. (a) It diverges "
            "logarithmically as the coupling becomes Hermitian. (b) A stronger drive shortens it, "
            "until the drive's own transient takes over. The lines are the closed form for a weak "
            "drive and weak, nearly Hermitian coupling; nothing is fitted."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.laws import draw_driven_law

        return draw_driven_law(datasets[self.sweep].squeeze())


@FIGURES.add
class WidthLaw(_OfSweep):
    """c(g, Θ) = σ_φ/σ at the weakest disorder, with a panel for each drive strength."""

    kind: Literal["width_law"] = "width_law"
    measure = "long_time"

    def _needs(self, sweep: Sweep) -> Iterator[str]:
        needed = ("theta", "g", "sigma") if len(sweep.values("sigma")) > 1 else ("theta", "g")
        yield from _axes(sweep, needed, panels="eta")
        yield from _disordered(sweep)

    def caption(self) -> str:
        return (
            "The width of the phase distribution per unit of weak frequency disorder, with the "
            "closed forms. Under a drive it does not depend on g."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.laws import draw_width_law

        return draw_width_law(datasets[self.sweep].squeeze())


@FIGURES.add
class CoherenceLaw(_OfSweep):
    """z against σ for several N, with a panel for each drive strength."""

    kind: Literal["coherence_law"] = "coherence_law"
    measure = "long_time"

    def _needs(self, sweep: Sweep) -> Iterator[str]:
        yield from _axes(sweep, ("n_modes", "sigma"), panels="eta")
        yield from _held(sweep, theta=math.pi / 2)
        yield from _disordered(sweep)

    def caption(self) -> str:
        return (
            "The long-time coherence against the frequency disorder. It follows the closed form "
            "for infinitely many modes down to a level that falls as N grows. Without a drive, "
            "strong disorder leaves some realisations with no long-time state; the mean is over "
            "the others, whose share a last panel shows."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.laws import draw_coherence_law

        return draw_coherence_law(datasets[self.sweep].squeeze())
