"""The fingerprint of a user's function: its code, and every function and value that it uses.

It is taken from the objects in memory, so it describes what runs, whatever the files hold by now.
Comments, docstrings, layout and the function's place do not count. Installed libraries count by
name alone.
"""

import __future__

import ast
import dis
import hashlib
import inspect
import linecache
import site
import sys
import sysconfig
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from nhsync.errors import InputError
from nhsync.fingerprint import tree_fingerprint

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
_PICKLE_PROTOCOL = 4
_LAZY_ANNOTATIONS = __future__.annotations.compiler_flag


def fingerprint_of(function: Any) -> str:
    try:
        return _Walk(function).digest(function)
    except RecursionError:
        raise InputError(
            f"the measure {function.__name__} uses an object that is nested too deeply to tell "
            "whether it has changed; build that object inside the function"
        ) from None


def is_library(file: str | None) -> bool:
    """Whether this file is part of Python, of an installed package, or of nhsync."""
    return not file or file.startswith(("<frozen ", *_library_folders()))


@cache
def _library_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages(), str(Path(__file__).parents[1])]
    return tuple(f"{folder}/" for folder in folders)


class _Walk:
    def __init__(self, root: Any) -> None:
        defined = inspect.unwrap(root)
        # The measure's own package is the user's, even if it is installed.
        self._package = str(getattr(defined, "__module__", "")).partition(".")[0]
        home = getattr(defined, "__globals__", {}).get("__file__")
        self._folder = Path(home).absolute().parent if home else None
        self._seen: dict[int, tuple[object, str]] = {}

    def digest(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return _hash([hex(value) if type(value) is int else ascii(value)])
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "within itself"  # held, so that its id stays its own
            self._seen[id(value)] = value, _hash(self._parts(value))
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Iterable[str]:
        if type(value) in (list, tuple):
            return [type(value).__name__, *map(self.digest, value)]
        if type(value) in (set, frozenset):
            return ["set", *sorted(map(self.digest, value))]
        if type(value) is dict:
            return ["dict", *map(self.digest, value.items())]
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), str(value.shape), hashlib.sha256(value.tobytes()).hexdigest()]
        if isinstance(value, PurePath):  # an archive moves a plugin together with its files
            is_beside = self._folder and value.is_relative_to(self._folder)
            return [
                "path",
                ascii(str(value.relative_to(self._folder or "") if is_beside else value)),
            ]
        if isinstance(value, ModuleType):
            return self._members(vars(value)) if self._is_users(value) else [value.__name__]
        if isinstance(value, type):
            if self._is_users(sys.modules.get(value.__module__)):
                return [self.digest(value.__bases__), *self._members(vars(value))]
            return [value.__module__.partition(".")[0], value.__qualname__]
        if isinstance(value, FunctionType):
            return self._function(value)
        return self._object(value)

    def _is_users(self, module: ModuleType | None) -> bool:
        if module is None or module.__name__.partition(".")[0] in ("__main__", self._package):
            return True
        fields = vars(module)  # a lazy module would answer to any name
        return not is_library(
            fields.get("__file__") or next(iter(fields.get("__path__", ())), None)
        )

    def _members(self, namespace: Mapping[str, Any]) -> Iterator[str]:
        for name, member in sorted(namespace.items()):
            if name.startswith("__annotate"):  # from Python 3.14; it holds the class's line number
                continue
            if not name.startswith(("__", "_abc_")) or isinstance(member, FunctionType):
                yield from (name, self.digest(member))

    def _function(self, function: FunctionType) -> Iterator[str]:
        code, package = function.__code__, str(function.__globals__.get("__name__"))
        if is_library(code.co_filename) and package.partition(".")[0] != self._package:
            yield from (package.partition(".")[0], function.__name__)
            # A library's decorator may hold a function of the user's.
            if "<locals>" in code.co_qualname:
                yield from (self.digest(held) for _, held in _closure(function))
            return
        yield _definition(code) or _bytecode(code)
        yield self.digest((function.__defaults__, function.__kwdefaults__))
        yield from self._members(
            {k: v for k, v in vars(function).items() if not k.startswith("__")}
        )
        used = dict(_closure(function))
        for step in (step for each in _nested(code) for step in dis.get_instructions(each)):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and not step.argval.startswith("__"):
                with suppress(KeyError):
                    used[f"global {step.argval}"] = function.__globals__[step.argval]
            elif step.opname == "IMPORT_NAME":
                used[f"import {step.argval}"] = _users_module(step.argval, function)
        for name in sorted(used):
            yield from (name, self.digest(used[name]))

    def _object(self, value: Any) -> Iterator[str]:
        yield self.digest(type(value))
        if isinstance(value, MethodType):
            yield self.digest((value.__func__, value.__self__))
        elif isinstance(value, property):
            yield self.digest(value.fget)
        elif isinstance(value, cached_property):
            yield self.digest(value.func)
        elif inspect.getattr_static(value, "__wrapped__", None) is not None:
            yield self.digest(value.__wrapped__)  # compiled by Numba, cached, or a static method
        elif isinstance(value, np.ufunc):
            yield value.__name__
        else:
            yield self.digest(_state(value))


