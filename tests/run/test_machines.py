"""The real workflow, on a machine that really has each fault."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support.datasets import read_dataset
from support.workflow import DATASETS_ONLY, NHSYNC, SNAKEMAKE, Folder, assert_same_bits, finished

import nhsync

GRID = {"measure": [], "g": [1, 2]}
ABOUT = {"title": "Mine", "creators": ["My lab"], "license": "MIT"}
PLAIN = (*SNAKEMAKE, "--cores", "1", "--configfile", "c.yaml")
FIGURE = "figures/a_overview.pdf"


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "work", sweeps={"a": GRID}, archive=ABOUT)


def unshared(*options):
    """Starts a command in namespaces of its own."""
    command = ("unshare", "--user", *options)
    if not shutil.which("unshare") or subprocess.run([*command, "true"], check=False).returncode:
        pytest.skip("needs user namespaces")
    return command


@pytest.fixture(scope="module")
def locks(tmp_path_factory):
    if sys.platform != "linux" or not shutil.which("cc"):
        pytest.skip("needs Linux and a C compiler")
    library = tmp_path_factory.mktemp("locks") / "locks.so"
    source = Path(__file__).parents[1] / "support/faults/locks.c"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
    return lambda error, node="first": {
        "LD_PRELOAD": str(library),
        "FLOCK_ERRNO": str(error),
        "NODE_NAME": node,
    }


@pytest.mark.parametrize(
    ("home", "command"), [("read-only", PLAIN), ("read-only/absent", (NHSYNC, "run", "c.yaml"))]
)
def test_a_user_with_no_name_and_no_home_to_write_in(folder, tmp_path, home, command):
    (tmp_path / "read-only").mkdir(mode=0o555)
    folder.environment = {"HOME": str(tmp_path / home), "TMPDIR": str(tmp_path)}
    names = ("USER", "LOGNAME", "LNAME", "USERNAME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")
    nobody = (*unshared("--map-user=54321"), "env", *(f"--unset={name}" for name in names))
    assert "cannot find name" in folder.call(*nobody, "whoami", status=1)
    assert "denied" in folder.call(*nobody, "mkdir", tmp_path / "read-only/x", status=1)
    folder.call(*nobody, *command)
    assert FIGURE in folder.outputs()
    assert (folder.results / "logs/draw/a_overview.log").read_text().startswith("wrote")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*few samples")
def test_a_home_whose_disk_is_full(folder, tmp_path):
    grid = {"n_modes": 3, "realisations": 4, "measure": ["sync_time"], "g": [0.02, 0.05]}
    folder.write(sweeps={"a": grid})
    (tmp_path / "home").mkdir()
    folder.environment = {"HOME": str(tmp_path / "home")}
    script = (
        "unset XDG_CACHE_HOME XDG_CONFIG_HOME NUMBA_CACHE_DIR MPLCONFIGDIR; mount -t tmpfs -o "
        'size=4k none "$HOME" && ! head -c 5000 /dev/zero > "$HOME/filler" && exec "$@"'
    )
    full = (*unshared("--map-root-user", "--mount"), "sh", "-c", script, "sh")
    assert "No space left" in folder.call(*full, NHSYNC, "run", "c.yaml")
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**grid))
    assert FIGURE in folder.outputs()


@pytest.mark.slow
def test_a_dangling_link_and_results_from_the_future_are_made_again(folder):
    folder.write(sweeps={"a": GRID, "b": GRID})
    folder.run()
    whole = folder.outputs()
    (folder.results / "figures/b_overview.csv").write_text("altered")
    for path in folder.results.rglob("*"):
        os.utime(path, (time.time() + 1e6,) * 2, follow_symlinks=False)
    assert folder.run("--", "--dry-run").count("rule draw:") == 1
    (folder.results / "datasets/a.nc").unlink()
    (folder.results / "datasets/a.nc").symlink_to("../../.git/annex/objects/dropped")
    assert "a.nc is a link to nothing" in folder.run()
    assert folder.outputs() == whole


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
@pytest.mark.parametrize(
    "name", [b"caf\xe9", pytest.param(b"back\\slash #1?", marks=pytest.mark.slow)]
)
def test_a_folder_whose_name_the_libraries_cannot_spell(tmp_path, name):
    folder = Folder(tmp_path / os.fsdecode(name), sweeps={"a": GRID}, archive=ABOUT)
    folder.environment = {"PYTHONIOENCODING": "utf-8:strict"}  # as under en_US.UTF-8
    folder.run("--", "archive")
    assert_same_bits(read_dataset(folder.results / "datasets/a.nc"), nhsync.sweep(**GRID))
    assert "Nothing to be done" in folder.call(*PLAIN)
    folder.call(NHSYNC, "restore", folder.results / "archive.zip", folder.path / "restored")
    assert (folder.path / "restored/results" / FIGURE).exists()


@pytest.mark.parametrize(
    "error", [38, *(pytest.param(error, marks=pytest.mark.slow) for error in (37, 524))]
)
def test_a_file_system_without_flock(folder, locks, error):
    folder.environment = locks(error) | {"HDF5_USE_FILE_LOCKING": "TRUE"}  # as some sites set it
    with folder.running("--", "archive", wait=1) as process:
        folder.waiting_job(process)
        assert "another run is using results" in folder.run(status=1)
        folder.release()
        finished(process)
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**GRID))
    folder.call(NHSYNC, "verify", "results/archive.zip")


def test_a_run_on_another_node_is_refused_though_flock_lets_it_in(folder, locks):
    folder.environment = locks(0)
    with folder.running(*DATASETS_ONLY, wait=1) as process:
        folder.waiting_job(process)
        folder.environment = locks(0, "second")
        assert "another run is using results on first" in folder.run(status=1)
        folder.release()
        finished(process)
    assert "Checking" not in folder.run(*DATASETS_ONLY)


@pytest.mark.slow
def test_a_run_that_was_killed_on_another_node_blocks_nothing(folder, locks):
    folder.environment = locks(0)
    with folder.running(*DATASETS_ONLY, wait=1) as process:
        folder.waiting_job(process)
    folder.environment = locks(0, "second")
    assert "Checking whether the run on first is still alive" in folder.run(*DATASETS_ONLY)


@pytest.mark.skipif(os.cpu_count() == 1, reason="needs a quota below the number of cores")
@pytest.mark.parametrize("version", [1, 2])
def test_a_cpu_quota_counts(folder, tmp_path, version):
    """The kernel's files are covered over within a mount namespace of the test's own."""
    groups = tmp_path / "groups"
    files = {
        1: {"cpu,cpuacct/cpu.cfs_quota_us": "80000\n", "cpu,cpuacct/cpu.cfs_period_us": "100000\n"},
        2: {"users/cpu.max": "80000 100000\n", "users/me/cpu.max": "max 100000\n"},
    }[version] | {"own": "3:cpuset:/\n2:cpu,cpuacct:/docker/1\n0::/users/me\n"}
    for name, text in files.items():
        (groups / name).parent.mkdir(parents=True, exist_ok=True)
        (groups / name).write_text(text)
    script = 'mount -B "$0" /sys/fs/cgroup && mount -B "$0/own" /proc/$$/cgroup && exec "$@"'
    limited = (*unshared("--map-root-user", "--mount"), "sh", "-c", script, groups)
    folder.call(*limited, NHSYNC, "run", "c.yaml", *DATASETS_ONLY)
    assert "Provided cores: 1 " in next(folder.path.glob(".snakemake/log/*")).read_text()
