"""Reads the keys ``network`` and ``driven`` of a sweep."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import Field, PlainValidator, ValidationError, model_validator

from nhsync.errors import InputError
from nhsync.model.given_network import as_network
from nhsync.model.network import SHAPES, Driven, Links, Network, Shape, as_driven
from nhsync.model.units import columns_of, without_quantities
from nhsync.reading.formulas import LARGEST
from nhsync.reading.link_table import read_listed_links, read_mode_number, read_weight
from nhsync.reading.numbers import Number, Whole
from nhsync.reading.problems import Problem, problems_in, refusal
from nhsync.reading.section import Section
from nhsync.reading.spelling import known_name, standard_name, suggestion


class LinksFile(NamedTuple):
    path: str
    directed: bool = False


class GivenLinks(NamedTuple):
    """A network that was given in the config or in Python, and not in a file."""

    links: Links
    is_matrix: bool
    """Whether it was a matrix or a graph, and so fixes the number of modes."""
    doubts: tuple[str, ...]


def _read_links(given: Any) -> Any:
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    links = columns_of(given) if hasattr(given, "columns") else given  # a DataFrame
    if isinstance(links, Mapping):
        return {name: without_quantities(column) for name, column in links.items()}
    if isinstance(links := without_quantities(links), str) or not np.iterable(links):
        raise InputError("must name a CSV file, or list links as in [[0, 1], [1, 2, 0.5]]")
    return list(links)


_Rows: TypeAlias = list[list[Number] | dict[str, Number]] | dict[str, list[Number]]


class LinkList(Section):
    """A network link by link. The modes are numbered from 0."""

    links: Annotated[Any, PlainValidator(_read_links, json_schema_input_type=str | _Rows)] = Field(
        description="A CSV file, or a list, of from, to, and optionally weight and phase"
    )
    directed: bool = Field(default=False, description="Whether each link acts one way only")

    @model_validator(mode="after")
    def _has_a_link(self) -> Self:
        if not self.links:
            raise InputError("has no link; add one, as in links: [[0, 1]]")
        return self


def _read_network(given: Any) -> Network | LinksFile | GivenLinks:
    doubts: list[str] = []
    if isinstance(given, str) and (shape := known_name(given, SHAPES)):
        return as_network(shape)
    if isinstance(given, str | os.PathLike):
        if isinstance(given, str) and "." not in given:
            remedy = f"{suggestion(given, SHAPES)} (or give links, as in {{links: links.csv}})"
            raise InputError(f"is not a known network; {remedy}")
        return LinksFile(os.fspath(given))
    if hasattr(given, "columns") and {"from", "source"} & {*map(standard_name, map(str, given))}:
        given = {"links": given}
    if isinstance(given, Mapping) and not hasattr(given, "tocoo"):
        listed = LinkList.model_validate(given)
        if isinstance(listed.links, str):
            return LinksFile(listed.links, listed.directed)
        try:
            listed_links = read_listed_links(listed.links, listed.directed, doubts.append)
        except ValidationError as error:
            raise refusal(problems_in(error, ("links",))) from None
        return GivenLinks(listed_links, False, tuple(doubts))
    if isinstance(given, list | tuple):
        given = _read_rows(given)
    try:
        links = as_network(given, doubts.append)
    except InputError as error:
        raise InputError(str(error).removeprefix("the ").removeprefix("network ")) from None
    assert isinstance(links, Links)
    if np.abs(links.entries.weight).max(initial=0) > LARGEST:
        raise InputError(f"has a weight above {LARGEST:.0e}; take a larger unit")
    return GivenLinks(links, True, tuple(doubts))


def _read_rows(rows: list[Any] | tuple[Any, ...]) -> list[list[complex]]:
    rows = [without_quantities(row) for row in rows]
    if not all(isinstance(row, list | tuple) for row in rows):
        raise InputError(
            "is neither a list of named networks nor a matrix; give links or a matrix alone, "
            "each in a sweep of its own"
        )
    matrix: list[list[complex]] = []
    for i, row in enumerate(rows):
        matrix.append([])
        for j, entry in enumerate(row):
            try:
                matrix[i].append(read_weight(entry))
            except InputError as error:
                raise refusal([Problem((i, j), str(error))]) from None
    return matrix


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
    Any,
    PlainValidator(
        _read_network, json_schema_input_type=Shape | LinkList | str | list[list[Number]]
    ),
]
TypedDriven: TypeAlias = Annotated[
    Any, PlainValidator(_read_driven, json_schema_input_type=list[Whole] | Whole | Literal["all"])
]
