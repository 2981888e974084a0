"""What this machine offers a run, and stand-ins for what it lacks."""

import getpass
import logging
import math
import os
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from nhsync.user_cache import cache_folder

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def available_cores() -> int:
    """Count the cores that this process may use, within any CPU quota that it has."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return min([cores, *map(math.ceil, _quotas())])


def _quotas() -> Iterator[float]:
    """Yield the CPU quota, in cores, of this process's control group and of each above it."""
    with suppress(OSError):
        for line in os.fsdecode(_OWN_GROUPS.read_bytes()).splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            # Version 1 has a tree for each controller; version 2 has one, and names none.
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            own = Path(group.lstrip("/"))
            for folder in (_GROUPS / controllers / place for place in (own, *own.parents)):
                with suppress(OSError, ValueError):  # no limit is written as max, or as -1
                    text = " ".join((folder / name).read_text() for name in names)
                    quota, period = map(int, text.split())
                    if quota > 0:
                        yield quota / period


def peak_megabytes() -> float:
    """Return the most memory that this process, or a child that has ended, has held."""
    whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    peak = max(resource.getrusage(who).ru_maxrss for who in whose)
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def make_allowances() -> None:
    """Supply a user name for Snakemake and a home for matplotlib, if the machine lacks them."""
    # Snakemake's own log fails on a full disk, and on a folder's name that is not UTF-8.
    logging.raiseExceptions = False
    try:
        getpass.getuser()
    except (KeyError, OSError):
        os.environ["USER"] = f"user{os.getuid()}"
    can_cache = _can_fill(os.getenv("XDG_CACHE_HOME") or "~/.cache")
    can_configure = _can_fill(os.getenv("XDG_CONFIG_HOME") or "~/.config")
    if not (can_cache and can_configure) and (spare := cache_folder("home")):
        os.environ.setdefault("MPLCONFIGDIR", str(spare / "matplotlib"))
        if not can_cache:
            os.environ["XDG_CACHE_HOME"] = str(spare)


def _can_fill(folder: str) -> bool:
    """Tell whether a folder can be written, or made within a home that exists."""
    with suppress(OSError, RuntimeError):
        path = Path(folder).expanduser()
        return os.access(path if path.exists() else path.parent, os.W_OK | os.X_OK)
    return False
