"""Time every measure on every kind of network, beside the quickest NumPy and SciPy code.

Run by `make bench`. Name measures, networks, sizes or kinds of disorder to run only those, as in
`make bench-surface ROWS="power chain ring 100"`. Without a size, N is 6 and 100; `all` takes all.
Both sides are timed by their CPU time on one thread, and the peer must agree with nhsync.
"""

import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import NamedTuple

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

import numpy as np
from peers import batched

import nhsync
from nhsync.config.sweep.spec import parse_sweep
from nhsync.model.draws import RealisationDice, Realisations, disorder, initial_amplitudes
from nhsync.model.given_network import as_network
from nhsync.model.network import entries_of
from nhsync.run.workload import workloads_of
from nhsync.store.coverage import survey
from nhsync.store.files import Store

SECONDS = 0.3
"""Each side gets as many cells or realisations as take about this long."""
MOST_CELLS, STARTS = 20_000, 100
GAMMA, GAMMA0, ROUGHNESS = 0.15, 0.152, 0.1
TIMES = np.arange(1, 51) * 2.0
CHOICES = {
    "measure": tuple(batched.METHODS),
    "network": ("star", "chain", "ring", "directed"),
    "disorder": ("clean", "sigma", "links"),
    "size": ("2", "6", "30", "100"),
}
"""`clean` sweeps g over many cells. The others take four cells with many realisations, which differ
in their frequencies (`sigma`), or in the weights of a chain's or a ring's `links`."""


class Case(NamedTuple):
    measure: str
    network: str
    disorder: str
    n_modes: int

    @property
    def settles(self) -> bool:
        return self.measure.startswith("sync")

    def shape(self, count: int) -> tuple[np.ndarray, int]:
        """Return the values of g and the number of realisations, for ``count`` systems."""
        if self.disorder == "clean":
            return np.linspace(0.07, 0.1, count), STARTS
        return np.linspace(0.07, 0.1, 4), max(count // 4, 2)

    def keys(self, count: int) -> dict:
        g, realisations = self.shape(count)
        keys = {"measure": self.measure, "g": {"from": g[0], "to": g[-1], "count": len(g)}}
        keys |= {"realisations": realisations}
        keys |= {"n_modes": self.n_modes, "network": self.matrix(), "drive_frequency": 1}
        keys |= {"gamma": GAMMA, "gamma0": GAMMA0, "theta": np.pi / 2 if self.settles else 1.2}
        keys |= {"eta": 1} if self.measure == "power" else {}
        keys |= {"times": TIMES} if self.measure == "dynamics" else {}
        if self.disorder == "sigma":
            # The phases of a long chain come to agree only under weak disorder.
            is_local = self.settles and self.network in ("chain", "ring")
            keys["sigma"] = 0.01 * self.n_modes**-1.5 if is_local else 0.005
        if self.disorder == "links":
            rule = {"from": "j", "to": "j + 1", "weight": f"0.5 + {self.roughness}*uniform()"}
            boundary = "periodic" if self.network == "ring" else "open"
            keys["network"] = {"links": [rule], "boundary": boundary}
        return keys

    @property
    def roughness(self) -> float:
        return ROUGHNESS * self.n_modes**-1.5 if self.settles else ROUGHNESS

    def matrix(self):
        """Return the network.

        The directed one is a one-way ring plus a random tenth of all other links.
        """
        if self.network != "directed":
            return self.network
        rng, one = np.random.default_rng(0), np.eye(self.n_modes + 1)
        present = np.maximum(rng.random(one.shape) < 0.1, np.roll(one, 1, axis=0)) * (1 - one)
        matrix = present * rng.uniform(0.5, 1, one.shape)
        return matrix / matrix.sum(axis=1).max()

    def systems(self, count: int, links: tuple, times: np.ndarray) -> batched.Systems:
        """Draw the very systems that nhsync does, with its own quick random numbers."""
        keys, n, (g, _) = self.keys(count), self.n_modes, self.shape(count)
        drawn = Realisations(0, 0, keys["realisations"])
        own = 1 if self.disorder == "clean" else drawn.size
        levels = np.full((len(g), own, n + 1), -1j * GAMMA)
        levels[..., 0] = -1j * GAMMA0
        if self.disorder == "sigma":
            levels.real[..., 1:] = keys["sigma"] * disorder(drawn, n, "gaussian")
        if self.disorder == "links":
            j = np.arange(n + (self.network == "ring"))
            weights = 0.5 + self.roughness * RealisationDice(drawn)("links", n + 1, "uniform")[:, j]
            after = (j + 1) % (n + 1)
            links = np.r_[j, after], np.r_[after, j], np.hstack([weights, weights])
        has_starts = self.settles or self.measure == "dynamics"
        starts = initial_amplitudes(drawn, n) if has_starts else np.zeros((own, 0))
        couplings = g * np.exp(1j * keys["theta"])
        return batched.Systems(self.network, levels, couplings, links, starts, times)


def timed(function: Callable, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def seconds_each(solve: Callable[[int], float], least: int, most: int) -> tuple[float, int]:
    """Solve more and more systems until they take long enough. Return the time of each."""
    count = least
    while True:
        seconds = solve(count)
        if seconds > SECONDS / 2 or count == most:
            seconds = min(seconds, solve(count))  # the first call may have compiled a kernel
        if seconds > SECONDS / 2 or count == most:
            return seconds / count, count
        count = min(most, least * int(count / least * np.clip(SECONDS / seconds, 2, 30)))


def estimate(keys: dict) -> float:
    """Return the CPU time that `nhsync status` expects."""
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder))
        return workloads_of({"": survey(parse_sweep(keys), store)}, store)[""].seconds


