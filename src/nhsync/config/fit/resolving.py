"""Read a fit's traces, and build its template from keys of which some say ``fit``."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from nhsync.config.fit.spec import FITTABLE, MOST_TRACES, FitSpec, Reading, Source
from nhsync.config.fit.study import Fit, PackedTrace
from nhsync.config.sweep.spec import SweepSpec, resolve
from nhsync.config.sweep.typed_values import require_unit
from nhsync.errors import InputError
from nhsync.model.lab_units import LAB_UNITS, Unit
from nhsync.model.parameters import PARAMETERS
from nhsync.model.units import Amount, split_quantity
from nhsync.plugins.own_function import OwnFunction
from nhsync.reading.note import Note
from nhsync.reading.numbers import common_unit, read_amount
from nhsync.reading.problems import Location, Problem, problems_in, refusal
from nhsync.reading.spelling import known_name, standard_name
from nhsync.reading.table import TableFiles
from nhsync.reading.traces import Trace, read_trace, sweeps_of
from nhsync.sampling.grid import Sweep
from nhsync.sampling.listed import POINT

MOST_MODES = 200
MOST_UNKNOWNS = 50
_MOST_UNITS_TRIED = 256
_TAKEN = re.compile(
    r"(?i)(other_)?parameter|solution(_weight)?|trace(_name)?|sample|covariance|frequency|delay"
    r"|(data|model|residual)_(real|imag)|\w+_(sem|caveat|solutions)"
)
"""The names that a fit's dataset has for itself."""


class Resolved(NamedTuple):
    fit: Fit
    sweep: Sweep | None
    notes: list[Note]


def resolve_fit(spec: FitSpec, files: TableFiles, own: Iterable[OwnFunction] = ()) -> Resolved:
    """Return the checked fit. A ``ValidationError`` holds its problems."""
    notes: list[Note] = []
    read = list(_traces(spec, files, notes))
    if len(read) > MOST_TRACES:
        raise _refusal(("data",), f"holds over {MOST_TRACES:,} sweeps; choose one with sweep")
    if not spec.system_keys():
        return Resolved(_of_one_mode(spec, read), None, notes)
    if spec.geometry:
        raise _refusal(("geometry",), "is for the fit of one mode; delete it, or the system's keys")
    template = _Template(spec.system_keys(), read[0].trace)
    sweep = template.sweep([each.values for each in read], files, own)
    assert sweep.shared.ports
    packed = (PackedTrace.of(each.trace, _entry(each, sweep.shared.ports.labels)) for each in read)
    fit = Fit(
        traces=tuple(packed),
        system=sweep.as_config(),
        unknowns=tuple((name, *each.bounds) for name, each in template.unknowns.items()),
        rates=template.rates,
        fixed=tuple(template.fixed),
    )
    return Resolved(fit, sweep, [*notes, *sweep.notes])


def _refusal(at: Location, message: str) -> ValidationError:
    return refusal([Problem(at, message)])


class _Read(NamedTuple):
    trace: Trace
    values: dict[str, Any]
    at: Location


def _traces(spec: FitSpec, files: TableFiles, notes: list[Note]) -> Iterator[_Read]:
    problems = []
    for position, (source, values) in enumerate(spec.data):
        at: Location = ("data", position) if len(spec.data) > 1 else ("data",)
        usual = {k: getattr(spec, k) for k in Reading.model_fields if getattr(source, k) is None}
        try:
            traces = _sweeps(source.model_copy(update=usual), files, notes, position)
            yield from (_Read(trace, values, at) for trace in traces)
        except InputError as error:
            problems.append(Problem(at, f"is refused: {error}"))
    if problems:
        raise refusal(problems)


def _sweeps(source: Source, files: TableFiles, notes: list[Note], position: int) -> list[Trace]:
    if source.file is None:
        name, whole, remarks = f"trace {position}", _of_arrays(source), list[str]()
    else:
        name = str(path := files.locate(source.file))
        whole, remarks = read_trace(path, source.trace or "", source.columns)
    try:
        traces = list(sweeps_of(whole, source.window, remarks))
    except InputError as error:
        raise InputError(f"{name} {error}") from None
    if source.sweep and source.sweep > len(traces):
        raise InputError(f"{name} has no sweep {source.sweep}; choose from 1 to {len(traces)}")
    if len(traces) > 1 and not source.sweep:
        remarks.append(f"fitted its {len(traces)} sweeps together; for one alone, give sweep: 1")
    notes += [Note(f"{name}: {'; '.join(dict.fromkeys(remarks))}")] * bool(remarks)
    return [traces[source.sweep - 1]] if source.sweep else traces


