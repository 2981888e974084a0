"""A hash of a function as it stands in memory: its code, and the values and functions it names.

A notebook's function has no file, so this is what tells its versions apart. The hash cannot be
complete, which is why ``history`` also checks files and repeats calls. Libraries count by name.
"""

import dis
import gc
import hashlib
import inspect
import secrets
import sys
import warnings
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

from nhsync.plugins.watching import is_library

_PLAIN = (type(None), bool, float, complex, str, range, type(...))
_FILLERS = ("NOP", "PUSH_NULL", "EXTENDED_ARG")

_first_seen: dict[int, tuple[object, str]] = {}
"""Each helper that caches or compiles, with its hash from when it began to do so."""


def memory_digest(function: Any, wrappers: list[Any] | None = None) -> str:
    """Return a function's hash, or one that matches no other if it cannot be hashed.

    The decorated helpers that it uses are added to ``wrappers``.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            return _Walk(function, [] if wrappers is None else wrappers).digest(function)
    except Exception:
        return secrets.token_hex(32)


def outdated_helpers(wrappers: list[Any]) -> Iterator[str]:
    """Name the cached or compiled helpers that still answer from values which have changed."""
    for helper in wrappers:
        is_cache, now = hasattr(helper, "cache_info"), memory_digest(helper)
        if not (helper.cache_info().currsize if is_cache else getattr(helper, "signatures", ())):
            _first_seen.pop(id(helper), None)
        if _first_seen.setdefault(id(helper), (helper, now))[1] != now:
            yield helper.__name__


class _Walk:
    def __init__(self, root: Any, wrappers: list[Any]) -> None:
        self._wrappers = wrappers
        # The function's own package is the user's, even if it is installed.
        self._package = str(getattr(inspect.unwrap(root), "__module__", "")).partition(".")[0]
        self._seen: dict[int, tuple[object, str]] = {}

    def digest(self, value: Any) -> str:
        if type(value) in (*_PLAIN, int):
            return hex(value) if type(value) is int else ascii(value)
        if type(value) in (bytes, bytearray):
            return hashlib.sha256(value).hexdigest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "within itself"  # held, so that its id stays its own
            parts = [type(value).__name__, *map(self.digest, self._parts(value))]
            text = ascii(sorted(parts) if type(value) in (set, frozenset) else parts)
            self._seen[id(value)] = value, hashlib.sha256(text.encode()).hexdigest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple, set, frozenset, dict):
            return value.items() if type(value) is dict else value
        if isinstance(value, ModuleType):
            return _members(vars(value)) if self._is_users(vars(value)) else [value.__name__]
        if isinstance(value, type):
            if self._is_users(getattr(sys.modules.get(value.__module__), "__dict__", {})):
                return [value.__bases__, *_members(vars(value))]
            return [value.__module__.partition(".")[0], value.__qualname__]
        if isinstance(value, FunctionType):
            # A library's decorator may hold a function of the user's in its closure.
            held = [gc.get_referents(cell) for cell in value.__closure__ or ()]
            if not self._is_users(value.__globals__):
                return [value.__qualname__, held]
            defaults = value.__defaults__, value.__kwdefaults__
            code = _code(value.__code__, value.__globals__)
            return [held, defaults, _members(vars(value)), *code]
        if isinstance(inspect.getattr_static(value, "__wrapped__", None), FunctionType):
            self._wrappers.append(value)
            return [value.__wrapped__]
        return [type(value), _state(value)]

    def _is_users(self, namespace: Mapping[str, Any]) -> bool:
        if str(namespace.get("__name__", "__main__")).split(".")[0] in ("__main__", self._package):
            return True
        folders = namespace.get("__path__", ())
        return not is_library(namespace.get("__file__") or next(iter(folders), None))


def _code(code: CodeType, names: Mapping[str, Any]) -> Iterator[Any]:
    """Yield the instructions, with the value of each global that they name."""
    yield code.co_varnames, code.co_argcount, code.co_kwonlyargcount
    # Python compiles `np.sin(x)` in two ways, by whether the import stands in the same cell.
    steps = [step for step in dis.get_instructions(code) if step.opname not in _FILLERS]
    offsets = [step.offset for step in steps]
    for step in steps:
        if isinstance(step.argval, CodeType):
            yield from _code(step.argval, names)
        else:
            value = bisect_left(offsets, step.argval) if step.opcode in dis.hasjrel else step.argval
            yield step.opname.replace("LOAD_METHOD", "LOAD_ATTR"), value
        # A string may name a global too, as in globals()["scale"].
        is_text = "globals" in code.co_names and isinstance(step.argval, str)
        if is_text or step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield names.get(step.argval)
    yield [value for value in code.co_consts if type(value) is tuple]  # the names of keywords


def _members(namespace: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Return a namespace's members, without those that Python adds, such as the docstring."""
    return [
        (name, member)
        for name, member in sorted(namespace.items())
        if not name.startswith(("__annotate", "_abc_"))
        and (not name.endswith("__") or isinstance(member, FunctionType))
    ]


def _state(value: Any) -> Any:
    """Return what pickle would keep of an object, or else the objects that it refers to."""
    with suppress(Exception):
        if not isinstance(reduced := value.__reduce_ex__(4), str):
            return [*reduced[:3], *(list(entries or ()) for entries in reduced[3:5])]
        return reduced, [held for held in gc.get_referents(value) if callable(held)]
    return gc.get_referents(value)
