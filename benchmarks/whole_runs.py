"""Time whole commands on two cores, beside the last release.

Every run starts from empty results. Kernels and fonts are cached, except in `first_make`.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path

import releases
from releases import BASELINE, Cost, Version, project

_THETAS = 100
_SAMPLE_OF_JOBS = 40
_LARGE_SYSTEM = """
import time, nhsync
keys = {keys}
nhsync.sweep(n_modes=1000, **keys)
start = time.perf_counter()
nhsync.sweep(n_modes={n_modes}, **keys)
print(time.perf_counter() - start)
"""


class Bench:
    def __init__(self, root: Path, baseline: Path, repeats: int) -> None:
        self.root, self._baseline, self._repeats = root, baseline, repeats

    @cached_property
    def now(self) -> Version:
        return self._warmed(releases.current())

    @cached_property
    def before(self) -> Version:
        return self._warmed(releases.baseline(self._baseline))

    def best(self, *runs: Callable[[], Cost]) -> list[Cost]:
        """Return the lowest cost of each run.

        The runs take turns, so a slow spell affects all alike.
        """
        rounds = [[run() for run in runs] for _ in range(self._repeats)]
        return [min(costs) for costs in zip(*rounds, strict=True)]

    def both(self, config: dict | str) -> str:
        return _compared(
            *self.best(
                lambda: self.before.nhsync(project(self.root, config)),
                lambda: self.now.nhsync(project(self.root, config)),
            )
        )

    def _warmed(self, version: Version) -> Version:
        sweep = {"measure": ["sync_time", "long_time", "dynamics"], "times": [0.1, 1000]}
        sweep |= {"n_modes": 2, "g": 0.05, "sigma": [0, 0.1], "temperature": [0, 0.1]}
        version.nhsync(project(self.root, {"sweeps": {"warm_up": sweep}}))
        return version


def _compared(before: Cost, now: Cost) -> str:
    return (
        f"{BASELINE} {before}; now {now}; {before.seconds / now.seconds:.2f} times as fast "
        f"({before.cpu_seconds / now.cpu_seconds:.2f} in CPU time)"
    )


def _light(cells: int, **keys: int) -> dict:
    thetas = min(cells, _THETAS)
    sweep = {
        "measure": ["sync_time", "long_time"],
        "n_modes": 10,
        "realisations": 10,
        "theta": {"from": 0.1, "to": 1.5, "count": thetas},
        "g": {"from": 0.1, "to": 10, "count": cells // thetas} if cells > thetas else 1,
    }
    return {"sweeps": {"light": sweep | keys}}


def _megabytes_in(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def paper(bench: Bench) -> Iterator[str]:
    """the config that the last release ships"""
    yield bench.both(releases.git("show", f"{BASELINE}:config.yaml"))


def first_make(bench: Bench) -> Iterator[str]:
    """`make` in a fresh clone of each commit, with empty caches"""

    def make(commit: str) -> Cost:
        with tempfile.TemporaryDirectory(dir=bench.root) as folder:
            releases.clone(commit, Path(folder, "clone"))
            caches = ("XDG_CACHE_HOME", "PIP_CACHE_DIR", "UV_CACHE_DIR", "NUMBA_CACHE_DIR")
            empty = {name: str(Path(folder, name)) for name in (*caches, "MPLCONFIGDIR")}
            environment = releases.clean_environment() | empty
            return releases.timed(["make"], Path(folder, "clone"), environment)

    head = releases.git("rev-parse", "HEAD").strip()
    yield _compared(*bench.best(lambda: make(BASELINE), lambda: make(head)))


def light_cells(bench: Bench) -> Iterator[str]:
    """10⁵ light cells, from config to figures"""
    yield bench.both(_light(10**5))


def disorder(bench: Bench) -> Iterator[str]:
    """τ_sync in 900 cells with disorder: N = 100, 100 realisations"""
    sweep = {
        "measure": ["sync_time"],
        "n_modes": 100,
        "realisations": 100,
        "theta": {"from": 0.2, "to": 1.5, "count": 30},
        "sigma": {"from": 0.01, "to": 0.3, "count": 30},
    }
    yield bench.both({"sweeps": {"disorder": sweep}})


def two_cells(bench: Bench) -> Iterator[str]:
    """two light cells, from config to figures"""
    yield bench.both(_light(2))


def idle(bench: Bench) -> Iterator[str]:
    """a run of 60 sweeps with nothing to do"""
    sweep = _light(3)["sweeps"]["light"]
    config = {"sweeps": {f"sweep{n}": sweep | {"g": 1 + n} for n in range(60)}}
    runs = [partial(v.nhsync, project(bench.root, config)) for v in (bench.before, bench.now)]
    for run in runs:
        run()
    yield _compared(*bench.best(*runs))


def heavy_cell(bench: Bench) -> Iterator[str]:
    """one slow cell on one core and on two; today's code alone"""
    sweep = {"measure": "sync_time", "theta": 0.8, "sigma": 0.05, "realisations": 250_000}
    one, two = bench.best(
        *(
            lambda n=n: bench.now.nhsync(project(bench.root, {"sweeps": {"a": sweep}}), cores=n)
            for n in (1, 2)
        )
    )
    yield f"one core {one}; two {two}; {one.seconds / two.seconds:.2f} times as fast"


