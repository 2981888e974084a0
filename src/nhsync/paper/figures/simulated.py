"""Figs. 1c to 3b, which show sweeps. Theory is drawn only where its conditions hold."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from nhsync.figures.spec import FIGURES, Drawing, FigureSpec, Problem
from nhsync.studies.fits import Fit
from nhsync.sweeps.contents import absent

if TYPE_CHECKING:
    import xarray as xr

    from nhsync.studies.study import Study
    from nhsync.sweeps.grid import Sweep

_MOST_CURVES = 7


@FIGURES.add
class Locking(FigureSpec):
    """Fig. 1c, d: the phases lock, and the coherence rises."""

    kind: Literal["locking"] = "locking"
    sweep: str = Field(description="One cell, with dynamics and sync_time.")

    def datasets(self) -> tuple[str, ...]:
        return (self.sweep,)

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        return _unfit("sweep", self.sweep, sweeps, ("sync_time", "dynamics"))

    def caption(self) -> str:
        return (
            "Fig. 1c, d. (c) The phases of the main modes lock to that of the auxiliary mode, in "
            "one realisation. (d) Their coherence, and its mean over realisations with a band of "
            "one standard error. The dashed line is the mean synchronisation time."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.locking import draw_locking

        return draw_locking(datasets[self.sweep])


@FIGURES.add
class SyncTime(FigureSpec):
    """Fig. 2: the inverse synchronisation time. Each sweep needs a fit named ``<sweep>_fit``."""

    kind: Literal["sync_time"] = "sync_time"
    against_theta: str = Field(description="A sweep over theta, for a few g.")
    against_g: str = Field(description="A sweep over g, for a few theta.")

    def datasets(self) -> tuple[str, ...]:
        sweeps = self.against_theta, self.against_g
        return tuple(name for sweep in sweeps for name in (sweep, f"{sweep}_fit"))

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        problems = []
        for key, x, axes in (
            ("against_theta", "sin(theta)", ("theta", "g")),
            ("against_g", "g", ("g", "theta")),
        ):
            name = getattr(self, key)
            problems += _unfit(key, name, sweeps, ("sync_time",), *axes)
            if name in sweeps and studies.get(f"{name}_fit") != Fit(
                sweep=name, x=x, y="1/tau_sync"
            ):
                entry = f"{name}_fit: {{kind: fit, sweep: {name}, x: {x}, y: 1/tau_sync}}"
                problems.append((key, f"lacks its fit; under studies, write {entry}"))
        return problems

    def caption(self) -> str:
        return (
            "Fig. 2. The inverse mean synchronisation time against (a) sin Θ and (b) g, with "
            "standard errors where they exceed the symbols. Lines are fits through the origin; the "
            "legends give their slopes, with errors in the last digits that allow for the points' "
            "correlation. Each band spans the large-N theory, from its limit for Θ → 0 to its "
            "value at Θ = π/2; as Θ grows the points cross it, so the law in sin Θ is not exact."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.sync_time import draw_sync_time

        return draw_sync_time(*(datasets[name] for name in self.datasets()))


@FIGURES.add
class Noise(FigureSpec):
    """Fig. 3a: noisy oscillators, undriven and driven."""

    kind: Literal["noise"] = "noise"
    paths: str = Field(description="A sweep over eta, with dynamics.")
    temperatures: str = Field(description="Over temperature and eta, with dynamics and long_time.")

    def datasets(self) -> tuple[str, ...]:
        return self.paths, self.temperatures

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        both = ("long_time", "dynamics")
        problems = _unfit("paths", self.paths, sweeps, ("dynamics",), hue="eta")
        problems += _unfit("temperatures", self.temperatures, sweeps, both, "temperature", "eta")
        if not problems and sweeps[self.paths].axes["eta"] != sweeps[self.temperatures].axes["eta"]:
            problems.append(
                ("temperatures", f"has other values of eta than {self.paths}; match them")
            )
        return problems

    def caption(self) -> str:
        return (
            "Fig. 3a. Thermal noise, without and with a drive. (a) Sample paths of the phase "
            "difference, followed continuously. (b) Its mean, which is arbitrary at the uniform "
            "start and may leave the scale there. (c) Its variance, which stays bounded. (d) The "
            "variance of the continuous paths, whose slope depends on the sampling step. (e) The "
            "time at which noise ends locking: ∞ if locking lasts to the last output time, "
            "undefined if it never begins. Theory gives the slope, and the height is fitted. "
            "(f) The stationary variance. Bands and bars are standard errors."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.noise import draw_noise

        return draw_noise(datasets[self.paths], datasets[self.temperatures])


@FIGURES.add
class Disorder(FigureSpec):
    """Fig. 3b: disorder splits the phases into two groups."""

    kind: Literal["disorder"] = "disorder"
    sweep: str = Field(description="A sweep over sigma, for a few theta, with long_time.")

    def datasets(self) -> tuple[str, ...]:
        return (self.sweep,)

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        return _unfit("sweep", self.sweep, sweeps, ("long_time",), "sigma", "theta")

    def caption(self) -> str:
        return (
            "Fig. 3b. (a) The long-time coherence against the frequency disorder, with standard "
            "errors where they exceed the symbols. At finite N it levels off above the theory for "
            "N → ∞. (b, c) The distribution of the phase differences goes from one peak to two. "
            "Realisations with no single longest-lived mode have no limit and are left out; the "
            "dataset's locked_fraction gives the share that remains."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.disorder import draw_disorder

        return draw_disorder(datasets[self.sweep])


def _unfit(
    key: str,
    name: str,
    sweeps: Mapping[str, Sweep],
    measures: tuple[str, ...],
    x: str | None = None,
    hue: str | None = None,
) -> list[Problem]:
    """Why a sweep cannot fill a figure that needs these measures, and just these axes."""
    if name not in sweeps:
        return [(key, absent(name, sweeps, "sweep"))]
    sweep, axes = sweeps[name], [axis for axis in (x, hue) if axis]
    faults = [f"add the measure {m}" for m in measures if m not in sweep.measures]
    faults += [f"give {axis} a list or range" for axis in axes if axis not in sweep.axes]
    faults += [f"give {axis} one value, not a list" for axis in sweep.axes if axis not in axes]
    if len(sweep.axes.get(hue or "", ())) > _MOST_CURVES:
        faults.append(f"give {hue} at most {_MOST_CURVES} values")
    remedy = "or draw the sweep with kind: line or heatmap"
    return [(key, f"does not suit this figure; in {name}, {fault}, {remedy}") for fault in faults]
