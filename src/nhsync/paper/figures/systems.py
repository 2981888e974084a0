"""Figures of the model's other forms: a sketch, and one figure for each kind of study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from pydantic import Field

from nhsync.figures.spec import FIGURES, Drawing, FigureSpec, Problem
from nhsync.reading.numbers import Count
from nhsync.sweeps.contents import absent

if TYPE_CHECKING:
    import xarray as xr

    from nhsync.studies.study import Study
    from nhsync.sweeps.grid import Sweep


@FIGURES.add
class Schematic(FigureSpec):
    """Fig. 1a, b: the star, and the all-to-all coupling that it maps onto."""

    kind: Literal["schematic"] = "schematic"
    n_modes: Annotated[Count, Field(ge=3, le=9)] = Field(6, description="How many to draw.")

    def datasets(self) -> tuple[str, ...]:
        return ()

    def caption(self) -> str:
        return (
            "Fig. 1a, b. (a) The main modes are coupled only to the auxiliary mode, which may be "
            "driven. (b) In the Kuramoto basis, N modes are coupled all to all and one is isolated."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.schematic import draw_schematic

        return draw_schematic(self.n_modes)


class _OfStudy(FigureSpec):
    study: str = Field(description="The study to draw.")
    study_kind: ClassVar[str]

    def datasets(self) -> tuple[str, ...]:
        return (self.study,)

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        fitting = [name for name, study in studies.items() if study.kind == self.study_kind]
        if self.study not in fitting:
            return [("study", absent(self.study, fitting, f"study of kind {self.study_kind}"))]
        return []


@FIGURES.add
class PolarFigure(_OfStudy):
    """Eq. 5, corrected and integrated, over the linear solution."""

    kind: Literal["polar"] = "polar"
    study_kind = "polar"

    def caption(self) -> str:
        return (
            "Amplitudes and phases from the linear solution (lines) and from integrating the "
            "corrected Eq. 5 (circles), and how far the printed and the corrected Eq. 5 are from "
            "the true rates of change. Each row has one drive strength."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.one_system import draw_polar

        return draw_polar(datasets[self.study])


@FIGURES.add
class KuramotoFigure(_OfStudy):
    """The matrices of the mapping, and the motion in the Kuramoto basis."""

    kind: Literal["kuramoto"] = "kuramoto"
    study_kind = "kuramoto"

    def caption(self) -> str:
        return (
            "Top: the moduli of the entries of H, and of its transform for either sign, with the "
            "effective coupling. Below, for each drive strength: the transformed exact solution "
            "(lines), the integrated all-to-all equations (circles), and the Sakaguchi-Kuramoto "
            "model (dashed), which takes the amplitudes as equal from the start."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.one_system import draw_kuramoto

        return draw_kuramoto(datasets[self.study])


@FIGURES.add
class LossySpectrum(_OfStudy):
    """Fig. 4, with the error of each effective coupling."""

    kind: Literal["lossy_spectrum"] = "lossy_spectrum"
    study_kind = "lossy_mode"

    def caption(self) -> str:
        return (
            "Fig. 4. (a, b) The two slow eigenvalues of the three-mode model, and those of the "
            "effective two-mode model as printed and as corrected. (c) The largest error of an "
            "eigenvalue, also for the purely imaginary coupling that the paper gives as an "
            "approximation."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.lossy_mode import draw_spectrum

        return draw_spectrum(datasets[self.study])


@FIGURES.add
class LossyDesign(_OfStudy):
    """The lossy mode that gives a wanted g and Θ."""

    kind: Literal["lossy_design"] = "lossy_design"
    study_kind = "lossy_mode"

    def caption(self) -> str:
        return (
            "(a) The detuning and (b) the couplings with which a lossy mode gives the wanted g "
            "and angle. (c) The coupling that the full three-mode model then has (circles), "
            "against the wanted one (lines)."
        )

    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        from nhsync.paper.figures.drawing.lossy_mode import draw_design

        return draw_design(datasets[self.study])
