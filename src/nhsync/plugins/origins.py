"""What is known of a user's function before it is called, in a plugin or in a notebook."""

import hashlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from nhsync.plugins.history import Origin
from nhsync.plugins.identity import memory_digest, outdated_helpers
from nhsync.plugins.watching import EDITED, digest, imported_modules

_before_use: dict[str, str] = {}
"""Maps the key that a function has after being called to the key that it had before."""


def origin_in_files(
    function: Callable[..., Any], files: Mapping[Path, str], listed: Sequence[Path]
) -> Origin:
    """Return the origin of a plugin's function.

    Only its files' contents count, not their places.
    """
    others = sorted(content for path, content in files.items() if path not in listed)
    key = _hash(*(files[path] for path in listed), *others)
    data = [files[path] for path in listed if path.suffix != ".py"]
    return Origin(key, files, _home(function), partial(_key_in_memory, function, data))


def origin_in_memory(function: Callable[..., Any], listed: Sequence[Path] = ()) -> Origin:
    """Return the origin of a session's function.

    The session may have changed anything since it read its files, so its memory counts too.
    """
    data = {path: digest(path) for path in listed if path.suffix != ".py"}
    modules, wrappers = imported_modules(), list[Any]()
    key = _key_in_memory(function, list(data.values()), wrappers)
    warnings = [
        f"{path} was edited after it was imported, so its old code may still run; "
        "reload it, or restart Python"
        for path, content in modules.items()
        if content.startswith(EDITED)
    ]
    warnings += [
        f"{name} is cached or compiled, and still uses a value that has changed since; "
        "run its definition again"
        for name in outdated_helpers(wrappers)
    ]
    files = data | modules
    return Origin(_before_use.get(key, key), files, _home(function), None, tuple(warnings))


def note_use(function: Callable[..., Any], origin: Origin) -> None:
    """Note that the function has run, so that changes to its own cache do not count as edits."""
    data = [content for path, content in origin.files.items() if path.suffix != ".py"]
    _before_use[_key_in_memory(function, data)] = origin.key


def _key_in_memory(function: Any, data: Sequence[str], wrappers: list[Any] | None = None) -> str:
    return _hash(memory_digest(function, wrappers), *data)


def _home(function: Callable[..., Any]) -> Path:
    file = getattr(inspect.unwrap(function), "__globals__", {}).get("__file__")
    return Path(file).absolute().parent if file else Path.cwd()


def _hash(*parts: str) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
