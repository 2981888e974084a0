"""Turn nested dataclasses and tuples into what JSON can hold, and back."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

_KIND = ""
"""Under this key, which no user can choose, a frozen object has the name of its class."""


def frozen(value: Any) -> Any:
    """Return a value as JSON can hold it. Fields that equality ignores are left out."""
    if is_dataclass(value):
        own = {each.name: getattr(value, each.name) for each in fields(value) if each.compare}
        return {_KIND: type(value).__name__, **frozen(own)}
    if isinstance(value, dict):
        return {key: frozen(entry) for key, entry in value.items()}
    return [frozen(entry) for entry in value] if isinstance(value, tuple) else value


def thawed(value: Any, kinds: Mapping[str, type]) -> Any:
    """Rebuild a frozen value. ``kinds`` has the classes that it may hold, by name."""
    if isinstance(value, dict):
        entries = {key: thawed(entry, kinds) for key, entry in value.items() if key != _KIND}
        return kinds[value[_KIND]](**entries) if _KIND in value else entries
    return tuple(thawed(entry, kinds) for entry in value) if isinstance(value, list) else value
