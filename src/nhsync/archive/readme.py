"""The archive's README, for a reader who has never heard of nhsync."""

import json
import platform
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import metadata

import numpy as np
import xarray as xr

import nhsync
from nhsync.archive import contents
from nhsync.archive.deposit import PAPER_CITATION, Deposit
from nhsync.config.archive_spec import Creator
from nhsync.config.load import Project
from nhsync.model.parameters import PARAMETERS

_MODEL = f"""\
## The model

N main modes couple to one auxiliary mode, mode 0, as in {PAPER_CITATION}.
In the frame that rotates at the drive frequency Ω, with ħ = k_B = 1:

    dA = (−i H A + η u) dt + noise,    u = (1, 0, …, 0)
    H_00 = ω0 − Ω − iγ0,    H_jj = ω_j − Ω − iγ,    H_0j = H_j0 = g exp(iΘ) / √N

Every mode starts with amplitude 1 and a random phase. Disorder of width σ spreads the ω_j about ω,
and the noise is thermal, at the temperature T. Rates, frequencies and T share one unit, and times
its inverse, so their unit is given as 1. Where a dataset has lab units, a value in Hz enters these
equations as 2π times itself, one in K as k_B T/ħ, and one in s or s-1 as it is.

| term | meaning |
|---|---|
| cell | one value of each parameter; a sweep is a grid of cells |
| realisation | one draw of the starting phases, the disorder and the noise |
| phase difference | Δφ_j = arg(α_j / α_0), in (−π, π] |
| synchronisation time | the last time at which the size of Δφ_j exceeds the tolerance, without \
noise; means are over the modes that settle |
| phase coherence | the modulus of the mean of exp(iφ_j) over the main modes |
| long-time | for t → ∞ |
| in theory | for the cell's system without disorder and noise |

Realisation r uses the same random numbers in every cell, so the errors of neighbouring cells are
correlated. `inf` means that the event never happens, or not by the last output time. `nan` means
that the quantity does not exist, as when the phases have no limit.
"""

_USE = f"""\
## Using it

Any NetCDF-4 reader opens the datasets, such as `xarray.open_dataset` in Python. With nhsync:

    nhsync verify ARCHIVE.zip --recompute 20    # check every file, and solve 20 cells again
    nhsync restore ARCHIVE.zip work             # a folder in which `nhsync run` goes on from here

To install the very code that ran, if you trust it, run this beside this README in a new virtual
environment:

    pip install -r {contents.PINS} ./{contents.SOURCE}
"""

_FILES = {
    f"{contents.RESULTS}/datasets/": "the datasets described below, as NetCDF-4",
    f"{contents.RESULTS}/figures/": "each figure as PDF and PNG, and the numbers in it as CSV",
    f"{contents.RESULTS}/claims.": "a verdict on each claim of the paper, as CSV and as a page",
    f"{contents.RESULTS}/work/": "checksums by which nhsync knows that the results are current",
    f"{contents.CSV}/": "copies as CSV: one row for each cell, or for each mode of each cell",
    contents.CONFIG: "the config that made all this",
    f"{contents.TABLES}/": "the tables and measured traces that it names",
    f"{contents.PLUGINS}/": "its author's own code, which nhsync runs only with `--trust-plugins`",
    f"{contents.SOURCE}/": "the source of nhsync that ran, under its own licence",
    contents.PINS: "the versions of Python and of every package that it needs",
    contents.ZENODO: "the entries for Zenodo's deposit form",
    contents.CRATE: "this description for machines, as an RO-Crate",
    contents.INDEX: "the version of this layout",
}
_MOST_WORDS = 4
_SETTINGS = ("sweep", "seed", "realisations", "tolerance", "disorder", "noise", "occupation")


