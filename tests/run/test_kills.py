"""200 SIGKILLs at seeded moments. Each command starts on whatever the last kill left behind."""

import json
import random
import shutil
import signal
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support.workflow import DATASETS_ONLY, NHSYNC, Folder, kill, store_results

from nhsync.archive.bag import open_bag
from nhsync.config.sweep.spec import parse_sweep
from nhsync.model.parameters import cell_of
from nhsync.store.coverage import survey
from nhsync.store.files import Store
from nhsync.store.parts import parts_of

pytestmark = pytest.mark.slow

RUN = (NHSYNC, "run", "c.yaml")
ABOUT = {"title": "Mine", "creators": ["My lab"], "license": "MIT"}
FIRST_RELEASE = Path(__file__).parents[1] / "samples" / "1"


class Killer:
    """A stage begins when the command takes the lock, or when a job of that rule opens its log."""

    def __init__(self, folder, command, stage, next_stage, **faults):
        self.folder, self.command, self.faults = folder, command, faults
        self.stage, self.next_stage = stage, next_stage
        self.dice = random.Random(f"{command[1]} {stage}")
        self.length = None

    def rounds(self, kills):
        """Yields before each command, and once after the last. The first is timed, and spared."""
        while kills:
            yield
            kills -= self._round()
        yield

    def _round(self):
        shutil.rmtree(self.folder.results / "logs", ignore_errors=True)
        with self.folder.running(command=self.command, **self.faults) as process:
            self._await(self.stage, process)
            if self.length is None:
                began = time.monotonic()
                self._await(self.next_stage, process)
                self.length = time.monotonic() - began
                process.wait()
            else:
                time.sleep(self.dice.uniform(0, self.length))
                if self.dice.random() < 0.25:  # the driver alone, leaving its jobs to run on
                    process.kill()
                    time.sleep(0.3)
            assert process.poll() in (None, 0, -signal.SIGKILL), process.stdout.read()
            kill(process)
        return process.returncode == -signal.SIGKILL

    def _await(self, stage, process):
        deadline = time.monotonic() + 120
        while process.poll() is None and not self._has_begun(stage, process):
            assert time.monotonic() < deadline
            time.sleep(0.002)

    def _has_begun(self, stage, process):
        with suppress(FileNotFoundError):
            if stage == "lock":
                return f" {process.pid} " in (self.folder.results / "work/holder").read_text()
        return any(self.folder.results.glob(f"logs/{stage}/*"))


def grid(size):
    theta = [0.02 * (i + 1) for i in range(size)]
    keys = {"measure": ["sync_time"], "n_modes": 3, "realisations": 4}
    return keys | {"theta": theta, "g": [0.01, 0.02]}


def stored(folder, keys):
    store = Store(folder.results / "store")
    lacking = survey(parse_sweep(keys), store).lacking
    assert not store.damaged
    return {
        (part.measure.name, cell.theta, cell.g)
        for part, flags in lacking.items()
        for cell in map(cell_of, part.parameters((~flags).nonzero()[0]).tolist())
    }


def assert_no_debris(folder):
    assert not [*folder.results.rglob("*.draft"), *folder.results.glob("work/holder")]


@pytest.mark.parametrize(
    ("stage", "next_stage", "kills"),
    [("lock", "solve", 30), ("solve", "gather", 40), ("gather", "draw", 30), ("draw", "end", 30)],
)
def test_a_run_whose_grid_keeps_growing(tmp_path, stage, next_stage, kills):
    folder, before, ever = Folder(tmp_path / "killed"), set(), set()
    killer = Killer(folder, RUN, stage, next_stage, delay=0.05, save_after=0)
    for size, _ in enumerate(killer.rounds(kills), start=1):
        now = stored(folder, grid(size))
        assert before <= now
        solved = {(call.measure, call.cell.theta, call.cell.g) for call in folder.solved()}
        assert not before & solved
        assert now <= (ever := ever | solved)
        if before := now:
            assert not folder.dataset("a").tau_sync.isnull().any()
            assert (folder.results / "figures/a_overview.pdf").read_bytes().endswith(b"%%EOF\n")
        folder.write(sweeps={"a": (keys := grid(size))})
    folder.run()
    unharmed = Folder(tmp_path / "unharmed", sweeps={"a": keys})
    unharmed.run()
    assert folder.outputs() == unharmed.outputs()
    assert_no_debris(folder)


def test_pruning(tmp_path):
    every = {"measure": [], "g": list(range(1, 201))}
    kept = every | {"g": every["g"][::2]}
    folder, full = Folder(tmp_path, sweeps={"a": kept}), tmp_path / "full"
    (part,) = parts_of(parse_sweep(every))
    for positions in np.split(np.arange(200), 50):
        store_results(Store(full), part, positions)
    command = (NHSYNC, "prune", "c.yaml", "--yes")
    shutil.copytree(full, folder.results / "store")
    for _ in Killer(folder, command, "lock", "end").rounds(25):
        assert len(stored(folder, kept)) == 100
        shutil.copytree(full, folder.results / "store", dirs_exist_ok=True)
    folder.call(*command)
    assert len(stored(folder, every)) == 100
    assert "100 reused" in folder.run(*DATASETS_ONLY)
    assert_no_debris(folder)


def test_archiving(tmp_path):
    folder = Folder(tmp_path, sweeps={"a": grid(2)}, archive=ABOUT)
    folder.run("--", "archive")
    whole, command = folder.outputs(), (NHSYNC, "archive", "c.yaml")
    for _ in Killer(folder, command, "lock", "end").rounds(25):
        with open_bag(folder.results / "archive.zip") as bag:
            assert bag.sweeps
        assert folder.outputs() == whole
    folder.call(*command)
    folder.call(NHSYNC, "verify", "results/archive.zip")
    assert "Up to date" in folder.run()
    assert_no_debris(folder)


def test_reading_the_store_of_the_first_release(tmp_path):
    said = xr.load_dataset(FIRST_RELEASE / "dataset.nc").attrs
    config = {"seed": int(said["seed"]), "sweeps": {"a": json.loads(said["config"])}}
    folder, unharmed = (Folder(tmp_path / name, **config) for name in ("killed", "unharmed"))
    for each in (folder, unharmed):
        shutil.copytree(FIRST_RELEASE / "store", each.results / "store")
    old = {path: path.read_bytes() for path in folder.results.glob("store/*/*/*")}
    unharmed.run(*DATASETS_ONLY)
    for _ in Killer(folder, (*RUN, *DATASETS_ONLY), "lock", "end").rounds(20):
        assert {path: path.read_bytes() for path in old} == old
        (folder.results / "datasets/a.nc").unlink(missing_ok=True)
    folder.run(*DATASETS_ONLY)
    assert folder.outputs() == unharmed.outputs()
    assert set(map(str, folder.solved())) == set(map(str, unharmed.solved()))
    assert_no_debris(folder)
