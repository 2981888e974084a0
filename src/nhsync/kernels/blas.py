"""Limit BLAS to one thread, since its rounding depends on the number of threads."""

import sys
from contextlib import AbstractContextManager
from functools import cache

import numpy  # noqa: F401  Loads the library that the controller looks for.
from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[object]:
    return _controller("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas")


@cache
def _controller(with_scipy: bool) -> ThreadpoolController:
    """Return a controller of the loaded libraries. A new one is needed once SciPy loads its own."""
    return ThreadpoolController()
