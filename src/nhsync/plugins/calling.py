"""Call a user's function for each realisation of a cell."""

import time
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.errors import SolverError
from nhsync.frozen import frozen
from nhsync.kernels.blas import one_thread
from nhsync.measures import ensemble
from nhsync.measures.measure import BLOCK_SECONDS
from nhsync.measures.rounds import Block, Subtotal, subtrees
from nhsync.measures.stacks import Stack
from nhsync.model.system import Model
from nhsync.plugins.angles import counts_at_cut, on_circle
from nhsync.plugins.blame import error_text, is_interrupt, raised_at, returning_line
from nhsync.plugins.history import Version


def subtotals(
    function: Callable[..., Any], block: Block, version: Version | None, circular: bool
) -> Iterator[Subtotal]:
    """Yield the sums of the function's values, as often as a built-in measure finishes a block."""
    systems, first = _systems(block), block.realisations.start
    while first < block.realisations.stop:
        samples, started = list[float](), time.monotonic()
        with one_thread(), version.watched() if version else nullcontext():
            for number in range(first, block.realisations.stop):
                called = time.monotonic()
                samples.append(_value(function, *next(systems), number))
                if (now := time.monotonic()) - started > BLOCK_SECONDS / 4:
                    break
        if version:
            version.note_call(partial(_arguments, block.stack, number), samples[-1], now - called)
        yield from _summed(np.array(samples, float), first, circular)
        first += len(samples)


def value_at(function: Callable[..., Any], stack: Stack, number: int) -> Any:
    """Call the function for one realisation of a cell."""
    with one_thread():
        block = Block(stack, range(number, number + 1), {}, {}, {})
        return _value(function, *next(_systems(block)), number)


def _systems(block: Block) -> Iterator[tuple[Model, Complexes]]:
    return (pair for draw in ensemble.draws(block) for pair in draw.systems())


def _arguments(stack: Stack, number: int) -> dict[str, Any]:
    cell = {name: column.tolist() for name, column in stack.columns.items()}
    return {"cell": cell, "settings": frozen(stack.settings), "realisation": number}


def _summed(samples: Reals, first: int, circular: bool) -> Iterator[Subtotal]:
    for span in subtrees(range(first, first + len(samples))):
        values = samples[span.start - first : span.stop - first]
        columns = on_circle(values) if circular else values[:, None]
        sums = {
            "finite": ensemble.Moments.pairwise(columns, np.isfinite(columns)),
            # A sum of ±∞ and NaN is the same in any order.
            "not_finite": ensemble.Total(sum(values[~np.isfinite(values)].tolist(), 0.0)),
            "at_cut": ensemble.Total(counts_at_cut(values)),
        }
        yield Subtotal(span, sums)


def _value(function: Callable[..., Any], model: Model, initial: Complexes, number: int) -> Any:
    try:
        result = function(model, initial)
    except (Exception, SystemExit) as error:
        if is_interrupt(error):
            raise KeyboardInterrupt from None
        where = raised_at(error) or returning_line(function)
        raise SolverError(f"{error_text(error)}, in realisation {number}{where}") from error
    if fault := _fault(result):
        raise SolverError(f"it returned {fault}, in realisation {number}{returning_line(function)}")
    return result


def _fault(result: Any) -> str | None:
    """Say what was returned in place of one real number, and the remedy."""
    if isinstance(result, Real | np.bool_):
        is_huge = isinstance(result, int) and result.bit_length() > 1023
        return "a number beyond floating point; return its logarithm" if is_huge else None
    shape = (len(result),) if isinstance(result, list | tuple) else getattr(result, "shape", ())
    if shape:
        return f"the shape {tuple(shape)}; return one number, such as a mean or one element"
    if np.iscomplexobj(result):
        return "a complex number; return its abs, its angle or its real part"
    if result is None:
        return "None; end the function by returning a number"
    if hasattr(result, "units") or hasattr(result, "unit"):
        return "a quantity with a unit; return a plain number"
    if getattr(getattr(result, "dtype", None), "kind", "O") in "biuf":
        return None
    return f"a {type(result).__name__}; return one real number"
