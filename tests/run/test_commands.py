"""Mistakes on the command line get a message, and what jobs are told is what the config said."""

import json

import pytest
from support.workflow import Folder

from nhsync.cli import main
from nhsync.config.load import load_config
from nhsync.run import launch
from nhsync.run.bundle import BUNDLE, PAPER_CONFIG
from nhsync.run.plan import Plan
from nhsync.run.tickets import thawed_sweep


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_init_writes_a_config_and_never_overwrites(tmp_path, capsys):
    assert main(["init"]) == 0
    assert main(["status", "config.yaml"]) == 0
    assert "locking     42     0       42       0" in capsys.readouterr().out
    assert not (tmp_path / "results").exists()
    (tmp_path / "config.yaml").write_text("mine")
    assert main(["init"]) == 1
    assert (tmp_path / "config.yaml").read_text() == "mine"


def test_an_option_of_snakemake_before_the_dashes_is_explained(capsys):
    with pytest.raises(SystemExit):
        main(["run", "c.yaml", "--profile", "slurm"])
    assert "--profile slurm; Snakemake's options" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--", "--no-such-option"], "Snakemake refuses --no-such-option"),
        (["--", "--config", "g=1"], "--config 'defaults={g: 1}'"),
        (["--", "--config", "seed"], "Snakemake refuses --config seed"),
        (["--", "--configfile", "c.yaml"], "name the config before --"),
    ],
)
def test_bad_options_are_named(options, message, capsys):
    assert main(["run", *options]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("config", "options", "message"),
    [
        ({"results": "c.yaml"}, [], "c.yaml is a file"),
        ({}, ["--no-solve"], "cells of a are unsolved"),
        ({}, ["--", "--config", "defaults={sigam: 1}"], "sigma"),
    ],
)
def test_a_run_that_cannot_work_is_refused_before_any_job(tmp_path, config, options, message):
    folder = Folder(tmp_path, sweeps={"a": {"measure": []}}, **config)
    assert message in folder.run(*options, status=1)
    assert not list(folder.results.glob("logs/*"))


def test_the_rate_of_jobs_is_limited_only_when_that_is_asked_for():
    def limit(*options):
        return launch._parse(None, options)[1].max_jobs_per_timespan

    assert limit() is None
    assert limit("--max-jobs-per-timespan", "5/1m").max_jobs == 5


def test_records_that_snakemake_cannot_write_get_one_plain_error(tmp_path):
    folder = Folder(tmp_path, sweeps={"a": {"measure": []}})
    (tmp_path / ".snakemake").mkdir()
    (tmp_path / ".snakemake" / "metadata").symlink_to("/dev/full")
    (line,) = folder.run(status=1).splitlines()
    assert "Snakemake cannot keep its records" in line
    assert ".snakemake/metadata" in line


def test_snakemakes_own_errors_and_answers_are_shown(tmp_path):
    folder = Folder(tmp_path, sweeps={"a": {"measure": []}})
    assert "No rule to produce nothing.pdf" in folder.run("--", "nothing.pdf", status=1)
    assert "good condition" in folder.run("--", "--lint")


@pytest.mark.parametrize("path", [PAPER_CONFIG, *sorted(BUNDLE.glob("examples/*.yaml"))])
def test_tickets_rebuild_every_sweep_study_and_figure(path):
    project = load_config(path)
    for product in Plan(project).products:
        task = json.loads(json.dumps(product.task))
        if product.rule == "gather":
            assert (
                thawed_sweep(task["sweep"]).as_config() == project.sweeps[product.name].as_config()
            )
        for key, specs in (("study", project.studies), ("figure", project.figures)):
            if key in task:
                assert type(specs[product.name]).model_validate(task[key]) == specs[product.name]