def _of_arrays(source: Source) -> Trace:
    hertz, unit = split_quantity(source.frequency) or (source.frequency, "")
    require_unit(unit, "Hz")
    try:
        frequency, s = np.array(hertz, float), np.array(source.s)
        s = s.astype(complex if s.dtype.kind in "cUO" else float)
    except (TypeError, ValueError):
        raise InputError("frequency and s must be arrays of numbers, the first in Hz") from None
    if frequency.ndim != 1 or frequency.shape != s.shape:
        shapes = f"frequency has the shape {frequency.shape}, and s has {s.shape}"
        raise InputError(f"{shapes}; give one value of s for each frequency")
    if not s.imag.any() and (s.real < 0).any():
        raise InputError("s is real and negative; give magnitudes as ratios, and not in dB")
    return Trace(frequency, s, source.trace or "")


def _of_one_mode(spec: FitSpec, read: list[_Read]) -> Fit:
    for trace, values, at in read:
        if values:
            raise _refusal(
                (*at, min(values)), "is an unknown key; only a system's formulas use one"
            )
        if np.iscomplexobj(trace.s) != np.iscomplexobj(read[0].trace.s):
            raise _refusal(("data",), "mixes magnitudes with complex traces; fit them apart")
    packed = tuple(PackedTrace.of(each.trace, (0, 0)) for each in read)
    return Fit(traces=packed, geometry=spec.geometry or "transmission")


def _entry(read: _Read, labels: tuple[str, ...]) -> tuple[int, int]:
    """Return a trace's ports. S21 counts them from 1, unless they are named by such numbers."""
    name = read.trace.name or "S11" * (len(labels) == 1)
    found = re.search(r"S(\d)(\d)$", name) or re.fullmatch(r"S(\d+),(\d+)", name)
    if not found:
        raise _refusal(read.at, "does not say which entry of S it is; give trace, such as S21")
    if set(found.groups()) <= set(labels) and "0" not in labels:
        return labels.index(found[1]), labels.index(found[2])
    if not all(0 < int(number) <= len(labels) for number in found.groups()):
        count = f"{len(labels)} port{'s' * (len(labels) != 1)}"
        raise _refusal(read.at, f"is {name}, but the system has {count}; add one, or give trace")
    return int(found[1]) - 1, int(found[2]) - 1


class _Wanted(NamedTuple):
    """An unknown as it was asked for."""

    bounds: tuple[float | None, float | None]
    unit: Unit | None
    """The unit. For an own axis without bounds it is None until the formulas decide it."""
    stand_in: float


