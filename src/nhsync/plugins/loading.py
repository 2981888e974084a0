"""Run the files that a config lists as plugins, and collect their measures and networks."""

import importlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field, replace
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

import cloudpickle

from nhsync.errors import InputError
from nhsync.plugins.blame import error_text, raised_at
from nhsync.plugins.history import Facts
from nhsync.plugins.marking import declared, is_marked
from nhsync.plugins.origins import origin_in_files
from nhsync.plugins.own_function import OwnFunction
from nhsync.plugins.watching import digest, forget, watching

_FOLDERS: list[str] = []
"""The folders that the latest load put on the path. They stay, for imports within a function."""


@dataclass(frozen=True)
class Plugins:
    listed: tuple[Path, ...] = ()
    """The files that the config names."""
    files: tuple[Path, ...] = ()
    """The listed files, and all of the user's that loading them has imported or opened."""
    functions: dict[str, OwnFunction] = field(default_factory=dict)
    withheld: bool = False
    """Whether they came from an archive, and were not run."""
    facts: dict[str, Facts] = field(default_factory=dict)
    """If they are withheld, what the archive says that each function's values rest on."""


def load_plugins(listed: Sequence[Path]) -> Plugins:
    """Run the listed plugins, and collect their functions.

    A file that does not end in .py is data. It is not run, but all functions depend on it.
    """
    paths = tuple(path.absolute() for path in listed)
    functions: dict[str, Any] = {}
    data = [path for path in paths if path.suffix != ".py"]
    with _importing_beside(paths), watching(data) as used:
        for number, path in enumerate(paths):
            for function in _run(path, number) if path.suffix == ".py" else ():
                if functions.setdefault(function.__name__, function) is not function:
                    raise InputError(
                        f"two functions are called {function.__name__}, one of them in "
                        f"{path.name}; rename one"
                    )
    files = {path: used.get(path) or digest(path) for path in paths} | dict(sorted(used.items()))
    described = {
        name: replace(declared(f), origin=origin_in_files(f, files, paths), files=paths)
        for name, f in functions.items()
    }
    return Plugins(paths, tuple(files), described)


def _run(path: Path, number: int) -> list[Any]:
    """Return the functions that the file marks. Another plugin may import it, before or after."""
    name = path.stem
    if _file_of(name) != str(path):
        found = name.isidentifier() and name not in sys.modules and find_spec(name)
        name = name if found and found.origin == str(path) else f"nhsync_plugin_{number}"
        spec = spec_from_file_location(name, path)
        assert spec is not None
        sys.modules[name] = module_from_spec(spec)
        if name != path.stem:  # a spawned worker could not import it by this name
            cloudpickle.register_pickle_by_value(sys.modules[name])
        try:
            # Not through the import system, which would miss an edit within the same second.
            code = compile(path.read_bytes(), path, "exec", dont_inherit=True)
            exec(code, vars(sys.modules[name]))
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{path.name} fails with {error_text(error)}{raised_at(error)}; mend that file"
            ) from None
    return [value for value in vars(sys.modules[name]).values() if is_marked(value)]


@contextmanager
def _importing_beside(paths: Sequence[Path]) -> Iterator[None]:
    """Put the plugins' folders on the path.

    They come last, so that no file there hides a library.
    """
    forget()
    sys.path[:] = [folder for folder in sys.path if folder not in _FOLDERS]
    _FOLDERS[:] = {str(path.parent): None for path in paths if str(path.parent) not in sys.path}
    sys.path += _FOLDERS
    importlib.invalidate_caches()
    with redirect_stdout(sys.stderr):  # or a print would spoil `--dag | dot`
        yield


def _file_of(module: str) -> str | None:
    return getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
