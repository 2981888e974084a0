"""What is wrong with an input and where, in words that name the remedy."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from pydantic import ValidationError
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

Location: TypeAlias = tuple[str | int, ...]
"""The keys and list positions that lead to a value."""

_KEYS = "must hold keys with values, as in {key: value}, with a space after each colon"
_LIST = "must be a list, written as [a, b]"
_MESSAGES = {
    "missing": "is missing; add it",
    "dict_type": _KEYS,
    "model_type": _KEYS,
    "list_type": _LIST,
    "tuple_type": _LIST,
    "string_type": "must be text; put it in quotes if it holds brackets or a colon",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
}
_LONGEST_SHOWN = 70
_MOST_LISTED = 50


class Problem(NamedTuple):
    location: Location
    message: str
    """The end of a sentence that starts with the key and its value, as in "is negative; give …"."""


def problems_in(error: ValidationError, within: Location = ()) -> list[Problem]:
    details = error.errors(include_url=False)
    # pydantic also calls a list too short when it has dropped a faulty entry from it.
    parents = {detail["loc"][:-1] for detail in details if detail["loc"]}
    return [
        Problem((*within, *(step for step in detail["loc"] if step != "[key]")), _message(detail))
        for detail in details
        if not (detail["type"] == "too_short" and detail["loc"] in parents)
    ]


def refusal(problems: Iterable[Problem]) -> ValidationError:
    """Return an error with which a validator reports several problems, each at its own place."""
    details = [
        InitErrorDetails(
            type=PydanticCustomError("problem", "{message}", {"message": message}),
            loc=location,
            input=None,
        )
        for location, message in problems
    ]
    return ValidationError.from_exception_data("input", details)


def dotted(location: Location) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{shown(step)}" for step in location)
    return "".join(steps).removeprefix(".") or "the file"


def problem_text(location: Location, value: object, message: str) -> str:
    """Return a message such as "sweeps.map.sigma = -1 is negative; give 0 or more"."""
    equals = f" = {text}" if (text := shown(value)) else ""
    return f"{dotted(location)}{equals} {message}"


def listing(lines: list[str]) -> str:
    """List all problems in one message, or the first ones if there are too many to read."""
    if len(lines) == 1:
        return lines[0]
    rest = [f"… and {len(lines) - _MOST_LISTED} more"] if len(lines) > _MOST_LISTED else []
    return "\n  ".join([f"{len(lines)} problems:", *lines[:_MOST_LISTED], *rest])


def shown(value: object) -> str:
    """Return a value much as it was typed, but short and with no control characters."""
    if hasattr(value, "data_vars"):
        text = "a dataset"
    elif isinstance(value, Mapping):
        entries = [f"{shown(key)}: {shown(item)}" for key, item in list(value.items())[:20]]
        text = f"{{{', '.join(entries)}}}"
    elif isinstance(value, list | tuple):
        text = f"[{', '.join(shown(item) for item in value[:30])}]"
    elif callable(value) and hasattr(value, "__name__"):
        text = ascii(value.__name__)[1:-1]
    elif isinstance(value, int) and value.bit_length() > 1000:
        text = "a huge integer"
    else:
        text = "" if value is None else str(value)[: _LONGEST_SHOWN + 1]
        text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
    return text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 1] + "…"


def _message(detail: ErrorDetails) -> str:
    kind = detail["type"]
    if kind == "problem":
        return detail["msg"]
    if detail["input"] is None:
        return "has no value; give one, or delete the key"
    if kind == "value_error":
        return str(detail["ctx"]["error"])
    return _MESSAGES.get(kind) or detail["msg"].replace("Input should", "must", 1)
