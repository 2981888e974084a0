"""Find out which of a user's files their code really imports or opens, and hash those files whole.

Python reports both through an audit hook. It cannot see a file that compiled code opens by itself,
as h5py does, so users list such a file under ``plugins``.
"""

import ast
import hashlib
import inspect
import os
import site
import sys
import sysconfig
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from traceback import walk_stack
from typing import Any

from nhsync.fingerprint import tree_fingerprint

UNSTEADY = "changed while in use"
"""The digest of a file whose content is not known. It matches no other."""
EDITED = "edited from "
"""The prefix of the digest of a module whose file has changed since it was imported."""

_NOT_THE_USERS = ("/site-packages/", "/dist-packages/", "/__pycache__/", "/.cache/")
_SYSTEM = ("/dev/", "/proc/", "/sys/", "/etc/", "/usr/lib", "/usr/share/", "/System/", "/Library/")
_COMPILED = (".pyc", ".nbi", ".nbc")
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
_COARSEST_TICK = 2e9  # of a file system's clock, in nanoseconds

_Stamp = tuple[int, ...]
_modules: dict[Path, str] = {}
"""The digest that each module's file had when Python ran it."""
_used: set[Path] = set()
"""The files that users' code has read in this process. A cache may pass any to a later call."""
_written: set[Path] = set()
"""The files that the code wrote itself, such as a log. They do not count as its inputs."""
_watches: list[dict[Path, _Stamp]] = []


@contextmanager
def watching(data: Iterable[Path] = ()) -> Iterator[dict[Path, str]]:
    """Yield a dictionary that, after the block, has the digest of each file that it may have used.

    The files in ``data`` count even if Python does not see them opened.
    """
    _install_hook()
    _used.update(data)
    stamps = {path: _stamp(path) for path in _used - _modules.keys()}
    found: dict[Path, str] = {}
    # Python takes a module's bytecode for current if the source was edited within the same second.
    was_quiet, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    _watches.append(stamps)
    try:
        yield found
    finally:
        _watches.pop()
        sys.dont_write_bytecode = was_quiet
        for path in _used - _written:
            if path in _modules:
                found[path] = _modules[path]
            elif stamp := _stamp(path):
                found[path] = digest(path) if stamps.get(path, stamp) == stamp else UNSTEADY


def forget() -> None:
    """Unload the modules that watched code has imported, so that their files are read anew."""
    names = [name for name in list(sys.modules) if Path(_file_of(name)) in _used]
    for name in names:
        # Its package may have no file, and would hand out the old module.
        package, _, member = name.rpartition(".")
        getattr(sys.modules.get(package), "__dict__", {}).pop(member, None)
        del sys.modules[name]
    for path in _used:
        _modules.pop(path, None)
    _used.clear()
    _written.clear()


def imported_modules() -> dict[Path, str]:
    """Return the digests of all the user's modules that this session has imported.

    Python reports no import of a module that it has loaded already, so a function may use any.
    A module that was edited but not reloaded gets a digest that neither of its versions has.
    """
    _install_hook()
    files = {_file_of(name) for name in list(sys.modules)} - {_file_of("__main__")}
    found = {}
    for path in (Path(file) for file in files if not is_library(file)):
        if now := digest(path):
            loaded = _modules.get(path, now).removeprefix(EDITED).partition(" ")[0]
            found[path] = now if loaded == now else f"{EDITED}{loaded} to {now}"
    _modules.clear()
    _modules.update(found)
    return found


def digest(path: Path) -> str:
    """Hash a file, or return "" if it is unreadable. Comments and layout of code do not count."""
    stamp = _stamp(path)
    is_settled = stamp and time.time_ns() - stamp[0] > _COARSEST_TICK
    try:
        return (_digest if is_settled else _digest.__wrapped__)(path, stamp)
    except OSError:
        return ""


def is_library(file: str | None) -> bool:
    """Tell whether a file belongs to the system, Python, an installed package or nhsync."""
    return (
        not file
        or file.startswith(("<frozen ", *_library_folders()))
        or any(folder in file for folder in _NOT_THE_USERS)
    )


@cache
def _library_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages(), str(Path(__file__).parents[1])]
    executors = str(Path(__file__).parents[2] / "snakemake_executor_plugin_")
    return (*(f"{folder}/" for folder in folders), executors, *_SYSTEM)


@cache
def _digest(path: Path, _stamp: _Stamp) -> str:
    if path.suffix == ".py":
        with suppress(SyntaxError, ValueError, RecursionError):
            return tree_fingerprint(ast.parse(path.read_bytes()))
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _stamp(path: Path) -> _Stamp:
    """Return numbers that any edit changes, even one that is undone; or none, for no plain file."""
    with suppress(OSError):
        if path.is_file():
            status = path.stat()
            return status.st_ctime_ns, status.st_mtime_ns, status.st_size, status.st_ino
    return ()


def _file_of(module: str) -> str:
    file = getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
    return os.path.abspath(file) if isinstance(file, str) else ""  # noqa: PTH100


@cache
def _install_hook() -> None:
    _library_folders()
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "exec":  # also outside a watch, where a notebook may reload a module
        _note_module(_users_file(getattr(arguments[0], "co_filename", None)))
    elif _watches and event == "open":
        path = _users_file(arguments[0])
        if path and arguments[2] & _WRITING:
            _written.add(path)
        elif path and path not in _modules and _is_opened_by_user():
            _note_data(path)
    elif _watches and event in ("import", "ctypes.dlopen"):  # these name compiled code's files
        _note_data(_users_file(arguments[1] if event == "import" else arguments[0]))


def _note_module(path: Path | None) -> None:
    if path and path.suffix == ".py" and (content := digest(path)):
        _modules[path] = content
        if _watches:
            _used.add(path)


def _note_data(path: Path | None) -> None:
    """Note that a data file was read. The user's script does not count, as warnings quote it."""
    if path and (stamp := _stamp(path)) and str(path) != _file_of("__main__"):
        _used.add(path)
        _watches[-1].setdefault(path, stamp)


def _users_file(name: object) -> Path | None:
    if not isinstance(name, str | bytes | os.PathLike):
        return None
    with suppress(OSError, ValueError):  # an error here would become that of the user's call
        file = os.path.abspath(os.fsdecode(name))  # noqa: PTH100
        if not (is_library(file) or file.endswith(_COMPILED) or "\0" in file):
            return Path(file)
    return None


def _is_opened_by_user() -> bool:
    """Tell whether the user's code opens a file, and not a library that is being imported."""
    for frame, _ in walk_stack(inspect.currentframe()):
        if frame.f_code is digest.__code__ or frame.f_code.co_filename.startswith("<frozen import"):
            return False
        if not is_library(frame.f_code.co_filename):
            break
    return True
