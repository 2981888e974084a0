"""Each use of Snakemake's ``workflow`` object, against the installed Snakemake."""

import json
import sys

import pytest
from support.workflow import Folder

from nhsync.run.invocation import Invocation
from nhsync.run.layout import Layout

SNAKEFILE = """
import json
from nhsync.run.invocation import Invocation

seen = Invocation(workflow, __name__)

def facts(_):
    names = "module is_driver is_dry is_executing slots uses_conda config_options".split()
    told = {name: getattr(seen, name) for name in names}
    print(json.dumps(told | {"files": [path.name for path in seen.config_files]}))
    return []

rule all:
    input: facts
"""
PLAIN = {
    "module": None,
    "is_driver": True,
    "is_dry": False,
    "is_executing": True,
    "slots": [3, False],
    "uses_conda": False,
    "config_options": {"seed": 2},
    "files": ["c.yaml"],
}
CLUSTER = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", "sh", "--jobs", "7"]
CLUSTER += ["--seconds-between-status-checks", "1"]


@pytest.mark.parametrize(
    ("options", "differences"),
    [
        (["--cores", "3"], {}),
        (["--cores", "3", "--touch"], {"is_executing": False}),
        (["--dag", "--sdm", "conda"], {"is_executing": False, "slots": [1, False]}),
        (CLUSTER, {"slots": [7, True]}),
        ([*CLUSTER, "-n"], {"is_dry": True, "is_executing": False, "slots": [7, True]}),
    ],
)
def test_what_is_read(tmp_path, options, differences):
    folder = Folder(tmp_path, g=1)
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    config = ("--configfile", "c.yaml", "--config", "seed=2")
    lines = folder.call(sys.executable, "-m", "snakemake", *options, *config).splitlines()
    told = json.loads(next(line for line in lines if line.startswith("{")))
    assert told == PLAIN | differences | {"uses_conda": "conda" in options}


def test_any_results_folder_reaches_a_job_in_characters_that_no_shell_reads(tmp_path, monkeypatch):
    first, second = Invocation(None, None), Invocation(None, "größe")
    layouts = Layout(tmp_path / "Bob's $(x) \udcff"), Layout(tmp_path)
    monkeypatch.setattr("os.environ", environment := {})
    for invocation, layout in zip((first, second), layouts, strict=True):
        invocation.bequeath(layout)
    assert (first.inherited_layout(), second.inherited_layout()) == layouts
    assert not set("".join([*environment, *environment.values()])) & set("'$( ö")


def test_a_failed_job_leaves_its_result_untouched_and_uncopied(tmp_path):
    folder = Folder(tmp_path, sweeps={"a": {"measure": [], "g": [1, 2]}})
    folder.run("--", "datasets")
    before = (path := folder.results / "datasets" / "a.nc").stat()
    folder.write(sweeps={"a": {"measure": [], "g": [1, 2, 3]}})
    assert "Restored" not in folder.run("--", "datasets", fail=3, status=1)
    assert (path.stat().st_ino, path.stat().st_ctime_ns) == (before.st_ino, before.st_ctime_ns)
    assert not (tmp_path / ".snakemake" / "backups").exists()
