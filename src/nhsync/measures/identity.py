"""What, besides its parameters, decides a cell's numbers."""

from dataclasses import asdict
from functools import cache
from typing import Any

from nhsync.fingerprint import source_fingerprint
from nhsync.measures.measure import Measure
from nhsync.model.settings import Settings
from nhsync.registry import modules_in

_NOISE_SOLVERS = "nhsync.solvers.star.noise"
_NOT_NUMERICAL = ("nhsync.errors", "nhsync.kernels.cache")


def relevant_settings(
    measure: Measure, settings: Settings, disordered: bool, thermal: bool
) -> dict[str, Any]:
    """The settings that affect this measure in such a cell, as JSON would hold them."""
    unused = set() if disordered else {"disorder"}
    if not thermal:
        unused |= {"noise", "occupation"}
    chosen = {name: getattr(settings, name) for name in measure.settings if name not in unused}
    if "times" in chosen:
        chosen["times"] = list(settings.times)
    if "modes" in chosen and settings.modes is not None:
        columns = asdict(settings.modes).items()
        chosen["modes"] = {name: list(values) for name, values in columns if values is not None}
    return chosen


@cache
def solver_fingerprint(measure: Measure, thermal: bool) -> str:
    """A hash of the code that solves this measure; the noise solvers count only with noise."""
    return source_fingerprint(measure.solve.__module__, *modules_in("nhsync.solvers"))
