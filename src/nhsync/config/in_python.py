"""Read the keys of ``nhsync.sweep``, which may hold functions of the session."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from nhsync.config.model import read_files
from nhsync.config.plugins import listed_files
from nhsync.config.sweep.function_checks import call_problems
from nhsync.config.sweep.spec import parse_sweep
from nhsync.config.sweep.typed_measures import require_free_names
from nhsync.errors import InputError
from nhsync.plugins.loading import Plugins, load_plugins
from nhsync.plugins.origins import origin_in_memory
from nhsync.plugins.trust import require_trust
from nhsync.reading.problems import listing
from nhsync.sampling.grid import Sweep


def sweep_with_plugins(keys: Mapping[str, Any], files: Any) -> Sweep:
    given = files if isinstance(files, list | tuple) else [] if files is None else [files]
    try:
        names = read_files([os.fspath(f) if isinstance(f, os.PathLike) else f for f in given])
        listed = listed_files(names, Path(), "the working folder")
        code = [path for path in listed if path.suffix == ".py"]
        require_trust(code)
        plugins = load_plugins(listed) if code else Plugins()
        require_free_names(plugins.functions.values())
    except InputError as error:
        raise InputError(f"plugins is refused: {error}") from None
    grid = parse_sweep(keys, own=plugins.functions.values())
    # A session's function is hashed before its first call, which may fill a cache of its own.
    grid = grid.with_functions(lambda f: replace(f, origin=origin_in_memory(f.function, listed)))
    if faults := [f"network {problem.message}" for problem in call_problems(grid)]:
        raise InputError(listing(faults))
    return grid
