"""The keys of a sweep, and the grid that they describe."""

import math
import os
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    create_model,
    model_validator,
)

from nhsync.errors import InputError
from nhsync.measures.measure import MEASURES
from nhsync.model.parameters import PARAMETERS, Parameter
from nhsync.model.settings import ModeTable, Settings
from nhsync.reading.mode_table import read_mode_table
from nhsync.reading.numbers import (
    Axis,
    Count,
    Number,
    NumberList,
    TypedAxis,
    Whole,
    is_axis,
    read_axis,
    refuse_thousands_point,
)
from nhsync.reading.problems import Problem, listing, problem_text, problems_in, refusal
from nhsync.reading.section import Section, choose
from nhsync.reading.spelling import known_name
from nhsync.reading.table import TableError, TableFiles
from nhsync.sweeps.checks import MOST_MODES, sweep_problems
from nhsync.sweeps.grid import Sweep, table_parameters

MOST_REALISATIONS = 100_000_000
MOST_SAMPLE_PATHS = 10_000
SEED_BITS = 128

_MATCHABLE = [name for name, parameter in PARAMETERS.items() if parameter.matchable]

Given: TypeAlias = float | tuple[float, ...] | Literal["matched"]
"""A parameter that is fixed, an axis, or solved from the synchronisation condition."""


def _read_parameter(given: object, info: ValidationInfo) -> Given:
    parameter = PARAMETERS[str(info.field_name)]
    if isinstance(given, str) and given.strip().lower() == "matched":
        if not parameter.matchable:
            raise InputError(f"is not possible; only {', '.join(_MATCHABLE)} can be matched")
        return "matched"
    values = read_axis(given, whole_ranges=parameter.dimension == "count")
    if not parameter.signed and values[0] < 0:
        raise InputError(f"{_holding(given, values[0])} is negative; give 0 or more".lstrip())
    if parameter.dimension == "count":
        values = _mode_counts(given, values)
    return values if is_axis(given) else values[0]


def _holding(given: object, value: float) -> str:
    return f"holds {value:.10g}, which" if is_axis(given) else ""


def _mode_counts(given: object, values: tuple[float, ...]) -> tuple[int, ...]:
    for entry in given if isinstance(given, list) else [given]:
        refuse_thousands_point(entry)
    for value in values:
        if value > MOST_MODES:
            fault = f"is above the limit of {MOST_MODES:,} modes; give fewer"
        elif value < 1 or not value.is_integer():
            fault = "is not a whole number from 1 up; give such numbers, as in [10, 30, 100]"
        else:
            continue
        raise InputError(f"{_holding(given, value)} {fault}".lstrip())
    return tuple(map(int, values))


def _read_measures(given: object) -> tuple[str, ...]:
    names = given.split(",") if isinstance(given, str) else given
    if not isinstance(names, list | tuple | set):
        raise InputError("must be a list of measures, as in [sync_time, long_time]")
    chosen, problems = set(), []
    for position, name in enumerate(names):
        try:
            chosen.add(choose(name, MEASURES, "measure"))
        except InputError as error:
            problems.append(Problem(() if isinstance(given, str) else (position,), str(error)))
    if problems:
        raise refusal(problems)
    return tuple(name for name in MEASURES if name in chosen - {"theory"})


class ModeColumns(Section):
    """A mode table written out: one entry for each main mode."""

    frequency: NumberList
    gamma: NumberList | None = None
    coupling: NumberList | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        lengths = {name: len(values) for name, values in self if values is not None}
        if len(set(lengths.values())) > 1:
            counts = ", ".join(f"{length} for {name}" for name, length in lengths.items())
            raise InputError(f"has lists of unequal length ({counts}); give one entry a mode")
        if 0 in (self.coupling or ()):
            raise InputError("has a coupling of 0; give a non-zero value, or leave that mode out")
        return self


def _read_modes(given: object) -> ModeTable | str | None:
    if given is None:
        return None
    if isinstance(given, Mapping):
        return ModeTable(**dict(ModeColumns.model_validate(given)))
    if not isinstance(given, str | os.PathLike):
        raise InputError("must name a CSV file, or hold lists as in {frequency: [0.9, 1.1]}")
    return os.fspath(given)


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


def _check_times(times: tuple[float, ...]) -> tuple[float, ...]:
    if times[0] < 0:
        raise InputError(f"holds the negative time {times[0]:.10g}; paths start at 0")
    return times