def compare(case: Case) -> tuple[float, float, float]:
    """Return nhsync's seconds for each system, the best peer's, and the estimate's."""
    least, most = (2, MOST_CELLS) if case.disorder == "clean" else (8, 10**7)
    expected = nhsync.sweep(**case.keys(least))
    target, source, weight = entries_of(as_network(case.matrix()), case.n_modes)
    links = target, source, weight.real[None]
    # The peers are told how far to go, which a user would have to find out.
    horizon = 0.0
    if case.settles:
        gaps = nhsync.sweep(**case.keys(least) | {"measure": "spectrum"}).spectral_gap
        horizon = 12 / gaps.min().item()

    def peer(method: Callable, count: int):
        g, _ = case.shape(count)
        systems = case.systems(count, links, np.full(len(g), horizon) if horizon else TIMES)
        if case.disorder == "clean" and case.measure in ("power", "dynamics"):
            batched.stability(systems)  # the other methods have the eigenvalues anyway
        return method(systems)

    def agrees(found) -> bool:
        tolerance = 2e-3 if case.settles else 1e-6
        return found is not None and all(
            np.allclose(values, expected[name], tolerance, 1e-12)
            for name, values in found.items()
            if name in expected.data_vars and name != "stable" and not name.endswith("_sem")
        )

    methods = [each for each in batched.METHODS[case.measure] if agrees(peer(each, least))]
    if not methods:
        sys.exit(f"no peer agrees with nhsync on {case}")
    theirs = [seconds_each(lambda n, m=m: timed(peer, m, n)[0], least, most)[0] for m in methods]
    ours, count = seconds_each(
        lambda n: timed(lambda: nhsync.sweep(**case.keys(n)))[0], least, most
    )
    return ours, min(theirs), estimate(case.keys(count)) / count


def main(words: list[str]) -> None:
    if unknown := set(words) - {"all"}.union(*CHOICES.values()):
        known = ", ".join(word for each in CHOICES.values() for word in each)
        sys.exit(f"no row {', '.join(sorted(unknown))}; choose from {known}, or all")
    usual = CHOICES | ({} if "all" in words else {"size": ("6", "100")})
    *rows, sizes = ([w for w in each if w in words] or usual[key] for key, each in CHOICES.items())
    print(
        "\nThe peer's time over ours; in brackets, ours for each system, and the estimate over it"
    )
    print(f"\n| measure | network | disorder | {' | '.join(f'N = {n}' for n in sizes)} |")
    print("|---" * (3 + len(sizes)) + "|")
    for row in product(*rows):
        if row[2] != "links" or row[1] in ("chain", "ring"):
            entries = (
                f"{theirs / ours:.3g} ({1e6 * ours:,.1f} µs, {guess / ours:.2f})"
                for ours, theirs, guess in (compare(Case(*row, int(n))) for n in sizes)
            )
            print(f"| {' | '.join((*row, *entries))} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(sys.argv[1:])
