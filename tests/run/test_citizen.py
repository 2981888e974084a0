"""Snakemake's own ways of using a workflow."""

import pytest
import yaml
from support.workflow import DATASETS_ONLY, SNAKEMAKE, Folder, assert_same_bits, finished

import nhsync
from nhsync.run.bundle import BUNDLE

GRID = {"measure": [], "g": [1, 2, 3]}
PARENT = """
configfile: "c.yaml"

rule all:
    input: "size.txt"

module nhsync:
    snakefile: "nhsync/{snakefile}"
    config: config["nhsync"]

use rule * from nhsync as nhsync_*

use rule solve from nhsync as nhsync_solve with:
    priority: 5

rule size:
    input: "results/datasets/a.nc"
    output: "size.txt"
    localrule: True
    shell: "cksum < {{input}} > {{output}}"
"""
# The job gets nothing of the driver's environment but what the tests themselves need.
SUBMIT = """#!/bin/sh
env -i PATH=/usr/bin:/bin PYTHONPATH="$PYTHONPATH" TEST_FAULTS="$TEST_FAULTS" \\
    sh "$1" >> cluster.log 2>&1 &
echo $!
"""


def on_a_cluster(folder):
    (folder.path / "submit").write_text(SUBMIT)
    return (
        *("--executor", "cluster-generic", "--cluster-generic-submit-cmd", "sh submit"),
        *("--jobs", "1", "--seconds-between-status-checks", "1"),
    )


def parent_workflow(path, snakefile="Snakefile", **config):
    folder = Folder(path, nhsync=config, other="not nhsync's")
    (path / "nhsync").symlink_to(BUNDLE)
    (path / "Snakefile").write_text(PARENT.format(snakefile=snakefile))
    return folder


def test_as_a_module_it_feeds_the_users_rule_and_follows_the_config(tmp_path):
    folder, command = parent_workflow(tmp_path, sweeps={"a": GRID}), SNAKEMAKE[:3]
    assert "Warning" not in folder.call(*command, "--cores", "1")
    assert folder.outputs().keys() == {"datasets/a.nc"}
    assert {path.name for path in folder.results.glob("work/*")} == {"lock", "stamps", "trigger"}
    before = (tmp_path / "size.txt").read_text()
    assert "Nothing to be done" in folder.call(*command, "--cores", "1")

    folder.solved()
    folder.write(nhsync={"sweeps": {"a": (grown := GRID | {"g": [1, 2, 3, 4]})}})
    folder.call(*command, "--cores", "1")
    assert [call.cell.g for call in folder.solved()] == [4]
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**grown))
    assert (tmp_path / "size.txt").read_text() != before


@pytest.mark.slow
def test_the_catalogues_snakefile_as_a_module_on_a_cluster_with_a_table_and_a_report(tmp_path):
    sweep = {"modes": "modes.csv", "measure": ["long_time"], "realisations": 2}
    about = {"title": "Mine", "creators": ["My lab"], "license": "MIT"}
    folder = parent_workflow(tmp_path, "workflow/Snakefile", sweeps={"a": sweep}, archive=about)
    (tmp_path / "modes.csv").write_text("frequency\n0.9\n1.1\n")
    folder.call(*SNAKEMAKE[:3], "all", "nhsync_archive", *on_a_cluster(folder))
    assert (tmp_path / "size.txt").exists()
    assert (folder.results / "archive.zip").exists()
    folder.call(*SNAKEMAKE[:3], "nhsync_all", "--report", "report.html")
    assert "The main variables of the sweep a" in (tmp_path / "report.html").read_text()


def test_cluster_generic_needs_neither_the_drivers_environment_nor_its_config(tmp_path):
    config = {"results": "Bob's $(touch x)", "sweeps": {"a": GRID | {"cells_per_job": 2}}}
    folder = Folder(tmp_path, **config)
    folder.results = tmp_path / config["results"]
    options = ("datasets", *on_a_cluster(folder), "--configfile", "c.yaml", "--config", "seed=3")
    with folder.running(*options, command=SNAKEMAKE, wait=[1, 3]) as process:
        folder.waiting_job(process)
        (tmp_path / "c.yaml").write_text("sweeps: {half typed")
        folder.release()
        finished(process)
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**GRID, seed=3))
    assert not (tmp_path / "x").exists()


@pytest.mark.slow
def test_with_directory_the_run_begins_and_ends_in_that_folder(tmp_path):
    folder = Folder(tmp_path, sweeps={"a": GRID})
    ticket = folder.results / "work" / "tickets" / "of-another-run"
    ticket.parent.mkdir(parents=True)
    ticket.touch()
    options = (*DATASETS_ONLY, "--directory", "there")
    assert "failed at g = 2" in folder.run("--partial", *options, fail=2, status=1)
    assert f"1 dataset in {tmp_path}/there/results/datasets" in folder.run(*options)
    assert [path for path in folder.results.rglob("*") if path.is_file()] == [ticket]
    assert not (tmp_path / "there/results/work/tickets").exists()


@pytest.mark.slow
def test_one_file_or_one_rule_can_be_asked_for_or_forced(tmp_path):
    folder = Folder(tmp_path, sweeps={"a": GRID, "b": GRID | {"g": [7, 8]}})
    figure = "results/figures/a_overview.pdf"

    def jobs(*options):
        for log in folder.results.glob("logs/*/*"):
            log.unlink()
        folder.run("--", *options)
        return {log.parent.name for log in folder.results.glob("logs/*/*")}

    assert jobs(figure) == {"solve", "gather", "draw"}
    assert [call.cell.g for call in folder.solved()] == [1, 2, 3]
    assert jobs(figure, "--forcerun", "draw") == {"draw"}
    folder.write(sweeps={"a": GRID | {"g": [1, 2]}})
    assert "rule draw:" in folder.run("--", figure, "--dry-run")
    assert jobs(figure) == {"gather", "draw"}


def test_the_catalogue_finds_its_files():
    usage = yaml.safe_load((BUNDLE / ".snakemake-workflow-catalog.yml").read_text())["usage"]
    assert usage["software-stack-deployment"]["conda"]
    assert "config.yaml" in (BUNDLE / "config" / "README.md").read_text()
    assert (BUNDLE / "workflow" / "Snakefile").exists()
