"""Install two versions of nhsync side by side, and time a command in each."""

import ctypes
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
BASELINE = "081e048"
"""The commit of version 0.2."""
CORES = 2

_PR_SET_CHILD_SUBREAPER = 36


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    """The peak resident memory of the largest process."""
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s (CPU {self.cpu_seconds:.1f} s, {self.megabytes:.0f} MB)"


class Version(NamedTuple):
    programs: Path
    environment: dict[str, str]

    def nhsync(self, folder: Path, command: str = "run", cores: int = CORES) -> Cost:
        """Time a command on the folder's ``c.yaml``."""
        options = ["--cores", str(cores)] if command == "run" else []
        words = [self.programs / "nhsync", command, "c.yaml", *options]
        return timed(words, folder, self.environment)

    def python(self, folder: Path, *words: str) -> Cost:
        return timed([self.programs / "python", *words], folder, self.environment)


def claim_machine() -> None:
    """Keep to two cores, and adopt the workers that outlive their jobs, so that they count too."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def timed(command: list, folder: Path, environment: dict[str, str]) -> Cost:
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, usages = time.perf_counter() - start, [usage]
        process.returncode = os.waitstatus_to_exitcode(status)
        with suppress(ChildProcessError):
            while True:
                usages.append(os.wait4(-1, 0)[2])
        log.seek(0)
        output = log.read()
    if process.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{output}")
    cpu = sum(usage.ru_utime + usage.ru_stime for usage in usages)
    return Cost(seconds, cpu, max(usage.ru_maxrss for usage in usages) * 1024 / 1e6, output)


def clean_environment() -> dict[str, str]:
    """Return the environment without the variables that would tie a clone to this checkout."""
    inherited = ("PYTHONPATH", "VIRTUAL_ENV", "MAKEFLAGS", "MAKELEVEL", "CONFIG", "CORES")
    return {key: value for key, value in os.environ.items() if key not in inherited}


def clone(commit: str, folder: Path) -> None:
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", "--detach", commit], cwd=folder, check=True)


def git(*words: str) -> str:
    return subprocess.check_output(["git", *words], cwd=ROOT, encoding="utf-8")


def current() -> Version:
    return Version(Path(sys.executable).parent, dict(os.environ))


def baseline(folder: Path) -> Version:
    """Return the baseline version, cloning and installing it unless the folder has it."""
    if not folder.exists():
        clone(BASELINE, folder)
    subprocess.run(["make", "--silent", "setup"], cwd=folder, env=clean_environment(), check=True)
    return Version(folder.resolve() / ".venv" / "bin", clean_environment())


def project(root: Path, config: dict | str) -> Path:
    folder = Path(tempfile.mkdtemp(dir=root))
    text = config if isinstance(config, str) else json.dumps(config)
    (folder / "c.yaml").write_text(text, encoding="utf-8")
    return folder
