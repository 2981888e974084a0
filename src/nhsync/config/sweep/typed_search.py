"""Read ``find`` and ``until``, and check them against the sweep that they search."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from nhsync.datasets.contents import absent, coordinates_of
from nhsync.errors import InputError
from nhsync.measures.caveats import SUFFIX
from nhsync.measures.measure import MEASURES
from nhsync.measures.per_mode import PER_MODE
from nhsync.model.formula import Formula
from nhsync.model.lab_units import IN_MODEL, LAB_UNITS, Unit
from nhsync.model.units import Amount, without_quantities
from nhsync.model.variable import Variable
from nhsync.reading.canonical import canonical
from nhsync.reading.numbers import Count, Number, common_unit, read_amount, read_real
from nhsync.reading.problems import Location, Problem
from nhsync.reading.section import Section
from nhsync.reading.spelling import known_name
from nhsync.reading.unit_formulas import UnitFormula
from nhsync.sampling.grid import Sweep
from nhsync.sampling.listed import Listed
from nhsync.sampling.search import MOST_UNKNOWNS, REALISATIONS, Question, Search, Target, Unknown
from nhsync.sampling.searching import measures_for

MOST_REALISATIONS = 100_000_000
MOST_SCAN = 10_000
MOST_SEARCHES = 1_000_000

_FORMS = "write a = b, min a or max a, as in z = 0.5 or min tau_sync"
_NARROWEST = 1e-13
"""An interval must be wider than this fraction of its ends."""


class TypedQuestion(NamedTuple):
    text: str
    goal: Any
    sides: list[UnitFormula]


def _read_question(given: object) -> TypedQuestion:
    text = given.strip() if isinstance(given, str) else ""
    if re.search("[<>≤≥≠]|!=", text):
        raise InputError(f"is an inequality, and a search finds one value; {_FORMS}")
    if extreme := re.fullmatch(r"(?is)(min|max)(?:imi[sz]e|imum)?(?:\s+|(?=\())([^=]+)", text):
        return TypedQuestion(text, extreme[1].lower(), [UnitFormula(extreme[2])])
    if len(sides := re.split("==?", text)) != 2:
        raise InputError(f"is no question; {_FORMS}")
    return TypedQuestion(text, "=", list(map(UnitFormula, sides)))


def _read_interval(given: Any) -> list[Amount]:
    ends = without_quantities(given)
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError("must be two numbers, as in [0, 1]")
    low, high = amounts = list(map(read_amount, ends))
    unit = common_unit(amounts)
    if not high - low > _NARROWEST * max(abs(low), abs(high)):
        raise InputError("is an empty interval; give a lower end, and then a higher one")
    return [Amount(end, unit) for end in canonical(amounts).tolist()]


def _read_error(given: object) -> tuple[Amount, bool]:
    """Return the error, and whether it is in per cent."""
    share = re.fullmatch(r"(.+?)\s*%", given.strip()) if isinstance(given, str) else None
    error = Amount(read_real(share[1])) if share else read_amount(given)
    if error <= 0:
        raise InputError("cannot be reached; give an error above 0, such as 0.001 or 1%")
    return Amount(canonical(error).item(), error.unit), bool(share)


def _read_entry(given: object) -> str:
    """Read an entry of ``at`` as text, since it may be a number with a unit or a name."""
    given = without_quantities(given)
    return str(_written(given) if isinstance(given, Amount) else given)


_Question: TypeAlias = Annotated[Any, PlainValidator(_read_question, json_schema_input_type=str)]
_Interval: TypeAlias = Annotated[
    Any, PlainValidator(_read_interval, json_schema_input_type=tuple[Number, Number])
]
_Entry: TypeAlias = Annotated[Any, PlainValidator(_read_entry, json_schema_input_type=str | float)]
_Error: TypeAlias = Annotated[Any, PlainValidator(_read_error, json_schema_input_type=str | float)]


class Find(Section):
    """In each cell, find the value at which a formula of the variables meets a condition."""

    find: _Question = Field(
        description="The question: a = b, min a or max a. Each side is a formula of the sweep's "
        "variables, parameters and own axes"
    )
    between: _Interval = Field(description="The lowest and the highest value to try")
    spacing: Literal["linear", "log"] = Field(
        "linear", description="Either linear, or log for an interval that spans decades"
    )
    scan: Count = Field(
        Unknown.scan, description="The number of first trials, which are spread over the interval"
    )
    at: dict[str, _Entry] = Field(
        {},
        description="For a variable with dimensions of its own, the entry that counts, as in {t: "
        "100}",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.spacing == "log" and self.between[0] <= 0 <= self.between[1]:
            raise InputError("has a log spacing that reaches 0; keep both ends on one side of it")
        if not 3 <= self.scan <= MOST_SCAN:
            raise InputError(f"has scan = {self.scan:,}; give a number from 3 to {MOST_SCAN:,}")
        return self

    def written(self) -> dict[str, Any]:
        """Return its keys as JSON can hold them."""
        keys = {"find": self.find.text, "between": tuple(map(_written, self.between))}
        at = {"at": self.at} if self.at else {}
        return keys | {"spacing": self.spacing, "scan": self.scan} | at


class Until(Section):
    """Give each cell as many realisations as it needs to reach these standard errors."""

    until: dict[str, _Error] = Field(
        description="The error to reach for each variable: a number, or a share such as 1%"
    )
    at_most: Count = Field(1_000_000, description="The most realisations that a cell may take")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.until:
            raise InputError("names no variable; write until: {z: 0.001} or {tau_sync: 1%}")
        if self.at_most > MOST_REALISATIONS:
            raise InputError(f"has at_most above the limit of {MOST_REALISATIONS:,}; give fewer")
        return self

    def written(self) -> dict[str, Any]:
        errors = {
            k: f"{float(x)!r}%" if share else _written(x) for k, (x, share) in self.until.items()
        }
        return {"until": errors, "at_most": self.at_most}


def is_search(given: object, kind: type[Find] | type[Until]) -> bool:
    """Tell a search from a range, which is a mapping too."""
    own = kind.model_fields.keys() - {"spacing"}
    return isinstance(given, Mapping) and any(known_name(str(key), own) for key in given)


def _written(amount: Amount) -> float | str:
    return f"{float(amount)!r} {amount.unit}" if amount.unit else float(amount)


class _RefusedError(InputError):
    def __init__(self, location: Location, message: str) -> None:
        self.problem = Problem(location, message)


def with_search(
    ends: Sweep, finds: Mapping[str, Find], until: Until | None
) -> tuple[Sweep, list[Problem]]:
    """Return the sweep with its search. ``ends`` has each unknown as an axis of its two ends."""
    unknowns = tuple(
        Unknown(name, float(f.between[0]), float(f.between[1]), f.spacing == "log", f.scan)
        for name, f in finds.items()
    )
    keys = {name: each.written() for name, each in finds.items()}
    named = {*(until.until if until else ())}
    named.update(name for each in finds.values() for side in each.find.sides for name in side.names)
    # Only a call tells that a user's measure is complex, unless the search names one of its parts.
    own = [
        replace(each, is_complex=True)
        if {f"{each.name}_real", f"{each.name}_imag"} & named
        else each
        for each in ends.own
    ]
    ends = replace(ends, own=tuple(own))
    try:
        search = Search(unknowns, _question(ends, finds) if finds else None, keys=keys)
        if until:
            targets = tuple(_targets(ends, until, finds))
            keys = keys | {REALISATIONS: until.written()}
            search = replace(search, targets=targets, at_most=until.at_most, keys=keys)
    except _RefusedError as error:
        return ends, [error.problem]
    given = ends.given | {each.name: Listed((each.at(0.5).item(),)) for each in unknowns}
    sweep = replace(ends, given=given, search=search)
    if until:
        given = given | {REALISATIONS: Listed((search.first_rung,))}
        shared = replace(ends.shared, realisations=search.first_rung)
        sweep = replace(sweep, given=given, shared=shared)
    return sweep, list(_problems(sweep, finds))


def _problems(sweep: Sweep, finds: Mapping[str, Find]) -> Iterator[Problem]:
    if sweep.size > MOST_SEARCHES:
        fault = f"searches in {sweep.size:,} cells, above the limit of {MOST_SEARCHES:,}"
        yield Problem((), f"{fault}; shorten an axis")
    if sweep.is_found("n_modes"):
        yield Problem(("n_modes",), "cannot follow from a value that is found; make it an axis")
    for name in finds:
        for taken in {f"{name}_sem", name + SUFFIX} & sweep.given.keys():
            yield Problem(("axes", taken), f"is what the search calls a result; rename {taken}")


def _place(name: str, sweep: Sweep, *keys: str) -> Location:
    return (*["axes"] * sweep.is_own_axis(name), name, *keys)


def _question(sweep: Sweep, finds: Mapping[str, Find]) -> Question:
    (first, question), *others = ((name, _bound(sweep, name, f)) for name, f in finds.items())
    for count, (name, other) in enumerate(others, start=2):
        place = _place(name, sweep, "find")
        if replace(other, text=question.text) != question or question.goal == "=":
            raise _RefusedError(
                place,
                f"is a second question beside that of {first}, and unknowns can share only one min "
                "or max; to meet two conditions, minimise a sum of squares",
            )
        if count > MOST_UNKNOWNS:
            raise _RefusedError(place, f"is past the limit of {MOST_UNKNOWNS} unknowns; fix one")
    return question


def _bound(sweep: Sweep, name: str, find: Find) -> Question:
    """Return the question in standard names and the model's units, once its names and units fit."""
    typed, place = find.find, _place(name, sweep, "find")
    variables = {v.name: v for measure in sweep.all_measures.values() for v in measure.variables}
    known = [*variables, *(key for key in sweep.given if not sweep.is_setting(key))]
    for word in sorted(word for side in typed.sides for word in side.names):
        if not known_name(word, [*known, "degree", "degrees"]):
            raise _RefusedError(place, f"has {word}, which {_lacking(word, known)}")
    units = sweep.units and sweep.units | {key: _unit(v, sweep) for key, v in variables.items()}
    try:
        sides, powers = zip(*(side.in_model(known, units) for side in typed.sides), strict=True)
    except InputError as error:
        raise _RefusedError(place, str(error)) from None
    if Formula.number(0) not in sides and len(set(powers)) > 1:
        raise _RefusedError(place, "has sides with unlike units; give each number its unit")
    question = Question(typed.text, typed.goal, sides)
    if any(side.is_random for side in sides):
        raise _RefusedError(place, "is random; put the draw in shifts or in links")
    if not (used := [variables[key] for key in sorted(question.names & variables.keys())]):
        raise _RefusedError(place, f"names no variable; {_FORMS}")
    return replace(question, at=_entries(sweep, used, find.at, _place(name, sweep, "at")))


