"""A user's measure, in the form of the built-in ones."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from nhsync import plugins
from nhsync.arrays import Columns, Reals
from nhsync.errors import InputError
from nhsync.frozen import thawed
from nhsync.measures.caveats import few_samples
from nhsync.measures.costs import solver_seconds
from nhsync.measures.dynamics import TIME
from nhsync.measures.measure import MEASURES, Measure, Values
from nhsync.measures.rounds import Block, Round, Subtotal, Sums
from nhsync.measures.stacks import Stack
from nhsync.model.settings import Settings
from nhsync.model.variable import Variable
from nhsync.plugins.angles import circular_mean, straddle_cut
from nhsync.plugins.dimensions import Coords, coordinates, dimension_fault, upright
from nhsync.plugins.own_function import TIMES, OwnFunction

DIMENSIONS = ("number", "angle", "frequency", "rate", "time")

_SECONDS_A_CALL = 1e-3
_COMPLEX_PARTS = {"real": ("real part", "Re"), "imag": ("imaginary part", "Im")}
_WRAPS = (
    "has values on both sides of ±π in some cells, where their mean is misleading; "
    "for the circular mean, add circular=True to @nhsync.measure"
)


@dataclass(frozen=True, kw_only=True)
class OwnMeasure(OwnFunction):
    kind = "measure"
    description: str
    dimension: str | None
    circular: bool = False
    dims: tuple[str, ...] = ()
    coords: Coords = ()
    is_complex: bool = False
    """Whether it is stored in two parts. Its version learns this from the first complex value."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dimension not in (None, *DIMENSIONS):
            raise InputError(
                f"{self} has the dimension {self.dimension!r}; choose from {', '.join(DIMENSIONS)}"
            )
        if self.circular and self.dimension != "angle":
            raise InputError(f'{self} is circular, so give it dimension="angle" too')
        if fault := dimension_fault(self.dims, self.coords):
            raise InputError(f"{self} {fault}")

    def stored_in(self, store: Path) -> Self:
        own = super().stored_in(store)
        return replace(own, is_complex=True) if own.version and own.version.is_complex else own

    def repeat(self, arguments: Any, kinds: Mapping[str, type]) -> ArrayLike:
        columns = {name: np.array(column) for name, column in arguments["cell"].items()}
        stack = Stack(columns, thawed(arguments["settings"], kinds))
        return plugins.calling.value_at(self, stack, arguments["realisation"])

    @cached_property
    def measure(self) -> "Adapted":
        settings = [name for name in MEASURES["sync_time"].settings if name != "tolerance"]
        needs_times = TIMES in self.asks or TIME.name in self.dims
        return Adapted(
            name=self.name,
            variables=tuple(each for mean in self._means for each in mean.with_error()),
            rounds=(Round(self._sample, is_pairwise=True),),
            finish=self._finish,
            seconds=self._seconds,
            settings=(*settings, *[TIMES] * needs_times),
            ignores=("temperature",),
            names=self.names,
            is_random=self.is_random,
            coordinates=partial(coordinates, self.dims, self.coords),
            task="settling_times",
            caveats={mean.name: partial(self._caveats, mean.name) for mean in self._means},
            own=self,
        )

    def shape(self, stack: Stack) -> tuple[int, ...]:
        """Return the shape that the function's values must have in this cell."""
        axes = self.measure.own_dimensions(stack.settings, stack.cell.n_modes)
        sizes = {axis.name: len(values) for axis, values in axes.items()}
        return tuple(sizes[dim] for dim in self.dims)

    @cached_property
    def _means(self) -> list[Variable]:
        dimension: Any = self.dimension or "number"
        units, symbol = "rad" if dimension == "angle" else "1", upright(self.name)
        whole = Variable(self.name, self.description, symbol, units, self.dims, dimension=dimension)
        parts = [
            replace(
                whole,
                name=f"{self.name}_{part}",
                long_name=f"{words} of the {self.description}",
                symbol=rf"\mathrm{{{operator}}}\ {symbol}",
            )
            for part, (words, operator) in _COMPLEX_PARTS.items()
        ]
        return parts if self.is_complex else [whole]

    def _sample(self, block: Block) -> Iterator[Subtotal]:
        return plugins.calling.subtotals(self, block)

    def _finish(self, stack: Stack, sums: Sums) -> Values:
        moments, beyond = sums["finite"], sums["not_finite"].value
        mean, error = moments.mean[:, 0], moments.error(1)
        if self.circular:
            mean, error = circular_mean(mean.reshape(3, -1), error.reshape(3, -1))
        elif self.dimension == "angle" and self.version and straddle_cut(sums["at_cut"].value):
            self.version.remark(_WRAPS)
        mean = np.where(beyond == 0, mean, math.nan if self.circular else beyond)
        error = np.where(beyond == 0, error, math.nan)
        shape, values = (len(self._means), *self.shape(stack)), {}
        for part, *pair in zip(self._means, mean.reshape(shape), error.reshape(shape), strict=True):
            values[part.name], values[f"{part.name}_sem"] = pair
        return values

    def _seconds(self, columns: Columns, settings: Settings) -> Reals:
        guess = _SECONDS_A_CALL + solver_seconds("settling_times", columns, settings)
        return settings.realisations * (guess if self.seconds is None else self.seconds + 0 * guess)

    def _caveats(self, name: str, cells: Columns, settings: Settings) -> dict[str, ArrayLike]:
        has_no_error = np.isfinite(cells[name]) & np.isnan(cells[f"{name}_sem"])
        return {
            "few_samples": few_samples(cells, name, settings.realisations),
            "vague": has_no_error & (self.circular and settings.realisations > 1),
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class Adapted(Measure):
    """The measure that stands for a user's function."""

    own: OwnMeasure
