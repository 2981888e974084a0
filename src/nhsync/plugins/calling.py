"""Call a user's function for each realisation of a cell."""

import time
from collections.abc import Callable, Iterator
from numbers import Real
from typing import Any

import numpy as np

from nhsync.arrays import Complexes, Reals
from nhsync.errors import SolverError
from nhsync.kernels.blas import one_thread
from nhsync.measures import ensemble
from nhsync.measures.measure import BLOCK_SECONDS
from nhsync.measures.rounds import Block, Subtotal, subtrees
from nhsync.model.system import Model
from nhsync.plugins.blame import error_text, is_interrupt, raised_at, returning_line


def subtotals(function: Callable[..., Any], block: Block) -> Iterator[Subtotal]:
    """Yield the sums of the function's values, as often as a built-in measure finishes a block."""
    samples, started = list[float](), time.monotonic()
    systems = (pair for draw in ensemble.draws(block) for pair in draw.systems())
    with one_thread():
        for number, system in zip(block.realisations, systems, strict=True):
            samples.append(_value(function, *system, number))
            if number == block.realisations[-1] or time.monotonic() - started > BLOCK_SECONDS / 4:
                yield from _summed(np.array(samples, float), number + 1 - len(samples))
                samples, started = [], time.monotonic()


def _summed(samples: Reals, first: int) -> Iterator[Subtotal]:
    for span in subtrees(range(first, first + len(samples))):
        values = samples[span.start - first : span.stop - first, None]
        finite = np.isfinite(values)
        # A sum of ±∞ and NaN is the same in any order.
        beyond = ensemble.Total(sum(values[~finite].tolist(), 0.0))
        moments = ensemble.Moments.pairwise(values, finite)
        yield Subtotal(span, {"finite": moments, "not_finite": beyond})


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
