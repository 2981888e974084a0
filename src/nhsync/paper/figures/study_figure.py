"""The base of the figures that draw one study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

from pydantic import Field

from nhsync.datasets.contents import absent
from nhsync.figures.spec import FigureSpec, Problem

if TYPE_CHECKING:
    from nhsync.sampling.grid import Sweep
    from nhsync.studies.study import Study


class StudyFigure(FigureSpec):
    study: str = Field(description="The study to draw.")
    study_kind: ClassVar[str]

    def datasets(self) -> tuple[str, ...]:
        return (self.study,)

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        fitting = [name for name, study in studies.items() if study.kind == self.study_kind]
        if self.study not in fitting:
            return [("study", absent(self.study, fitting, f"study of kind {self.study_kind}"))]
        return []
