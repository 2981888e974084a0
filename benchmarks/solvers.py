"""Time each solver beside its peers on one thread, and check the peers' answers against it.

Run by `make bench`; name workloads to run only those. A slow peer is timed on the first few
realisations, and its time scaled up.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

import numpy as np
from peers import long_time, noise, settling, with_diffrax
from peers.problem import problem_of
from scipy.sparse.linalg import ArpackNoConvergence

from nhsync.measures.ensemble.realisations import draws
from nhsync.measures.measure import MEASURES
from nhsync.measures.rounds import Block
from nhsync.measures.stacks import Stack
from nhsync.model.formula import Formula
from nhsync.model.given_network import as_network
from nhsync.model.network import Network
from nhsync.model.parameters import Parameters
from nhsync.model.ports import Port, Ports
from nhsync.model.settings import Settings
from nhsync.model.system import hamiltonian
from nhsync.model.template import cell_model

NOISY = Parameters(g=0.5, gamma=1, gamma0=1, eta=10, drive_frequency=1, temperature=0.02)


def timed(function: Callable, budget: float = 4.0, clock: Callable = time.process_time):
    """Return the best time of up to 15 calls within ``budget`` seconds, and the result."""
    seconds = []
    while len(seconds) < 15 and sum(seconds) < budget:
        start = clock()
        result = function()
        seconds.append(clock() - start)
    return min(seconds), result


def compiled(build: Callable, *arguments):
    start = time.process_time()
    return build(*arguments), f"; compiles in {time.process_time() - start:.1f} s"


class Table:
    def __init__(self, title: str, measure: str, cell: Parameters, settings: Settings) -> None:
        self.cell, self.settings, self.problem = cell, settings, problem_of(cell, settings)
        MEASURES[measure].solve(cell, replace(settings, realisations=2))
        self.seconds, self.values = timed(lambda: MEASURES[measure].solve(cell, settings), 8)
        print(f"\n{title}\n\n| method | seconds | ratio | check |\n|---|---|---|---|")
        print(f"| nhsync | {self.seconds:.3g} | 1 | |", flush=True)

    def add(self, name: str, peer: Callable, check: Callable, count: int, note: str = "") -> None:
        """Time ``peer``, which solves the first ``count`` realisations, and print its row."""
        seconds, result = timed(peer)
        seconds *= self.settings.realisations / count
        row = f"| {name} | {seconds:.3g} | {seconds / self.seconds:.3g} | {check(result)}{note} |"
        print(row, flush=True)


def require(deviation: float, limit: float, text: str) -> str:
    if not deviation < limit:
        sys.exit(f"a peer disagrees with nhsync: {text}, where the limit is {limit}")
    return text


def settling_table(title: str, cell: Parameters, settings: Settings):
    """Return the table, the peers' output times, and a function that checks their τ_j."""
    table = Table(title, "sync_time", cell, settings)
    block = Block(Stack.of_cell(cell, settings), range(settings.realisations), {}, {}, {})
    exact = np.concatenate(
        [
            d.solver("settling_times").settling_times(d.initial(), settings.tolerance)
            for d in draws(block)
        ]
    )
    # The peers are told how far to integrate, which a user would have to find out.
    times = np.linspace(0, 1.25 * exact[np.isfinite(exact)].max(), 2000)

    def check(tau):
        expected = exact[: len(tau)]
        both = np.isfinite(tau) & np.isfinite(expected)
        deviation = abs(tau[both].mean() / expected[both].mean() - 1)
        return require(deviation, 1e-4, f"τ_sync off by {deviation:.0e}")

    return table, times, check


def sync_time(sigma: float) -> None:
    title, cell = f"τ_sync: N = 100, Θ = π/4, σ = {sigma}", Parameters(theta=np.pi / 4, sigma=sigma)
    table, times, check = settling_table(title, cell, Settings())
    problem = table.problem
    table.add("solve_ivp", lambda: settling.with_solve_ivp(problem, times), check, 100)
    table.add("dense propagator", lambda: settling.with_propagator(problem, times), check, 100)
    if sigma:
        table.add("dense eig", lambda: settling.with_eig(problem, times), check, 100)
    peer, note = compiled(with_diffrax.settling, problem, times)
    table.add("diffrax", peer, check, 100, note)


