"""A cache is never needed for a right result. Each case is a new process with a real fault."""

import json
import os
import resource
import subprocess
import sys

import pytest
from support.workflow import DATASETS_ONLY, Folder, assert_same_bits

import nhsync

SCRIPT = """
import sys
from nhsync.measures.ensemble.moments import Moments, _update
moments = Moments.empty(1, 1)
moments.add([[1.0], [2.0], [6.0]])
compiled = bool(_update.dispatcher.stats.cache_misses)
print(moments.mean[0, 0], compiled, "numba.np.linalg" in sys.modules)
"""


def mean_in_new_process(cache, limit=None, **environment):
    """The mean, whether the kernel was compiled, and whether the compiler was imported."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)} | environment
    command = [sys.executable, "-c", SCRIPT]
    done = subprocess.run(
        command, env=environment, capture_output=True, text=True, preexec_fn=limit
    )
    return (done.stdout or done.stderr).split()


def test_a_kernel_is_loaded_without_the_compiler(tmp_path):
    """This fails when the internals that numba_internals.py uses have changed."""
    assert mean_in_new_process(tmp_path) == ["3.0", "True", "True"]
    assert mean_in_new_process(tmp_path) == ["3.0", "False", "False"]


def test_a_damaged_file_is_compiled_again(tmp_path):
    mean_in_new_process(tmp_path)
    for pattern, harm in (
        ("*.nbi", lambda content: b""),
        ("*.nbc", lambda content: content[:-100]),
        ("*.nbc", lambda content: content[:2000] + bytes(50) + content[2050:]),
    ):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(harm(path.read_bytes()))
        assert mean_in_new_process(tmp_path)[:2] == ["3.0", "True"]
    assert mean_in_new_process(tmp_path)[:2] == ["3.0", "False"]


def test_a_full_disk_leaves_nothing_behind(tmp_path):
    def full():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    assert mean_in_new_process(tmp_path, full)[:2] == ["3.0", "True"]
    left = [path for path in tmp_path.rglob("*") if path.is_file()]
    # A module's fingerprint may be small enough to fit, but must then be whole.
    assert all(path.parent.name == "fingerprints" and json.loads(path.read_text()) for path in left)


def test_with_no_usable_folder_there_is_no_cache(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / f"nhsync-{os.getuid()}").touch()
    assert mean_in_new_process(tmp_path / "file", TMPDIR=str(tmp_path))[:2] == ["3.0", "True"]


def test_without_the_compiler_python_says_what_to_unset_and_a_run_works(tmp_path):
    assert mean_in_new_process(tmp_path, NUMBA_DISABLE_JIT="1")[-2:] == [
        "unset",
        "NUMBA_DISABLE_JIT",
    ]
    grid = {"n_modes": 2, "realisations": 3, "measure": ["sync_time"]}
    folder = Folder(tmp_path, sweeps={"a": grid})
    folder.environment = {"NUMBA_DISABLE_JIT": "1"}
    folder.run(*DATASETS_ONLY)
    assert_same_bits(folder.dataset("a"), nhsync.sweep(**grid))


@pytest.mark.slow
def test_a_run_on_a_cache_of_cut_files_gives_the_same_bits(tmp_path):
    grid = {"n_modes": 9, "realisations": 5, "g": 0.05, "sigma": [0, 0.1], "temperature": [0, 0.1]}
    grid |= {"measure": ["sync_time", "long_time", "dynamics"], "times": [0.1, 1, 100]}
    for attempt in ("compiled", "loaded", "cut"):
        folder = Folder(tmp_path / attempt, sweeps={"a": grid})
        folder.environment = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        for path in tmp_path.glob("cache/**/*.nb?") if attempt == "cut" else ():
            path.write_bytes(path.read_bytes()[:100])
        folder.run("--cores", "1", *DATASETS_ONLY)
        assert_same_bits(folder.dataset("a"), nhsync.sweep(**grid))
