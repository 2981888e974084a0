"""The decorator that makes a function a measure."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar, overload

from nhsync.errors import InputError
from nhsync.plugins.history import Origin
from nhsync.plugins.own_measure import OwnMeasure, check_declaration

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Dimension = Literal["number", "angle", "frequency", "rate", "time"]

_MARK = "_nhsync_measure"


@dataclass
class _Mark:
    dimension: str | None = None
    seconds: float | None = None
    circular: bool = False


@overload
def measure(function: _Function, /) -> _Function: ...
@overload
def measure(
    *, dimension: _Dimension | None = None, seconds: float | None = None, circular: bool = False
) -> Callable[[_Function], _Function]: ...
def measure(
    function: Any = None,
    /,
    *,
    dimension: _Dimension | None = None,
    seconds: float | None = None,
    circular: bool = False,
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
    For an angle that wraps at ±π, ``circular=True`` gives the circular mean, arg ⟨e^{i function}⟩.

    Stored cells are reused until you edit the function, or a file or value that it uses.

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
        return partial(measure, dimension=dimension, seconds=seconds, circular=circular)
    if not callable(function) or not hasattr(function, "__name__"):
        raise InputError(
            f"nhsync.measure was given a {type(function).__name__}; "
            "write @nhsync.measure on the line above `def name(model, initial):`"
        )
    check_declaration(function.__name__, dimension, seconds, circular)
    try:
        inspect.signature(function).bind("model", "initial")
        setattr(function, _MARK, _Mark(dimension, seconds, bool(circular)))
    except (TypeError, ValueError, AttributeError):
        raise InputError(
            f"the measure {function.__name__} cannot be called with a system and its start; "
            f"define it as `def {function.__name__}(model, initial):`"
        ) from None
    return function


def is_marked(value: object) -> bool:
    return isinstance(inspect.getattr_static(value, _MARK, None), _Mark)


def declared(
    function: Callable[..., Any], origin: Origin | None = None, files: tuple[Path, ...] = ()
) -> OwnMeasure:
    """Describe the function as a measure. A plugin's comes with its origin and the listed files."""
    mark: _Mark = getattr(function if is_marked(function) else measure(function), _MARK)
    name = function.__name__
    summary = (inspect.getdoc(function) or name.replace("_", " ")).partition("\n")[0].rstrip(". ")
    summary = "".join(letter if letter.isprintable() else " " for letter in summary)
    if summary[1:2].islower():
        summary = summary[0].lower() + summary[1:]
    # Until it has a version, only the very same function is equal to it.
    facts = name, summary or name, mark.dimension, f"at {id(function)}", mark.circular, mark.seconds
    return OwnMeasure(*facts, function, files, origin)
