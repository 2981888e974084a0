"""Draw a figure from Python, without the workflow."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from nhsync.deferred import xr
from nhsync.errors import InputError
from nhsync.figures import drawing
from nhsync.figures.arrangement import UNSCALED
from nhsync.figures.faceted import Faceted
from nhsync.figures.fit import FitFigure, is_fit
from nhsync.figures.heatmap import Heatmap
from nhsync.figures.outline import outline_of_dataset
from nhsync.figures.spec import FIGURES
from nhsync.reading.problems import Problem, listing, problem_text, problems_in
from nhsync.reading.spelling import known_name, suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = ("overview", "line", "heatmap", "network", "eigenvalues")
_NAME = "dataset"
_OF_A_CONFIG = {
    "sweep": "the dataset is the first argument",
    "formats": "call the figure's savefig",
}


def plot(dataset: xr.Dataset, kind: str = "overview", **keys: Any) -> Figure:
    """Draw a dataset of nhsync, or any part of one.

    The overview of a fit shows its data, its model and its residuals.

    Args:
        dataset: A dataset from a sweep or a fit, or one of its variables.
        kind: "overview", "line", "heatmap", "network" or "eigenvalues".
        **keys: The keys of such a figure in a config, except ``sweep`` and ``formats``. Every
            dimension of the variable needs a place: ``x``, ``y``, ``hue``, ``column``, ``row`` or
            ``select``. A formula may stand for any name.

    Returns:
        A matplotlib Figure. It shows itself in a notebook, and ``savefig`` writes it. Your own
        matplotlib settings are left alone.

    Example:
        >>> import nhsync
        >>> ds = nhsync.sweep(sigma=[0.01, 0.02], g=[0.02, 0.05], n_modes=4, measure="long_time")
        >>> nhsync.plot(ds, kind="line", x="sigma/g", y="z", hue="g").axes[0].get_ylabel()
        '$z$'
    """
    if isinstance(dataset, xr.DataArray):
        dataset = dataset.to_dataset(name=dataset.name or "value")
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"cannot plot a {type(dataset).__name__}; give a dataset, from nhsync.sweep or "
            "xarray.open_dataset"
        )
    if not dataset.data_vars or 0 in dataset.sizes.values():
        raise InputError("the dataset holds no values; select a part of it that has some")
    if is_fit(dataset) and not keys and known_name(str(kind), ("overview", "fit")):
        with drawing.theme():
            return drawing.finished(FitFigure(fit=_NAME), {_NAME: dataset}).figure
    dataset = _in_order(dataset)
    if (known := known_name(str(kind), _KINDS)) is None:
        raise InputError(f"kind = {kind} is not a known kind; {suggestion(str(kind), _KINDS)}")
    if unwanted := [key for key in _OF_A_CONFIG if key in keys]:
        raise InputError(f"{unwanted[0]} is a key of configs only; {_OF_A_CONFIG[unwanted[0]]}")
    if known == "overview" and keys:
        raise InputError(f'the overview takes no {min(keys)}; add kind="line" or kind="heatmap"')
    datasets = {_NAME: dataset}
    if (curve := keys.pop("curve", None)) is not None:
        if not isinstance(curve, xr.Dataset):
            raise InputError("curve must be a dataset; give that of a sweep which finds x or y")
        datasets["found"], keys["curve"] = curve, "found"
    try:
        spec = FIGURES[known].model_validate(keys | {"sweep": _NAME})
        faults = spec.problems_with(dataset) if isinstance(spec, Faceted) else []
        if isinstance(spec, Heatmap) and spec.curve and not faults:
            faults = list(spec.curve_problems(*map(outline_of_dataset, datasets.values())))
        problems = [Problem((key,), message) for key, message in faults]
    except ValidationError as error:
        problems = problems_in(error)
    if problems:
        lines = [
            problem_text(at, keys.get(str(at[0])) if len(at) == 1 else None, why)
            for at, why in problems
        ]
        raise InputError(listing(lines))
    with drawing.theme():
        return drawing.finished(spec, datasets).figure


def _in_order(dataset: xr.Dataset) -> xr.Dataset:
    """Sort each axis of numbers that neither rises nor falls, as xarray.concat may leave one."""
    unsorted = [
        name
        for name, index in dataset.indexes.items()
        if index.dtype.kind in "iuf"
        and name not in UNSCALED
        and not (index.is_monotonic_increasing or index.is_monotonic_decreasing)
    ]
    return dataset.sortby(unsorted) if unsorted else dataset
