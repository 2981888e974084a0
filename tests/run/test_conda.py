"""The environment under envs/, created by a real conda."""

import shutil

import pytest
from support.workflow import SNAKEMAKE, Folder

from nhsync.run.bundle import BUNDLE

pytestmark = pytest.mark.conda

CONFIG = {
    "sweeps": {"a": {"n_modes": 3, "realisations": 4, "measure": ["sync_time"], "g": [0.02, 0.05]}},
    "archive": {"title": "Mine", "creators": ["My lab"], "license": "MIT"},
}


@pytest.fixture(autouse=True)
def _conda():
    assert shutil.which("conda"), "`make test-conda` needs conda on the PATH, as from Miniforge"


def test_every_job_runs_in_the_environment_that_snakemake_creates(tmp_path):
    folder = Folder(tmp_path, **CONFIG)
    options = ("archive", "--cores", "2", "--sdm", "conda", "--configfile", "c.yaml")
    output = folder.call(*SNAKEMAKE, *options)
    assert output.count("Activating conda environment") >= 7
    assert list(tmp_path.glob(".snakemake/conda/*/lib/python3.*/site-packages/numba"))
    assert folder.dataset("a").tau_sync.notnull().all()
    assert (folder.results / "archive.zip").exists()
    assert "Up to date" in folder.run()


def test_the_way_in_that_the_docs_give(tmp_path):
    folder, place = Folder(tmp_path, **CONFIG), tmp_path / "environment"
    folder.call("conda", "env", "create", "--prefix", place, "-f", BUNDLE / "envs/environment.yaml")
    within = ("conda", "run", "--prefix", place, "env", "--unset=PYTHONPATH")
    folder.call(*within, "pip", "install", "--no-deps", BUNDLE)
    assert "Done: 1 dataset" in folder.call(*within, "nhsync", "run", "c.yaml")
    assert "nhsync-slurm" in folder.call(*within, "snakemake", "--help")
