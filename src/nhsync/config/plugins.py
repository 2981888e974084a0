"""Read the key ``plugins``. It comes before the others, since it decides which functions exist."""

import os
from collections.abc import Iterable
from pathlib import Path

from nhsync.config.model import read_files
from nhsync.config.sweep.typed_measures import require_free_names
from nhsync.errors import InputError
from nhsync.plugins.loading import Plugins
from nhsync.plugins.trust import plugins_of, trust
from nhsync.reading.document import Document, read_document
from nhsync.reading.paths import file_named
from nhsync.reading.problems import Problem, listing, shown
from nhsync.reading.spelling import known_name


def read_plugins(document: Document) -> Plugins:
    try:
        plugins = plugins_of(document.path, _listed(document))
        require_free_names(plugins.functions.values())
    except InputError as error:
        problem = Problem(("plugins",), f"is refused: {error}")
        raise InputError(listing(document.report([problem]))) from None
    return plugins


def trust_plugins(config: Path) -> None:
    try:
        listed = _listed(read_document(config))
    except InputError:  # loading the config will report it
        return
    trust([config, *listed])


def _listed(document: Document) -> list[Path]:
    keys = document.root.plain()
    key = known_name("plugins", keys) if isinstance(keys, dict) else None
    return listed_files(read_files(keys[key]) if key else (), document.path.parent, "the config")


def listed_files(names: Iterable[str], folder: Path, place: str) -> list[Path]:
    """Find the files, relative to ``folder``, which messages call ``place``."""
    paths = [file_named(name, folder) for name in names]
    for path in paths:
        if not (os.path.isfile(path) and os.access(path, os.R_OK)):  # noqa: PTH113
            remedy = f"give its whole name, relative to {place}"
            raise InputError(f"there is no readable file {shown(path)}; {remedy}")
    return list(dict.fromkeys(Path(os.path.abspath(path)) for path in paths))  # noqa: PTH100
