"""Read the keys ``network`` and ``driven`` of a sweep."""

import os
from collections.abc import Mapping
from pathlib import PurePath
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import (
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from nhsync.config.sweep.checks import MOST_SETTINGS
from nhsync.errors import InputError
from nhsync.model.link_rules import BOUNDARIES, Boundary
from nhsync.model.network import SHAPES, Driven, Shape, as_driven
from nhsync.model.units import columns_of, without_quantities
from nhsync.plugins.marking import declared, network
from nhsync.plugins.network_function import NetworkFunction
from nhsync.reading.link_cells import read_mode_number
from nhsync.reading.link_table import TypedLinks, read_given_matrix, read_listed_links
from nhsync.reading.matrix_file import MATRIX_SUFFIXES
from nhsync.reading.numbers import Number, Whole
from nhsync.reading.problems import Location, Problem, problems_in, refusal, shown
from nhsync.reading.section import Section, choose
from nhsync.reading.spelling import known_name, standard_name, suggestion

LONGEST_NAME = 50


class NetworkFile(NamedTuple):
    path: str
    is_matrix: bool = False
    directed: bool = False


class Choice(NamedTuple):
    """One network of a sweep, as it was given."""

    source: str | NetworkFile | TypedLinks | NetworkFunction
    """The network as given. A plain word is the name of a built-in one."""
    label: str | None = None
    """What the axis ``network`` calls it. A single network needs none."""
    boundary: Boundary | tuple[Boundary, ...] | None = None
    """Its boundary. A tuple of them is an axis."""
    at: Location = ()
    """Where its links or its matrix stand within the key ``network``."""


class Choices(NamedTuple):
    each: tuple[Choice, ...]
    is_axis: bool = False


def _read_links(given: Any) -> Any:
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    links = columns_of(given) if hasattr(given, "columns") else given  # a DataFrame
    if isinstance(links, Mapping):
        if {"from", "to"} <= links.keys() and all(map(np.isscalar, links.values())):
            return [links]
        return {name: without_quantities(column) for name, column in links.items()}
    if isinstance(links := without_quantities(links), str) or not np.iterable(links):
        raise InputError("must name a CSV file, or list links as in [[0, 1], [1, 2, 0.5]]")
    return list(links)


def _read_matrix(given: Any) -> str | TypedLinks:
    return os.fspath(given) if isinstance(given, str | os.PathLike) else read_given_matrix(given)


def _read_boundary(given: Any) -> str | tuple[str, ...]:
    if not isinstance(given := without_quantities(given), list | tuple):
        return choose(given, BOUNDARIES, "boundary")
    if not given:
        raise InputError("is empty; give at least one value, or delete the key")
    return tuple(dict.fromkeys(choose(each, BOUNDARIES, "boundary") for each in given))


_Row: TypeAlias = list[Number] | dict[str, Number]
_Rows: TypeAlias = list[_Row] | dict[str, list[Number] | Number]
_Matrix: TypeAlias = str | list[list[Number]]


class OwnNetwork(Section):
    """A network is given link by link, or as a matrix. The modes are numbered from 0."""

    links: Annotated[Any, PlainValidator(_read_links, json_schema_input_type=str | _Rows)] = Field(
        default=None,
        description="A CSV file, or a list, of from, to, and optionally weight and phase. "
        "Each may be a formula, and a link that uses j is repeated for j = 0 … N",
    )
    matrix: Annotated[Any, PlainValidator(_read_matrix, json_schema_input_type=_Matrix)] = Field(
        default=None, description="K itself, or a file of it: text, .npy, .npz, .mat or .mtx"
    )
    directed: bool = Field(default=False, description="Whether each link acts one way only")
    boundary: Annotated[
        Any, PlainValidator(_read_boundary, json_schema_input_type=Boundary | list[Boundary])
    ] = Field(
        default=None,
        description="Either open, the default, which drops a rule's links that leave 0 … N, or "
        "periodic, which wraps them round",
    )
    name: str | None = Field(
        default=None, description="The label of this network, if network is an axis"
    )

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str | None) -> str | None:
        if name is not None and not (0 < len(name.strip()) <= LONGEST_NAME and name.isprintable()):
            raise InputError(f"must be one line of 1 to {LONGEST_NAME} characters")
        return name and name.strip()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.matrix is None and not self.links:
            raise InputError("has no link; add one, as in links: [[0, 1]], or give a matrix")
        if self.matrix is not None and self.links is not None:
            raise InputError("has both links and a matrix; keep one")
        if self.matrix is not None and "directed" in self.model_fields_set and not self.directed:
            raise InputError("has a matrix, which gives both directions itself; delete directed")
        return self

    def choice(self) -> Choice:
        key = "links" if self.matrix is None else "matrix"
        if isinstance(source := getattr(self, key), str):
            source = NetworkFile(source, key == "matrix", self.directed)
        elif key == "links":
            try:
                source = read_listed_links(source, self.directed)
            except ValidationError as error:
                raise refusal(problems_in(error, (key,))) from None
        return Choice(source, self.name, self.boundary, (key,))


