"""Copy the user's config and tables in a form that runs from the archive's folder."""

import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from nhsync.archive.contents import CONFIG, RESULTS, TABLES
from nhsync.archive.portable_plugins import plugin_names
from nhsync.config.load import Project, load_config
from nhsync.config.sweep.typed_network import with_name
from nhsync.errors import InputError
from nhsync.reading.document import read_document
from nhsync.reading.paths import file_named
from nhsync.reading.spelling import standard_name
from nhsync.reading.text import read_text

_TABLE_KEYS = ("modes", "points", "network", "links", "matrix", "data", "file")
_OPENING = (
    yaml.BlockMappingStartToken,
    yaml.BlockSequenceStartToken,
    yaml.FlowMappingStartToken,
    yaml.FlowSequenceStartToken,
)
_CLOSING = (yaml.BlockEndToken, yaml.FlowMappingEndToken, yaml.FlowSequenceEndToken)


def write_config(project: Project, overrides: Mapping[str, Any], folder: Path) -> None:
    """Copy the config, its tables and its plugins into ``folder``.

    Only the paths are changed, so the comments stay, unless the text alone would not give the same
    project.

    The folder must hold its index already, so that the copies of the plugins are not run.
    """
    tables = _table_names(project.tables)
    for path, name in tables.items():
        (folder / TABLES).mkdir(exist_ok=True)
        shutil.copyfile(path, folder / name)
    plugins = plugin_names(project)
    for path, name in plugins.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, folder / name)
    listed = [plugins[path] for path in project.plugins.listed]
    for text in _texts(project.path, overrides):
        moved = _with_plugins(_relocated(text, project.path.parent, tables), listed)
        (folder / CONFIG).write_text(moved, "utf-8")
        if _gives(folder, project, list(tables.values())):
            return
    raise InputError(
        f"{project.path} or a file that it names changed while it was read; archive again"
    )


def stays_inside(project: Project) -> bool:
    """Tell whether a config reads and writes only in its own folder, as an archived one does."""
    tables = project.path.parent / TABLES
    return project.results == Path(RESULTS) and all(p.parent == tables for p in project.tables)


def _texts(path: Path, overrides: Mapping[str, Any]) -> Iterator[str]:
    if not overrides:
        yield read_text(path).text
    document = read_document(path)
    document.override(overrides)
    yield yaml.dump(
        _with_labels(document.root.plain()),
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
    )


def _with_labels(keys: Any) -> Any:
    """Write out each network label that comes from a file's name, since the copy may be renamed."""
    if not isinstance(keys, dict):
        return keys
    return {
        key: list(map(with_name, value))
        if standard_name(key) == "network" and isinstance(value, list)
        else _with_labels(value)
        for key, value in keys.items()
    }


class _Dumper(yaml.SafeDumper):
    """Writes YAML without quoting numbers, which a document holds as text.

    Only "null" is quoted.
    """

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        tag = super().resolve(kind, value, implicit)
        return self.DEFAULT_SCALAR_TAG if tag.endswith((":int", ":float", ":bool")) else tag

    def represent_data(self, data: Any) -> Any:
        return super().represent_data(str(data) if isinstance(data, int | float) else data)


def _table_names(paths: tuple[Path, ...]) -> dict[Path, str]:
    """Give the tables names that are distinct and valid on every operating system."""
    names: dict[Path, str] = {}
    for path in paths:
        name = re.sub(r"[^A-Za-z0-9_.-]|^[.-]", "_", path.name[-100:])
        taken, count = {taken.lower() for taken in names.values()}, 1
        names[path] = f"{TABLES}/{name}"
        while names[path].lower() in taken:
            count += 1
            names[path] = f"{TABLES}/{count}-{name}"
    return names


def _relocated(text: str, folder: Path, tables: Mapping[Path, str]) -> str:
    try:
        pairs = list(_scalar_pairs(text))
    except yaml.YAMLError:  # the config's own reader is more forgiving
        return text
    for depth, key, value in reversed(pairs):
        path = RESULTS if (depth, standard_name(key)) == (1, "results") else None
        if depth > 1 and standard_name(key) in _TABLE_KEYS:
            with suppress(InputError):  # a table that no sweep uses may name an unset variable
                path = tables.get(file_named(value.value, folder))
        if path:
            text = text[: value.start_mark.index] + path + text[value.end_mark.index :]
    return text


def _with_plugins(text: str, listed: list[str]) -> str:
    with suppress(yaml.YAMLError):
        root = yaml.compose(text, yaml.SafeLoader)
        for key, value in root.value if root and listed else ():
            if standard_name(str(key.value)) == "plugins":
                entries = value.value if isinstance(value.value, list) else [value]
                names = [*listed, *listed[-1:] * len(entries)]  # a file may be listed twice
                for entry, name in reversed(list(zip(entries, names, strict=False))):
                    text = text[: entry.start_mark.index] + name + text[entry.end_mark.index :]
    return text


def _scalar_pairs(text: str) -> Iterator[tuple[int, str, Any]]:
    """Yield the depth, the key and the token of each scalar that a key has, alone or in a list."""
    keys: list[str] = []  # for each open mapping or list, the key that was read last
    is_key = False
    for token in yaml.scan(text, Loader=yaml.SafeLoader):
        if isinstance(token, _OPENING):
            keys.append(keys[-1] if keys else "")
        elif isinstance(token, _CLOSING):
            keys.pop()
        elif isinstance(token, yaml.ScalarToken) and keys:
            if is_key:
                keys[-1] = token.value
            else:
                yield len(keys), keys[-1], token
        is_key = isinstance(token, yaml.KeyToken)


def _gives(folder: Path, project: Project, tables: list[str]) -> bool:
    try:
        copy = load_config(folder / CONFIG)
    except InputError:
        return False
    moved = tuple(folder / name for name in tables)
    return copy == replace(project, path=copy.path, results=Path(RESULTS), tables=moved)
