"""Call a user's function for each realisation of a cell."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from nhsync.arrays import Complexes
from nhsync.errors import SolverError
from nhsync.kernels.blas import one_thread
from nhsync.measures.systems import cell_model
from nhsync.model.draws import Realisations, disorder, initial_amplitudes
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.model.system import Model, per_mode
from nhsync.plugins.blame import error_text, is_interrupt, raised_at, returning_line

_AMPLITUDES_AT_ONCE = 2**16


def averaged(
    function: Callable[..., Any], cell: Parameters, settings: Settings
) -> tuple[float, float]:
    """The mean over the realisations, and its standard error."""
    samples = np.empty(settings.realisations)
    with one_thread():
        for number, (model, initial) in enumerate(_realisations(cell, settings)):
            try:
                result = function(model, initial)
            except (Exception, SystemExit) as error:
                if is_interrupt(error):
                    raise KeyboardInterrupt from None
                where = raised_at(error) or returning_line(function)
                raise SolverError(f"{error_text(error)}, in realisation {number}{where}") from error
            if fault := _fault(result):
                raise SolverError(
                    f"it returned {fault}, in realisation {number}{returning_line(function)}"
                )
            samples[number] = result
    with np.errstate(all="ignore"):
        if not np.isfinite(samples).all():
            return float(samples.mean()), math.nan
        # About the first sample, so that equal samples give that value, with an error of 0.
        shifted = samples - samples[0]
        sem = shifted.std(ddof=1) / math.sqrt(len(samples)) if len(samples) > 1 else math.nan
        return float(samples[0] + shifted.mean()), float(sem)


def _realisations(cell: Parameters, settings: Settings) -> Iterator[tuple[Model, Complexes]]:
    """The very systems and starts that the built-in measures draw."""
    model, n = cell_model(cell, settings), cell.n_modes
    size = max(1, _AMPLITUDES_AT_ONCE // (n + 1))
    for first in range(0, settings.realisations, size):
        block = Realisations(settings.seed, first, min(size, settings.realisations - first))
        models: Any = [model] * block.size
        if cell.sigma:
            shifts = cell.sigma * disorder(block, n, settings.disorder)
            models = (replace(model, offsets=o) for o in per_mode(model.offsets, 0.0, n) + shifts)
        yield from zip(models, initial_amplitudes(block, n), strict=True)


def _fault(result: Any) -> str | None:
    """What was returned in place of one real number, and the remedy."""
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
