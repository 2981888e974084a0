"""Check the errors of the values that searches find against their scatter between seeds.

Run by `make calibration`; give the number of seeds to run less. It prints the table of
docs/searches.md.
"""

import sys
import warnings

import numpy as np

import nhsync

FACTOR = 1.3
SEARCHES = {
    "root of a mean: σ at z = ½": {
        **{"n_modes": 10, "g": 0.05, "theta": 1, "measure": "long_time"},
        "sigma": {"find": "z = 0.5", "between": [0.01, 1], "spacing": "log", "scan": 6},
    },
    "root of a share: g at which half are stable": {
        **{"n_modes": 4, "sigma": 0.1, "measure": "spectrum"},
        "g": {"find": "stable_fraction = 0.5", "between": [0, 0.5], "scan": 6},
    },
    "optimum: Θ of the least τ_sync": {
        **{"n_modes": 5, "g": 0.05, "gamma0": 0.12, "measure": "sync_time"},
        "theta": {"find": "min tau_sync", "between": [1.3, 1.9], "scan": 6},
    },
    "root with a target error of 2 %": {
        **{"n_modes": 5, "g": 0.05, "measure": "long_time"},
        "sigma": {"find": "z = 0.7", "between": [0.01, 1], "spacing": "log", "scan": 4},
        "realisations": {"until": {"sigma": "2%"}},
    },
}


def main(seeds: int = 200) -> list[str]:
    """Print the table, and return the searches whose errors do not hold."""
    print("| search | error over scatter | flagged | misses beyond 3 errors |\n|---|---|---|---|")
    failed = []
    for title, keys in SEARCHES.items():
        (name,) = (
            key for key, given in keys.items() if isinstance(given, dict) and "find" in given
        )
        with warnings.catch_warnings(action="ignore"):
            found = nhsync.sweep(**keys, seed=list(range(seeds)))
        clean = found[f"{name}_caveat"].values == 0
        values, errors = found[name].values[clean], found[f"{name}_sem"].values[clean]
        ratio = np.sqrt(np.mean(errors**2)) / values.std(ddof=1)
        misses = np.mean(np.abs(values - values.mean()) > 3 * errors)
        print(f"| {title} | {ratio:.2f} | {100 * np.mean(~clean):.0f} % | {100 * misses:.1f} % |")
        failed += [title] * (not 1 / FACTOR <= ratio <= FACTOR)
    return failed


if __name__ == "__main__" and (missed := main(*map(int, sys.argv[1:2]))):
    sys.exit(f"These errors do not hold: {'; '.join(missed)}")
