"""How hot loops are compiled.

Arithmetic keeps its written order, and its infinities and NaNs. Only ``add`` may be reordered.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from llvmlite.binding import Linkage
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import intrinsic

from nhsync.arrays import Reals
from nhsync.kernels.cache import KernelCache, cache_folder

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Number = TypeVar("_Number", float, complex)

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_INTERNAL = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class _SealedLibrary(JITCodeLibrary):
    """A kernel that calls only its own copies of its routines.

    Otherwise the linker prefers any copy that the process already holds, which was optimised apart
    and rounds differently: the process that compiles would disagree with those that read the cache.
    """

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and not function.is_declaration:
                function.linkage = "internal"
        super()._optimize_final_module()


class _SealingCompiler(Compiler):
    def define_pipelines(self) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _SealedLibrary(codegen, self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and keep it on disk for later processes."""
    options = _OPTIONS | {"pipeline_class": _SealingCompiler, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(function, **options)
    if cache_folder() is not None:
        dispatcher._cache = KernelCache(function)
    return cast(_Function, dispatcher)


def routine(function: _Function) -> _Function:
    """Compile a function that only kernels may call."""
    return cast(_Function, numba.njit(function, **_INTERNAL))


def inline(function: _Function) -> _Function:
    """Like ``routine``, but merged into its callers, whose loops can then be vectorised."""
    return cast(_Function, numba.njit(function, forceinline=True, **_INTERNAL))


def _add(total: _Number, term: _Number) -> _Number:
    return total + term


add = numba.njit(_add, forceinline=True, **_INTERNAL | {"fastmath": {"contract", "reassoc", "nsz"}})
"""``total + term``, for a sum that may be split over vector lanes."""


@inline
def sum_of(values: Reals) -> float:
    """A kernel that used NumPy's own reductions would import SciPy whenever it was loaded."""
    total = 0.0
    for value in values:
        total += value
    return total


@intrinsic
def polynomial(_typing: Any, coefficients: Any, x: Any) -> Any:
    """Σ coefficients[k] x^k for a tuple of floats, written out: a loop would stop vectorisation."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        *lower, total = cgutils.unpack_tuple(builder, arguments[0])
        for coefficient in reversed(lower):
            product = builder.fmul(total, arguments[1], flags=["contract"])
            total = builder.fadd(product, coefficient, flags=["contract"])
        return total

    return numba.float64(coefficients, numba.float64), emit


@intrinsic
def sqrt(_typing: Any, x: Any) -> Any:
    """The processor's square root; ``math.sqrt`` may stay a call, which stops vectorisation."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        return builder.call(
            builder.module.declare_intrinsic("llvm.sqrt", [kind], ir.FunctionType(kind, [kind])),
            arguments,
        )

    return numba.float64(numba.float64), emit
