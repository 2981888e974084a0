"""Decide where a config's plugins go in an archive."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from nhsync.archive.contents import PLUGINS, has_a_place
from nhsync.config.load import Project
from nhsync.errors import InputError


def plugin_names(project: Project) -> dict[Path, str]:
    """Return each plugin file's path in the archive.

    The files keep their places relative to each other, since they find each other that way.
    """
    plugins, files = project.plugins, [p for p in _used(project) if _is_taken(p, project)]
    if not files:
        return {}
    top = os.path.commonpath([path.parent for path in files])
    names: dict[Path, str] = {}
    for path in files:
        *folders, name = path.relative_to(top).parts
        is_only_run = path in plugins.listed and path.suffix == ".py"
        parts = [*map(_portable, folders), _portable(name) if is_only_run else name]
        place = "/".join([PLUGINS, *parts])
        if not has_a_place(place) or place.lower() in map(str.lower, names.values()):
            raise InputError(
                f"the plugin's file {path} cannot have its name on every system; give it a name "
                "of its own from the letters A to Z, digits, _, - and ."
            )
        names[path] = place
    return names


def plugin_notes(project: Project) -> Iterator[str]:
    """Yield notes on the data files that the archive includes unasked, and on those it omits."""
    for path in _used(project):
        if not _is_taken(path, project):
            yield (
                f"warning: the plugins use {path}, which the archive lacks; if others need it and "
                "may see it, list it under plugins, and find it relative to Path(__file__)"
            )
        elif path.suffix != ".py" and path not in project.plugins.listed:
            yield f"It holds {path}, which the plugins read."


def _used(project: Project) -> list[Path]:
    versions = (own.version for own in project.plugins.functions.values() if own.version)
    called = sorted(path for version in versions for path in version.files())
    return list(dict.fromkeys([*project.plugins.files, *called]))


def _is_taken(path: Path, project: Project) -> bool:
    """Tell whether the archive includes this file.

    A hidden file, or one outside the project, may be private, so it is never included unasked.
    """
    plugins = project.plugins
    folders = [Path(os.path.abspath(each)).parent for each in (project.path, *plugins.listed)]  # noqa: PTH100
    within = (path.relative_to(folder) for folder in folders if path.is_relative_to(folder))
    is_beside = any(has_a_place(f"{PLUGINS}/{place}") for place in within)
    return is_beside or plugins.withheld or path in plugins.listed


def _portable(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_.-]|^[.-]", "_", name[-100:])
