"""The steps between output times."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from nhsync.arrays import Integers, Reals

_SAME_STEP = 1e-9


class Steps:
    """Groups the gaps before the output times into runs, in which they differ by rounding alone."""

    def __init__(self, times: Reals) -> None:
        gaps = np.diff(times, prepend=0)
        firsts = _run_starts(gaps.tobytes())
        self.runs = [slice(*ends) for ends in pairwise([*firsts, len(gaps)])]
        lengths = np.diff([*firsts, len(gaps)])
        self.durations: Reals = np.add.reduceat(gaps, firsts) / lengths
        self.run_of: Integers = np.repeat(np.arange(len(firsts)), lengths)
        self.starts, self.ends = times - gaps, times

    def within(self, cut: slice) -> Iterator[tuple[int, slice]]:
        """Yield each run that meets ``cut``, and the part of the cut that it covers."""
        for run in range(self.run_of[cut.start], self.run_of[cut.stop - 1] + 1):
            start, stop = max(self.runs[run].start, cut.start), min(self.runs[run].stop, cut.stop)
            yield run, slice(start - cut.start, stop - cut.start)


@lru_cache(maxsize=4)
def _run_starts(packed_gaps: bytes) -> list[int]:
    """Return where each run starts.

    It is cached, since with disorder every few realisations ask again.
    """
    gaps, firsts = np.frombuffer(packed_gaps).tolist(), [0]
    for i, gap in enumerate(gaps):
        if abs(gap - gaps[firsts[-1]]) > _SAME_STEP * gap:
            firsts.append(i)
    return firsts
