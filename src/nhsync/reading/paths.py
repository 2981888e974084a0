"""Paths as people type them, with the home folder and environment variables in them."""

import os
import re
from pathlib import Path

from nhsync.errors import InputError

_VARIABLE = re.compile(r"\$(?:\$|([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})", re.ASCII)


def typed_path(typed: str | os.PathLike[str]) -> Path:
    """Expand a typed path.

    A leading ~ is the home folder, $NAME or ${NAME} a variable's value, and $$ a dollar sign.
    """
    # Path.expanduser would raise on a name like ~draft.
    text = os.path.expanduser(_VARIABLE.sub(_value, os.fspath(typed)))  # noqa: PTH111
    if text.partition("/")[0] == "~":
        raise InputError("starts with ~, but there is no home folder; set HOME, or write it out")
    return Path(text)


def file_named(typed: str | os.PathLike[str], folder: Path) -> Path:
    """Return the file to read, relative to ``folder``.

    A name that exists as typed is not expanded.
    """
    return folder / (typed if os.path.isfile(folder / typed) else typed_path(typed))  # noqa: PTH113


def _value(match: re.Match[str]) -> str:
    name = match[1] or match[2]
    if name and not os.environ.get(name):
        raise InputError(
            f"needs the environment variable {name}, which is unset or empty; set it, "
            "write the path out, or write $$ for a dollar sign"
        )
    return os.environ[name] if name else "$"
