"""Read the key ``measure``, which holds the names of measures or, in Python, functions."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ValidationInfo

from nhsync.config.sweep.typed_values import check_own_name
from nhsync.datasets.contents import RESERVED_MEASURES
from nhsync.errors import InputError
from nhsync.measures.measure import MEASURES
from nhsync.plugins.marking import declared
from nhsync.plugins.own_measure import OwnMeasure
from nhsync.reading.problems import Problem, refusal
from nhsync.reading.section import choose
from nhsync.reading.spelling import known_name

_SUFFIXES = ("_sem", "_caveat")


def read_measures(given: Any, info: ValidationInfo) -> tuple[str | OwnMeasure, ...]:
    """Return the built-in measures' names, then the user's measures, which the context holds."""
    is_single = isinstance(given, str) or callable(given)
    entries = given.split(",") if isinstance(given, str) else [given] if is_single else given
    if not isinstance(entries, list | tuple | set):
        raise InputError("must be a list of measures, as in [sync_time, long_time]")
    chosen: dict[str, str | OwnMeasure] = {}
    problems = []
    for position, entry in enumerate(entries):
        try:
            found = _measure(entry, info.context or {})
            name = found if isinstance(found, str) else found.name
            if chosen.setdefault(name, found) != found:
                raise InputError(f"is a second measure called {name}; rename one")
        except InputError as error:
            problems.append(Problem(() if is_single else (position,), str(error)))
    if problems:
        raise refusal(problems)
    names = [name for name in MEASURES if name in chosen and name != "theory"]
    return tuple(chosen[name] for name in (*names, *sorted(chosen.keys() - MEASURES.keys())))


def _measure(entry: Any, functions: Mapping[str, object]) -> str | OwnMeasure:
    plugged = {name: own for name, own in functions.items() if isinstance(own, OwnMeasure)}
    if callable(entry):
        try:
            require_free_names([function := declared(entry)])
        except InputError as error:
            raise InputError(f"is refused: {error}") from None
        if not isinstance(function, OwnMeasure):
            raise InputError(f"is {function}; give it under network")
        return function
    try:
        name = choose(entry, [*MEASURES, *plugged], "measure")
    except InputError as error:
        if "did you mean" in str(error):
            raise
        own = "list its file under plugins, or in Python give the function"
        raise InputError(f"{error}. For one with @nhsync.measure, {own}") from None
    return plugged.get(name, name)


def require_free_names(functions: Iterable[object]) -> None:
    """Refuse a user's measure whose name datasets or formulas already use."""
    for own in functions:
        if isinstance(own, OwnMeasure):
            _require_free_name(own.name)


def _require_free_name(name: str) -> None:
    try:
        is_free = not (
            known_name(check_own_name(name), RESERVED_MEASURES) or name.endswith(_SUFFIXES)
        )
    except InputError:
        is_free = False
    if not is_free:
        raise InputError(
            f"the name {name} has a meaning in formulas or datasets already; rename the function"
        )
