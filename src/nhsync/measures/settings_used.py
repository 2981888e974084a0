"""Which settings decide a measure's numbers in a cell."""

from dataclasses import asdict
from typing import Any

from nhsync.measures.measure import Measure
from nhsync.model.network import Links
from nhsync.model.settings import Settings


def settings_used(
    measure: Measure, settings: Settings, disordered: bool, thermal: bool
) -> dict[str, Any]:
    """The settings that affect this measure in such a cell, as JSON would hold them."""
    unused = set() if disordered else {"disorder"}
    if not settings.is_noisy(thermal):
        unused |= {"noise", "occupation"}
    # The first release knew the star alone, and its cells keep their names.
    unused |= {k for k in ("network", "driven") if getattr(settings, k) == getattr(Settings, k)}
    chosen = {name: getattr(settings, name) for name in measure.settings if name not in unused}
    if "times" in chosen:
        chosen["times"] = list(settings.times)
    if "modes" in chosen and settings.modes is not None:
        columns = asdict(settings.modes).items()
        chosen["modes"] = {name: list(values) for name, values in columns if values is not None}
    if isinstance(chosen.get("network"), Links):
        chosen["network"] = {"links": chosen["network"].digest}
    if isinstance(chosen.get("driven"), tuple):
        chosen["driven"] = list(settings.driven)
    return chosen