def _state(value: Any) -> Any:
    """What pickle would keep of it. An open file or a lock has nothing to keep."""
    try:
        with warnings.catch_warnings(action="ignore"):
            reduced = value.__reduce_ex__(_PICKLE_PROTOCOL)
    except Exception:
        return dict(value) if isinstance(value, Mapping) else getattr(value, "__dict__", None)
    if isinstance(reduced, str):
        return reduced
    return [*reduced[:3], *(list(entries or ()) for entries in reduced[3:5])]


def _users_module(name: str, function: FunctionType) -> ModuleType | None:
    """That which an import within the function gives. A library is not loaded for this."""
    with suppress(Exception):  # the call itself will report it
        if (spec := name and find_spec(name.partition(".")[0])) and spec.origin != "built-in":
            place = spec.origin or next(iter(spec.submodule_search_locations or ()), None)
            return None if spec.origin == "frozen" or is_library(place) else import_module(name)
    with suppress(Exception):  # a relative import
        package = function.__globals__["__package__"]
        return import_module(f".{name}", package) if package else None
    return None


def _closure(function: FunctionType) -> Iterator[tuple[str, Any]]:
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            yield name, cell.cell_contents


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _definition(code: CodeType) -> str | None:
    """The fingerprint of its source, if that can be found and still compiles to this code."""
    linecache.checkcache(code.co_filename)
    source = "".join(linecache.getlines(code.co_filename))
    try:
        tree, compiled = _compiled(source, code.co_flags & _LAZY_ANNOTATIONS)
    except (SyntaxError, ValueError):
        return None
    found = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.Lambda)
        and getattr(node, "name", "<lambda>") == code.co_name
        and [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
    ]
    if len(found) != 1 or code not in compiled:
        return None
    # Without its name and its decorators, which are followed as objects.
    body: Any = found[0].body if isinstance(found[0].body, list) else [ast.Return(found[0].body)]
    return _hash([tree_fingerprint(found[0].args), tree_fingerprint(ast.Module(body, []))])


@cache
def _compiled(source: str, flags: int) -> tuple[ast.Module, list[CodeType]]:
    """A file is compiled whole, and a notebook's cell statement by statement."""
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(source)
        units = [tree, *(ast.Module([statement], []) for statement in tree.body)]
        compiled = [compile(unit, "", "exec", flags, dont_inherit=True) for unit in units]
    return tree, [code for unit in compiled for code in _nested(unit)]


def _bytecode(code: CodeType) -> str:
    """For code without a source. Another version of Python gives another fingerprint."""
    constants = [
        _bytecode(c)
        if isinstance(c, CodeType)
        else sorted(map(ascii, c))
        if type(c) is frozenset
        else c
        for c in code.co_consts
    ]
    parts = (code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames, constants)
    return _hash([ascii((*parts, code.co_freevars, sys.version_info[:2]))])


def _hash(parts: Iterable[str]) -> str:
    return hashlib.sha256(ascii(list(parts)).encode()).hexdigest()
