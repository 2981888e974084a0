"""Read the keys ``shifts`` and ``initial`` of a sweep, which give each mode a formula."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, PlainValidator, model_validator

from nhsync.errors import InputError
from nhsync.model.units import Amount
from nhsync.reading.numbers import Number, is_axis, read_amount
from nhsync.reading.section import Section
from nhsync.reading.spelling import standard_name
from nhsync.reading.template_formulas import TemplateFormula, number_or_formula

ModeFormulas: TypeAlias = dict[str, Amount | TemplateFormula]


def _read_formula(given: object) -> Amount | TemplateFormula:
    if is_axis(given):
        raise InputError(
            "must be one number or one formula of j; to vary it, use an axis of your own, as in "
            "axes: {x: [0, 1]} with the formula x"
        )
    if isinstance(given, complex):
        raise InputError("must be real; give an amplitude and a phase, or a frequency and a gamma")
    try:
        read = number_or_formula(given, read_amount)
    except InputError:
        if not (isinstance(given, str) and _has_units(given)):
            raise
        read = TemplateFormula(given)  # such as 1 MHz + 20 kHz
    if isinstance(read, TemplateFormula):
        read.refuse_imaginary()
    return read


def _has_units(text: str) -> bool:
    try:
        return TemplateFormula(text).has_unit
    except InputError:
        return False


OneFormula: TypeAlias = Annotated[Any, PlainValidator(_read_formula, json_schema_input_type=Number)]


class ShiftKeys(Section):
    """These formulas are added to each mode j = 0 … N. They may use random functions."""

    frequency: OneFormula = Field(default=None, description="Added to the mode's frequency")
    gamma: OneFormula = Field(default=None, description="Added to the mode's decay rate")


class StartKeys(Section):
    """These formulas give the amplitude of each mode j = 0 … N at t = 0."""

    mode: OneFormula = Field(default=None, description="The one mode that is excited")
    amplitude: OneFormula = Field(default=None, description="The modulus. Left out, it is 1")
    phase: OneFormula = Field(default=None, description="The phase. Left out, it is 0")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.model_fields_set:
            raise InputError("is empty; give a mode, an amplitude or a phase, or write random")
        if isinstance(self.mode, TemplateFormula) and self.mode.uses_index:
            raise InputError("has a mode that uses j; give one mode, or an amplitude for each j")
        return self


def _given(keys: Section) -> ModeFormulas:
    return {key: value for key, value in keys if value is not None}


def _read_shifts(given: Any) -> ModeFormulas:
    if given is not None and not isinstance(given, Mapping):
        raise InputError("must say what is shifted, as in {frequency: 0.01*j} or {gamma: …}")
    return _given(ShiftKeys.model_validate(given or {}))


def _read_initial(given: Any) -> ModeFormulas:
    if given is None or (isinstance(given, str) and standard_name(given) == "random"):
        return {}
    if not isinstance(given, Mapping):
        raise InputError(
            "must be random, {mode: 0}, or {amplitude: …, phase: …} with formulas of j"
        )
    return _given(StartKeys.model_validate(given))


TypedShifts: TypeAlias = Annotated[
    Any, PlainValidator(_read_shifts, json_schema_input_type=ShiftKeys | None)
]
TypedInitial: TypeAlias = Annotated[
    Any, PlainValidator(_read_initial, json_schema_input_type=Literal["random"] | StartKeys | None)
]
