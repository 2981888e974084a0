"""The interface that every kind of figure implements."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

from pydantic import BeforeValidator, Field

from nhsync.reading.section import Section
from nhsync.reading.spelling import standard_name
from nhsync.registry import Registry

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from nhsync.sampling.grid import Sweep
    from nhsync.studies.study import Study

Problem: TypeAlias = tuple[str, str]
"""The key at fault, and a message that names the cause and the remedy."""


def _words(given: object) -> object:
    words = [given] if isinstance(given, str) else given
    if not isinstance(words, list | tuple):
        return words
    return list(dict.fromkeys(standard_name(str(word)) for word in words))


OneOrMore = BeforeValidator(_words)
"""A validator that lets ``log: x`` stand for ``log: [x]``, and drops repeats."""


@dataclass(frozen=True)
class Drawing:
    """A figure, and the numbers that it shows."""

    figure: Figure
    table: pd.DataFrame


class FigureSpec(Section):
    """One entry under ``figures:``.

    Loading a config imports every kind, so a kind draws with the lazy toolkit ``drawing``.
    """

    kind: str
    formats: Annotated[tuple[Literal["pdf", "png", "svg"], ...], OneOrMore] = Field(
        default=("pdf", "png"),
        min_length=1,
        description="The pictures to write beside the CSV file: any of pdf, png and svg.",
    )

    @abstractmethod
    def datasets(self) -> tuple[str, ...]:
        """Return the names of the sweeps and studies that it reads."""

    def problems(self, sweeps: Mapping[str, Sweep], studies: Mapping[str, Study]) -> list[Problem]:
        """Return why it could not be drawn from these sweeps and studies, before any is solved."""
        return []

    @abstractmethod
    def caption(self) -> str:
        """Return the figure's caption as plain text."""

    @abstractmethod
    def draw(self, datasets: Mapping[str, xr.Dataset]) -> Drawing:
        """Draw the figure. This is called inside ``drawing.theme()``."""


FIGURES: Registry[type[FigureSpec]] = Registry(
    "nhsync.figures", lambda kind: kind.model_fields["kind"].default
)