def random_directed(size: int = 101) -> Network:
    """Return a random network in which each link is present with probability 0.1.

    Its largest eigenvalue is 1, as on a ring.
    """
    rng = np.random.default_rng(0)
    matrix = (rng.random((size, size)) < 0.1) * rng.random((size, size)) * (1 - np.eye(size))
    return as_network(matrix / np.abs(np.linalg.eigvals(matrix)).max())


def sync_time_on(name: str, network: Network) -> None:
    # With this loss the leading mode keeps its size, so the peer need not rescale its amplitudes.
    cell, settings = Parameters(gamma=1, gamma0=1), Settings(network=network)
    table, times, check = settling_table(f"τ_sync: {name}, N = 100", cell, settings)
    table.add(
        "dense propagator", lambda: settling.with_propagator(table.problem, times), check, 100
    )


def coherence(sigma: float) -> None:
    cell, settings = Parameters(1000, sigma=sigma), Settings()
    table = Table(f"Long-time z: N = 1,000, σ = {sigma}", "long_time", cell, settings)

    def check(z):
        ours = MEASURES["long_time"].solve(cell, replace(settings, realisations=len(z)))["z"]
        return require(abs(z.mean() - ours), 1e-8, f"z off by {abs(z.mean() - ours):.0e}")

    table.add("dense eig", lambda: long_time.with_eig(table.problem.first(2)), check, 2)
    try:
        table.add("ARPACK", lambda: long_time.with_arpack(table.problem.first(10)), check, 10)
    except ArpackNoConvergence:
        print("| ARPACK | | | does not converge |")


def noisy_paths(sigma: float) -> None:
    times = np.arange(1, 501) / 10
    cell, settings = replace(NOISY, sigma=sigma), Settings(realisations=1000, times=tuple(times))
    table = Table(f"Noisy paths: N = 100, 1,000 × 500, σ = {sigma}", "dynamics", cell, settings)
    problem, late = table.problem, times > 25

    def check(squares):
        ours = MEASURES["dynamics"].solve(cell, replace(settings, realisations=squares.shape[1]))
        expected = (ours["phase_variance_t"] + ours["phase_mean_t"] ** 2)[late].mean()
        deviation = abs(squares[late].mean() / expected - 1)
        return require(deviation, 0.01, f"late ⟨Δφ²⟩ off by {deviation:.1%}")

    table.add("floor", lambda: noise.floor(problem.first(100), times), lambda _: "", 100)
    euler, heun = (noise.substeps_for(problem, times, order) for order in (1, 2))
    few = problem.first(100)
    table.add(
        "Euler–Maruyama",
        lambda: noise.with_euler(few, times, euler),
        check,
        100,
        f"; step {0.1 / euler:.2g}",
    )
    for name, order, substeps in (("Euler", 1, euler), ("Heun", 2, heun)):
        peer, note = compiled(with_diffrax.noisy, few, times, substeps, order)
        table.add(f"diffrax, {name}", peer, check, 100, f"; step {0.1 / substeps:.2g}{note}")


