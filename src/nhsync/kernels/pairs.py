"""Arithmetic on two neighbouring complex numbers at once, in one vector register.

The compiler vectorises loops over complex arrays poorly, and short ones not at all. A ``Pair`` is
the four floats of two such numbers. A loop over pairs may reach one entry past its end, so the rows
that it works on must have a spare entry.
"""

from typing import Any, TypeAlias

import numba
from llvmlite import ir
from numba.extending import intrinsic

from nhsync.arrays import Complexes
from nhsync.kernels.compiling import inline

Pair: TypeAlias = tuple[float, float, float, float]

_PAIR, _VECTOR = numba.types.UniTuple(numba.float64, 4), ir.VectorType(ir.DoubleType(), 4)
_LANES = [ir.IntType(32)(lane) for lane in range(4)]
_NEGATIVE_ZERO = (-0.0, -0.0, -0.0, -0.0)
"""Adding it changes nothing, so the compiler leaves a plain product."""


def _packed(builder: Any, pair: Any) -> Any:
    vector = _VECTOR(ir.Undefined)
    for k, lane in enumerate(_LANES):
        vector = builder.insert_element(vector, builder.extract_value(pair, k), lane)
    return vector


def _unpacked(context: Any, builder: Any, vector: Any) -> Any:
    return context.make_tuple(builder, _PAIR, [builder.extract_element(vector, k) for k in _LANES])


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    start = builder.mul(arguments[1], builder.extract_value(array.shape, 1))
    entry = builder.gep(array.data, [builder.add(start, arguments[2])])
    return builder.bitcast(entry, _VECTOR.as_pointer())


@intrinsic
def load(_typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Return the entries ``column`` and ``column + 1`` of a row of a contiguous matrix."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return _unpacked(context, builder, builder.load(address, align=8))

    return _PAIR(matrix, numba.int64, numba.int64), emit


@intrinsic
def store(_typing: Any, matrix: Any, row: Any, column: Any, pair: Any) -> Any:
    """Write a pair where ``load`` would find it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        builder.store(_packed(builder, arguments[3]), address, align=8)

    return numba.void(matrix, numba.int64, numba.int64, _PAIR), emit


@intrinsic
def multiply_add(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a·b + c, float by float."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        x, y, z = (_packed(builder, pair) for pair in arguments)
        total = builder.fadd(builder.fmul(x, y, flags=["contract"]), z, flags=["contract"])
        return _unpacked(context, builder, total)

    return _PAIR(_PAIR, _PAIR, _PAIR), emit


@inline
def stretched(pair: Pair, factor: float) -> Pair:
    """Return both numbers times a real factor."""
    return multiply_add(pair, (factor, factor, factor, factor), _NEGATIVE_ZERO)


@inline
def plus_product(total: Pair, pair: Pair, first: complex, second: complex) -> Pair:
    """Return ``total`` plus the two numbers of ``pair``, each times its own factor."""
    total = multiply_add(pair, (first.real, first.real, second.real, second.real), total)
    turned = pair[1], pair[0], pair[3], pair[2]
    return multiply_add(turned, (-first.imag, first.imag, -second.imag, second.imag), total)


@inline
def add_row(
    target: Complexes, row: int, factor: complex, source: Complexes, of: int, start: int, stop: int
) -> None:
    """Add ``factor`` times a row of ``source`` to a row of ``target``, in a range of columns."""
    for k in range((stop - start + 1) >> 1):
        j = start + 2 * k
        store(
            target, row, j, plus_product(load(target, row, j), load(source, of, j), factor, factor)
        )


@inline
def dot_rows(
    first: Complexes, row: int, second: Complexes, of: int, start: int, stop: int
) -> complex:
    """Return the sum of the products of two rows in a range of columns, without conjugation."""
    along = across = (0.0, 0.0, 0.0, 0.0)
    for k in range((stop - start + 1) >> 1):
        a, b = load(first, row, start + 2 * k), load(second, of, start + 2 * k)
        along, across = multiply_add(a, b, along), multiply_add(a, (b[1], b[0], b[3], b[2]), across)
    real = (along[0] + along[2]) - (along[1] + along[3])
    return complex(real, (across[0] + across[2]) + (across[1] + across[3]))