def _lacking(name: str, known: list[str]) -> str:
    for measure in MEASURES.values():
        if known_name(name, [variable.name for variable in measure.variables]):
            return f"needs the measure {measure.name}; add that to measure"
    return absent(name, known, "variable or parameter of the sweep")


def _unit(variable: Variable, sweep: Sweep) -> Unit:
    return LAB_UNITS.get(variable.dimension, "") if sweep.units else ""


def _entries(
    sweep: Sweep, variables: list[Variable], at: Mapping[str, Any], place: Location
) -> dict[str, int]:
    """Return the position that ``at`` names along each of the variables' own dimensions."""
    dims, coordinates, entries = (
        {d: v for v in variables for d in v.dims},
        coordinates_of(sweep),
        {},
    )
    for dim in at.keys() - dims.keys():
        raise _RefusedError(place, f"has {dim}, along which no variable of the question lies")
    for dim, variable in sorted(dims.items()):
        ticks = coordinates[dim].values
        ticks = ticks[: int(sweep.array("n_modes").min()) + 1] if dim in PER_MODE else ticks
        found = np.flatnonzero(_equal(ticks, at[dim]) if dim in at else [len(ticks) == 1])
        if not len(found):
            fault = f"names no {dim} that every cell has" if dim in at else f"needs a {dim}"
            raise _RefusedError(
                place,
                f"{fault}, since {variable.name} has a value for each; "
                f"write one such as at: {{{dim}: {ticks[-1]}}}",
            )
        entries[dim] = int(found[0])
    return entries