def scattering() -> None:
    line, probe = np.eye(10, k=1) + np.eye(10, k=-1), np.linspace(0.5, 1.5, 10_000)
    square = as_network((np.kron(line, np.eye(10)) + np.kron(np.eye(10), line)) / 4)
    networks = {"star": "star", "chain": "chain", "ring": "ring", "all to all": "all_to_all"}
    networks |= {"square lattice": square, "random directed": random_directed(100)}
    ends = (Port(Formula.number(mode), Formula.number(0.05)) for mode in (0, 99))
    ports, cell = Ports(("in", "out"), tuple(ends)), Parameters(99, theta=0.3, g=0.2)
    taps, identity = np.sqrt(0.05) * np.eye(100)[[0, 99]], np.eye(100)
    print("\nScattering: 100 modes, 10,000 frequencies\n")
    print("| network | seconds | numpy.linalg.solve | ratio | check |\n" + "|---" * 5 + "|")
    for name, network in networks.items():
        settings = Settings(network=network, ports=ports, probe=tuple(probe))
        seconds, values = timed(partial(MEASURES["scattering"].solve, cell, settings), 8)
        matrix = hamiltonian(cell_model(cell, settings))

        def peer(matrix=matrix):
            return [taps @ np.linalg.solve(w * identity - matrix, taps.T) for w in probe[::20]]

        theirs, responses = timed(peer, 1)
        ours = (values["s_real"] + 1j * values["s_imag"]).transpose(2, 0, 1)[::20]
        deviation = np.abs(ours / (np.eye(2) - 2j * np.array(responses)) - 1).max()
        check = require(deviation, 1e-8, f"S off by {deviation:.0e}")
        ratio = 20 * theirs / seconds
        print(f"| {name} | {seconds:.3g} | {20 * theirs:.3g} | {ratio:.3g} | {check} |", flush=True)


_ONE_CELL = """
import resource, sys, time
from nhsync.measures.measure import MEASURES
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.measures.warm_up import warm_up
warm_up()
start = time.process_time()
MEASURES[{measure!r}].solve(Parameters({cell}), Settings({settings}))
seconds = time.process_time() - start
status = open("/proc/self/status").read()
print(f"{{seconds:.3g}} | {{int(status.split('VmHWM:')[1].split()[0]) / 1024:.0f}}")
"""


def growth() -> None:
    print(
        "\nGrowth with size\n\n| measure | cell | settings | seconds | peak MB |"
        + "\n"
        + "|---" * 5
        + "|"
    )
    paths = "realisations={}, times=tuple(range({}))".format
    sizes = (10**5, 10**6, 10**7)
    cases = [
        *(("sync_time", f"n_modes={n}", "realisations=2") for n in sizes),
        *(("long_time", f"n_modes={n}", "") for n in sizes),
        *(("dynamics", f"n_modes={n}, temperature=0.1", paths(2, 10)) for n in sizes),
        *(("sync_time", f"n_modes={n}, sigma=0.05", "realisations=1") for n in (1000, 10**4)),
        *(("long_time", f"n_modes={n // 100}, sigma=0.5", "") for n in sizes),
        *(("sync_time", "", f"realisations={r}") for r in (10**4, 10**5)),
        *(("dynamics", "temperature=0.1", paths(r, 500)) for r in (1000, 10**4)),
        ("dynamics", "temperature=0.1", paths(1000, 5000)),
        *(("dynamics", f"n_modes={n // 10}", f"network='ring', {paths(2, 10)}") for n in sizes),
    ]
    for measure, cell, settings in cases:
        code = _ONE_CELL.format(measure=measure, cell=cell, settings=settings)
        figures = subprocess.check_output([sys.executable, "-c", code], text=True).strip()
        print(f"| {measure} | {cell} | {settings} | {figures} |", flush=True)


def start_up() -> None:
    command = [sys.executable, "-m", "nhsync.measures.warm_up"]
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        run = partial(subprocess.run, command, env=environment, check=True)
        cold, warm = (timed(run, clock=time.perf_counter)[0] for _ in "12")
    print(f"\nCompiling all kernels: {cold:.1f} s. Starting and loading them all: {warm:.2f} s.")


WORKLOADS = {
    "sync": lambda: sync_time(0),
    "sync-disorder": lambda: sync_time(0.05),
    "ring": lambda: sync_time_on("ring", "ring"),
    "directed": lambda: sync_time_on("random directed network", random_directed()),
    "z": lambda: (coherence(0.5), coherence(3)),
    "noise": lambda: noisy_paths(0),
    "noise-disorder": lambda: noisy_paths(0.1),
    "scattering": scattering,
    "growth": growth,
    "start": start_up,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(WORKLOADS):
        sys.exit(f"no workload {', '.join(sorted(unknown))}; choose from {', '.join(WORKLOADS)}")
    for name in sys.argv[1:] or WORKLOADS:
        WORKLOADS[name]()
