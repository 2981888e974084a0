"""Run the files that a config lists as plugins, and collect their measures."""

import importlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field, replace
from hashlib import sha256
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from nhsync.errors import InputError
from nhsync.plugins.blame import error_text, raised_at
from nhsync.plugins.identity import is_library
from nhsync.plugins.marking import declared, is_marked
from nhsync.plugins.own_measure import OwnMeasure

_LOADED: set[str] = set()
"""The modules of the latest load. The next one reads their files anew."""
_FOLDERS: list[str] = []
"""Those that it put on the path, where they stay for imports within a function."""


@dataclass(frozen=True)
class Plugins:
    listed: tuple[Path, ...] = ()
    """As the config names them."""
    files: tuple[Path, ...] = ()
    """Those, and the modules beside them that they import."""
    measures: dict[str, OwnMeasure] = field(default_factory=dict)
    withheld: bool = False
    """Whether they came from an archive, and were not run."""


def load_plugins(listed: Sequence[Path]) -> Plugins:
    """A file that does not end in .py is data. It is not run, but editing it edits them all."""
    paths = tuple(path.absolute() for path in listed)
    functions: dict[str, Any] = {}
    with _importing_beside(paths):
        for number, path in enumerate(paths):
            for function in _run(path, number) if path.suffix == ".py" else ():
                if functions.setdefault(function.__name__, function) is not function:
                    raise InputError(
                        f"two measures are called {function.__name__}, one of them in "
                        f"{path.name}; rename one"
                    )
        measures = {name: declared(function, paths) for name, function in functions.items()}
    if data := b"".join(sha256(p.read_bytes()).digest() for p in paths if p.suffix != ".py"):
        for name, own in measures.items():
            measures[name] = replace(own, code=sha256(own.code.encode() + data).hexdigest())
    imported = (Path(sys.modules[name].__file__ or "") for name in sorted(_LOADED))
    return Plugins(paths, tuple(dict.fromkeys([*paths, *imported])), measures)


def _run(path: Path, number: int) -> list[Any]:
    """Its measures. Another plugin may have imported it already, or may do so later."""
    name = path.stem
    if _file_of(name) != str(path):
        found = name.isidentifier() and name not in sys.modules and find_spec(name)
        name = name if found and found.origin == str(path) else f"nhsync_plugin_{number}"
        spec = spec_from_file_location(name, path)
        assert spec is not None
        sys.modules[name] = module_from_spec(spec)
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
    """Their folders come last on the path, so that no file there can hide a library."""
    for name in _LOADED:
        sys.modules.pop(name, None)
    _LOADED.clear()
    sys.path[:] = [folder for folder in sys.path if folder not in _FOLDERS]
    _FOLDERS[:] = {str(path.parent): None for path in paths if str(path.parent) not in sys.path}
    sys.path += _FOLDERS
    importlib.invalidate_caches()
    before, was_quiet = set(sys.modules), sys.dont_write_bytecode
    sys.dont_write_bytecode = True
    try:
        with redirect_stdout(sys.stderr):  # or a print would spoil `--dag | dot`
            yield
    finally:
        sys.dont_write_bytecode = was_quiet
        _LOADED.update(name for name in sys.modules.keys() - before if _is_beside(name, paths))


def _file_of(module: str) -> str | None:
    return getattr(sys.modules.get(module), "__dict__", {}).get("__file__")


def _is_beside(module: str, paths: Sequence[Path]) -> bool:
    file = _file_of(module)
    return not is_library(file) and any(Path(file or "").is_relative_to(p.parent) for p in paths)
