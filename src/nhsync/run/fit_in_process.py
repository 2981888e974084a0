"""Make a fit from Python, without Snakemake."""

import json
import warnings
from collections.abc import Mapping
from typing import Any

import xarray as xr
from pydantic import ValidationError

from nhsync.config.fit.resolving import resolve_fit
from nhsync.config.fit.spec import FitSpec
from nhsync.config.sweep.spec import refusal_of
from nhsync.datasets.provenance import provenance
from nhsync.reading.problems import problems_in
from nhsync.reading.table import TableFiles


def fit(data: Any, **keys: Any) -> xr.Dataset:
    """Fit one mode, or any system, to traces from a network analyser. It needs no starting values.

    Each trace may have any gain, cable delay and leakage. Traces are in the analyser's convention,
    e^{+jωt}. A model that does not fit, a value that the data do not determine, and a second
    solution each give a warning and a caveat.

    Args:
        data: A file, a mapping, or a list of them. A mapping holds a ``file``, or the arrays
            ``frequency``, in Hz, and ``s``, which is real for magnitudes alone. It may hold its
            own ``trace``, ``columns``, ``window`` and ``sweep``, and values for formulas to use.
        **keys: ``trace`` names the entry of S, such as "S21". ``columns`` describes a file that
            does not say, as ``["GHz", "dB", "deg"]`` does. ``window`` keeps a range of
            frequencies, and ``sweep`` one of a file's sweeps. For one mode, ``geometry`` may be
            "notch" or "reflection", which adds the internal and the coupling Q. Any other system
            is described by a sweep's keys, with ``ports``. A parameter, an own axis or a port's
            rate may then be "fit", or ``{"fit": [low, high]}``.

    Returns:
        A dataset in lab units. It holds each fitted value with its ``_sem``, ``_caveat`` and
        ``_solutions``, their ``covariance``, and the curves of the data, the model and the
        residuals. ``nhsync.plot`` draws it, and ``nhsync.sweep`` can draw its ``points`` from it.

    Example:
        >>> import numpy as np, nhsync
        >>> hertz = np.linspace(4.998e9, 5.002e9, 201)
        >>> s = 1 - 0.75 / (1 + 2j * 10_000 * (hertz / 5e9 - 1))
        >>> found = nhsync.fit({"frequency": hertz, "s": s}, geometry="notch")
        >>> round(found.q_loaded.item()), round(found.q_internal.item())
        (10000, 40000)
    """
    keys = {"data": data, **keys}
    try:
        checked, sweep, notes = resolve_fit(FitSpec.model_validate(keys), TableFiles())
    except ValidationError as error:
        shown = keys if isinstance(data, str) else keys | {"data": _without_arrays(data)}
        raise refusal_of(shown, problems_in(error)) from None
    dataset = checked.fitted(sweep)
    solver = {str(checked.kind): checked.code()}
    dataset.attrs |= provenance(checked.title(), checked.described(), 0, solver, 0)
    remarks = json.loads(dataset.attrs["remarks"])
    for text in (*(note.text for note in notes if not note.is_plain), *remarks):
        warnings.warn(text, stacklevel=2)
    return dataset


def _without_arrays(data: Any) -> Any:
    """Return the data as a message should show it."""
    if isinstance(data, Mapping):
        return {key: "…" if key in ("frequency", "s") else value for key, value in data.items()}
    return [*map(_without_arrays, data)] if isinstance(data, list | tuple) else data
