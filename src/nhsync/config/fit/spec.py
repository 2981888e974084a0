"""The keys of a fit."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import (
    AfterValidator,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    create_model,
)

from nhsync.errors import InputError
from nhsync.model.parameters import PARAMETERS
from nhsync.model.units import without_quantities
from nhsync.reading.numbers import Count, Number, read_amount
from nhsync.reading.problems import Problem, problems_in, refusal
from nhsync.reading.section import Section
from nhsync.reading.spelling import known_name
from nhsync.reading.trace_columns import given_columns
from nhsync.reading.traces import standard_trace_name

FITTABLE = ("theta", "g", "omega", "omega0", "gamma", "gamma0")
"""The parameters on which the S-matrix depends, but for the number of modes."""
SYSTEM_KEYS = ("n_modes", *FITTABLE, "modes", "network", "shifts", "axes", "ports")
MOST_TRACES = 1000


def _read_window(given: Any) -> tuple[float, float]:
    given = without_quantities(given)
    if isinstance(given, Mapping) and set(given) == {"from", "to"}:
        given = given["from"], given["to"]
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise InputError("must be two frequencies, as in [4.9 GHz, 5.1 GHz]")
    low, high = map(read_amount, given)
    if not {low.unit, high.unit} <= {"Hz", ""} or not low < high:
        raise InputError("must be two rising frequencies, as in [4.9 GHz, 5.1 GHz]")
    return float(low), float(high)


def _read_path(given: object) -> str:
    if not isinstance(given, str | os.PathLike):
        raise InputError("must name a file")
    return os.fspath(given)


_Path: TypeAlias = Annotated[Any, PlainValidator(_read_path, json_schema_input_type=str)]
_Columns: TypeAlias = Annotated[
    Any, PlainValidator(given_columns, json_schema_input_type=list[str] | str)
]
_Window: TypeAlias = Annotated[
    Any, PlainValidator(_read_window, json_schema_input_type=list[Number] | dict[str, Number])
]


class Reading(Section):
    """How a trace is read."""

    trace: Annotated[str, AfterValidator(standard_trace_name)] | None = Field(
        default=None, description="The entry of S to fit, such as S21"
    )
    columns: _Columns | None = Field(
        default=None,
        description="The units of a file that does not state them, such as [GHz, dB, deg]",
    )
    window: _Window | None = Field(default=None, description="The range of frequencies to keep")
    sweep: Count | None = Field(
        default=None, description="Which of a file's sweeps to take, from 1. Left out, all are"
    )


class Source(Reading):
    """One file, or one pair of arrays."""

    file: _Path | None = None
    frequency: Any = None
    s: Any = None


def _read_source(given: Any) -> tuple[Source, dict[str, Any]]:
    """Return the source, and its own values of the names that formulas use."""
    if isinstance(given, str | os.PathLike):
        given = {"file": given}
    if not isinstance(given, Mapping):
        raise InputError("must name a file, or hold either file or the arrays frequency and s")
    own = {key: given[key] for key in given if not known_name(str(key), Source.model_fields)}
    source = Source.model_validate({key: given[key] for key in given if key not in own})
    arrays = (source.frequency is not None) + (source.s is not None)
    if arrays != (2 if source.file is None else 0):
        raise InputError("needs either file, or both of the arrays frequency and s")
    return source, own


def _read_data(given: Any) -> list[tuple[Source, dict[str, Any]]]:
    if not isinstance(given, list | tuple):
        return [_read_source(given)]
    if not 0 < len(given) <= MOST_TRACES:
        raise InputError(f"must list from 1 to {MOST_TRACES:,} traces")
    sources, problems = [], []
    for position, entry in enumerate(given):
        try:
            sources.append(_read_source(entry))
        except ValidationError as error:
            problems += problems_in(error, (position,))
        except InputError as error:
            problems.append(Problem((position,), str(error)))
    if problems:
        raise refusal(problems)
    return sources


_Data: TypeAlias = Annotated[
    Any,
    PlainValidator(_read_data),
    WithJsonSchema({"type": ["string", "object", "array"]}),
]
_AS_IN_A_SWEEP: dict[str, Any] = {
    key: (
        Any,
        Field(
            default=None, description="As in a sweep" + ", or fit if unknown" * (key in FITTABLE)
        ),
    )
    for key in SYSTEM_KEYS
}
_SystemKeys: Any = create_model("_SystemKeys", __base__=Reading, **_AS_IN_A_SWEEP)


class FitSpec(_SystemKeys):
    """A fit holds measured traces and the system to fit to them, which by default is one mode."""

    data: _Data = Field(
        description="The traces: a file, a mapping with a file and its own values, or a list of "
        "those"
    )
    geometry: Literal["transmission", "notch", "reflection"] | None = Field(
        default=None,
        description="For one mode: transmission, or notch or reflection, which give the internal Q",
    )

    @classmethod
    def remedy_for(cls, unknown: str, given: Mapping[str, Any]) -> str | None:
        if known_name(unknown, PARAMETERS):
            return "a fit takes only the keys on which the S-matrix of one system depends"
        return "it belongs within data" if known_name(unknown, Source.model_fields) else None

    def system_keys(self) -> dict[str, Any]:
        """Return the keys that describe the system, as they were given."""
        return {key: value for key in SYSTEM_KEYS if (value := getattr(self, key)) is not None}
