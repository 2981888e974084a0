"""The keys of a sweep, and the grid that they describe."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Annotated, Any, Literal, Self, TypeAlias, get_type_hints

from pydantic import (
    AfterValidator,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from nhsync.config.sweep.fit_points import FitLookup, FitPoints, no_fits
from nhsync.config.sweep.resolving import Resolution
from nhsync.config.sweep.typed_measures import read_measures
from nhsync.config.sweep.typed_modes import TypedInitial, TypedShifts
from nhsync.config.sweep.typed_network import TypedDriven, TypedNetwork
from nhsync.config.sweep.typed_ports import TypedPorts, TypedProbe
from nhsync.config.sweep.typed_search import MOST_REALISATIONS, Find, Until, is_search
from nhsync.config.sweep.typed_values import (
    Values,
    check_own_name,
    is_setting_axis,
    read_own_axis,
    read_parameter,
    read_setting_axis,
    read_values,
    require_unit,
)
from nhsync.errors import InputError
from nhsync.measures.measure import MEASURES
from nhsync.model.parameters import PARAMETERS, Parameter
from nhsync.model.settings import SWEPT_SETTINGS, Settings
from nhsync.model.units import columns_of
from nhsync.plugins.own_function import NAME, OwnFunction
from nhsync.reading.link_table import rows_of
from nhsync.reading.numbers import (
    Count,
    Number,
    NumberList,
    TypedAxis,
    Whole,
    read_column,
)
from nhsync.reading.problems import Problem, listing, problem_text, problems_in
from nhsync.reading.section import Section
from nhsync.reading.spelling import known_name, standard_name
from nhsync.reading.table import TableFiles
from nhsync.sampling.grid import Sweep

MOST_SAMPLE_PATHS = 10_000
SEED_BITS = 128


def _read_parameter(given: object, info: ValidationInfo) -> Any:
    return read_parameter(given, PARAMETERS[str(info.field_name)])


def _read_rates(given: object) -> Values:
    values, unit = read_column(given)
    require_unit(unit, "Hz")
    return Values(values, unit=unit)


_Rates: TypeAlias = Annotated[Any, PlainValidator(_read_rates, json_schema_input_type=list[Number])]


class ModeColumns(Section):
    """A mode table can be written out in the config, with one entry for each main mode."""

    frequency: _Rates = Field(description="The frequency of each mode")
    gamma: _Rates | None = Field(default=None, description="The amplitude decay rate of each mode")
    coupling: NumberList | None = Field(
        default=None, description="A factor on the coupling of each mode"
    )

    def columns(self) -> dict[str, Values]:
        columns = dict(self) | {"coupling": self.coupling and Values(self.coupling)}
        return {name: column for name, column in columns.items() if column}

    @model_validator(mode="after")
    def _check(self) -> Self:
        lengths = {name: len(column.values) for name, column in self.columns().items()}
        if len(set(lengths.values())) > 1:
            counts = ", ".join(f"{length} for {name}" for name, length in lengths.items())
            raise InputError(f"has lists of unequal length ({counts}); give one entry a mode")
        if 0 in (self.coupling or ()):
            raise InputError("has a coupling of 0; give a non-zero value, or leave that mode out")
        return self


def _read_modes(given: Any) -> dict[str, Values] | str | None:
    if given is None:
        return None
    given = columns_of(given) if hasattr(given, "columns") else given  # a DataFrame
    if isinstance(given, Mapping):
        return ModeColumns.model_validate(given).columns()
    if not isinstance(given, str | os.PathLike):
        raise InputError("must name a table's file, or hold lists as in {frequency: [0.9, 1.1]}")
    return os.fspath(given)


def _read_points(given: Any) -> Any:
    """Check only the form of the points. Their values are read once the formulas are known."""
    if given is None or isinstance(given, str | os.PathLike):
        return None if given is None else os.fspath(given)
    if isinstance(given, Mapping) and any(
        map(partial(known_name, known=("fit", "draws")), map(str, given))
    ):
        return FitPoints.model_validate(given)
    points = rows_of(columns_of(given)) if hasattr(given, "columns") else given  # a DataFrame
    if not isinstance(points, list | tuple) or not all(isinstance(p, Mapping) for p in points):
        raise InputError("must name a table's file, or list points as in [{theta: 0.5, g: 0.02}]")
    return points


def _at_most(limit: int) -> AfterValidator:
    def check(count: int) -> int:
        if count > limit:
            raise InputError(f"is above the limit of {limit:,}; give fewer")
        return count

    return AfterValidator(check)


def _check_seed(seed: int) -> int:
    if seed.bit_length() > SEED_BITS:
        raise InputError(f"is above the limit of {SEED_BITS} bits; give a smaller seed")
    return seed


def _check_tolerance(tolerance: float) -> float:
    if not 0 < tolerance < math.pi / 2:
        raise InputError("must lie between 0 and pi/2, in radians; write degrees as in 9 deg")
    return tolerance


def _read_times(given: object) -> Values:
    times = read_values(given)
    require_unit(times.unit, "s")
    if times.values[0] < 0:
        raise InputError(f"holds the negative time {times.values[0]:.10g}; paths start at 0")
    return times


_Given: TypeAlias = Annotated[
    Any, PlainValidator(_read_parameter, json_schema_input_type=TypedAxis | Find)
]
_Times: TypeAlias = Annotated[Any, PlainValidator(_read_times, json_schema_input_type=TypedAxis)]
_OwnName: TypeAlias = Annotated[str, AfterValidator(check_own_name)]
_OwnAxis: TypeAlias = Annotated[
    Any, PlainValidator(read_own_axis, json_schema_input_type=TypedAxis | Find)
]
_Points: TypeAlias = Annotated[
    Any,
    PlainValidator(
        _read_points, json_schema_input_type=str | list[dict[str, Number]] | FitPoints | None
    ),
]
_WORDS: Any = get_type_hints(Settings)
_Disorder: Any = _WORDS["disorder"]
_Noise: Any = _WORDS["noise"]
_Occupation: Any = _WORDS["occupation"]
Seed: TypeAlias = Annotated[Whole, AfterValidator(_check_seed)]
_MeasureName: Any = Literal[tuple(MEASURES)] | Annotated[str, Field(pattern=f"^{NAME}$")]
_Measures: TypeAlias = Annotated[
    Any, PlainValidator(read_measures, json_schema_input_type=_MeasureName | list[_MeasureName])
]
_Modes: TypeAlias = Annotated[
    Any, PlainValidator(_read_modes, json_schema_input_type=str | ModeColumns | None)
]


def _parameter_key(parameter: Parameter) -> tuple[Any, Any]:
    meaning = ", the ".join([*parameter.spellings[:1], parameter.long_name])
    description = meaning[0].upper() + meaning[1:] if not parameter.spellings else meaning
    return _Given, Field(
        parameter.default, description=description + ", or matched" * parameter.matchable
    )


_KEYS: dict[str, Any] = {name: _parameter_key(parameter) for name, parameter in PARAMETERS.items()}
_ParameterKeys: Any = create_model("_ParameterKeys", __base__=Section, **_KEYS)


class SweepSpec(_ParameterKeys):
    """A list or range is an axis, and the sweep is their product. A parameter may be a formula."""

    measure: _Measures = Field(
        default=("sync_time", "long_time"),
        description="The measures to solve. With [], the sweep has only the theory variables",
    )
    seed: Seed = Field(
        default=Settings.seed,
        description="The seed for this sweep. Left out, it is the config's seed",
    )
    realisations: Annotated[Count, _at_most(MOST_REALISATIONS)] = Field(
        default=Settings.realisations,
        description="The number of random draws in each cell, or a target error",
    )
    tolerance: Annotated[Number, AfterValidator(_check_tolerance)] = Field(
        default=Settings.tolerance,
        description="The largest phase difference that counts as in phase, in radians",
    )
    times: _Times = Field(
        default=Settings.times,
        description="The output times, as a list or range. The measure dynamics needs them",
    )
    sample_paths: Annotated[Count, _at_most(MOST_SAMPLE_PATHS)] = Field(
        default=Settings.sample_paths, description="How many single paths dynamics keeps"
    )
    disorder: _Disorder = Field(
        default=Settings.disorder,
        description="The distribution of the frequency disorder: gaussian or uniform, with the "
        "standard deviation σ, or lorentzian, with the half width σ",
    )
    noise: _Noise = Field(
        default=Settings.noise,
        description="The kind of noise: momentum is the paper's, on one quadrature; isotropic "
        "shares it between both; bath follows the losses",
    )
    occupation: _Occupation = Field(
        default=Settings.occupation,
        description="The thermal occupation: classical is T/ω, bose is the Bose function, and "
        "quantum adds the vacuum's ½ to that",
    )
    modes: _Modes = Field(
        default=None,
        description="A table of measured main modes: a file's name, or its columns written out",
    )
    network: TypedNetwork = Field(
        default=Settings.network,
        description="Which mode acts on which: star, ring, chain, all_to_all, links, a matrix, or "
        "the name of your own function",
    )
    driven: TypedDriven = Field(
        default=Settings.driven, description="The modes that eta drives, numbered from 0; or all"
    )
    shifts: TypedShifts = Field(
        default=None, description="Formulas that are added to each mode's frequency and gamma"
    )
    initial: TypedInitial = Field(
        default="random",
        description="The amplitudes at t = 0: random phases, one excited mode, or formulas of j",
    )
    ports: TypedPorts = Field(
        default=None,
        description="The ports by name, each with a mode and a rate. The measure scattering needs "
        "them",
    )
    probe: TypedProbe = Field(
        default=Settings.probe,
        description="The frequencies at which scattering probes the ports, as a list or range",
    )
    axes: dict[_OwnName, _OwnAxis] | None = Field(
        default=None, description="Axes of your own, by name, for formulas to use"
    )
    points: _Points = Field(
        default=None, description="Cells one by one, a CSV file of them, or draws from a fit"
    )
    follow: str | None = Field(
        default=None, description="An axis along which each branch of eigenmodes is continuous"
    )
    cells_per_job: Count | None = Field(
        default=None,
        description="The number of cells in each job. Left out, it follows their estimated cost",
    )

    @field_validator(*SWEPT_SETTINGS.keys() - {"network"}, mode="wrap")
    @classmethod
    def _one_or_an_axis(cls, given: Any, read: Callable[[Any], Any], info: ValidationInfo) -> Any:
        name = str(info.field_name)
        if name == "realisations" and is_search(given, Until):
            return Until.model_validate(given)
        if is_search(given, Find):
            raise InputError("is a setting, and only parameters can be found; make it an axis")
        if not is_setting_axis(name, given):
            return read(given)
        return read_setting_axis(name, given, partial(_read_setting, name))

    @classmethod
    def remedy_for(cls, unknown: str, given: Mapping[str, Any]) -> str | None:
        if standard_name(unknown) in ("boundary", "directed", "links", "matrix"):
            return f"it belongs within network, as in network: {{{unknown}: …}}"
        formulas = (value for key, value in given.items() if known_name(str(key), PARAMETERS))
        if any(unknown in re.findall(r"\w+", text) for text in formulas if isinstance(text, str)):
            return f"for an axis of your own, write axes: {{{unknown}: …}}"
        return None

    def own_keys(self) -> dict[str, Any]:
        """Return the keys that were given, without those that were left at their defaults."""
        return {key: getattr(self, key) for key in self.model_fields_set}


def _read_setting(name: str, given: object) -> Any:
    try:
        value = getattr(SweepSpec.model_validate({name: given}), name)
    except ValidationError as error:
        raise InputError(problems_in(error)[0].message) from None
    if name == "network" and not isinstance(value := value.each[0].source, str):
        raise InputError("is no named network; list links and matrices under the key network")
    return value


def resolve(
    spec: SweepSpec, inherited: Mapping[str, Any], files: TableFiles, fits: FitLookup = no_fits
) -> tuple[Sweep | None, list[Problem]]:
    """Return the sweep that ``spec`` and the inherited keys describe, and its problems."""
    own = spec.own_keys()
    resolution = Resolution(dict(spec) | dict(inherited) | own, set(own), set(inherited), files)
    return resolution.sweep(_read_setting, fits), resolution.problems


def parse_sweep(
    keys: Mapping[str, Any], files: TableFiles | None = None, own: Iterable[OwnFunction] = ()
) -> Sweep:
    """Return the sweep with these keys. Without ``files``, tables lie in the working folder."""
    try:
        spec = SweepSpec.model_validate(keys, context={each.name: each for each in own})
        sweep, problems = resolve(spec, {}, files or TableFiles())
    except ValidationError as error:
        problems = problems_in(error)
    if problems:
        raise refusal_of(keys, problems)
    assert sweep is not None
    return sweep


def refusal_of(keys: Mapping[str, Any], problems: Iterable[Problem]) -> InputError:
    """Return the error that lists the problems of a Python call, each with the value at fault."""
    typed = {known_name(str(key), SweepSpec.model_fields) or key: keys[key] for key in keys}
    lines = [problem_text(at, _value_at(typed, at), message) for at, message in problems]
    return InputError(listing(lines))


def _value_at(value: Any, location: tuple[str | int, ...]) -> object:
    for step in location:
        try:
            value = value[step]
        except (LookupError, TypeError):
            return None
    return value
