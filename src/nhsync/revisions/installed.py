"""Find the revision of the installed code, which its user may have edited."""

import json
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from nhsync.atomic import write_atomically
from nhsync.errors import NhsyncError
from nhsync.fingerprint import source_fingerprint
from nhsync.measures.measure import MEASURES, Measure
from nhsync.plugins.own_measure import Adapted
from nhsync.registry import modules_in
from nhsync.revisions.corrections import CORRECTIONS
from nhsync.revisions.revision import Revision, corrections_of
from nhsync.user_cache import cache_folder

SEAL = Path(__file__).with_name("seal.json")
"""This file has the fingerprint of each measure's code when it last gave its reference values."""


def code_fingerprint(measure: Measure) -> str:
    """Hash the measure's file, the solvers and all that they import, or else a user's function."""
    return measure.own.code if isinstance(measure, Adapted) else _code_in(measure.finish.__module__)


@cache
def _code_in(module: str) -> str:
    return source_fingerprint(module, *modules_in("nhsync.solvers"))


def installed_revision(measure: Measure) -> Revision:
    if not isinstance(measure, Adapted):
        return _built_in_revision(measure)
    # A user's function may call any solver, so every correction or edit of one can move it.
    edits = [each.edit for each in map(_built_in_revision, MEASURES.values()) if each.own]
    corrections = tuple(correction.name for correction in CORRECTIONS)
    edits += ["complex"] * measure.own.is_complex
    return Revision(corrections, "+".join([measure.own.code, *edits]), own=True)


@cache
def _built_in_revision(measure: Measure) -> Revision:
    corrections = tuple(correction.name for correction in corrections_of(measure.name))
    code, sealed = code_fingerprint(measure), _seal().get(measure.name)
    if code == sealed:
        return Revision(corrections)
    return Revision(corrections, code, own=sealed is None or not _gives_references(measure, code))


def _seal() -> dict[str, str]:
    try:
        return json.loads(SEAL.read_bytes())
    except (OSError, ValueError):
        return {}


def _gives_references(measure: Measure, code: str) -> bool:
    """Tell whether edited code still gives the reference values.

    This is checked once for each edit, in a separate process, since edited code may crash.
    """
    folder = cache_folder("references")
    checker = source_fingerprint("nhsync.revisions.references")[:16]
    passed = folder and folder / f"{measure.name}-{code[:32]}-{checker}"
    if passed and passed.exists():
        return True
    command = [sys.executable, "-P", "-m", __package__, "--check", measure.name]
    done = subprocess.run(command, capture_output=True, text=True)
    # It names the code that it checked, which may have been edited again meanwhile.
    if done.returncode or done.stdout.split() != [code]:
        return False
    with suppress(NhsyncError):
        if passed:
            write_atomically(passed, b"")
    return True
