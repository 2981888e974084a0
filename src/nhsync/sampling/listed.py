"""A quantity whose values a sweep lists."""

from typing import Any, NamedTuple

POINT = "point"


class Listed(NamedTuple):
    values: tuple[Any, ...]
    """Canonical numbers, or words. Counts are held as int."""
    along: str | None = None
    """The dimension along which they lie: their own name, ``POINT``, "network", or None for a
    single value.
    """
