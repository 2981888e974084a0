"""The one use of Numba's internals. It only saves time, and stands aside if they change."""

from contextlib import suppress
from typing import Any

import numba


def load_quickly(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    """Load a cached kernel, without the imports that only a compiler needs.

    Numba has no public way to skip those, and they add half to the start of a solver job.
    """
    with suppress(AttributeError, TypeError):
        numba.core.runtime.rtsys.initialize(dispatcher.targetctx)
        if kernel := dispatcher._cache._load_overload(signature, dispatcher.targetctx):
            dispatcher.add_overload(kernel)
