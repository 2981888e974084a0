"""Drive the real workflow in a folder of its own."""

import json
import os
import platform
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import xarray as xr

import nhsync
from nhsync.measures.stacks import Stack
from nhsync.model.parameters import Parameters, cell_of
from nhsync.run.bundle import BUNDLE

NHSYNC = str(Path(sys.executable).with_name("nhsync"))
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", str(BUNDLE / "Snakefile")]
DATASETS_ONLY = ("--", "datasets")


class Call(NamedTuple):
    measure: str
    cell: Parameters
    threads: str
    heavy_imports: list


class Folder:
    def __init__(self, path, **config):
        self.path = path
        self.results = path / "results"
        self.source = None
        self.environment = {}
        self._calls = path / "calls.log"
        path.mkdir(parents=True, exist_ok=True)
        if config:
            self.write(**config)

    def write(self, **config):
        (self.path / "c.yaml").write_text(json.dumps(config))

    def start(self, *command, limit=None, **faults):
        places = [self.source, Path(__file__).with_name("faults"), os.environ.get("PYTHONPATH")]
        environment = {
            "PYTHONPATH": os.pathsep.join(str(place) for place in places if place),
            "TEST_FAULTS": json.dumps({"calls": str(self._calls), **faults}),
        }
        return subprocess.Popen(
            command,
            cwd=self.path,
            env=os.environ | environment | self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,
            preexec_fn=limit,
        )

    def call(self, *command, status=0, **faults):
        """What the command printed."""
        return finished(self.start(*command, **faults), status)

    def run(self, *options, **keys):
        return self.call(NHSYNC, "run", "c.yaml", *options, **keys)

    def status(self):
        return self.call(NHSYNC, "status", "c.yaml")

    @contextmanager
    def running(self, *options, command=(NHSYNC, "run", "c.yaml"), **faults):
        """A run in the background. Whatever is left of it is killed at the end."""
        process = self.start(*command, *options, **faults)
        try:
            yield process
        finally:
            kill(process)

    def waiting_job(self, process, count=1):
        """The words that the job wrote on reaching the cell at which it waits."""
        path = self._calls.with_suffix(".waiting")
        deadline = time.monotonic() + 300
        while not path.exists() or path.read_text().count("\n") < count:
            assert process.poll() is None, process.stdout.read()
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return path.read_text().splitlines()[count - 1].split()

    def release(self):
        self._calls.with_suffix(".go").touch()

    def solved(self):
        """Return the results that were solved since this was last asked."""
        lines = self._calls.read_text().splitlines() if self._calls.exists() else []
        self._calls.unlink(missing_ok=True)
        calls = (json.loads(line) for line in lines)
        return [Call(measure, cell_of(cell), *rest) for measure, cell, *rest in calls]

    def dataset(self, name):
        return xr.load_dataset(self.results / "datasets" / f"{name}.nc")

    def outputs(self):
        """The content of each dataset and figure."""
        paths = [*self.results.glob("datasets/*"), *self.results.glob("figures/*")]
        return {str(path.relative_to(self.results)): path.read_bytes() for path in paths}

    def use_own_source(self):
        """Run on a copy of the project, whose package is returned for editing."""
        copy = self.path / "checkout"
        shutil.copytree(Path(nhsync.__file__).parent, copy / "src" / "nhsync")
        shutil.copy(BUNDLE / "Snakefile", copy)
        for name in ("workflow", "scripts", "envs"):
            shutil.copytree(BUNDLE / name, copy / name)
        self.source = copy / "src"
        return self.source / "nhsync"


def finished(process, status=0):
    try:
        output = process.communicate(timeout=900)[0]
    finally:
        kill(process)
    assert process.returncode == status, output
    assert "Traceback" not in output, output
    return output


def kill(process):
    """The run and all its jobs."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    process.stdout.close()


def assert_same_bits(found, expected):
    """Labels and attributes too, but not the state of the checkout."""
    found, expected = found.copy(), expected.copy()
    for dataset in (found, expected):
        dataset.attrs = {k: v for k, v in dataset.attrs.items() if not k.startswith("git_")}
    xr.testing.assert_identical(found, expected)
    for name, variable in expected.variables.items():
        if variable.dtype.kind == "U":  # a file keeps words, but not their width in memory
            continue
        assert found[name].dtype == variable.dtype, name
        assert found[name].values.tobytes() == variable.values.tobytes(), name


def store_results(store, part, positions=None):
    """Solve a part's results into the store, in this process. Return the last file."""
    positions = np.arange(part.size) if positions is None else positions
    rows = part.rows(positions)
    solved = [part.measure.solve_stack(Stack.of_rows(row[None], part.settings)) for row in rows]
    shapes = [tuple(map(np.shape, each.values())) for each in solved]
    for shape in dict.fromkeys(shapes):  # a file holds results of one shape
        alike = [row for row, each in enumerate(shapes) if each == shape]
        values = {name: np.concatenate([solved[row][name] for row in alike]) for name in solved[0]}
        path = store.add(part.recipe, part.parameters(np.asarray(positions)[alike]), values)
    return path


def cf_errors(path):
    """What compliance-checker reports as errors against CF 1.11."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        pytest.skip("compliance-checker is installed on Linux x86-64 alone")
    from compliance_checker.base import BaseCheck
    from compliance_checker.cf.cf_1_11 import CF1_11Check
    from compliance_checker.suite import CheckSuite

    suite = CheckSuite()
    suite.checkers = {"cf:1.11": CF1_11Check}
    with suite.load_dataset(str(path)) as dataset:
        results, crashes = suite.run_all(dataset, ["cf:1.11"])["cf:1.11"]
    errors = [
        f"{result.name}: {result.msgs}"
        for result in results
        if result.weight == BaseCheck.HIGH and result.value[0] < result.value[1]
    ]
    return errors + [f"{check}: {error[0]!r}" for check, error in crashes.items()]