_Given: TypeAlias = Annotated[
    Given, PlainValidator(_read_parameter, json_schema_input_type=TypedAxis)
]
Seed: TypeAlias = Annotated[Whole, AfterValidator(_check_seed)]
_MeasureName: Any = Literal[tuple(MEASURES)]
_Measures: TypeAlias = Annotated[
    tuple[str, ...],
    BeforeValidator(_read_measures, json_schema_input_type=_MeasureName | list[_MeasureName]),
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
    """A parameter given as a list or range is an axis; the sweep is the product of its axes."""

    measure: _Measures = Field(
        default=("sync_time", "long_time"), description="What to solve besides the theory variables"
    )
    seed: Seed = Field(
        default=Settings.seed, description="Replaces the config's seed for this sweep"
    )
    realisations: Annotated[Count, _at_most(MOST_REALISATIONS)] = Field(
        default=Settings.realisations,
        description="Random starts, disorder draws and noise paths a cell",
    )
    tolerance: Annotated[Number, AfterValidator(_check_tolerance)] = Field(
        default=Settings.tolerance,
        description="The largest phase difference that counts as in phase",
    )
    times: Annotated[Axis, AfterValidator(_check_times)] = Field(
        default=Settings.times, description="The output times of dynamics"
    )
    sample_paths: Annotated[Count, _at_most(MOST_SAMPLE_PATHS)] = Field(
        default=Settings.sample_paths, description="How many single paths dynamics keeps"
    )
    disorder: Literal["gaussian", "lorentzian", "uniform"] = Field(
        default=Settings.disorder, description="The distribution of the frequency disorder"
    )
    noise: Literal["momentum", "isotropic"] = Field(
        default=Settings.noise, description="Whether noise drives one quadrature or both"
    )
    occupation: Literal["classical", "bose"] = Field(
        default=Settings.occupation, description="The thermal occupation: T/ω, or the Bose function"
    )
    modes: _Modes = Field(default=None, description="A CSV file of measured main modes")
    cells_per_job: Count | None = Field(
        default=None, description="Left out, it follows the cells' cost"
    )

    def own_keys(self) -> dict[str, Any]:
        """Those that were given, without the defaults."""
        return {key: getattr(self, key) for key in self.model_fields_set}


def resolve(
    spec: SweepSpec, inherited: Mapping[str, Any], files: TableFiles
) -> tuple[Sweep | None, list[Problem]]:
    """The grid of ``spec`` over the keys that it inherits, and why it cannot run, by key."""
    own = spec.own_keys()
    keys = dict(spec) | dict(inherited) | own
    notes = []
    if isinstance(keys["modes"], str):
        try:
            keys["modes"], note = read_mode_table(
                files, keys["modes"], in_hertz=False, has_gamma="gamma" in own
            )
        except InputError as error:
            messages = error.messages if isinstance(error, TableError) else [error]
            return None, [Problem(("modes",), f"is refused: {message}") for message in messages]
        notes.append(note)
    implied = table_parameters(keys["modes"]) if keys["modes"] else {}
    given = {name: implied.get(name, keys[name]) for name in PARAMETERS}
    matched = [name for name, value in given.items() if value == "matched"]
    first, others = next(iter(matched), None), matched[1:]
    sweep = Sweep(
        axes={name: value for name, value in given.items() if isinstance(value, tuple)},
        fixed={name: value for name, value in given.items() if isinstance(value, int | float)},
        matched=first,
        measures=keys["measure"],
        settings=Settings(**{setting.name: keys[setting.name] for setting in fields(Settings)}),
        cells_per_job=keys["cells_per_job"],
        notes=tuple(notes),
    )
    decided = "is decided by the mode table; delete it, or set modes: null to use no table"
    problems = [
        Problem((name,), decided)
        for name, value in implied.items()
        if own.get(name, value) != value
    ]
    problems += [
        Problem((name,), f"is not possible while {first} is matched; give one of them a value")
        for name in others
    ]
    return sweep, problems + sweep_problems(replace(sweep, matched=None) if others else sweep)


def parse_sweep(keys: Mapping[str, Any]) -> Sweep:
    """The sweep with these keys. A mode table's path is relative to the working folder."""
    try:
        sweep, problems = resolve(SweepSpec.model_validate(keys), {}, TableFiles())
    except ValidationError as error:
        problems = problems_in(error)
    if problems:
        typed = {known_name(str(key), SweepSpec.model_fields) or key: keys[key] for key in keys}
        lines = [problem_text(at, _value_at(typed, at), message) for at, message in problems]
        raise InputError(listing(lines))
    assert sweep is not None
    return sweep


def _value_at(value: Any, location: tuple[str | int, ...]) -> object:
    for step in location:
        try:
            value = value[step]
        except (LookupError, TypeError):
            return None
    return value
