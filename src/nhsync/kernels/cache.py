"""The disk cache of compiled kernels. No result needs it: without it, a kernel is compiled.

Numba's own rule looks at one file, so it misses an edit to a helper that another file inlines, and
it trusts whatever it finds. Here a kernel lies in ``<processor>/<kernel>-<source>/<content>/``,
named after all the code that it can reach and after its own bytes. So installs share their
kernels, unlike nodes may share one home, and a damaged file is never loaded.
"""

import hashlib
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, Self

import llvmlite.binding
import numba

from nhsync.kernels.numba_internals import load_quickly
from nhsync.user_cache import cache_folder

_FOLDER: ContextVar[Path] = ContextVar("folder")


class Locator:
    """Tells Numba the folder, by the protocol of its setting NUMBA_CACHE_LOCATOR_CLASSES."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @classmethod
    def from_function(cls, _function: Callable[..., Any], _file: str) -> Self:
        return cls(_FOLDER.get())

    def get_cache_path(self) -> str:
        return str(self._folder)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return ""

    def get_disambiguator(self) -> str:
        return "kernel"


def compiled(
    function: Callable[..., Any],
    signature: tuple[Any, ...],
    options: Mapping[str, Any],
    source: str,
) -> Any:
    """Return numba's dispatcher for ``function``, whose code has the fingerprint ``source``."""
    with suppress(OSError):
        if (root := _processor_folder()) is not None:
            home = root / f"{function.__name__}-{_digest((source, signature))}"
            if whole := _whole_copy(home):
                dispatcher = _cached_in(whole, function, options)
                load_quickly(dispatcher, signature)
                return dispatcher
            return _compiled_into(home, function, signature, options)
    return numba.njit(function, **options)


def _compiled_into(
    home: Path, function: Callable[..., Any], signature: tuple[Any, ...], options: Mapping[str, Any]
) -> Any:
    home.mkdir(exist_ok=True)
    draft = Path(tempfile.mkdtemp(prefix=".", dir=home))
    dispatcher = _cached_in(draft, function, options)
    try:
        # On a full disk only the saving fails, and the kernel is ready all the same.
        with suppress(OSError):
            dispatcher.compile(signature)
            draft.rename(home / _content(draft))
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return dispatcher


def _cached_in(folder: Path, function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    _FOLDER.set(folder)
    others, numba.config.CACHE_LOCATOR_CLASSES = (
        numba.config.CACHE_LOCATOR_CLASSES,
        f"{__name__}.{Locator.__name__}",
    )
    try:
        return numba.njit(function, cache=True, **options)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = others


def _whole_copy(home: Path) -> Path | None:
    for copy in sorted(home.glob("[!.]*")):
        with suppress(OSError):
            if _content(copy) == copy.name:
                return copy
        shutil.rmtree(copy, ignore_errors=True)
    return None


def _content(folder: Path) -> str:
    files = sorted(folder.iterdir())
    return _digest([(path.name, hashlib.sha256(path.read_bytes()).digest()) for path in files])


def _digest(description: object) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]


@cache
def _processor_folder() -> Path | None:
    machine = (
        sys.implementation.cache_tag,
        numba.__version__,
        numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name(),
        numba.config.CPU_FEATURES,
        llvmlite.binding.get_host_cpu_features().flatten(),
    )
    return cache_folder(_digest(machine))