def _read_function(given: Any) -> NetworkFunction:
    try:
        function = declared(given, network)
    except InputError as error:
        raise InputError(f"is refused: {error}") from None
    if not isinstance(function, NetworkFunction):
        raise InputError(f"is {function}; give it under measure")
    return function


def _read_one(given: Any, plugged: Mapping[str, NetworkFunction]) -> Choice:
    if callable(given):
        return Choice(_read_function(given))
    if isinstance(given, str) and given in plugged:
        return Choice(plugged[given])
    if isinstance(given, str) and (shape := known_name(given, SHAPES)):
        return Choice(shape)
    if isinstance(given, str | os.PathLike):
        if isinstance(given, str) and "." not in given:
            raise InputError(
                f"is not a known network; {suggestion(given, [*SHAPES, *plugged])} (or give links, "
                "as in {links: links.csv}, or list a file with @nhsync.network under plugins)"
            )
        path = os.fspath(given)
        return Choice(NetworkFile(path, path.lower().endswith(MATRIX_SUFFIXES)))
    if hasattr(given, "columns") and {"from", "source"} & {*map(standard_name, map(str, given))}:
        given = {"links": given}
    if isinstance(given, Mapping) and not hasattr(given, "tocoo"):
        return OwnNetwork.model_validate(given).choice()
    return Choice(read_given_matrix(given))


def _is_row(entry: Any) -> bool:
    if isinstance(entry, list | tuple):
        return not any(isinstance(x, list | tuple) or np.ndim(x) for x in entry[:1])
    return len(getattr(entry, "shape", ())) == 1


def _read_network(given: Any, info: ValidationInfo) -> Choices:
    plugged = {
        k: own for k, own in (info.context or {}).items() if isinstance(own, NetworkFunction)
    }
    if getattr(getattr(given, "dtype", None), "kind", "") in ("U", "O", "T") and given.ndim == 1:
        given = without_quantities(given)  # an array of names
    if not isinstance(given, list | tuple) or (given and all(map(_is_row, given))):
        return Choices((_read_one(given, plugged),))
    if not given:
        raise InputError("is empty; give at least one value, or delete the key")
    if len(given) > MOST_SETTINGS:
        raise InputError(f"has more than the limit of {MOST_SETTINGS:,} values; give fewer")
    labelled: dict[str, Choice] = {}
    problems = []
    for position, entry in enumerate(given):
        try:
            if _is_row(entry) or isinstance(entry, int | float):
                raise InputError("is no network; give a name, a file, {links: …} or a whole matrix")
            choice = _read_one(entry, plugged)
            label = choice.label or _usual_label(choice, position)
            if label in labelled and labelled[label].source != choice.source:
                raise InputError(f"is a second network called {shown(label)}; give each a name")
            if label in labelled and labelled[label].boundary != choice.boundary:
                raise InputError("repeats a network; give each a name, or list the boundaries")
            labelled.setdefault(label, choice._replace(label=label, at=(position, *choice.at)))
        except ValidationError as error:
            problems += problems_in(error, (position,))
        except InputError as error:
            problems.append(Problem((position,), str(error)))
    if problems:
        raise refusal(problems)
    return Choices(tuple(labelled.values()), is_axis=True)


def _usual_label(choice: Choice, position: int) -> str:
    if isinstance(choice.source, NetworkFile):
        letters = PurePath(choice.source.path).stem[:LONGEST_NAME]
        return "".join(filter(str.isprintable, letters)).strip() or "file"
    if isinstance(choice.source, NetworkFunction):
        return choice.source.name
    return choice.source if isinstance(choice.source, str) else f"network {position + 1}"


def with_name(entry: Any) -> Any:
    """Return an entry of a config's list of networks, with the name that its file would give it."""
    try:
        choice = _read_one(entry, {})
    except (InputError, ValidationError):  # as for a row of a matrix
        return entry
    if choice.label or not isinstance(file := choice.source, NetworkFile):
        return entry
    keys = entry if isinstance(entry, dict) else {"matrix" if file.is_matrix else "links": entry}
    return keys | {"name": _usual_label(choice, 0)}


def _read_driven(given: Any) -> Driven:
    given = without_quantities(given)
    if isinstance(given, str) and standard_name(given) == "all":
        return "all"
    modes = list(given) if isinstance(given, list | tuple | set | range) else [given]
    try:
        numbers = [read_mode_number(mode) for mode in modes]
    except InputError:
        numbers = []
    if not numbers:
        raise InputError("must list modes by their numbers from 0, as in [0, 2], or be all")
    if len(set(numbers)) < len(numbers):
        raise InputError("repeats a mode; give each once")
    return as_driven(numbers)


TypedNetwork: TypeAlias = Annotated[
    Any, PlainValidator(_read_network, json_schema_input_type=Shape | OwnNetwork | _Matrix)
]
TypedDriven: TypeAlias = Annotated[
    Any, PlainValidator(_read_driven, json_schema_input_type=list[Whole] | Whole | Literal["all"])
]
