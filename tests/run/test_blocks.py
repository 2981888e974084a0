"""A cell's realisations can be shared, resumed and extended, and no bit depends on how."""

import time
from itertools import pairwise

import numpy as np
import pytest
from support.workflow import DATASETS_ONLY, Folder, assert_same_bits

import nhsync
from nhsync.config.sweep.spec import parse_sweep
from nhsync.measures import rounds
from nhsync.measures.ensemble import Draw
from nhsync.measures.measure import MEASURES
from nhsync.measures.stacks import Stack
from nhsync.model.parameters import Parameters
from nhsync.model.settings import Settings
from nhsync.run.solver_jobs import CLUSTER, jobs_of
from nhsync.run.workload import workloads_of
from nhsync.store.coverage import survey
from nhsync.store.files import Store
from nhsync.store.kept_samples import KeptSamples
from nhsync.store.prune import prune

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SAMPLED = [name for name, measure in MEASURES.items() if measure.rounds]
TIMES = [0, 3, 10, 30]
PORTS = {"ports": {"in": {"mode": 0, "rate": 0.01}}, "probe": [0.9, 1]}
CELLS = {
    "narrow": {"n_modes": 3, "g": 0.05, "eta": 1, "drive_frequency": 1, "sigma": 0.004},
    "about pi": {"n_modes": 3, "g": 0.05, "theta": -np.pi / 2, "sigma": 0.002},
    "wide": {"n_modes": 4, "g": 0.02, "sigma": 0.3, "temperature": 0.5, "eta": 0.1},
    "seldom locked": {"n_modes": 2, "g": 0.3, "theta": 0.1, "sigma": 0.4, "gamma": 0.01},
    "ring": {"n_modes": 3, "network": "ring", "g": 0.03, "temperature": 0.01, "eta": 1},
}
COUNTING = """\
import inspect, os, pathlib, time, nhsync

@nhsync.measure(seconds=0.4)
def counted(model, initial):
    if any(frame.function in ("repeat_calls", "try_once") for frame in inspect.stack(0)):
        return initial[0].real  # the call is a check, and its value is not stored
    here = pathlib.Path(os.environ["COUNTED"])
    with (here / "calls").open("a") as file:
        file.write(f"{initial[0].real} {os.getpid()}\\n")
    time.sleep(0.06)
    while len((here / "calls").read_text().splitlines()) > 12 and (here / "hold").exists():
        time.sleep(0.01)
    return initial[0].real
"""


@pytest.fixture
def small_blocks(monkeypatch):
    """Every measure gets blocks of 4 realisations."""
    monkeypatch.setattr("nhsync.measures.stacks._AMPLITUDES_AT_ONCE", 1)
    monkeypatch.setattr(
        "nhsync.measures.measure.Measure.block_sizes",
        lambda measure, columns, _: np.full(len(columns["g"]), 4 if measure.rounds else 10**9),
    )
    monkeypatch.setattr("nhsync.measures.dynamics.FEWEST_NOISY_PATHS", 150)
    monkeypatch.setattr("nhsync.run.solver_jobs._SET_UPS_PER_PORTION", 0)


def jobs_for(results, keys, seconds, slots):
    store = Store(results / "store")
    workload = workloads_of({"a": survey(parse_sweep(keys), store)}, store)["a"]
    return jobs_of("a", workload, None, seconds, slots)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("cell", CELLS)
def test_no_split_or_order_of_growth_changes_a_bit(cell, tmp_path, monkeypatch):
    keys = CELLS[cell] | PORTS | {"measure": SAMPLED, "times": TIMES, "sample_paths": 30}
    expected = nhsync.sweep(**keys, realisations=45)
    assert_same_bits(nhsync.sweep(**keys, realisations=45, cores=3), expected)
    for realisations, cores in ((9, 1), (61, 2), (22, 2)):
        nhsync.sweep(**keys, realisations=realisations, cores=cores, results=tmp_path)
    assert_same_bits(nhsync.sweep(**keys, realisations=45, results=tmp_path), expected)
    monkeypatch.setattr("nhsync.measures.ensemble.realisations.KEPT_AMPLITUDES", 0)
    recomputed = nhsync.sweep(**keys, realisations=45, cores=2)
    assert not list(tmp_path.rglob("*.draft"))

    monkeypatch.setattr(
        "nhsync.measures.measure.Measure.block_sizes", lambda _, c, s: np.full(len(c["g"]), 10**9)
    )
    for name, values in nhsync.sweep(**keys, realisations=45).items():
        for found in (expected, recomputed):
            np.testing.assert_allclose(found[name], values, rtol=1e-9, atol=1e-13, err_msg=name)


