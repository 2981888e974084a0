"""Install the package as users do, in new venvs outside the checkout. pip needs its index."""

import csv
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import xarray as xr
from support import every_feature
from support.archives import files_of
from support.pages import DOCS, FOLLOWED, follow

from nhsync.archive.software import source_files
from nhsync.config.load import load_config

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[2]
PINS = ROOT / "envs/requirements.txt"
CONFIG = """\
sweeps:
  mine:
    measure: [sync_time, long_time, dynamics]
    modes: devices.csv
    realisations: 5
    times: [0, 1, 2]
    g: [0.02, 0.05]
    temperature: [0, 0.01]
archive: {title: Mine, creators: [My lab], license: CC0-1.0}
"""
_OUTSIDE = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}


def call(*words, cwd):
    done = subprocess.run(words, cwd=cwd, env=_OUTSIDE, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def installed(folder, *what):
    """The `nhsync` of a new venv, which is never activated."""
    call(sys.executable, "-m", "venv", "my venv", cwd=folder)
    programs = folder / "my venv" / "bin"
    call(programs / "python", "-m", "pip", "install", *what, cwd=folder)
    call(programs / "python", "-m", "pip", "check", cwd=folder)
    return programs / "nhsync"


def committed_copy(folder):
    """A repository of the checkout as it is now, edits included. Returns its commit."""
    for name, path in source_files():
        target = folder / name.removeprefix("source/")
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, target)
    shutil.copy(ROOT / ".gitignore", folder)
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        call(*git, *words, cwd=folder)
    return call("git", "rev-parse", "HEAD", cwd=folder).strip()


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    (path,) = folder.glob("*.whl")
    return path


@pytest.fixture(scope="module")
def from_wheel(wheel):
    yield installed(wheel.parent, wheel, "--constraint", PINS)
    shutil.rmtree(wheel.parent / "my venv")


def run_users_config(nhsync, folder):
    (folder / "c.yaml").write_text(CONFIG)
    (folder / "devices.csv").write_text("frequency\n0.99\n1.01\n")
    assert "4 to solve" in call(nhsync, "run", "c.yaml", cwd=folder)
    assert "Up to date" in call(nhsync, "run", "c.yaml", "--", "--report", "r.html", cwd=folder)
    assert "mine_overview" in (folder / "r.html").read_text("utf-8")
    assert (folder / "results/figures/mine_overview.pdf").read_bytes().startswith(b"%PDF")
    dataset = xr.load_dataset(folder / "results/datasets/mine.nc")
    assert (dataset.z_t > 0).all()
    return dataset


def run_paper(nhsync, folder):
    call(nhsync, "run", cwd=folder)
    paper, results = load_config(ROOT / "config.yaml"), folder / "results"
    assert {path.stem for path in results.glob("datasets/*.nc")} == {*paper.sweeps, *paper.studies}
    assert {path.stem for path in results.glob("figures/*.pdf")} == set(paper.figures)
    with (results / "claims.csv").open(encoding="utf-8") as file:
        assert len(list(csv.DictReader(file))) >= 15


def test_the_wheel_holds_all_the_source_and_nothing_else(wheel):
    with zipfile.ZipFile(wheel) as zipped:
        held = {name for name in zipped.namelist() if ".dist-info/" not in name}
    names = (name.removeprefix("source/") for name, _ in source_files())
    assert held == {n[4:] if n.startswith("src/") else f"nhsync/_bundle/{n}" for n in names}


def test_a_users_config_runs_and_archives_from_the_wheel(from_wheel, tmp_path):
    assert "git_commit" not in run_users_config(from_wheel, tmp_path).attrs
    call(from_wheel, "archive", "c.yaml", "--output", "a.zip", cwd=tmp_path)
    files = files_of(tmp_path / "a.zip")
    assert {name[5:]: files[name] for name in files if name.startswith("data/source/")} == {
        name: path.read_bytes() for name, path in source_files()
    }
    verdict = call(from_wheel, "verify", "a.zip", "--recompute", "4", cwd=tmp_path)
    assert verdict.endswith("deviation is 0\n")
    # The checkout takes the wheel's results for its own.
    checkout = Path(sys.executable).with_name("nhsync")
    call(checkout, "restore", "a.zip", "work", cwd=tmp_path)
    assert "is up to date" in call(checkout, "status", cwd=tmp_path / "work")


def test_the_wheel_plans_the_paper_and_has_the_slurm_profile(from_wheel, tmp_path):
    plan = call(from_wheel, "run", "--", "--dry-run", "--profile", "slurm", cwd=tmp_path)
    assert "results/claims.csv" in plan
    assert str(ROOT) not in plan


