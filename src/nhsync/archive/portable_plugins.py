"""The places of a config's plugins in an archive."""

import os
import re
from pathlib import Path

from nhsync.archive.contents import PLUGINS, has_a_place
from nhsync.errors import InputError
from nhsync.plugins.loading import Plugins


def plugin_names(plugins: Plugins) -> dict[Path, str]:
    """They keep their places relative to each other, since they find each other by those."""
    if not plugins.files:
        return {}
    top = os.path.commonpath([path.parent for path in plugins.files])
    names: dict[Path, str] = {}
    for path in plugins.files:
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


def _portable(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_.-]|^[.-]", "_", name[-100:])
