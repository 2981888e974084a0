"""A user's measure, as data. A plan, a dataset and an archive need no more than this."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from nhsync import plugins
from nhsync.arrays import Columns, Reals
from nhsync.errors import InputError
from nhsync.measures.caveats import few_samples
from nhsync.measures.costs import solver_seconds
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.rounds import Block, Round, Subtotal, Sums
from nhsync.measures.stacks import Stack
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable
from nhsync.plugins.angles import circular_mean, straddle_cut
from nhsync.plugins.history import Origin, Version

NAME = "[A-Za-z][A-Za-z0-9_]{0,49}"
DIMENSIONS = ("number", "angle", "frequency", "rate", "time")

_SECONDS_A_CALL = 1e-3
_WRAPS = (
    "has values on both sides of ±π in some cells, where their mean is misleading; "
    "for the circular mean, add circular=True to @nhsync.measure"
)


@dataclass(frozen=True)
class OwnMeasure:
    name: str
    description: str
    dimension: str | None
    code: str
    """The name of the function's version, once ``stored_in`` has found that."""
    circular: bool = False
    seconds: float | None = field(default=None, compare=False)
    """The CPU time of one call, if its author has said."""
    function: Callable[..., Any] | None = field(default=None, compare=False)
    """None where the code was not loaded."""
    files: tuple[Path, ...] = field(default=(), compare=False)
    """The plugins that a job must load to find the function."""
    origin: Origin | None = field(default=None, compare=False)
    version: Version | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        check_declaration(self.name, self.dimension, self.seconds, self.circular)

    @classmethod
    def read(cls, record: Mapping[str, Any]) -> Self:
        name, description, code = (str(record[key]) for key in ("name", "description", "code"))
        return cls(name, description, record["dimension"], code, bool(record.get("circular")))

    def record(self) -> dict[str, Any]:
        """Describe the measure as JSON can hold it."""
        keys = ("name", "description", "dimension", "code", *["circular"] * self.circular)
        return {key: getattr(self, key) for key in keys}

    def stored_in(self, store: Path, code: str | None = None) -> Self:
        """Give the measure the version of this name, or else the one that holds in that store."""
        if self.origin is None:
            return self
        folder = store.absolute() / self.name
        version = (
            Version(folder, code, self.origin) if code else Version.current(folder, self.origin)
        )
        return replace(self, code=version.code, version=version)

    @cached_property
    def measure(self) -> "Adapted":
        words = r"\ ".join(filter(None, self.name.split("_")))
        dimension: Any = self.dimension or "number"
        units = "rad" if dimension == "angle" else "1"
        mean = Variable(
            self.name, self.description, rf"\mathrm{{{words}}}", units, dimension=dimension
        )
        return Adapted(
            name=self.name,
            variables=mean.with_error(),
            rounds=(Round(self._sample, is_pairwise=True),),
            finish=self._finish,
            seconds=self._seconds,
            settings=tuple(s for s in MEASURES["sync_time"].settings if s != "tolerance"),
            ignores=("temperature",),
            task="settling_times",
            caveats={self.name: self._caveats},
            own=self,
        )

    def _sample(self, block: Block) -> Iterator[Subtotal]:
        if self.function is None:
            raise InputError(f"the code of {self.name} is not loaded")
        return plugins.calling.subtotals(self.function, block, self.version, self.circular)

    def _finish(self, stack: Stack, sums: Sums) -> Values:
        moments, beyond = sums["finite"], float(sums["not_finite"].value)
        if beyond:
            mean, error = math.nan if self.circular else beyond, math.nan
        elif self.circular:
            mean, error = circular_mean(moments.mean[:, 0], moments.error(1))
        else:
            mean, error = moments.mean[0, 0], moments.error(1)[0]
            if self.dimension == "angle" and self.version and straddle_cut(sums["at_cut"].value):
                self.version.remark(_WRAPS)
        return {self.name: mean, f"{self.name}_sem": error}

    def _seconds(self, columns: Columns, settings: Settings) -> Reals:
        guess = _SECONDS_A_CALL + solver_seconds("settling_times", columns, settings)
        return settings.realisations * (guess if self.seconds is None else self.seconds + 0 * guess)

    def _caveats(self, cells: Columns, settings: Settings) -> dict[str, ArrayLike]:
        has_no_error = np.isfinite(cells[self.name]) & np.isnan(cells[f"{self.name}_sem"])
        return {
            "few_samples": few_samples(cells, self.name, settings.realisations),
            "vague": has_no_error & (self.circular and settings.realisations > 1),
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class Adapted(Measure):
    """A user's measure, in the form of the built-in ones."""

    own: OwnMeasure


def check_declaration(name: str, dimension: object, seconds: object, circular: object) -> None:
    if not re.fullmatch(NAME, name):
        raise InputError(
            f"{name!r} cannot name a measure; define a function whose name starts with a letter, "
            "and has up to 50 of the letters A to Z, digits and _"
        )
    if dimension not in (None, *DIMENSIONS):
        raise InputError(
            f"the measure {name} has the dimension {dimension!r}; "
            f"choose from {', '.join(DIMENSIONS)}"
        )
    if circular and dimension != "angle":
        raise InputError(f'the measure {name} is circular, so give it dimension="angle" too')
    if seconds is not None and not (isinstance(seconds, int | float) and 0 < seconds < math.inf):
        raise InputError(f"the measure {name} has seconds = {seconds!r}; give a number above 0")
