"""Where Numba keeps compiled kernels.

Numba's own rule looks at one file, so it misses an edit to a helper that another file inlines.
Here a kernel's folder is named after all the code that it can reach, and after the processor.
So installs share their kernels, may be read-only, and may run on unlike nodes with one home.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Self

import llvmlite.binding
import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys

from nhsync.fingerprint import source_fingerprint


class _Locator:
    def __init__(self, module: str) -> None:
        self._stamp = source_fingerprint(module)

    @classmethod
    def from_function(cls, function: Callable[..., Any], _file: str) -> Self:
        return cls(function.__module__)

    def get_cache_path(self) -> str:
        return f"{cache_folder()}/{self._stamp[:16]}"

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return "kernel"


class _Files(CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class KernelCache(FunctionCache):
    _impl_class = _Files

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first load all that a compiler needs, which doubles a job's start-up.
        rtsys.initialize(context)
        return self._load_overload(signature, context)


@cache
def cache_folder() -> Path | None:
    """A writable folder for this processor's kernels, if there is one."""
    machine = (
        numba.__version__,
        numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name(),
        llvmlite.binding.get_host_cpu_features().flatten(),
    )
    name = hashlib.sha256(repr(machine).encode()).hexdigest()[:16]
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    for place in (Path(home, "nhsync"), Path(tempfile.gettempdir(), f"nhsync-{os.getuid()}")):
        try:
            root = place.expanduser()
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The folder holds code that will be run, so it must be the user's own.
            if root.stat().st_uid == os.getuid():
                (root / name).mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=root / name).close()
                return root / name
        except (OSError, RuntimeError):
            continue
    return None