@pytest.mark.usefixtures("small_blocks")
def test_a_dropped_block_is_noticed(monkeypatch):
    """This shows that comparing many blocks with one, as the test above does, can fail."""
    keys = {"measure": SAMPLED, "realisations": 45, "times": [1, 5]}
    cell, settings = Parameters(**CELLS["narrow"]), parse_sweep(keys | PORTS).settings
    right = {name: MEASURES[name].solve(cell, settings) for name in SAMPLED}
    monkeypatch.setattr(
        rounds, "cut", lambda r, size: (r[i : i + size] for i in range(0, 44, size))
    )
    for name in SAMPLED:
        error = next(v.name for v in MEASURES[name].variables if v.name.endswith("_sem"))
        found = MEASURES[name].solve(cell, settings)[error]
        assert not np.allclose(found, right[name][error], rtol=1e-9, atol=0), name


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    ("measure", "cell", "again"),
    [
        ("sync_time", "narrow", False),
        ("long_time", "narrow", False),
        ("long_time", "about pi", False),
        ("long_time", "wide", True),
        ("sync_quantiles", "narrow", True),
    ],
)
def test_more_realisations_solve_only_the_new_blocks(measure, cell, again, tmp_path, monkeypatch):
    keys = CELLS[cell] | {"measure": measure, "results": tmp_path}
    nhsync.sweep(**keys, realisations=42)
    shifts, solved = Draw.shifts, []

    def counting(draw):
        solved.append(draw.realisations.first)
        return shifts(draw)

    monkeypatch.setattr(Draw, "shifts", counting)
    nhsync.sweep(**keys, realisations=50)
    assert solved == [*range(40, 50), *range(40 * again)]


