"""The decorators and intrinsics with which hot loops are compiled.

Arithmetic keeps its written order, and its infinities and NaNs. Only ``add`` may be reordered.
"""

from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

from nhsync.arrays import Reals
from nhsync.errors import SolverError
from nhsync.fingerprint import source_fingerprint
from nhsync.kernels.cache import compiled

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Number = TypeVar("_Number", float, complex)

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
_INLINED = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}


class Kernel:
    """A compiled function that Python calls. It is loaded or compiled at its first call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        # Taken now, so that it describes the code in memory even if the files are edited later.
        self._source = source_fingerprint(function.__module__)
        self.dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if self.dispatcher is None:
            if numba.config.DISABLE_JIT:
                raise SolverError("the solvers must be compiled; unset NUMBA_DISABLE_JIT")
            signature = tuple(map(numba.typeof, arguments))
            self.dispatcher = compiled(self._function, signature, _OPTIONS, self._source)
        return self.dispatcher(*arguments)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep it on disk for later processes."""
    return cast(_Function, Kernel(function))


def inline(function: _Function) -> _Function:
    """Compile a function that only kernels may call, and merge it into each of them.

    That lets their loops be vectorised. It also keeps results the same to the bit: a call would be
    linked to whichever copy the process met first, and copies that were optimised apart round
    differently.
    """
    return cast(_Function, numba.njit(function, **_INLINED))


def _add(total: _Number, term: _Number) -> _Number:
    return total + term


add = numba.njit(_add, **_INLINED | {"fastmath": {"contract", "reassoc", "nsz"}})
"""Return ``total + term``, allowing the compiler to split the sum over vector lanes."""


@inline
def sum_of(values: Reals) -> float:
    """Return the sum. With NumPy's own reductions, a kernel would import SciPy on every load."""
    total = 0.0
    for value in values:
        total += value
    return total


@intrinsic
def polynomial(_typing: Any, coefficients: Any, x: Any) -> Any:
    """Return Σ coefficients[k] x^k. It is unrolled, since a loop would stop vectorisation."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        *lower, total = (builder.extract_value(arguments[0], k) for k in range(len(coefficients)))
        for coefficient in reversed(lower):
            product = builder.fmul(total, arguments[1], flags=["contract"])
            total = builder.fadd(product, coefficient, flags=["contract"])
        return total

    return numba.float64(coefficients, numba.float64), emit


@intrinsic
def sqrt(_typing: Any, x: Any) -> Any:
    """Return √x by the processor's instruction.

    ``math.sqrt`` may stay a call, which stops vectorisation.
    """

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        return builder.call(
            builder.module.declare_intrinsic("llvm.sqrt", [kind], ir.FunctionType(kind, [kind])),
            arguments,
        )

    return numba.float64(numba.float64), emit
