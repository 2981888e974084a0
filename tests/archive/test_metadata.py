import json
from dataclasses import replace

import pytest
from support.archives import CONFIG, command, files_of

from nhsync.archive.crate import media_type
from nhsync.archive.deposit import deposit_of
from nhsync.config.archive_spec import ArchiveSpec
from nhsync.config.load import load_config
from nhsync.errors import InputError
from nhsync.run.bundle import PAPER_CONFIG

PAPER = load_config(PAPER_CONFIG)
# The iD that ORCID's own documentation uses as its example.
ORCID = "0000-0002-1825-0097"


def deposit(**keys):
    spec = ArchiveSpec.model_validate({"title": "T", "creators": "Lab", "license": "MIT"} | keys)
    return deposit_of(replace(PAPER, archive=spec))


def test_the_shipped_config_cites_the_paper_but_claims_none_of_its_authors():
    fields = deposit_of(PAPER).zenodo()
    assert fields["creators"] == [{"name": "The nhsync contributors"}]
    assert fields["related_identifiers"] == [
        {"identifier": "arXiv:2111.02201", "relation": "cites"}
    ]
    required = {"upload_type", "title", "description", "publication_date", "access_right"}
    assert fields.keys() > required
    assert fields["license"] == "cc-by-4.0"


@pytest.mark.parametrize("typed", ["CC-BY-4.0", "cc-by-4.0", "CC BY 4.0", "CC-BY 4.0"])
def test_a_licence_is_read_as_people_type_it(typed):
    assert deposit(license=typed).license == "CC-BY-4.0"


@pytest.mark.parametrize("typed", ["CC-BY", "MIT OR Apache-2.0", "free", "../x"])
def test_an_unknown_licence_is_refused(typed):
    with pytest.raises(InputError, match="is not an SPDX identifier"):
        deposit(license=typed)


def test_terms_of_ones_own_never_become_open_access():
    fields = deposit(license="LicenseRef-ours").zenodo()
    assert fields["access_right"] == "closed"
    assert "license" not in fields


@pytest.mark.parametrize(
    ("title", "name"), [("../Größe: 1", "groe-1"), ("同期", "archive"), ("a " * 50, "a-a-a-a-a-a")]
)
def test_any_title_gives_a_plain_folder(title, name):
    assert deposit(title=title).folder == name


def test_the_manuals_example_is_enough(tmp_path):
    manual = PAPER_CONFIG.with_name("docs").joinpath("archiving.md").read_text("utf-8")
    (tmp_path / "c.yaml").write_text(
        "sweeps: {a: {}}\n" + manual.split("```yaml")[1].split("```")[0]
    )
    assert len(deposit_of(load_config(tmp_path / "c.yaml")).creators) == 2


def test_a_bad_date_is_refused(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "yesterday")
    with pytest.raises(InputError, match="SOURCE_DATE_EPOCH is 'yesterday'"):
        deposit()


def test_users_text_stays_text_everywhere(folder):
    section = {
        "title": "Θ <b> *1*\nPayload-Oxum: 1.1",
        "creators": [{"name": "Family, Given", "affiliation": "A | B", "orcid": ORCID}, "_Lab_"],
        "license": "MIT",
        "description": "# a < b & [c](d)\n\n1. tau_sync",
        "keywords": ["σ"],
        "version": "1.10",
    }
    config = f"{CONFIG.partition('archive:')[0]}archive: {json.dumps(section)}"
    (folder / "c.yaml").write_text(config)
    command(folder, "archive", "c.yaml", "-o", "a.zip")
    texts = {n: c.decode(errors="replace") for n, c in files_of(folder / "a.zip").items()}
    assert texts["data/README.md"].splitlines()[:7] == [
        r"# Θ \<b> \*1\* Payload-Oxum: 1.1",
        "",
        r"\# a \< b & \[c\](d)",
        "",
        r"1\. tau_sync",
        "",
        rf"- Created by: Family, Given (A \| B, ORCID {ORCID}); \_Lab\_",
    ]
    assert texts["bag-info.txt"].count("\nPayload-Oxum") == 1
    zenodo = json.loads(texts["data/zenodo.json"])
    assert zenodo["description"] == "<p># a &lt; b &amp; [c](d)</p><p>1. tau_sync</p>"
    assert zenodo["creators"] == [section["creators"][0], {"name": "_Lab_"}]
    assert (zenodo["version"], zenodo["keywords"]) == ("1.10", ["σ"])
    graph = {e["@id"]: e for e in json.loads(texts["data/ro-crate-metadata.json"])["@graph"]}
    person = graph[f"https://orcid.org/{ORCID}"]
    assert (person["@type"], graph[person["affiliation"]["@id"]]["name"]) == ("Person", "A | B")


def test_every_picture_and_binary_file_has_a_fitting_media_type(tmp_path):
    types = {"a.svg": "image/svg+xml", "a.npy": "application/octet-stream", "a.txt": "text/plain"}
    for name, expected in types.items():
        (tmp_path / name).write_bytes(b"\x93NUMPY\x01\x00" if name == "a.npy" else b"<svg/>")
        assert media_type(tmp_path / name) == expected