@pytest.mark.parametrize("seed", range(4))
def test_a_users_measure_is_called_for_new_realisations_alone(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("nhsync.plugins.history._MOST_CALLS", 0)  # so that no call is repeated
    random, log = np.random.default_rng(seed), tmp_path / "log"

    def mine(model, initial):
        with log.open("a") as file:
            file.write(".")
        return 1e6 + initial[1].real * model.offsets[0]

    keys = {"n_modes": 2, "sigma": 1, "measure": mine}
    counts = np.sort(random.integers(1, 300, 3)).tolist()
    for count in counts:
        found = nhsync.sweep(**keys, realisations=count, results=tmp_path, cores=1 + count % 2)
    assert len(log.read_text()) == counts[-1]
    assert_same_bits(found, nhsync.sweep(**keys, realisations=counts[-1]))


def test_light_cells_store_no_blocks(tmp_path):
    nhsync.sweep(measure=SAMPLED, n_modes=5, sigma=[0, 0.1], times=TIMES, **PORTS, results=tmp_path)
    assert {path.name for path in (tmp_path / "store").iterdir()} == {"theory", *SAMPLED}


def test_blocks_do_not_depend_on_the_number_of_realisations():
    cells = Stack.of_cell(Parameters(30, sigma=0.1, temperature=1), Settings()).columns
    for name in SAMPLED:
        for network in ("star", "ring"):
            settings = (Settings(0, r, times=(1, 2), network=network) for r in (3, 10**7))
            few, many = (MEASURES[name].block_sizes(cells, each) for each in settings)
            assert 1 <= few == many < 10**6


@pytest.mark.parametrize("measure", SAMPLED)
def test_ten_million_realisations_are_many_jobs_that_cover_each_round_once(measure, tmp_path):
    keys = {"measure": measure, "realisations": 10**7, "sigma": 0.1, "times": TIMES, "eta": 1}
    keys |= PORTS
    jobs = jobs_for(tmp_path, keys, 10, 50)
    by_round = [
        [job for job in jobs if job.portion and job.portion.round_number == number]
        for number in range(len(MEASURES[measure].rounds) + 1)
    ]
    *sampling, (last,) = filter(None, by_round)
    for each, following in pairwise([*sampling, [last]]):
        edges = [edge for job in each for edge in job.portion[1:]]
        assert len(each) >= 5
        assert (edges[0], edges[-1], edges[1:-1:2]) == (0, 10**7, edges[2:-1:2])
        assert max(job.seconds for job in each) < 1.1 * min(job.seconds for job in each)
        assert {job.after for job in following} == {tuple(job.name for job in each)}
    assert sum(job.cells for job in jobs) == 1
    assert len(jobs_for(tmp_path, keys | {"realisations": 1000}, CLUSTER.shortest, 50)) == 1


@pytest.mark.usefixtures("small_blocks")
def test_pruning_keeps_the_blocks_that_more_realisations_can_use(tmp_path):
    keys = CELLS["wide"] | {"measure": "long_time", "realisations": 40}
    nhsync.sweep(**keys | {"g": [0.02, 0.03]}, results=tmp_path)
    nhsync.sweep(**keys | {"g": 0.04}, results=tmp_path, cores=2)
    kept = keys | {"g": [0.02, 0.04]}
    pruned = prune(Store(tmp_path / "store"), [parse_sweep(kept)], delete=True)
    assert (pruned.kept, pruned.unused) == (4, 2)
    assert len(list(tmp_path.glob("store/long_time.blocks/*"))) == 1
    grown, store = keys | {"g": [0.02, 0.03, 0.04], "realisations": 50}, Store(tmp_path / "store")
    lacking = workloads_of({"a": survey(parse_sweep(grown), store)}, store)["a"].lacking[-1]
    assert lacking.stored_counts.tolist() == [40, 0, 40]
    assert_same_bits(nhsync.sweep(**grown, results=tmp_path), nhsync.sweep(**grown))


@pytest.mark.usefixtures("small_blocks")
def test_a_damaged_file_of_blocks_is_solved_again(tmp_path):
    keys = CELLS["narrow"] | {"measure": "sync_time"}
    nhsync.sweep(**keys, realisations=20, results=tmp_path)
    (path,) = tmp_path.glob("store/sync_time.blocks/*/*")
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.warns(UserWarning, match="damaged"):
        found = nhsync.sweep(**keys, realisations=30, results=tmp_path)
    assert_same_bits(found, nhsync.sweep(**keys, realisations=30))


def test_a_run_shares_one_cell_among_jobs_and_survives_a_kill(tmp_path):
    def configure(realisations):
        keys = {"n_modes": 2, "measure": ["counted"], "realisations": realisations}
        folder.write(plugins=["mine.py"], sweeps={"a": keys})

    def calls():
        return [line.split() for line in (tmp_path / "calls").read_text().splitlines()]

    folder = Folder(tmp_path)
    folder.environment["COUNTED"] = str(tmp_path)
    (tmp_path / "mine.py").write_text(COUNTING)
    (tmp_path / "calls").touch()
    (tmp_path / "hold").touch()
    # The job of the theory variables might start before the kill or after it.
    nhsync.sweep(n_modes=2, measure=[], results=folder.results)
    configure(30)  # which is 12 s by its own estimate
    with folder.running("--cores", "2", *DATASETS_ONLY, save_after=0) as process:
        while len(calls()) <= 12:
            assert process.poll() is None, process.stdout.read()
            time.sleep(0.02)
        time.sleep(0.2)
    before = len(calls())
    (tmp_path / "hold").unlink()
    stored = int(folder.status().split("counted reuses ")[1].split()[0])
    assert before - 2 <= stored < 30

    configure(33)
    output = folder.run("--cores", "2", *DATASETS_ONLY)
    assert "in 3 jobs" in output
    assert f"reuses {stored} stored realisations, and solves {33 - stored} new" in output
    assert len(calls()) - before <= 33 - stored
    samples = np.array([float(value) for value in {v for v, _ in calls()}])
    assert len(samples) == 33
    assert folder.dataset("a").counted == pytest.approx(samples.mean())
    assert folder.dataset("a").counted_sem == pytest.approx(samples.std(ddof=1) / 33**0.5)


def test_status_names_a_second_round(tmp_path):
    keys = {"measure": ["sync_quantiles", "sync_time"], "sigma": 0.1, "realisations": 10**6}
    lines = Folder(tmp_path, sweeps={"a": keys}).status().splitlines()
    (line,) = (line for line in lines if "second round" in line)
    assert line.startswith("a: sync_quantiles takes a second round over all realisations to find")


def test_blocks_of_another_size_are_not_misused(tmp_path, monkeypatch):
    """A later version may estimate other costs, and so find blocks that it would not have cut."""
    keys = CELLS["narrow"] | PORTS | {"measure": SAMPLED, "times": TIMES}
    expected = nhsync.sweep(**keys, realisations=45)
    for size, realisations in ((2, 23), (8, 30), (3, 40), (4, 45)):
        monkeypatch.setattr(
            "nhsync.measures.measure.Measure.block_sizes",
            lambda measure, columns, _, size=size: np.full(len(columns["g"]), size),
        )
        found = nhsync.sweep(**keys, realisations=realisations, results=tmp_path)
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-9, atol=1e-13, err_msg=name)

    kept = KeptSamples(tmp_path / "kept" / "cell")
    kept[range(4)] = [np.ones(4)]
    assert len(kept.get(range(4))) == 1
    assert kept.get(range(8)) is None
