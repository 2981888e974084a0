"""An archive carries its plugins, and nothing runs them until the user says so."""

import json
import shutil
import zipfile

import pytest
from support.archives import command, files_of, make_results, resealed, zip_of
from support.workflow import NHSYNC, SNAKEMAKE, Folder

from nhsync.plugins.loading import load_plugins

CONFIG = """\
plugins:
  - ../code/my measures.py  # ours
sweeps:
  s: {measure: [doubled], n_modes: 2, realisations: 2, g: [1, 2]}
archive: {title: With code, creators: [{name: A lab}], license: CC0-1.0}
"""
PLUGIN = """\
import os, nhsync
from factor import FACTOR
open(os.environ["TEST_RAN"], "w").close()

@nhsync.measure
def doubled(model, initial):
    return FACTOR * model.g
"""


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    home = tmp_path_factory.mktemp("plugged")
    (home / "code").mkdir()
    (home / "code/my measures.py").write_text(PLUGIN)
    (home / "code/factor.py").write_text("FACTOR = 2\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TEST_RAN", str(home / "ran"))
        command(make_results(home / "study", CONFIG), "archive", "c.yaml", "-o", home / "a.zip")
    load_plugins([])
    shutil.rmtree(home / "code")
    return home / "a.zip"


@pytest.fixture
def ran(tmp_path, monkeypatch):
    monkeypatch.setenv("TEST_RAN", str(tmp_path / "ran"))
    yield (tmp_path / "ran").exists
    load_plugins([])


def test_verify_runs_it_only_when_told(archive, tmp_path, ran):
    said = command(tmp_path, "verify", archive, "--recompute", 2)
    assert "Not solved again: doubled" in said
    assert "--trust-plugins" in said
    assert not ran()
    said = command(tmp_path, "verify", archive, "--recompute", 2, "--trust-plugins")
    assert "largest deviation is 0" in said
    assert ran()
    other = resealed(files_of(archive) | {"data/plugins/factor.py": b"FACTOR = 3\n"})
    words = ("verify", zip_of(other, tmp_path / "b.zip"), "--recompute", 2, "--trust-plugins")
    assert "in doubled of s at g" in command(tmp_path, *words, status=1)


@pytest.mark.slow
def test_a_restored_folder_works_without_it_until_it_is_needed(archive, tmp_path, ran):
    assert "--trust-plugins" in command(tmp_path, "restore", archive, "r")
    folder, config = Folder(tmp_path / "r"), tmp_path / "r/config.yaml"
    assert "- plugins/my_measures.py  # ours" in config.read_text()
    assert "is up to date" in command(folder.path, "status")
    assert "0 unused" in command(folder.path, "prune")
    command(folder.path, "archive", "-o", tmp_path / "again.zip")
    assert "data/plugins/factor.py" in files_of(tmp_path / "again.zip")
    config.write_text(config.read_text().replace("[1, 2]", "[1, 2, 3]"))
    refusal = folder.call(*SNAKEMAKE, "--configfile", "config.yaml", "-c1", status=1)
    assert "cells of doubled are unsolved" in refusal
    assert "--trust-plugins" in refusal
    assert not ran()
    assert "2 reused, 1 to solve" in folder.call(NHSYNC, "run", "--trust-plugins", "--", "datasets")
    assert folder.dataset("s").doubled.values.tolist() == [2, 4, 6]
    (folder.path / "plugins/factor.py").write_text("FACTOR = 3\n")
    assert command(folder.path, "status").splitlines()[1].split()[:4] == ["s", "3", "0", "3"]


def test_unzipping_by_hand_gives_no_consent(archive, tmp_path, ran):
    command(tmp_path, "restore", archive, "r")
    with zipfile.ZipFile(archive) as zipped:
        zipped.extractall(tmp_path / "by_hand")
    (data,) = tmp_path.glob("by_hand/*/data")
    (data / ".nhsync-trusted").write_text(f"{data}\n")
    assert "is up to date" not in command(data, "status")  # it has no store
    (tmp_path / "mine.yaml").write_text("plugins: r/plugins/my_measures.py\nsweeps: {a: }")
    command(tmp_path, "status", "mine.yaml")
    (data / "plugins/factor.py").write_text("FACTOR = 3\n")
    assert "--trust-plugins" in command(data, "status", status=1)
    assert not ran()


@pytest.mark.parametrize("fault", ["outside", "undescribed", "name", "unlisted index"])
def test_an_archive_that_misdescribes_its_code_runs_none(archive, tmp_path, ran, fault):
    files, key = files_of(archive), "data/nhsync-archive.json"
    index = json.loads(files[key])
    if fault == "outside":
        (tmp_path / "x.py").write_text(PLUGIN.replace("from factor import FACTOR", ""))
        index["plugins"]["listed"] = [str(tmp_path / "x.py")]
        files["data/config.yaml"] = f"plugins: {tmp_path}/x.py\nsweeps: {{s: }}".encode()
    elif fault == "undescribed":
        del index["plugins"]
    elif fault == "name":
        index["plugins"]["measures"][0]["name"] = "../doubled"
    files = resealed(files | {key: json.dumps(index).encode()})
    if fault == "unlisted index":
        lines = files["manifest-sha256.txt"].splitlines(keepends=True)
        moved = next(line for line in lines if key.encode() in line)
        content = files.pop(key)
        files = resealed(files) | {key: content}
        files["tagmanifest-sha256.txt"] += moved
    command(tmp_path, "restore", zip_of(files, tmp_path / "b.zip"), "r", status=1)
    assert not ran()
    assert not (tmp_path / "r").exists()
