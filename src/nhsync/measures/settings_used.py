"""Work out which settings decide a measure's numbers in a cell."""

from dataclasses import asdict
from typing import Any

from nhsync.measures.measure import Measure
from nhsync.model.link_rules import LinkRules
from nhsync.model.network import Links
from nhsync.model.settings import Settings, input_columns

LINK_HASHES = ("link_hash_0", "link_hash_1")
"""Links that are not random are known by a hash of their matrix, whichever way they were given."""
BY_HASH = {"links": "by hash"}


def link_hashes(digest: str) -> tuple[float, float]:
    """Return the start of the links' digest as two numbers, each of which a float holds exactly."""
    return float(int(digest[:13], 16)), float(int(digest[13:26], 16))


def key_columns(measure: Measure, settings: Settings) -> tuple[str, ...]:
    """Name the columns that tell this measure's cells apart, besides the ``PARAMETERS``."""
    is_hashed = _is_hashed(settings)
    own = (getattr(settings, name) for name in ("initial", "ports") if name in measure.settings)
    network = None if is_hashed else settings.network
    return (*LINK_HASHES * is_hashed, *input_columns(network, settings.shifts, *own, measure))


def _is_hashed(settings: Settings) -> bool:
    network = settings.network
    return isinstance(network, Links) or (isinstance(network, LinkRules) and not network.is_random)


def settings_used(
    measure: Measure, settings: Settings, disordered: bool, thermal: bool
) -> dict[str, Any]:
    """Return the settings that affect this measure in such a cell, as JSON would hold them."""
    unused = set() if disordered else {"disorder"}
    if not settings.is_noisy(thermal):
        unused |= {"noise", "occupation"}
    # The first release knew the star alone, and its cells keep their names.
    later = ("network", "driven", "boundary", "shifts", "initial")
    unused |= {name for name in later if getattr(settings, name) == getattr(Settings, name)}
    if not isinstance(settings.network, LinkRules) or _is_hashed(settings):
        unused.add("boundary")
    chosen = {name: getattr(settings, name) for name in measure.settings if name not in unused}
    chosen |= {name: list(chosen[name]) for name in ("times", "probe") if name in chosen}
    if "modes" in chosen and settings.modes is not None:
        columns = asdict(settings.modes).items()
        chosen["modes"] = {name: list(values) for name, values in columns if values is not None}
    if _is_hashed(settings):
        chosen["network"] = BY_HASH
    chosen |= {name: each.identity() for name, each in chosen.items() if hasattr(each, "identity")}
    if columns_beyond := key_columns(measure, settings):
        chosen["columns"] = list(columns_beyond)
    if isinstance(chosen.get("driven"), tuple):
        chosen["driven"] = list(settings.driven)
    return chosen
