"""Time formulas: an axis within the links against an axis of g, and a rule for many modes."""

import math
import sys
import time
import tracemalloc
import warnings
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import nhsync

MOST_RATIO = 1.5
_VALUES = 1000
_REPEATS = 3
_MANY_MODES = 10**5
_RNG = np.random.default_rng(0)


def ring(phase: str | float) -> dict[str, Any]:
    return {"links": [{"from": "j", "to": "j + 1", "phase": phase}], "boundary": "periodic"}


def cpu_seconds(**keys: Any) -> float:
    start = time.process_time()
    nhsync.sweep(**keys)
    return time.process_time() - start


def phase_against_g(n_modes: int, measure: list[str]) -> float:
    """Print the time of both sweeps, and return their ratio."""
    common = {"n_modes": n_modes, "measure": measure, "realisations": 10}
    most = math.pi / (2 * n_modes)
    # The sweep of g has the same links without a formula, so it pays nothing for formulas.
    links = [[j, (j + 1) % (n_modes + 1), 1, most / 2] for j in range(n_modes + 1)]
    by_g = common | {"network": {"links": links}, "g": {"from": 0.03, "to": 0.05, "count": _VALUES}}
    by_phase = common | {"network": ring("flux"), "g": 0.04}
    cpu_seconds(**by_g | {"g": 0.04})  # which loads the kernels
    rounds = []
    for _ in range(_REPEATS):
        flux = most * _RNG.random(_VALUES)  # new values, whose links no earlier round has kept
        rounds.append((cpu_seconds(**by_phase, axes={"flux": flux}), cpu_seconds(**by_g)))
    phase, g = map(min, zip(*rounds, strict=True))
    print(
        f"{_VALUES:,} phases on a ring, N = {n_modes}, {' and '.join(measure)}: {phase:.2f} s; "
        f"{_VALUES:,} values of g: {g:.2f} s; ratio {phase / g:.2f}",
        flush=True,
    )
    return phase / g


def many_modes() -> float:
    """Print the peak of NumPy's and Python's memory, and return it in bytes for each mode."""
    keys = {"network": ring(0.1), "shifts": {"frequency": "0.01*normal()"}, "measure": "dynamics"}
    keys |= {"times": [0, 1], "realisations": 2}
    cpu_seconds(n_modes=10, **keys)
    tracemalloc.start()
    seconds = cpu_seconds(n_modes=_MANY_MODES, **keys)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    print(
        f"dynamics of a rule for {_MANY_MODES:,} modes: {seconds:.1f} s, and {peak / 1e6:.0f} MB "
        f"at the peak; a dense matrix would take {16 * _MANY_MODES**2 / 1e6:,.0f} MB"
    )
    return peak / _MANY_MODES


def main() -> None:
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        ratios = [
            phase_against_g(3, ["spectrum"]),
            phase_against_g(19, ["spectrum"]),
            phase_against_g(19, ["sync_time", "long_time"]),
        ]
        if many_modes() > _MANY_MODES / 8:
            sys.exit("the rule took as much memory as an N×N array of bits")
    if max(ratios) > MOST_RATIO:
        print(f"a ratio is above the target of {MOST_RATIO}")


if __name__ == "__main__":
    main()
