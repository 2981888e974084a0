"""A network goes through real jobs, into an archive and out again."""

import csv
import io
import re

import pytest
from support.archives import command, files_of
from support.networks import LINKS, NETWORK_SWEEPS, assert_solved_as_in_process
from support.workflow import Folder, cf_errors

ARCHIVE = {"title": "Networks", "creators": "The nhsync contributors", "license": "CC0-1.0"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("networks"), sweeps=NETWORK_SWEEPS, archive=ARCHIVE)
    (folder.path / "my links.csv").write_text(LINKS)
    assert "my links.csv gives 4 links" in folder.run()
    command(folder.path, "archive", "c.yaml", "--output", "a.zip")
    return folder


def test_jobs_give_the_bits_of_a_sweep_in_python(folder):
    assert_solved_as_in_process(folder)


@pytest.mark.parametrize("name", NETWORK_SWEEPS)
def test_the_datasets_follow_cf(folder, name):
    assert cf_errors(folder.results / f"datasets/{name}.nc") == []


def test_the_archive_holds_the_links_and_every_cell_is_recomputed(folder):
    files = files_of(folder.path / "a.zip")
    assert files["data/tables/my_links.csv"].decode() == LINKS
    rows = csv.DictReader(io.StringIO(files["data/csv/shapes.csv"].decode()))
    assert {(row["network"], row["regime"]) for row in rows} == {
        ("star", "in_phase"),
        ("ring", "not_a_star"),
    }
    assert "Solved 12 cells again" in command(folder.path, "verify", "a.zip", "--recompute", 99)


def test_it_is_restored_and_only_an_edit_of_the_links_solves_it_again(folder, tmp_path):
    command(folder.path, "restore", "a.zip", new := tmp_path / "new")
    assert "up to date" in command(new, "status")
    header, *rows = LINKS.splitlines(keepends=True)
    (new / "tables/my_links.csv").write_text("".join([header, *reversed(rows)]))
    assert "up to date" in command(new, "status")
    (new / "tables/my_links.csv").write_text(LINKS.replace("0.25", "0.3"))
    assert re.search(
        r"shapes +4 +4 +0 .*\nchip +2 +0 +2 .*\nrules +6 +4 +2 ", command(new, "status")
    )
