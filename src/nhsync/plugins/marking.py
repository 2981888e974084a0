"""The decorator that makes a function a measure."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar, overload

from nhsync.errors import InputError
from nhsync.plugins.identity import fingerprint_of
from nhsync.plugins.own_measure import OwnMeasure, check_declaration

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Dimension = Literal["number", "angle", "frequency", "rate", "time"]

_MARK = "__nhsync_measure__"


@dataclass
class _Mark:
    dimension: str | None = None
    seconds: float | None = None
    before_use: dict[str, str] = field(default_factory=dict)
    """For a fingerprint that the function reached by itself, the one from which it started."""


@overload
def measure(function: _Function, /) -> _Function: ...
@overload
def measure(
    *, dimension: _Dimension | None = None, seconds: float | None = None
) -> Callable[[_Function], _Function]: ...
def measure(
    function: Any = None, /, *, dimension: _Dimension | None = None, seconds: float | None = None
) -> Any:
    """Make ``function(model, initial)`` a measure, for ``sweep`` or for a config's ``plugins``.

    name = (1/R) Σ_r function(model_r, initial_r), and ``name_sem`` is its standard error.

    The function is called once for each of a cell's R realisations. ``model`` is that
    realisation's ``Model``, with its disorder in ``offsets``. ``initial`` is its start, complex
    and of shape (N + 1,). The function returns one real number. The first line of its docstring
    describes it in datasets and figures.

    In a sweep with lab units the model's rates are in rad/s and its times in s. ``dimension``
    ("number", "angle", "frequency", "rate" or "time") then gives the result its unit. ``seconds``
    is the CPU time of one call; give it for a slow function, so that jobs ask for enough time.

    Stored cells are reused until you edit the function, or a function or value that it uses.

    >>> import nhsync, numpy as np
    >>> @nhsync.measure(dimension="frequency")
    ... def spectral_width(model, initial):
    ...     '''Range of the eigenfrequencies.'''
    ...     return np.ptp(nhsync.eigenvalues(model).real)
    >>> ds = nhsync.sweep(sigma=[0.1, 0.2], g=0.05, n_modes=4, measure=[spectral_width])
    >>> ds.spectral_width.values.round(2).tolist()
    [0.21, 0.43]
    """
    if function is None:
        return partial(measure, dimension=dimension, seconds=seconds)
    if not callable(function) or not hasattr(function, "__name__"):
        raise InputError(
            f"nhsync.measure was given a {type(function).__name__}; "
            "write @nhsync.measure on the line above `def name(model, initial):`"
        )
    check_declaration(function.__name__, dimension, seconds)
    try:
        inspect.signature(function).bind("model", "initial")
        setattr(function, _MARK, _Mark(dimension, seconds))
    except (TypeError, ValueError, AttributeError):
        raise InputError(
            f"the measure {function.__name__} cannot be called with a system and its start; "
            f"define it as `def {function.__name__}(model, initial):`"
        ) from None
    return function


def is_marked(value: object) -> bool:
    return isinstance(inspect.getattr_static(value, _MARK, None), _Mark)


def declared(function: Callable[..., Any], files: tuple[Path, ...] = ()) -> OwnMeasure:
    """The measure, as its code and the values that it uses stand now."""
    mark: _Mark = getattr(function if is_marked(function) else measure(function), _MARK)
    name, code = function.__name__, fingerprint_of(function)
    summary = (inspect.getdoc(function) or name.replace("_", " ")).partition("\n")[0].rstrip(". ")
    summary = "".join(letter if letter.isprintable() else " " for letter in summary)
    if summary[1:2].islower():
        summary = summary[0].lower() + summary[1:]
    code = mark.before_use.get(code, code)
    return OwnMeasure(name, summary or name, mark.dimension, code, mark.seconds, function, files)


def note_use(own: OwnMeasure) -> None:
    """After calls in this process. What a function does to its own cache or counter is no edit."""
    getattr(own.function, _MARK).before_use[fingerprint_of(own.function)] = own.code
