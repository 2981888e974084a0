"""Points that are drawn from a fit, so that its uncertainty flows into a sweep."""

import json
from collections.abc import Callable, Collection
from typing import Annotated, Any, TypeAlias

from pydantic import Field, PlainValidator

from nhsync import fitting
from nhsync.deferred import xr
from nhsync.errors import InputError
from nhsync.model.parameters import PARAMETERS
from nhsync.model.units import Amount
from nhsync.reading.note import Note, warning
from nhsync.reading.numbers import MOST_VALUES, Count
from nhsync.reading.section import Section

FitLookup: TypeAlias = Callable[[str], "xr.Dataset"]
"""A function that returns the result of one of a config's fits, given its name."""


def no_fits(name: str) -> "xr.Dataset":
    raise InputError("names a fit, as only a config can; give the dataset of nhsync.fit")


def _read_fit(given: Any) -> Any:
    if not (isinstance(given, str) or "covariance_solutions" in getattr(given, "data_vars", ())):
        raise InputError("must name one of the config's fits, or be the dataset of nhsync.fit")
    return given


class FitPoints(Section):
    """These points are drawn from a fit's covariance, over all its solutions."""

    fit: Annotated[Any, PlainValidator(_read_fit, json_schema_input_type=str)] = Field(
        description="The name of one of the fits"
    )
    draws: Count = Field(default=100, le=MOST_VALUES, description="The number of points")

    def listed(
        self,
        fits: FitLookup,
        seed: int,
        named: Collection[str],
        own: Collection[str],
        stated: Collection[str],
    ) -> tuple[list[dict[str, Amount]], list[Note]]:
        """Return the points, and warnings about them.

        Args:
            fits: Finds a fit by its name.
            seed: The sweep's.
            named: The names that the sweep's formulas use.
            own: The keys and own axes that the sweep gives itself. They outrank the fit's.
            stated: The keys that it gives or inherits.
        """
        fit = fits(self.fit) if isinstance(self.fit, str) else self.fit
        if fit["covariance"].isnull().all():
            raise InputError("comes from a fit that found no resonance; check its traces")
        names = [name for name in fit["parameter"].values.tolist() if name not in own]
        if not (names := [name for name in names if name in PARAMETERS or name in named]):
            raise InputError("has nothing to draw, as the sweep gives every fitted value itself")
        columns = fitting.drawn(fit, self.draws, seed)
        if unknown := ", ".join(name for name in names if name not in columns):
            raise InputError(
                f"needs {unknown}, which the fit does not determine; give a value in the sweep, "
                "or add traces to the fit"
            )
        units = {name: fit[name].attrs["units"] for name in names}
        units = {name: "" if unit in ("1", "rad") else unit for name, unit in units.items()}
        points = [
            {name: Amount(columns[name][row], units[name]) for name in names}
            for row in range(self.draws)
        ]
        return points, list(map(warning, _doubts(fit, stated)))


def _doubts(fit: "xr.Dataset", stated: Collection[str]) -> list[str]:
    doubts = []
    fixed = json.loads(fit.attrs.get("config", "{}")).get("fixed", ())
    per_trace = (str(name) for name, each in fit.coords.items() if each.dims == ("trace",))
    fixed = [*fixed, *(name for name in per_trace if name in PARAMETERS)]
    if lacking := ", ".join(key for key in fixed if key not in stated):
        doubts.append(
            f"the fit was given {lacking}, and the sweep is not, so its system may be another; "
            "give that in the sweep too"
        )
    if any("does not fit" in remark for remark in json.loads(fit.attrs.get("remarks", "[]"))):
        doubts.append("the points come from a model that does not fit its traces; see its figure")
    return doubts
