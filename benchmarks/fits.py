"""Time the fit of one mode beside scikit-rf's Qfactor, on one thread.

Run by `make bench`. It fits synthetic traces, or with TRACES=folder every trace in that folder
that says its units. Reading a file is not timed.
"""

import os
import sys
import time
import warnings
from pathlib import Path

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

import numpy as np
import skrf
from calibration_of_fits import line, noise

import nhsync

KINDS = {"transmission": "transmission", "notch": "absorption", "reflection": "reflection"}


def synthetic():
    """Yield synthetic traces with a loaded Q of 10,000.

    They have no cable, since Qfactor's default method allows for none.
    """
    for count in (201, 2001):
        hertz, rng = np.linspace(4.998e9, 5.002e9, count), np.random.default_rng(0)
        shapes = line(hertz) + 0.05, 1 - 0.6 * line(hertz), 1 - 1.4 * line(hertz)
        for geometry, s in zip(KINDS, shapes, strict=True):
            yield geometry, geometry, hertz, s + 0.003 * noise(rng, "white", count)


def in_folder(folder: Path):
    for path in sorted(path for path in folder.iterdir() if path.is_file()):
        try:
            read = nhsync.fit(path, sweep=1).isel(trace=0)
        except nhsync.NhsyncError as error:
            print(f"passed over: {error}", file=sys.stderr)
            continue
        s = (read.data_real + 1j * read.data_imag).values
        is_peak = abs(s).max() > 1.2 * abs(s[[0, -1]]).max()
        yield path.name, "transmission" if is_peak else "notch", read.frequency.values, s


def ours(geometry, hertz, s) -> float:
    return nhsync.fit({"frequency": hertz, "s": s}, geometry=geometry).q_loaded.item()


def theirs(geometry, hertz, s) -> float:
    try:
        return (
            skrf.qfactor.Qfactor(skrf.Network(f=hertz, s=s, f_unit="Hz"), KINDS[geometry]).fit().Q_L
        )
    except (ArithmeticError, ValueError, RuntimeError):
        return np.nan


def main(traces) -> None:
    print("| trace | points | nhsync, ms | Qfactor, ms | ratio | Q, nhsync | Q, Qfactor |")
    print("|---" * 7 + "|")
    for name, *trace in traces:
        seconds, found = {ours: [], theirs: []}, {}
        for fitter in (ours, theirs) * 7:
            start = time.process_time()
            found[fitter] = fitter(*trace)
            seconds[fitter].append(time.process_time() - start)
        one, other = (1e3 * min(each) for each in seconds.values())
        times = f"{one:.0f} | {other:.0f} | {other / one:.1f}"
        print(f"| {name} | {len(trace[1])} | {times} | {found[ours]:.0f} | {found[theirs]:.0f} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(in_folder(Path(sys.argv[1])) if sys.argv[1:] else synthetic())
