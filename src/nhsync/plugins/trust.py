"""Keep code that came in an archive from running, until its user says that it may.

An archive's index marks the folder, however it was unpacked. It also describes the functions,
so their results can be checked, restored and drawn without their code.
"""

import hashlib
import json
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from nhsync.atomic import write_atomically
from nhsync.errors import InputError
from nhsync.plugins.history import CODE, Facts
from nhsync.plugins.loading import Plugins, load_plugins
from nhsync.plugins.marking import KINDS

INDEX = "nhsync-archive.json"
OPTION = "--trust-plugins"

_CONSENT = ".nhsync-trusted"


def plugins_of(config: Path, listed: Sequence[Path]) -> Plugins:
    """Load the plugins, unless the config or one of them lies in an untrusted archive's folder."""
    if not listed:
        return Plugins()
    if not (folders := _untrusted([config, *listed])):
        return load_plugins(listed)
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        if described := _as_described(folders[0], listed):
            return described
    raise InputError(f"these are not the files that the archive describes, and {refusal(listed)}")


def require_trust(listed: Sequence[Path]) -> None:
    if _untrusted(listed):
        raise InputError(refusal(listed))


def refusal(listed: Sequence[Path]) -> str:
    files = ", ".join(ascii(os.path.relpath(path))[1:-1] for path in listed)
    return (
        f"code in an archive's folder is not run unasked; read {files} and the files beside it, "
        f"and if you trust them, add {OPTION} to `nhsync run`"
    )


def trust(paths: Sequence[Path]) -> None:
    """Record that the plugins may run in the archives' folders that hold these paths."""
    for folder in _untrusted(paths):
        write_atomically(folder / _CONSENT, _consent(folder))


def description(plugins: Plugins, names: dict[Path, str]) -> dict[str, Any]:
    """Describe the plugins for the index. ``names`` has each file's place in the archive."""
    versions = {name: own.version for name, own in plugins.functions.items() if own.version}
    facts = plugins.facts | {name: v.facts_besides(plugins.listed) for name, v in versions.items()}
    return {
        "listed": [names[path] for path in plugins.listed],
        "files": {name: _digest(path) for path, name in names.items()},
        **{
            key: [own.record() for own in plugins.functions.values() if isinstance(own, kind)]
            for key, kind in KINDS.items()
        },
        "versions": {name: each.record() for name, each in facts.items()},
    }


def _as_described(folder: Path, listed: Sequence[Path]) -> Plugins | None:
    said = json.loads((folder / INDEX).read_bytes())["plugins"]
    files = {(folder / name).resolve(): digest for name, digest in said["files"].items()}
    paths = tuple(path.resolve() for path in listed)
    if (
        paths != tuple((folder / name).resolve() for name in said["listed"])
        or not all(path.is_relative_to(folder) for path in (*files, *paths))
        or any(_digest(path) != digest for path, digest in files.items())
    ):
        return None
    described = (kind.read(each) for key, kind in KINDS.items() for each in said.get(key, ()))
    functions = {own.name: own for own in described}
    facts = {
        name: Facts(
            set(map(str, each["keys"])),
            {file: str(content) for file, content in each["files"].items()},
            bool(each.get("complex")),
        )
        for name, each in said.get("versions", {}).items()
        if re.fullmatch(CODE, functions[name].code)
    }
    return Plugins(paths, tuple(dict.fromkeys([*paths, *files])), functions, True, facts)


def _untrusted(paths: Sequence[Path]) -> list[Path]:
    """Return the untrusted archive folders that hold these paths, starting from the first path."""
    places = (place for path in paths for place in (path.parent.resolve() / "_", path.resolve()))
    folders = dict.fromkeys(folder for place in places for folder in place.parents)
    return [f for f in folders if os.path.lexists(f / INDEX) and not _is_trusted(f)]


def _is_trusted(folder: Path) -> bool:
    try:
        return (folder / _CONSENT).read_bytes() == _consent(folder)
    except OSError:
        return False


def _consent(folder: Path) -> bytes:
    """Return the consent for this very folder, so that a zip cannot bring its own along."""
    return os.fsencode(f"{folder}\n{(folder / INDEX).lstat().st_ino}\n")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
