"""Call a user's measure for each realisation of a cell."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from numbers import Complex, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from nhsync.arrays import Complexes
from nhsync.errors import SolverError
from nhsync.frozen import frozen
from nhsync.kernels.blas import one_thread
from nhsync.measures import ensemble
from nhsync.measures.measure import BLOCK_SECONDS
from nhsync.measures.rounds import Block, Subtotal, subtrees
from nhsync.measures.stacks import Stack
from nhsync.model.draws import Purpose, generator
from nhsync.model.system import Model
from nhsync.plugins.angles import counts_at_cut, on_circle
from nhsync.plugins.blame import failure_of, returning_line
from nhsync.plugins.own_function import RNG, TIMES, OwnFunction

if TYPE_CHECKING:
    from nhsync.plugins.own_measure import OwnMeasure

_MOST_NUMBERS_AT_ONCE = 2**20


def subtotals(own: "OwnMeasure", block: Block) -> Iterator[Subtotal]:
    """Yield the sums of the function's values, as often as a built-in measure finishes a block."""
    systems, first = _systems(block), block.realisations.start
    while first < block.realisations.stop:
        samples, started = list[np.ndarray](), time.monotonic()
        with one_thread(), own.calls() as function:
            call = _caller(own, function, block.stack)
            for number in range(first, block.realisations.stop):
                called, (model, initial) = time.monotonic(), next(systems)
                samples.append(call(model, initial, number))
                is_full = len(samples) * samples[0].size > _MOST_NUMBERS_AT_ONCE
                if (now := time.monotonic()) - started > BLOCK_SECONDS / 4 or is_full:
                    break
        values = _as_columns(own, np.array(samples).reshape(len(samples), -1))
        if own.version:
            describe = partial(_described, block.stack, model, number, samples[-1])
            own.version.note_call(describe, now - called)
        yield from _summed(own, values, first)
        first += len(samples)


def value_at(own: "OwnMeasure", stack: Stack, number: int) -> np.ndarray:
    """Call the function for one realisation of a cell."""
    with one_thread(), own.calls() as function:
        block = Block(stack, range(number, number + 1), {}, {}, {})
        return _caller(own, function, stack)(*next(_systems(block)), number)


def _systems(block: Block) -> Iterator[tuple[Model, Complexes]]:
    return (pair for draw in ensemble.draws(block) for pair in draw.systems())


def _described(stack: Stack, model: Model, number: int, value: Any) -> tuple[Any, Any]:
    """Describe a call. It holds the links that a user's network drew, and so needs no code."""
    cell, settings = {name: each.tolist() for name, each in stack.columns.items()}, stack.settings
    if isinstance(settings.network, OwnFunction):
        settings = replace(settings, network=model.network)
    return {"cell": cell, "settings": frozen(settings), "realisation": number}, value


def _as_columns(own: "OwnMeasure", samples: np.ndarray) -> np.ndarray:
    """Return real samples. If the measure is complex, its imaginary parts follow the real ones."""
    if np.iscomplexobj(samples) and own.version:
        own.version.note_complex()
    if np.iscomplexobj(samples) and not own.is_complex:
        raise SolverError(
            "it returned its first complex number; run the same command again, which stores it as "
            f"{own.name}_real and {own.name}_imag"
        )
    return np.hstack([samples.real, samples.imag]) if own.is_complex else samples


def _summed(own: "OwnMeasure", samples: np.ndarray, first: int) -> Iterator[Subtotal]:
    for span in subtrees(range(first, first + len(samples))):
        values = samples[span.start - first : span.stop - first]
        columns = on_circle(values) if own.circular else values
        with np.errstate(invalid="ignore"):  # A sum of ±∞ and NaN is the same in any order.
            beyond = np.where(np.isfinite(values), 0, values).sum(axis=0)
        sums = {
            "finite": ensemble.Moments.pairwise(columns, np.isfinite(columns)),
            "not_finite": ensemble.Total(beyond),
        }
        if own.dimension == "angle":
            sums["at_cut"] = ensemble.Total(counts_at_cut(values))
        yield Subtotal(span, sums)


def _caller(
    own: "OwnMeasure", function: Callable[..., Any], stack: Stack
) -> Callable[[Model, Complexes, int], np.ndarray]:
    """Return what calls the function in this cell, and checks and copies its value."""
    asked, shape, settings = own.numbers(stack.named), own.shape(stack), stack.settings

    def call(model: Model, initial: Complexes, number: int) -> np.ndarray:
        if TIMES in own.asks:
            asked[TIMES] = np.array(settings.times)
        if own.is_random:
            asked[RNG] = generator(settings.seed, Purpose.OWN_MEASURE, number)
        try:
            result = function(model, initial, **asked)
        except (Exception, SystemExit) as error:
            raise SolverError(failure_of(function, error, f", in realisation {number}")) from error
        if isinstance(value := _as_array(own, result, shape), str):
            where = f"in realisation {number}{returning_line(function)}"
            raise SolverError(f"it returned {value}, {where}")
        return value

    return call


def _as_array(own: "OwnMeasure", result: Any, shape: tuple[int, ...]) -> np.ndarray | str:
    """Return a copy of the result; or else say what it is, and the remedy."""
    if result is None:
        return "None; end the function by returning a number"
    if hasattr(result, "units") or hasattr(result, "unit"):
        return "a quantity with a unit; return a plain number"
    try:
        plain = complex(result) if isinstance(result, Complex) else result
        value = np.asarray(plain.real if isinstance(result, Real) else plain)
    except OverflowError:
        return "a number beyond floating point; return its logarithm"
    except (ValueError, TypeError):
        return "a list that is no array of numbers; give its rows one length"
    if value.dtype.kind not in "biufc":
        return f"a {type(result).__name__}; return a number, or an array of numbers"
    if value.shape != shape and not shape:
        remedy = 'return one number, or name its dimensions as in @nhsync.measure(dims=["site"])'
        return f"the shape {value.shape}; {remedy}"
    if value.shape != shape:
        return f"the shape {value.shape}; along {', '.join(own.dims)}, return the shape {shape}"
    if value.dtype.kind == "c" and own.circular:
        return "a complex number; for a circular mean, return its angle"
    value = value.astype(complex if value.dtype.kind == "c" else float)
    return np.where(result.mask, np.nan, value) if isinstance(result, np.ma.MaskedArray) else value
