"""Describe the payload as an RO-Crate."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr
from rocrate.model import ContextEntity
from rocrate.rocrate import ROCrate

import nhsync
from nhsync.archive import contents
from nhsync.archive.bag import dataset_file
from nhsync.archive.deposit import PAPER_CITATION, PAPER_TITLE, PAPER_URL, Deposit
from nhsync.config.archive_spec import Creator
from nhsync.config.load import Project

_CRATE_VERSION = "1.1"
"""The version is fixed, so that the format does not follow the library's default."""
_MEDIA_TYPES = {
    ".nc": "application/x-netcdf",
    ".pdf": "application/pdf",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".xls": "application/vnd.ms-excel",
    ".ods": "application/vnd.oasis.opendocument.spreadsheet",
    ".csv": "text/csv",
    ".md": "text/markdown",
    ".py": "text/x-python",
    ".json": "application/json",
    ".yaml": "application/yaml",
}
_FOLDERS = {
    contents.SOURCE: "The source of nhsync that ran",
    f"{contents.RESULTS}/work": "What each result was made from",
}
"""These folders are described as a whole, not file by file."""


def write_crate(
    deposit: Deposit, project: Project, datasets: Mapping[str, xr.Dataset], folder: Path
) -> None:
    """Write an RO-Crate that describes the files now in ``folder``."""
    crate = ROCrate(version=_CRATE_VERSION)
    _describe_whole(crate, deposit)
    files = _add_files(crate, folder)
    for name, dataset in datasets.items():
        files[dataset_file(name)]["description"] = dataset.attrs["title"]
    for name, path in files.items():
        if name.startswith(f"{contents.RESULTS}/figures/"):
            path["description"] = project.figures[Path(name).stem].caption()
    source = crate.get(f"{contents.SOURCE}/")
    software = _add(
        crate,
        "#nhsync",
        "SoftwareApplication",
        name="nhsync",
        version=nhsync.__version__,
        isBasedOn=source,
    )
    inputs = (contents.CONFIG, f"{contents.TABLES}/", f"{contents.PLUGINS}/")
    crate.root_dataset["mentions"] = _add(
        crate,
        "#run",
        "CreateAction",
        name=f"nhsync run {contents.CONFIG}",
        instrument=software,
        object=[file for name, file in files.items() if name.startswith(inputs)],
        result=[file for name, file in files.items() if name.startswith(contents.RESULTS)],
    )
    crate.metadata.write(folder)


def _describe_whole(crate: ROCrate, deposit: Deposit) -> None:
    terms = deposit.license_url or f"#{deposit.license}"
    properties = {
        "name": deposit.title,
        "description": deposit.description,
        "datePublished": deposit.day.isoformat(),
        "version": deposit.version,
        "keywords": ", ".join(deposit.keywords),
        "license": _add(crate, terms, "CreativeWork", name=deposit.license),
        "author": [_creator(crate, *entry) for entry in enumerate(deposit.creators, start=1)],
        "citation": _add(
            crate, PAPER_URL, "ScholarlyArticle", name=PAPER_TITLE, description=PAPER_CITATION
        ),
    }
    for key, value in properties.items():
        if value:
            crate.root_dataset[key] = value


def _creator(crate: ROCrate, number: int, creator: Creator) -> Any:
    is_person = creator.orcid or "," in creator.name
    employer = creator.affiliation and _add(
        crate, f"#affiliation-{number}", "Organization", name=creator.affiliation
    )
    return _add(
        crate,
        f"https://orcid.org/{creator.orcid}" if creator.orcid else f"#creator-{number}",
        "Person" if is_person else "Organization",
        name=creator.name,
        **{"affiliation" if is_person else "memberOf": employer},
    )


def _add_files(crate: ROCrate, folder: Path) -> dict[str, Any]:
    for name, description in _FOLDERS.items():
        crate.add_dataset(dest_path=name, properties={"name": name, "description": description})
    files = {}
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if path.is_file() and not name.startswith(tuple(f"{whole}/" for whole in _FOLDERS)):
            properties = {
                "name": path.name,
                "contentSize": str(path.stat().st_size),
                "encodingFormat": media_type(path),
            }
            files[name] = crate.add_file(path, name, properties=properties)
    return files


def media_type(path: Path) -> str:
    """Return a file's media type. One of an unknown kind is text unless it holds a zero byte."""
    if known := _MEDIA_TYPES.get(path.suffix.lower()):
        return known
    with path.open("rb") as file:
        return "application/octet-stream" if b"\0" in file.read(4096) else "text/plain"


def _add(crate: ROCrate, identifier: str, kind: str, /, **properties: Any) -> Any:
    entity = crate.add(ContextEntity(crate, identifier, {"@type": kind}))
    for key, value in properties.items():
        if value:
            entity[key] = value
    return entity