def million(bench: Bench) -> Iterator[str]:
    """10⁶ light cells beside 10⁵, and the commands that only plan; today's code alone"""
    folders = {}

    def run(cells: int) -> Cost:
        folders[cells] = project(bench.root, _light(cells))
        return bench.now.nhsync(folders[cells])

    costs = bench.best(lambda: run(10**5), lambda: run(10**6))
    for (cells, folder), cost in zip(folders.items(), costs, strict=True):
        store, dataset = (_megabytes_in(folder / "results" / f) for f in ("store", "datasets"))
        yield f"{cells:,} cells: {cost}; store {store:.0f} MB; dataset {dataset:.0f} MB"
    yield f"ten times the cells take {costs[1].seconds / costs[0].seconds:.1f} times as long"
    empty, full = project(bench.root, _light(10**6)), folders[10**6]
    plans = bench.best(
        lambda: bench.now.nhsync(empty, "status"),
        lambda: bench.now.nhsync(full, "status"),
        lambda: bench.now.nhsync(full),
    )
    yield "status before the run: {}; after it: {}; a run with nothing to do: {}".format(*plans)


def large_n(bench: Bench) -> Iterator[str]:
    """one cell in `nhsync.sweep`, from N = 10⁶ to 10⁷"""

    def solve(version: Version, keys: dict, n_modes: int) -> Cost:
        code = _LARGE_SYSTEM.format(keys=keys, n_modes=n_modes)
        cost = version.python(bench.root, "-W", "ignore", "-c", code)
        return cost._replace(seconds=float(cost.output))

    noisy = {"temperature": 0.1, "realisations": 2, "times": list(range(10))}
    for keys in ({"measure": "long_time"}, {"measure": "dynamics", **noisy}):
        for name, version in ((BASELINE, bench.before), ("now", bench.now)):
            small, large = bench.best(
                *(lambda v=version, k=keys, n=n: solve(v, k, n) for n in (10**6, 10**7))
            )
            yield (
                f"{keys['measure']}, {name}: {small.seconds:.2f} s and {large.seconds:.2f} s "
                f"({large.megabytes:.0f} MB); {large.seconds / small.seconds:.1f} times as long"
            )


def job(bench: Bench) -> Iterator[str]:
    """what each further solver job adds, with `cells_per_job: 1`; today's code alone"""
    few, more = bench.best(
        lambda: bench.now.nhsync(project(bench.root, _light(2, cells_per_job=1))),
        lambda: bench.now.nhsync(project(bench.root, _light(2 + _SAMPLE_OF_JOBS, cells_per_job=1))),
    )
    wall, cpu = ((b - a) / _SAMPLE_OF_JOBS for a, b in zip(few[:2], more[:2], strict=True))
    yield f"{wall:.2f} s a job (CPU {cpu:.2f} s); a run of two cells: {few}"


_ROWS = (paper, first_make, light_cells, disorder, two_cells, idle, heavy_cell)
ROWS = {row.__name__: row for row in (*_ROWS, million, large_n, job)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="rows:\n" + "\n".join(f"  {name:12} {row.__doc__}" for name, row in ROWS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("rows", nargs="*", help="by default, all")
    parser.add_argument("--repeats", type=int, default=1, help="the fastest counts")
    parser.add_argument(
        "--baseline",
        type=Path,
        default=releases.ROOT / ".baseline",
        help=f"the clone of {BASELINE}; made if absent, and kept",
    )
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.rows if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}; choose from {', '.join(ROWS)}")
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")
    releases.claim_machine()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), arguments.baseline, arguments.repeats)
        for name in arguments.rows or ROWS:
            print(f"{name}: {ROWS[name].__doc__}", flush=True)
            for line in ROWS[name](bench):
                print(f"  {line}", flush=True)


if __name__ == "__main__":
    main()
