"""Measure a job's time and memory. Snakemake would measure only the process that hands it over."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nhsync.run.machine import peak_megabytes


@contextmanager
def benchmarked(path: Path) -> Iterator[None]:
    """Time a block, and write Snakemake's benchmark file. Child processes count once they end."""
    wall, cpu = time.perf_counter(), _cpu_seconds()
    yield
    figures = (time.perf_counter() - wall, peak_megabytes(), _cpu_seconds() - cpu)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("s\tmax_rss\tcpu_time\n{:.2f}\t{:.2f}\t{:.2f}\n".format(*figures))


def _cpu_seconds() -> float:
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system