class _Template:
    """A fit's system. Each unknown gets a stand-in, so that the keys are a plain sweep's."""

    def __init__(self, keys: dict[str, Any], first: Trace) -> None:
        self._keys, self._frequency = dict(keys), first.frequency
        self.unknowns: dict[str, _Wanted] = {}
        self.rates: dict[str, str] = {}
        for name in keys.keys() & FITTABLE:
            self._take((name,), name, keys[name])
        self.unknowns = {name: self.unknowns[name] for name in FITTABLE if name in self.unknowns}
        self._axes = self._mapping("axes")
        for name, given in self._axes.items():
            self._take(("axes", name), name, given)
        self._keys["ports"] = {k: self._port(k, p) for k, p in self._mapping("ports").items()}
        self.fixed = [key for key in keys if key not in (*self.unknowns, "axes", "ports")]
        if not self._keys["ports"]:
            raise _refusal(("ports",), "is missing; add one, as in {1: {mode: 0, rate: fit}}")
        if not 0 < len(self.unknowns) <= MOST_UNKNOWNS:
            fault = f"must ask for 1 to {MOST_UNKNOWNS} unknowns, as with g: fit"
            raise _refusal(("data",), f"cannot be fitted, since the other keys {fault}")

    def _mapping(self, key: str) -> dict[str, Any]:
        if not isinstance(given := self._keys.get(key, {}), Mapping):
            raise _refusal((key,), "must hold keys with values, as in {key: value}")
        return {str(name): value for name, value in given.items()}

    def _port(self, label: str, port: Any) -> Any:
        key, name = isinstance(port, Mapping) and known_name("rate", port), f"rate_{label}"
        if not (key and self._take(("ports", label, "rate"), name, port[key], is_rate=True)):
            return port
        self.rates[name] = label
        return {**port, key: name}

    def _take(self, at: Location, name: str, given: Any, is_rate: bool = False) -> bool:
        """Note an unknown, if that is what the value asks for."""
        is_bounded = isinstance(given, Mapping) and [*map(standard_name, map(str, given))] == [
            "fit"
        ]
        if not (is_bounded or (isinstance(given, str) and standard_name(given) == "fit")):
            return False
        if name in self.unknowns or (is_rate and name in self._axes):
            raise _refusal(at, f"is fitted as {name}, which an axis is called too; rename that")
        dimension = "rate" if is_rate else getattr(PARAMETERS.get(name), "dimension", None)
        unit = LAB_UNITS.get(dimension, "") if dimension else None
        if not is_bounded:
            span = float(np.ptp(self._frequency))
            usual = {"frequency": float(self._frequency.mean()), "rate": span / 20}
            bounds = 0.0 if dimension == "rate" else None, None
            self.unknowns[name] = _Wanted(bounds, unit, usual.get(str(dimension), 0.5))
            return True
        try:
            (ends,) = given.values()
            if not isinstance(ends, list | tuple) or len(ends) != 2:
                raise InputError("needs two bounds, as in {fit: [1 MHz, 3 MHz]}")
            low, high = map(read_amount, ends)
            found = common_unit([low, high])
            if unit not in (None, found):
                raise InputError(f"needs its bounds in {unit}" if unit else "takes no unit")
            if not low < high:
                raise InputError("must rise; give the lower bound first")
        except InputError as error:
            raise _refusal(at, str(error)) from None
        self.unknowns[name] = _Wanted((float(low), float(high)), found, 0.4 * low + 0.6 * high)
        return True

    def sweep(
        self, points: list[dict[str, Any]], files: TableFiles, own: Iterable[OwnFunction]
    ) -> Sweep:
        """Return the template, with a point for each trace if the traces have values."""
        free = [name for name, each in self.unknowns.items() if each.unit is None]
        context, problems = {each.name: each for each in own}, list[Problem]()
        choices: Iterable[tuple[Unit, ...]] = product(("Hz", ""), repeat=len(free))
        for _, units in zip(range(_MOST_UNITS_TRIED), choices, strict=False):
            keys = self._with_stand_ins(dict(zip(free, units, strict=True)))
            keys |= {"points": points if any(points) else None, "measure": [], "probe": "1 Hz"}
            try:
                sweep, found = resolve(SweepSpec.model_validate(keys, context=context), {}, files)
            except ValidationError as error:
                sweep, found = None, problems_in(error)
            if sweep and not found:
                if found := list(self._problems(sweep)):
                    raise refusal(found)
                return sweep
            problems = min(filter(None, (problems, found)), key=len)
        raise refusal(
            Problem(("data", *at[1:]) if at[:1] == ("points",) else at, why) for at, why in problems
        )

    def _with_stand_ins(self, units: Mapping[str, Unit]) -> dict[str, Any]:
        keys = self._keys | {"axes": dict(self._axes)}
        for name, each in self.unknowns.items():
            unit = units[name] if each.unit is None else each.unit
            (keys if name in FITTABLE else keys["axes"])[name] = Amount(each.stand_in, unit)
        return keys

    def _problems(self, sweep: Sweep) -> Iterator[Problem]:
        def place(name: str) -> Location:
            is_per_trace = getattr(sweep.given[name], "along", None) == POINT
            is_own = name not in SweepSpec.model_fields
            return ("data",) if is_per_trace else ("axes", name) if is_own else (name,)

        for name in sweep.axes.keys() - {POINT}:
            yield Problem(place(name), "is an axis; give one value, or one with each trace")
        for name in filter(_TAKEN.fullmatch, sweep.given):
            yield Problem(
                place(name), f"uses the name {name}, which a fit has for itself; rename it"
            )
        for name in (name for name in sweep.listed if place(name) == ("data",)):
            if sweep.is_setting(name) or (name in PARAMETERS and name not in FITTABLE):
                yield Problem(("data",), f"gives {name}, which all traces share; give it once")
        for name in sweep.sought:
            yield Problem(place(name), "cannot be searched for in a fit; give a value, or fit")
        if sweep.matched:
            yield Problem((sweep.matched,), "cannot be matched in a fit; give a value, or fit")
        if sweep.settings.has_random_formulas:
            key = "shifts" if getattr(sweep.shared.shifts, "is_random", False) else "network"
            yield Problem((key,), "is random, while traces come from one system; remove the draws")
        if sweep.most_modes > MOST_MODES:
            yield Problem(("n_modes",), f"is above the limit of {MOST_MODES} for a fit; take fewer")
        if sweep.shared.network == "star" and not {"n_modes", "modes"} & self._keys.keys():
            yield Problem(("n_modes",), "is missing; give it, such as 1 for a pair of modes")
