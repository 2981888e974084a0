"""The attributes that say how a dataset was made. None tells when, where or by whom."""

import json
import platform
import subprocess
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from nhsync.plugins.marking import KINDS
from nhsync.plugins.own_function import OwnFunction
from nhsync.revisions.revision import Revision
from nhsync.sampling.grid import Sweep
from nhsync.store.parts import Part, digest_of, parts_of
from nhsync.version import VERSION

DATASET_FORMAT = 2

_PACKAGES = ("numpy", "scipy", "numba", "llvmlite", "xarray", "netCDF4", "snakemake")
_PAPER = "arXiv:2111.02201"
_version_of = cache(metadata.version)


def provenance(
    title: str,
    config: Mapping[str, Any],
    seed: int | str,
    solvers: Mapping[str, str],
    missing_cells: int,
) -> dict[str, Any]:
    """Return a dataset's attributes. Structured ones are JSON, and a 128-bit seed is text."""
    versions = {"nhsync": VERSION} | {name: _version_of(name) for name in _PACKAGES}
    return {
        "Conventions": "CF-1.11",
        "title": title,
        "source": f"nhsync {versions['nhsync']}",
        "history": "computed by nhsync from the attribute config",
        "references": _PAPER,
        "format_version": DATASET_FORMAT,
        "config": json.dumps(config),
        "seed": str(seed),
        "solver_fingerprint": json.dumps(solvers),
        "package_versions": json.dumps({"python": platform.python_version(), **versions}),
        "missing_cells": missing_cells,
        **_git_state(),
    }


def seeds_of(sweep: Sweep) -> str:
    return " ".join(map(str, sweep.values("seed")))


def revision_attributes(sweep: Sweep, edits: Mapping[str, str]) -> dict[str, str]:
    """Return the attributes that name the revision of each measure in a dataset.

    ``edits`` names, by measure, edited code that solved some of them.
    """
    revisions, fingerprints = {}, {}
    for part in parts_of(sweep):
        name, revision = part.recipe.measure, part.recipe.revision
        fields = asdict(replace(revision, edit=revision.edit or edits.get(name, "")))
        revisions[name] = {"revision": revision.number, **fields}
        fingerprints[_fingerprint_key(part)] = digest_of([name, fields])
    facts = {"solver_fingerprint": fingerprints, "revisions": revisions}
    own = {
        f"own_{key}": records
        for key, kind in KINDS.items()
        if (records := [f.record() for f in sweep.own_functions.values() if isinstance(f, kind)])
    }
    return {name: json.dumps(fact) for name, fact in (facts | own).items()}


def own_functions_in(attributes: Mapping[str, Any]) -> list[OwnFunction]:
    """Return the user's functions that a dataset describes. They come without their code."""
    records = {kind: json.loads(attributes.get(f"own_{key}", "[]")) for key, kind in KINDS.items()}
    return [kind.read(record) for kind in records for record in records[kind]]


def revision_in(attributes: Mapping[str, Any], part: Part) -> Revision:
    """Return the revision that computed this part of a dataset."""
    if attributes["format_version"] == 1:
        return Revision.read(json.loads(attributes["solver_fingerprint"])[_fingerprint_key(part)])
    return Revision.read(json.loads(attributes["revisions"])[part.recipe.measure])


def _fingerprint_key(part: Part) -> str:
    return part.recipe.measure + "+noise" * part.thermal


@cache
def _git_state() -> dict[str, str]:
    """Return the commit of nhsync's own source, from its checkout or from pip's record."""
    source = Path(__file__).parents[2]
    if source.name == "src" and (source.parent / ".git").exists():
        git = ["git", "--no-optional-locks", "-C", str(source.parent)]
        try:
            commit, changes = (
                subprocess.run([*git, *command], capture_output=True, check=True).stdout.strip()
                for command in (["rev-parse", "HEAD"], ["status", "--porcelain", "-uno"])
            )
        except (OSError, subprocess.CalledProcessError):
            return {}
        return {"git_commit": commit.decode(), "git_dirty": "true" if changes else "false"}
    origin = json.loads(metadata.distribution("nhsync").read_text("direct_url.json") or "{}")
    if "vcs_info" in origin:
        return {"git_commit": origin["vcs_info"]["commit_id"], "git_dirty": "false"}
    return {}