def readme(deposit: Deposit, project: Project, datasets: Mapping[str, xr.Dataset]) -> str:
    facts = [
        f"- Created by: {'; '.join(map(_creator, deposit.creators))}",
        f"- Licence: {_text(deposit.license)}",
        *[f"- Version: {_text(deposit.version or '')}"] * bool(deposit.version),
        f"- Archived on {deposit.day} with nhsync {nhsync.__version__}",
    ]
    absent = {f"{contents.RESULTS}/claims."} if not project.claims else set()
    absent |= {f"{contents.TABLES}/"} if not project.tables else set()
    absent |= {f"{contents.PLUGINS}/"} if not project.plugins.files else set()
    files = [
        (f"`{name}{'*' * name.endswith('.')}`", text)
        for name, text in _FILES.items()
        if name not in absent
    ]
    figures = [(f"`{name}`", _text(spec.caption())) for name, spec in project.figures.items()]
    blocks = [
        f"# {_text(deposit.title)}",
        *map(_text, re.split(r"\n\s*\n", deposit.description)),
        "\n".join(facts),
        "## Files",
        _table(("path", "holds"), files),
        _USE,
        _MODEL,
        *(["## Figures", _table(("figure", "shows"), figures)] if figures else []),
        "## Datasets",
        *(block for name, dataset in datasets.items() for block in _dataset(name, dataset)),
    ]
    return "\n\n".join(block.strip("\n") for block in blocks) + "\n"


def _dataset(name: str, dataset: xr.Dataset) -> Iterator[str]:
    keys = json.loads(dataset.attrs["config"])
    keys["seed"] = dataset.attrs["seed"]
    shared = (key for key in _SETTINGS if key not in dataset.coords)
    settings = ", ".join(f"{key} {keys[key]}" for key in shared if key in keys)
    yield f"### `{name}`"
    yield f"An {dataset.attrs['title']}: {settings}."
    if linked := [
        f"`{key} = {keys[key]}`" for key in PARAMETERS if key in keys and key in dataset.data_vars
    ]:
        yield f"In each cell, {', '.join(' '.join(text.split()) for text in linked)}."
    if others := _other_versions(dataset):
        yield f"It was made with {', '.join(others)}, where `{contents.PINS}` has another version."
    coordinates = [
        (f"`{key}`", _meaning(values), values.attrs.get("units", ""), _range(values))
        for key, values in dataset.coords.items()
    ]
    if coordinates:
        yield _table(("coordinate", "meaning", "unit", "values"), coordinates)
    variables = [
        (f"`{key}`", _meaning(v), v.attrs.get("units", ""), ", ".join(map(str, v.dims)))
        for key, v in dataset.data_vars.items()
    ]
    yield _table(("variable", "meaning", "unit", "over"), variables)


def _other_versions(dataset: xr.Dataset) -> list[str]:
    """Return the packages that made the dataset in another version than is installed.

    Upgrading a package makes no result stale, so the pins can be newer than a dataset.
    """
    return [
        f"{name} {version}"
        for name, version in json.loads(dataset.attrs["package_versions"]).items()
        if version != (platform.python_version() if name == "python" else metadata.version(name))
    ]


def _meaning(variable: xr.DataArray) -> str:
    meaning = _text(variable.attrs["long_name"])
    if "flag_meanings" not in variable.attrs:
        return meaning
    flags = np.atleast_1d(variable.attrs["flag_values"]), variable.attrs["flag_meanings"].split()
    return f"{meaning}: {', '.join(f'{n} is `{word}`' for n, word in zip(*flags, strict=True))}"


def _range(coordinate: xr.DataArray) -> str:
    values = np.ravel(coordinate)
    if values.dtype.kind != "f" and len(words := dict.fromkeys(values.tolist())) <= _MOST_WORDS:
        return ", ".join(map(str, words))
    if values.dtype.kind in "OU":
        return f"{len(words):,} different ones"
    if len(values) <= 4:
        return ", ".join(f"{value:.6g}" for value in values)
    return f"{len(values):,} from {values.min():.6g} to {values.max():.6g}"


def _creator(creator: Creator) -> str:
    details = [creator.affiliation, creator.orcid and f"ORCID {creator.orcid}"]
    given = ", ".join(filter(None, details))
    return _text(f"{creator.name} ({given})" if given else creator.name)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _text(text: str) -> str:
    """Return the text on one line, escaped wherever Markdown would take it for markup."""
    markup = r"[\\`*\[\]<|~$]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])|^[-+>#]|#$"
    escaped = re.sub(markup, r"\\\g<0>", " ".join(text.split()))
    return re.sub(r"^([0-9]+)([.)] )", r"\1\\\2", escaped)
