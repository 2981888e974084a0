"""The decorators that make a function a measure or a network."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypeVar, overload

from numpy.typing import ArrayLike

from nhsync.errors import InputError
from nhsync.plugins.dimensions import read_dimensions
from nhsync.plugins.network_function import NetworkFunction
from nhsync.plugins.own_function import RNG, OwnFunction
from nhsync.plugins.own_measure import OwnMeasure

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Dimension = Literal["number", "angle", "frequency", "rate", "time"]

KINDS: dict[str, type[OwnFunction]] = {"measures": OwnMeasure, "networks": NetworkFunction}
"""The kinds of function, by the key under which archives and datasets list them."""

_MARK = "_nhsync_declaration"


@overload
def measure(function: _Function, /) -> _Function: ...
@overload
def measure(
    *,
    dimension: _Dimension | None = None,
    seconds: float | None = None,
    circular: bool = False,
    dims: str | Sequence[str] | None = None,
    coords: Mapping[str, ArrayLike] | None = None,
) -> Callable[[_Function], _Function]: ...
def measure(
    function: Any = None,
    /,
    *,
    dimension: _Dimension | None = None,
    seconds: float | None = None,
    circular: bool = False,
    dims: str | Sequence[str] | None = None,
    coords: Mapping[str, ArrayLike] | None = None,
) -> Any:
    """Make ``function(model, initial)`` a measure, for ``sweep`` or for a config's ``plugins``.

    name = (1/R) Σ_r function(model_r, initial_r), and ``name_sem`` is its standard error.

    The function is called once for each of a cell's R realisations. ``model`` is that
    realisation's ``Model``, with all its disorder. ``initial`` is its start, complex and of shape
    (N + 1,). Further arguments without a default are given by name: any parameter or own axis,
    the sweep's ``times``, and ``rng``, a NumPy generator that follows the seed and the realisation.

    It returns a number, or an array along ``dims``. Complex values are stored as ``name_real`` and
    ``name_imag``. The first line of its docstring describes it in datasets and figures. Stored
    cells are reused until you edit the function, or a file or value that it uses.

    Args:
        function: The function, whose name is that of the measure.
        dimension: "number", "angle", "frequency", "rate" or "time". In a sweep with lab units the
            function gets rates in rad/s and times in s, and this gives its result a unit.
        seconds: The CPU time of one call. Give it for a slow function, so that jobs ask for
            enough time.
        circular: Whether to take the circular mean, arg ⟨e^{i function}⟩, of an angle that wraps.
        dims: The dimensions of an array: "site" and "branch", which have N + 1 entries, "t" for
            the sweep's ``times``, or names from ``coords``.
        coords: The values along dimensions of your own, as in ``{"distance": [1, 2, 3]}``.

    Returns:
        The function itself, which you can still call.

    Example:
        >>> import nhsync, numpy as np
        >>> @nhsync.measure(dimension="frequency")
        ... def spectral_width(model, initial):
        ...     '''Range of the eigenfrequencies.'''
        ...     return np.ptp(nhsync.eigenvalues(model).real)
        >>> ds = nhsync.sweep(sigma=[0.1, 0.2], g=0.05, n_modes=4, measure=[spectral_width])
        >>> ds.spectral_width.values.round(2).tolist()
        [0.21, 0.43]
    """
    keys: dict[str, Any] = {"dimension": dimension, "seconds": seconds, "circular": bool(circular)}
    if function is None:
        return partial(measure, **keys, dims=dims, coords=coords)
    name = _name_of(function, OwnMeasure.kind, "model, initial")
    try:
        keys["dims"], keys["coords"] = read_dimensions(dims, coords)
    except InputError as error:
        raise InputError(f"the measure {name} {error}") from None
    own = OwnMeasure(name=name, code="", description="", **keys)
    return _marked(function, own, "model", "initial")


@overload
def network(function: _Function, /) -> _Function: ...
@overload
def network(*, seconds: float | None = None) -> Callable[[_Function], _Function]: ...
def network(function: Any = None, /, *, seconds: float | None = None) -> Any:
    """Make a function a network, for the key ``network`` of ``sweep`` or of a config.

    The function returns the matrix K, dense or sparse, or a networkx graph, with ``n_modes`` + 1
    modes. Its arguments without a default are given by name: any parameter or own axis, and
    ``rng``, a NumPy generator that follows the seed and the realisation. With ``rng``, each
    realisation has a network of its own, and all measures see the same one.

    Stored cells are reused until you edit the function, or a file or value that it uses.

    Args:
        function: The function, whose name is that of the network.
        seconds: The CPU time of one call. Give it for a slow function, so that jobs ask for
            enough time.

    Returns:
        The function itself, which you can still call.

    Example:
        >>> import nhsync, numpy as np
        >>> @nhsync.network
        ... def power_law(n_modes, power):
        ...     distance = abs(np.arange(n_modes + 1) - np.arange(n_modes + 1)[:, None])
        ...     return np.where(distance, np.maximum(distance, 1) ** -power, 0)
        >>> ds = nhsync.sweep(network=power_law, axes={"power": [1, 3]}, g=0.02, n_modes=9)
        >>> ds.tau_sync.values.round().tolist()
        [45.0, 234.0]
    """
    if function is None:
        return partial(network, seconds=seconds)
    name = _name_of(function, NetworkFunction.kind, "n_modes")
    return _marked(function, NetworkFunction(name=name, code="", seconds=seconds))


def is_marked(value: object) -> bool:
    return isinstance(inspect.getattr_static(value, _MARK, None), OwnFunction)


def declared(function: Callable[..., Any], mark: Callable[[Any], Any] = measure) -> OwnFunction:
    """Describe the function. If it has no decorator, it gets ``mark``."""
    own: OwnFunction = getattr(function if is_marked(function) else mark(function), _MARK)
    if isinstance(own, OwnMeasure):
        own = replace(own, description=_summary(function))
    # Until it has a version, only the very same function is equal to it.
    return replace(own, name=function.__name__, code=f"at {id(function)}", function=function)


def _name_of(function: Any, kind: str, arguments: str) -> str:
    if not callable(function) or not hasattr(function, "__name__"):
        raise InputError(
            f"nhsync.{kind} was given a {type(function).__name__}; "
            f"write @nhsync.{kind} on the line above `def name({arguments}):`"
        )
    return str(function.__name__)


def _marked(function: _Function, own: OwnFunction, *first: str) -> _Function:
    """Note on the function what it asks for by name, after the ``first`` arguments."""
    try:
        signature = inspect.signature(function)
        given = signature.bind_partial(*first).arguments
        asks = [n for n, each in signature.parameters.items() if n not in given and _is_asked(each)]
        signature.bind(*first, **dict.fromkeys(asks))
        setattr(function, _MARK, replace(own, asks=tuple(asks)))
    except (TypeError, ValueError, AttributeError):
        raise InputError(
            f"{own} cannot be called with its arguments; "
            f"define it as `def {own.name}({', '.join(first) or 'n_modes'}):`"
        ) from None
    return function


def _is_asked(argument: inspect.Parameter) -> bool:
    """Tell whether nhsync must supply an argument: one without a default, or ``rng=None``."""
    is_open = argument.default is argument.empty or (
        argument.name == RNG and argument.default is None
    )
    return is_open and argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD)


def _summary(function: Callable[..., Any]) -> str:
    name = function.__name__
    summary = (inspect.getdoc(function) or name.replace("_", " ")).partition("\n")[0].rstrip(". ")
    summary = "".join(letter if letter.isprintable() else " " for letter in summary)
    return summary[0].lower() + summary[1:] if summary[1:2].islower() else summary or name
