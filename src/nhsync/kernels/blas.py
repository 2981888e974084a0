"""Dense linear algebra rounds differently on different numbers of threads, so it gets one."""

from contextlib import AbstractContextManager
from functools import cache

import numpy  # noqa: F401  Loads the library that the controller looks for.
from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[object]:
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
