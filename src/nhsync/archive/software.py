"""Collect the source that ran, as a tree that pip can install, and the versions of its packages."""

import platform
import shutil
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import nhsync
from nhsync.archive.contents import SOURCE, has_a_place
from nhsync.run.bundle import BUNDLE

# Named one by one, since a checkout also holds its user's own files.
_PROJECT = (
    "pyproject.toml",
    "README.md",
    "LICENSE",
    "CITATION.cff",
    "Snakefile",
    "config.yaml",
    "envs/*",
    "scripts/*.py",
    "workflow/**/*",
)
_PACKAGE = ("**/*.py", "**/*.pyi", "**/*.json", "py.typed")


def copy_source(folder: Path) -> None:
    for name, path in source_files():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, folder / name)


def source_files() -> Iterator[tuple[str, Path]]:
    """Yield each source file's name in the payload, and the path where it is installed."""
    package = Path(nhsync.__file__).parent
    for root, patterns, place in (
        (BUNDLE, _PROJECT, ""),
        (package, _PACKAGE, "src/nhsync/"),
        (package.parent, ("snakemake_executor_plugin_nhsync_*/*.py",), "src/"),
    ):
        for path in (path for pattern in patterns for path in root.glob(pattern)):
            within = path.relative_to(root)
            name = f"{SOURCE}/{place}{within.as_posix()}"
            is_source = {"__pycache__", "_bundle"}.isdisjoint(within.parts)
            if is_source and path.is_file() and has_a_place(name):
                yield name, path


def pins() -> str:
    system = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
    lines = [f"{name}=={version}" for name, version in sorted(installed_versions().items())]
    return "\n".join([f"# All that nhsync needs, as it was installed with {system}.", *lines, ""])


def installed_versions() -> dict[str, str]:
    """Return the installed version of every direct and indirect requirement of nhsync."""
    versions, seen, pending = {}, set(), [("nhsync", "")]
    while pending:
        name, extra = wanted = pending.pop()
        if wanted in seen:
            continue
        seen.add(wanted)
        try:
            distribution = metadata.distribution(name)
        except metadata.PackageNotFoundError:  # it cannot have run
            continue
        versions[name] = distribution.version
        for needed in map(Requirement, distribution.requires or ()):
            if not needed.marker or needed.marker.evaluate({"extra": extra}):
                pending += [(canonicalize_name(needed.name), e) for e in ("", *needed.extras)]
    del versions["nhsync"]
    return versions