@pytest.mark.slow
@pytest.mark.parametrize("page", FOLLOWED)
def test_a_reader_with_the_wheel_can_follow(from_wheel, page, tmp_path):
    pictures = follow(DOCS / page, tmp_path, from_wheel.with_name("python"), _OUTSIDE)
    assert all(path.stat().st_size for path in pictures.values())


@pytest.mark.slow
def test_every_feature_works_from_the_wheel_in_a_config_a_notebook_and_a_module(
    from_wheel, tmp_path
):
    files = {"c.yaml": "CONFIG", "links.csv": "LINKS", "my_measures.py": "PLUGIN"}
    for file, text in files.items():
        (tmp_path / file).write_text(getattr(every_feature, text))
    call(from_wheel, "run", "c.yaml", cwd=tmp_path)
    data = {path.stem: xr.load_dataset(path) for path in tmp_path.glob("results/datasets/*.nc")}
    assert {name: dict(dataset.stable.sizes) for name, dataset in data.items()} == {
        "linked": {"detuning": 21, "g": 2, "seed": 3},
        "listed": {"point": 2, "sigma": 2},
        "shapes": {"n_modes": 2, "network": 4},
        "chip": {},
        "lab": {"g": 2},
    }
    assert len(list(tmp_path.glob("results/figures/*_overview.png"))) == 5
    # Far from resonance, the eigenfrequencies span the detuning and half of the disorder's range.
    assert 1 < data["linked"].spectral_width.sel(detuning=1, g=0.02, seed=1) < 1.01
    assert data["shapes"].z.sel(network="ring", n_modes=4) == pytest.approx(1)
    assert data["chip"].n_modes == 2
    assert (data["lab"].temperature.item(), data["lab"].tau_sync.units) == (0.02, "s")

    python, pins = from_wheel.with_name("python"), ROOT / "envs/requirements-test.txt"
    call(python, "-m", "pip", "install", "networkx", "--constraint", pins, cwd=tmp_path)
    # From a file, since a notebook keeps a function's source and `python -c` does not.
    (tmp_path / "notebook.py").write_text(f"{every_feature.NOTEBOOK}figure.savefig('f.svg')")
    call(python, "notebook.py", cwd=tmp_path)
    assert (tmp_path / "f.svg").stat().st_size

    # The user's workflow finds the notebook's cells in the store.
    sweep = {"sigma": [0.1, 0.2], "g": [0.02, 0.05], "measure": ["long_time", "spectral_width"]}
    config = {"plugins": ["my_measures.py"], "sweeps": {"mine": sweep}}
    (tmp_path / "parent.json").write_text(json.dumps({"nhsync": config}))
    rule = 'rule copy:\n    input: "results/datasets/mine.nc"\n    output: "copy.nc"\n'
    (tmp_path / "Snakefile").write_text(
        f'{every_feature.MODULE}\n{rule}    shell: "cp {{input}} {{output}}"\n'
    )
    committed_copy(tmp_path / "nhsync")
    words = ("copy.nc", "--cores", "2", "--configfile", "parent.json")
    assert "4 reused, 0 to solve" in call(python.with_name("snakemake"), *words, cwd=tmp_path)
    assert xr.load_dataset(tmp_path / "copy.nc").spectral_width.shape == (2, 2)


@pytest.mark.slow
def test_the_wheel_makes_the_paper_and_its_archived_source_goes_on_from_it(from_wheel, tmp_path):
    run_paper(from_wheel, tmp_path)
    call(from_wheel, "archive", "--output", "a.zip", cwd=tmp_path)
    call(from_wheel, "restore", "a.zip", "work", cwd=tmp_path)
    work = tmp_path / "work"
    archived = installed(work, "-r", "requirements.txt", "./source")
    assert "Up to date" in call(archived, "run", cwd=work)
    verdict = call(archived, "verify", "a.zip", "--recompute", "26", cwd=tmp_path)
    assert verdict.endswith("deviation is 0\n")
    shutil.rmtree(work / "my venv")


@pytest.mark.slow
def test_a_git_url_with_no_pins_makes_the_paper_and_a_users_config(tmp_path):
    repository, own, paper = (tmp_path / name for name in ("repository", "own", "paper"))
    commit = committed_copy(repository)
    nhsync = installed(tmp_path, f"git+{repository.as_uri()}")
    shutil.rmtree(repository)
    own.mkdir()
    paper.mkdir()
    assert run_users_config(nhsync, own).attrs["git_commit"] == commit
    run_paper(nhsync, paper)
    shutil.rmtree(tmp_path / "my venv")
