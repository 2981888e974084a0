"""An archive's title, creators and licence, and the same as fields of Zenodo's deposit form."""

import html
import os
import re
import unicodedata
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

from packaging.licenses import InvalidLicenseExpression, canonicalize_license_expression

import nhsync
from nhsync.config.archive_spec import Creator
from nhsync.config.load import Project
from nhsync.errors import InputError

PAPER_ID = "arXiv:2111.02201"
PAPER_URL = "https://arxiv.org/abs/2111.02201"
PAPER_TITLE = "Phase synchronization in dissipative non-Hermitian coupled quantum systems"
PAPER_CITATION = f'J. Rohn, K. P. Schmidt and C. Genes, "{PAPER_TITLE}", {PAPER_ID}'

_EXAMPLE = "archive: {title: My map, creators: [{name: My lab}], license: CC-BY-4.0}"
_OWN_TERMS = "LicenseRef-"
_EARLIEST_ZIP_DATE = date(1980, 1, 1)


@dataclass(frozen=True)
class Deposit:
    title: str
    creators: tuple[Creator, ...]
    license: str
    """An SPDX identifier."""
    description: str
    keywords: tuple[str, ...]
    version: str | None
    day: date

    @property
    def license_url(self) -> str | None:
        own = self.license.startswith(_OWN_TERMS)
        return None if own else f"https://spdx.org/licenses/{self.license}"

    @property
    def folder(self) -> str:
        """Return the name of the one folder in the zip."""
        plain = unicodedata.normalize("NFKD", self.title).encode("ascii", "ignore").decode()
        return "-".join(re.findall("[a-z0-9]+", plain.lower())[:6])[:60] or "archive"

    def zenodo(self) -> dict[str, Any]:
        """Return the fields under the names of Zenodo's deposit API, whose description is HTML."""
        paragraphs = re.split(r"\n\s*\n", self.description)
        fields = {
            "upload_type": "dataset",
            "title": self.title,
            "creators": [creator.model_dump(exclude_none=True) for creator in self.creators],
            "description": "".join(f"<p>{html.escape(text, False)}</p>" for text in paragraphs),
            "publication_date": self.day.isoformat(),
            # Open access with no licence would get Zenodo's default, which the user did not choose.
            "access_right": "open" if self.license_url else "closed",
            "license": self.license_url and self.license.lower(),
            "keywords": list(self.keywords),
            "version": self.version,
            "related_identifiers": [{"identifier": PAPER_ID, "relation": "cites"}],
        }
        return {name: value for name, value in fields.items() if value}


def deposit_of(project: Project) -> Deposit:
    """Return the archive's description. Refuse a config that lacks title, creators or licence."""
    spec = project.archive
    if not (spec.title and spec.creators and spec.license):
        lacking = [key for key in ("title", "creators", "license") if not getattr(spec, key)]
        raise InputError(
            f"{project.path}: an archive needs {', '.join(lacking)} under archive, as in\n"
            f"  {_EXAMPLE}"
        )
    description = spec.description or (
        f"Datasets and figures computed with nhsync {nhsync.__version__}, "
        f"for the model of {PAPER_CITATION}."
    )
    return Deposit(
        title=" ".join(spec.title.split()),
        creators=spec.creators,
        license=_spdx_identifier(spec.license, project),
        description=description,
        keywords=spec.keywords,
        version=spec.version,
        day=_today(),
    )


def _spdx_identifier(typed: str, project: Project) -> str:
    """Return the SPDX identifier of a licence. CC BY 4.0 and cc-by-4.0 both give CC-BY-4.0."""
    try:
        return canonicalize_license_expression("-".join(typed.split()))
    except InvalidLicenseExpression:
        raise InputError(
            f"{project.path}: archive.license: {typed!r} is not an SPDX identifier; give one such "
            f"as CC-BY-4.0, CC0-1.0 or MIT, or {_OWN_TERMS}name for terms of your own"
        ) from None


def _today() -> date:
    """Return today's date, or that of SOURCE_DATE_EPOCH, the convention for reproducible builds."""
    if not (epoch := os.environ.get("SOURCE_DATE_EPOCH")):
        return datetime.now(UTC).date()
    if not re.fullmatch("[0-9]{1,10}", epoch) or int(epoch) >= 2**32:
        raise InputError(f"SOURCE_DATE_EPOCH is {epoch!r}; give seconds since 1970, or unset it")
    return max(datetime.fromtimestamp(int(epoch), UTC).date(), _EARLIEST_ZIP_DATE)
