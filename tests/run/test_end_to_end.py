"""One small project through the real workflow, by both routes."""

import getpass
import html
import os
import re
import shutil
import socket

import pytest
from support.workflow import SNAKEMAKE, Folder, assert_same_bits, cf_errors

import nhsync

GRID = {
    "n_modes": 4,
    "realisations": 5,
    "theta": [0.4, 0.8, 1.2],
    "g": [0.02, 0.05],
    "sigma": [0, 0.01],
    "temperature": [0, 1e-3],
}
SVG = {"formats": "svg", "hue": "theta", "select": {"sigma": 0, "temperature": 0}}
TITLE = "<img src=x> *mine* {{ 6 * 7 }}"
CONFIG = {
    "seed": 7,
    "sweeps": {"map": GRID},
    "studies": {"polar": {"kind": "polar", "n_modes": 2, "times": [0, 1, 2]}},
    "figures": {"rate": {"kind": "line", "sweep": "map", "x": "g", "y": "tau_sync", **SVG}},
    "archive": {"title": TITLE},
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("first") / "Bob's runs" / "größe 1 $(x)", **CONFIG)
    folder.output = folder.run("--cores", "2")
    folder.calls = folder.solved()
    return folder


def test_the_dataset_is_that_of_nhsync_sweep(made):
    assert_same_bits(made.dataset("map"), nhsync.sweep(**GRID, seed=7))


def test_it_shows_cells_and_says_where_the_results_are(made):
    assert "map: 24 cells, 0 reused, 24 to solve (24 new)" in made.output
    assert "24 of 24 cells" in made.output
    assert made.output.splitlines()[-1].endswith("results/datasets, 2 figures in results/figures")


def test_a_solver_job_is_light_and_keeps_to_one_thread(made):
    assert len(made.calls) == 6 + 12 + 24
    assert {(call.threads, *call.heavy_imports) for call in made.calls} == {("1",)}


def test_every_job_has_a_log_and_a_benchmark(made):
    for kind in ("logs", "benchmarks"):
        rules = {path.parent.name for path in made.results.glob(f"{kind}/*/*")}
        assert rules == {"solve", "gather", "study", "draw"}


def test_a_study_describes_itself(made):
    assert made.dataset("polar").attrs.keys() >= made.dataset("map").attrs.keys() - {"caveats"}
    assert cf_errors(made.results / "datasets" / "polar.nc") == []


def test_plain_snakemake_with_other_batches_gives_the_same_bytes(made, tmp_path):
    other = Folder(tmp_path, **CONFIG | {"sweeps": {"map": GRID | {"cells_per_job": 13}}})
    other.environment = {"MPLBACKEND": "inline"}  # as when a notebook starts the run
    other.call(*SNAKEMAKE, "--cores", "1", "--configfile", "c.yaml")
    figures = {f"figures/map_overview.{suffix}" for suffix in ("pdf", "png", "csv")}
    figures |= {"figures/rate.svg", "figures/rate.csv"}
    assert other.outputs().keys() == {"datasets/map.nc", "datasets/polar.nc", *figures}
    assert other.outputs() == made.outputs()


def test_nothing_tells_who_or_where(made):
    for name in ("map", "polar"):
        words = set(str(made.dataset(name).attrs).replace("/", " ").split())
        assert not words & {getpass.getuser(), socket.gethostname()}
    for content in made.outputs().values():
        assert b"Bob's runs" not in content
        assert os.fsencode(nhsync.__path__[0]) not in content


def test_a_copy_with_shuffled_file_times_runs_no_job(made, tmp_path):
    copy = Folder(tmp_path, **CONFIG)
    shutil.copytree(made.results, copy.results)
    for age, path in enumerate(sorted(copy.results.rglob("*"))):
        os.utime(path, (2e9 - 1e4 * age,) * 2)
    assert "Nothing to be done" in copy.call(*SNAKEMAKE, "--cores", "1", "--configfile", "c.yaml")


def test_the_report_shows_captions_and_parameters_as_text(made):
    output = made.run("--", "--report", "report.html")
    assert "Up to date" in output
    page = (made.path / "report.html").read_text(encoding="utf-8")
    assert "The main variables of the sweep map" in page
    assert "theta = 0.4, 0.8, 1.2" in page
    assert "&lt;img src=x&gt; *mine* {{ 6 * 7 }}" in page


@pytest.mark.slow
def test_the_first_page_of_a_report_holds_however_much_text(tmp_path):
    title = "a <long> title " * 800
    figure = {"kind": "line", "sweep": "a", "x": "g", "y": "tau_dec", "formats": ["png"]}
    figures = {f"number_{k}_of_many": figure for k in range(12)}
    sweeps = {"a": {"measure": [], "g": [0.01, 0.02]}}
    folder = Folder(tmp_path, sweeps=sweeps, figures=figures, archive={"title": title})
    folder.run("--", "--report", "report.html")
    page = re.sub(r"<!--(\n|\\n)-->", "", (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "line-length-limit" not in page
    assert page.count("<figcaption>") == 13
    assert html.escape(title.strip()) in page


def test_no_report_is_made_of_outdated_results(made):
    options = ("--report", "old.html", "--configfile", "c.yaml", "--config", "seed=8")
    assert "is out of date" in made.call(*SNAKEMAKE, *options, status=1)
    assert not (made.path / "old.html").exists()


def test_lint_is_clean(made):
    assert "good condition" in made.call(*SNAKEMAKE, "--lint")


def test_a_dry_run_shows_a_job_a_cell_and_writes_nothing(tmp_path):
    folder = Folder(tmp_path, sweeps={"map": GRID | {"cells_per_job": 1}})
    output = folder.call(
        *SNAKEMAKE, "-n", "--configfile", "c.yaml", "--config", "defaults={eta: [0, 1]}"
    )
    assert output.count("rule solve:") == 48
    assert output.count("rule gather:") == 1
    assert not folder.results.exists()


@pytest.mark.slow
def test_parallel_jobs_fill_empty_caches_and_write_nothing_into_the_install(tmp_path):
    sweeps = {name: GRID | {"seed": seed} for seed, name in enumerate("abcd")}
    folder = Folder(tmp_path, sweeps=sweeps)
    install = folder.use_own_source().parent.parent
    caches = {name: str(tmp_path / "caches") for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR")}
    folder.environment = caches | {"PYTHONDONTWRITEBYTECODE": "1"}
    before = {path: path.stat().st_mtime_ns for path in install.rglob("*")}
    folder.run("--cores", "4")
    assert {path: path.stat().st_mtime_ns for path in install.rglob("*")} == before
    assert list(tmp_path.glob("caches/fontlist*"))
    assert list(tmp_path.glob("caches/nhsync/**/*.nbc"))
    assert_same_bits(folder.dataset("d"), nhsync.sweep(**sweeps["d"]))
