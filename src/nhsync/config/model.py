"""The typed model of a whole config, from which the JSON Schema is also generated."""

import re
from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import (
    AfterValidator,
    Field,
    GetCoreSchemaHandler,
    PlainValidator,
    WithJsonSchema,
)
from pydantic_core.core_schema import CoreSchema, no_info_before_validator_function, nullable_schema

from nhsync.config.archive_spec import ArchiveSpec
from nhsync.config.extensions import FIGURES, STUDIES
from nhsync.config.fit.spec import FitSpec
from nhsync.config.sweep.spec import Seed, SweepSpec
from nhsync.errors import InputError
from nhsync.figures.spec import FigureSpec
from nhsync.model.settings import Settings
from nhsync.reading.paths import typed_path
from nhsync.reading.problems import Problem, refusal
from nhsync.reading.section import Section, choose
from nhsync.reading.spelling import known_name
from nhsync.studies.study import Study

LONGEST_NAME = 100
_NAME = f"[A-Za-z0-9][A-Za-z0-9_-]{{0,{LONGEST_NAME - 1}}}"


def _check_name(name: str) -> str:
    if not re.fullmatch(_NAME, name):
        raise InputError(
            f"cannot be a file's name; use up to {LONGEST_NAME} of the letters A to Z, digits, "
            "_ and -, starting with a letter or digit"
        )
    return name


def _check_folder(folder: str) -> str:
    if not folder.strip() or not folder.isprintable() or re.search("[{}]", str(typed_path(folder))):
        raise InputError("must name a folder, with no braces or control characters")
    return folder


def _one_of(kinds: Mapping[str, type[Section]]) -> PlainValidator:
    """Return a validator that reads an entry as the class that its ``kind`` names."""

    def validate(given: Any) -> Section:
        if not isinstance(given, Mapping):
            raise InputError(f"must hold keys with values, one of them kind: {', '.join(kinds)}")
        key = known_name("kind", given)
        if key is None:
            raise refusal([Problem(("kind",), f"is missing; choose from {', '.join(kinds)}")])
        try:
            kind = choose(given[key], kinds, "kind")
        except InputError as error:
            raise refusal([Problem(("kind",), str(error))]) from None
        return kinds[kind].model_validate({**given, key: kind})

    return PlainValidator(validate, json_schema_input_type=reduce(or_, kinds.values() or [None]))


class _MayBeBlank:
    def __get_pydantic_core_schema__(self, keys: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return no_info_before_validator_function(
            lambda given: {} if given is None else given,
            handler(keys),
            json_schema_input_schema=nullable_schema(handler(keys)),
        )


_Keys = TypeVar("_Keys")

Blank: TypeAlias = Annotated[_Keys, _MayBeBlank()]
"""A mapping that may be left blank, as when the lines under its heading are commented out."""

Name: TypeAlias = Annotated[
    str, AfterValidator(_check_name), WithJsonSchema({"type": "string", "pattern": f"^{_NAME}$"})
]


def read_files(given: object) -> tuple[str, ...]:
    names = [] if given is None else [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError("must list files, as in [my_measures.py]")
    return tuple(names)


Files: TypeAlias = Annotated[
    Any, PlainValidator(read_files, json_schema_input_type=str | list[str] | None)
]


class Config(Section):
    """The sweeps, fits, studies and figures that nhsync makes."""

    seed: Seed = Field(
        default=Settings.seed, description="A whole number that decides every random number"
    )
    results: Annotated[str, AfterValidator(_check_folder)] = Field(
        default="results", description="The output folder, relative to where the command runs"
    )
    plugins: Files = Field(
        default=(),
        description="Files with your measures and networks, relative to the config",
    )
    defaults: Blank[SweepSpec] = Field(
        default_factory=SweepSpec,
        description="Any parameter or setting, for each sweep that does not give its own",
    )
    sweeps: Blank[dict[Name, Blank[SweepSpec]]] = Field(
        default={},
        description="Grids of cells, by name. Each gives datasets/<name>.nc and an overview figure",
    )
    fits: Blank[dict[Name, FitSpec]] = Field(
        default={}, description="Measured traces and the systems to fit to them, by name"
    )
    studies: Blank[dict[Name, Annotated[Study, _one_of(STUDIES)]]] = Field(
        default={}, description="Computations that are not grids, by name"
    )
    figures: Blank[dict[Name, Annotated[FigureSpec, _one_of(FIGURES)]]] = Field(
        default={}, description="Figures beyond each sweep's overview, by name"
    )
    claims: bool = Field(
        default=False,
        description="Whether to judge the paper's claims, which needs its sweeps and studies",
    )
    archive: Blank[ArchiveSpec] = Field(
        default_factory=ArchiveSpec,
        description="The title, creators and licence that nhsync archive needs",
    )
