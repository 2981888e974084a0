"""The base class of every typed part of a config."""

from collections.abc import Collection, Mapping
from types import UnionType
from typing import Any, Literal, Self, Union, get_args, get_origin

from pydantic import (
    BaseModel,
    ConfigDict,
    ModelWrapValidatorHandler,
    ValidationError,
    model_validator,
)

from nhsync.errors import InputError
from nhsync.reading.problems import Problem, problems_in, refusal, shown
from nhsync.reading.spelling import known_name, suggestion


class Section(BaseModel):
    """A frozen set of keys and values.

    It takes any usual spelling of a key or of a ``Literal`` choice, and refuses an unknown key with
    a suggestion.

    A YAML file hands over every scalar as text, so numeric fields take the types of
    ``nhsync.reading.numbers``.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        defer_build=True,
        coerce_numbers_to_str=True,
        serialize_by_alias=True,
    )

    @classmethod
    def remedy_for(cls, unknown: str, given: Mapping[str, Any]) -> str | None:
        """Return a remedy for an unknown key, if the other keys tell what was meant."""
        return None

    @model_validator(mode="wrap")
    @classmethod
    def _read_keys(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(given, Mapping):
            return validate(given)
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        values: dict[str, Any] = {}
        typed_as: dict[str, str] = {}
        problems = []
        for typed, value in given.items():
            typed = str(typed)
            key = known_name(typed, fields)
            if key is None:
                remedy = cls.remedy_for(typed, given) or suggestion(typed, fields)
                problems.append(Problem((typed,), f"is an unknown key; {remedy}"))
            elif key in values:
                repeat = f"sets {key} again, after {shown(typed_as[key])}; keep one of them"
                problems.append(Problem((typed,), repeat))
            else:
                typed_as[key] = typed
                values[key] = _standard_choice(value, fields[key].annotation)
        try:
            section = validate(values)
        except ValidationError as error:
            raise refusal(problems + problems_in(error)) from None
        if problems:
            raise refusal(problems)
        return section


def choose(typed: object, known: Collection[str], what: str) -> str:
    """Return the name in ``known`` that is meant, or refuse the value. Validators call this."""
    name = known_name(str(typed), known)
    if name is None:
        raise InputError(f"is not a known {what}; {suggestion(str(typed), known)}")
    return name


def _standard_choice(value: object, annotation: object) -> object:
    if not isinstance(value, str):
        return value
    options = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else [annotation]
    literals = [option for option in options if get_origin(option) is Literal]
    choices = {str(choice): choice for literal in literals for choice in get_args(literal)}
    name = known_name(value, choices)
    return value if name is None else choices[name]