def _equal(ticks: np.ndarray, entry: object) -> np.ndarray:
    if ticks.dtype.kind == "U":
        return np.asarray(ticks == str(entry))
    try:
        return np.isclose(ticks, read_amount(entry), rtol=1e-14, atol=0)
    except InputError:
        return np.zeros(len(ticks), bool)


def _targets(sweep: Sweep, until: Until, finds: Mapping[str, Find]) -> Iterator[Target]:
    names = [v.name for measure in sweep.all_measures.values() for v in measure.variables]
    for typed, (error, is_share) in sorted(until.until.items()):
        place = (REALISATIONS, "until", typed)
        if not (name := known_name(typed, [*names, *finds])):
            raise _RefusedError(place, _lacking(typed, [*names, *finds]))
        if name not in finds and f"{name}_sem" not in names:
            raise _RefusedError(place, "has no standard error; name a mean over realisations")
        if name in finds:
            unit, factor = sweep.units.get(name, ""), 1.0
        else:
            unit = _unit(measures_for(sweep, [name])[name][1], sweep)
            factor = IN_MODEL[unit]
        if not is_share and error.unit != unit:
            wanted = f"its error in {unit}, with any prefix" if unit else "a bare number"
            raise _RefusedError(place, f"has the wrong unit; give {wanted}, or a share such as 1%")
        yield Target(name, error / 100 if is_share else error * factor, is_share)
