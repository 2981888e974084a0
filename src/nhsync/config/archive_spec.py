"""The ``archive:`` section: who made the results, and on what terms they are shared."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Annotated, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field

from nhsync.errors import InputError
from nhsync.reading.section import Section


def _filled(text: str) -> str:
    if not text.strip():
        raise InputError("is empty; fill it in, or delete the key")
    return unicodedata.normalize("NFC", text.strip())


def _orcid(text: str) -> str:
    """Return the bare ORCID iD, after verifying its check digit (ISO 7064, mod 11-2)."""
    orcid = re.sub(r"^(https?://)?orcid\.org/", "", text.strip()).upper()
    if not re.fullmatch(r"([0-9]{4}-){3}[0-9]{3}[0-9X]", orcid):
        raise InputError("is not an ORCID iD; write four groups of four digits, with hyphens")
    total = 0
    for digit in orcid.replace("-", "")[:-1]:
        total = 2 * (total + int(digit))
    if "0123456789X"[(12 - total) % 11] != orcid[-1]:
        raise InputError("fails its check digit; look for a mistyped digit")
    return orcid


Text: TypeAlias = Annotated[str, AfterValidator(_filled)]


class Creator(Section):
    """A creator is a person, written as "Family name, Given name", or a group."""

    name: Text = Field(description="The name of the person or group")
    affiliation: Text | None = Field(default=None, description="The creator's institution")
    orcid: Annotated[str, AfterValidator(_orcid)] | None = Field(
        default=None, description="The person's ORCID iD"
    )


def _listed(given: object) -> object:
    return [given] if isinstance(given, str | Mapping) else given


def _creators(given: object) -> object:
    entries = _listed(given)
    if not isinstance(entries, list | tuple):
        return entries
    return [{"name": entry} if isinstance(entry, str) else entry for entry in entries]


class ArchiveSpec(Section):
    """These keys describe an archive. It needs a title, creators and a license."""

    title: Text | None = Field(default=None, description="The title of the archive")
    creators: Annotated[
        tuple[Creator, ...],
        BeforeValidator(_creators, json_schema_input_type=list[Creator | str] | Creator | str),
    ] = Field(default=(), description="Who made the results")
    license: Text | None = Field(default=None, description="An SPDX identifier, such as CC-BY-4.0")
    description: Text | None = Field(default=None, description="What was swept, and why")
    keywords: Annotated[
        tuple[Text, ...], BeforeValidator(_listed, json_schema_input_type=list[str] | str)
    ] = Field(default=(), description="Words by which others can find it")
    version: Text | None = Field(
        default=None, description="Your version of the results, such as 1.0"
    )
