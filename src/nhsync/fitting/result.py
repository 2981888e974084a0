"""Turn a fit's outcome into a dataset, and describe it in words."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from nhsync.arrays import Flags, Reals
from nhsync.datasets.gather import labelled
from nhsync.fitting.outcome import Outcome, Solution
from nhsync.measures.caveats import CAVEATS, SUFFIX, caveat_variable
from nhsync.model.variable import Variable
from nhsync.reading.traces import Trace

_PAIRS, _CURVES = ("parameter", "other_parameter"), ("trace", "sample")
_PARTS = (("real", "real part, or else the magnitude,"), ("imag", "imaginary part"))


def fit_dataset(
    outcome: Outcome, traces: Sequence[Trace], own: Mapping[Variable, Reals]
) -> xr.Dataset:
    """Return the dataset of a fit. ``own`` holds the values that each trace was given."""
    names = np.array([variable.name for variable in outcome.variables])
    nothing, nowhere = np.full(len(names), math.nan), np.zeros(len(names), bool)
    solutions = outcome.solutions or [
        Solution(nothing, np.outer(nothing, nothing), nowhere, nowhere)
    ]
    values = np.array([solution.values for solution in solutions])
    covariances = np.array([_covariance(solution) for solution in solutions])
    errors, flags = np.sqrt(covariances[0].diagonal()), _flags(outcome, solutions)
    weights = np.array([solution.weight for solution in solutions])

    data: list[tuple[Variable, np.ndarray]] = []
    for i, variable in enumerate(outcome.variables):
        every = f"{variable.long_name} in each solution"
        data += zip(variable.with_error(), (values[0, i], errors[i]), strict=True)
        data.append((caveat_variable(variable, "no_resonance"), _flag(flags, i)))
        name = f"{variable.name}_solutions"
        data.append(
            (replace(variable, name=name, long_name=every, dims=("solution",)), values[:, i])
        )
    covariance = Variable("covariance", "covariance, in the product of the units", "C", dims=_PAIRS)
    data += [
        (covariance, covariances[0]),
        (replace(covariance, name="covariance_solutions", dims=("solution", *_PAIRS)), covariances),
        (
            Variable("solution_weight", "likelihood", "p", dims=("solution",)),
            weights / weights.sum(),
        ),
        *_curves(outcome, traces),
    ]
    coordinates = [
        *((Variable(dim, "fitted quantity", "x", dims=(dim,)), names) for dim in _PAIRS),
        (
            Variable("trace_name", "entry of S", "S", dims=("trace",)),
            np.array([trace.name or "S" for trace in traces]),
        ),
        *((replace(variable, dims=("trace",)), np.array(each)) for variable, each in own.items()),
    ]
    variables, labels = (
        {variable.name: labelled(variable, variable.dims, array) for variable, array in part}
        for part in (data, coordinates)
    )
    for name in names.tolist():
        variables[name].attrs["ancillary_variables"] = f"{name}_sem {name}{SUFFIX}"
    remarks = list(_remarks(outcome, names, flags))
    return xr.Dataset(variables, labels, {"remarks": json.dumps(remarks)})


def _covariance(solution: Solution) -> Reals:
    unknown = solution.undetermined
    covariance = np.where(unknown | unknown[:, None], math.nan, solution.covariance)
    covariance[unknown, unknown] = math.inf
    return covariance


def _flags(outcome: Outcome, solutions: Sequence[Solution]) -> dict[str, Flags]:
    best, everywhere = solutions[0], np.ones(len(outcome.variables), bool)
    spread = np.ptp([solution.values for solution in solutions], axis=0)
    return {
        "at_bound": best.at_bound & ~best.undetermined,
        "ambiguous": (spread > np.sqrt(best.covariance.diagonal())) & ~best.undetermined,
        "misfit": everywhere & outcome.is_misfit,
        "undetermined": best.undetermined,
        "no_resonance": everywhere & (not outcome.solutions),
    }


def _flag(flags: Mapping[str, Flags], position: int) -> np.ndarray:
    applying = [list(CAVEATS).index(name) for name, where in flags.items() if where[position]]
    return np.array(max(applying, default=0), np.int8)


def _curves(outcome: Outcome, traces: Sequence[Trace]) -> Iterator[tuple[Variable, np.ndarray]]:
    """Yield the curves in the convention of the data. Shorter traces end in NaN."""
    shape = len(traces), max(len(trace.s) for trace in traces)
    frequency = np.full(shape, math.nan)
    data, model = np.full((2, *shape), complex(math.nan, math.nan))
    delays = np.full(len(traces), math.nan)
    for i, (trace, each) in enumerate(zip(traces, outcome.projections, strict=True)):
        own, fitted = np.s_[i, : len(trace.s)], each.model * each.turn * each.curve.unit
        frequency[own], fitted = trace.frequency, fitted if outcome.solutions else math.nan * fitted
        if each.curve.is_complex:
            data[own], model[own] = trace.s, fitted if outcome.is_conjugated else fitted.conj()
            delay = each.background.delay / (math.tau * each.curve.half_span)
            delays[i] = -delay if outcome.is_conjugated else delay
        else:
            data.real[own], model.real[own] = trace.s, fitted
    yield Variable("frequency", "frequency", "f", "Hz", _CURVES), frequency
    yield Variable("delay", "cable delay", r"\tau", "s", ("trace",)), delays
    for name, values in (("data", data), ("model", model), ("residual", data - model)):
        for part, words in _PARTS:
            symbol = rf"\mathrm{{{part[:2].title()}}}\,S"
            variable = Variable(f"{name}_{part}", f"{words} of the {name}", symbol, dims=_CURVES)
            yield variable, getattr(values, part)


def _remarks(outcome: Outcome, names: np.ndarray, flags: Mapping[str, Flags]) -> Iterator[str]:
    listed = {caveat: ", ".join(names[where]) for caveat, where in flags.items()}
    if not outcome.solutions:
        yield "no resonance stands out from the noise and the background, so every value is NaN"
        return
    if outcome.is_conjugated:
        yield (
            "the data fit only in the convention e^{−iωt}, and were fitted so; network analysers "
            "use e^{+jωt}, so check the sign of the phases"
        )
    if outcome.is_misfit:
        yield (
            "the model does not fit: it leaves more than noise, and its errors are widened for "
            "that; look at the residuals, then try a narrower window or more modes"
        )
    if unknown := listed["undetermined"]:
        remedy = "give a value where you know it, or add traces"
        if unknown == "q_internal":
            remedy = "check the geometry, since a reflection dips twice as far as a notch"
        yield f"the data do not determine {unknown}; {remedy}"
    if listed["ambiguous"]:
        first = listed["ambiguous"].partition(",")[0]
        yield (
            f"{len(outcome.solutions)} solutions fit equally well, and differ in "
            f"{listed['ambiguous']}; see {first}_solutions"
        )
    if listed["at_bound"]:
        yield f"the fit ends at a bound of {listed['at_bound']}; widen it with {{fit: [low, high]}}"
