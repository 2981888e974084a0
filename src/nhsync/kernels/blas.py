"""Dense linear algebra rounds differently on different numbers of threads, so it gets one."""

import sys
from contextlib import AbstractContextManager
from functools import cache

import numpy  # noqa: F401  Loads the library that the controller looks for.
from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[object]:
    return _controller("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas")


@cache
def _controller(with_scipy: bool) -> ThreadpoolController:
    """It knows the libraries that were loaded when it was made, and SciPy brings its own."""
    return ThreadpoolController()
