"""Whatever the cell, a measure gives numbers of the declared shape, in range, with no warning."""

import json
import os
import re
import subprocess
import sys
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pytest
from support.cells import solve, split

from nhsync.errors import SolverError
from nhsync.kernels.compiling import Kernel
from nhsync.measures.measure import MEASURES
from nhsync.measures.warm_up import warm_up

CHOICES = {
    "n_modes": [1, 2, 7],
    "theta": [0, np.pi, np.pi / 2, np.pi / 2, -1, 0.01, 2.5],
    "g": [0, 1e-8, 0.05, 0.1, 1, -1, 100],
    "sigma": [0, 0, 1e-12, 0.1, 100],
    "temperature": [0, 0, 1e-12, 0.1, 1e4],
    "omega0": [1, 1, 3, 1.2, 100],
    "gamma": [0, 0.1, 0.1, 1e-9, 50],
    "gamma0": [0, 0.1, 0.1, 2.1],
    "eta": [0, 0, 1, 1e6],
    "drive_frequency": [0, 1, 1, 2],
    "realisations": [1, 3],
    "times": [(0.0,), (0.0, 0.5, 1.0), (1e-6, 3.0, 1e4)],
    "disorder": ["gaussian", "lorentzian", "uniform"],
    "noise": ["momentum", "isotropic", "bath"],
    "occupation": ["classical", "bose", "quantum"],
}


def random_cell(seed):
    rng = np.random.default_rng(seed)
    return {name: values[rng.integers(len(values))] for name, values in CHOICES.items()}


@pytest.mark.parametrize("name", MEASURES)
def test_awkward_cells(name):
    measure, refusals = MEASURES[name], []
    for seed in range(250):
        keys = random_cell(seed)
        try:
            with warnings.catch_warnings(action="error"):
                values = solve(name, **keys)
        except SolverError as error:
            refusals.append(str(error))
            continue
        own = measure.own_dimensions(split(keys)[1], keys["n_modes"])
        sizes = {axis.name: len(ticks) for axis, ticks in own.items()}
        for variable in measure.variables:
            assert np.shape(values[variable.name]) == tuple(sizes[dim] for dim in variable.dims)
        for share in {"z_t", "sync_fraction", "undecided_fraction", "locked_fraction"} & set(
            values
        ):
            assert np.all((values[share] >= 0) & (values[share] <= 1)), keys
        if values.get("locked_fraction") or name == "dynamics":
            variance = values.get("phase_variance", values.get("phase_variance_t"))
            assert np.all(variance <= np.pi**2), keys
    assert len(refusals) <= 3
    assert all("floating point resolves" in refusal for refusal in refusals)


@pytest.mark.parametrize("name", MEASURES)
def test_a_measure_depends_only_on_what_it_declares(name):
    measure = MEASURES[name]
    base = {"n_modes": 3, "g": 0.05, "eta": 1, "drive_frequency": 1, "sigma": 0.01}
    base |= {"temperature": 0.1, "realisations": 4, "times": (1.0, 2.0)}
    changes = {"seed": 1, "realisations": 5, "tolerance": 0.3, "times": (3.0,), "sample_paths": 1}
    changes |= {"disorder": "uniform", "noise": "isotropic", "occupation": "bose"}
    changes = {key: value for key, value in changes.items() if key not in measure.settings}
    changes |= dict.fromkeys(measure.ignores, 0.5)
    np.testing.assert_equal(solve(name, **base | changes), solve(name, **base))


@pytest.mark.parametrize(
    ("name", "keys", "few"),
    [
        ("sync_time", {"n_modes": 1000}, 200),
        ("long_time", {"n_modes": 1000, "sigma": 0.1}, 5000),
        ("dynamics", {"temperature": 0.1, "times": tuple(range(200))}, 250),
    ],
)
def test_memory_does_not_grow_with_realisations(name, keys, few):
    solve(name, realisations=2, **keys)
    peaks = []
    for realisations in (few, 3 * few):
        tracemalloc.start()
        solve(name, realisations=realisations, **keys)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def compiled_variants():
    return {
        f"{name}.{function.__name__}": len(function.dispatcher.signatures)
        for name, module in list(sys.modules.items())
        if name.startswith("nhsync.")
        and not re.search(r"\.(network|batched|scattering)\.", name)  # those compile at first use
        for function in vars(module).values()
        if isinstance(function, Kernel) and function.dispatcher
    }


def test_loading_the_kernels_imports_no_heavy_library():
    warm_up()
    script = "import sys; from nhsync.measures.warm_up import *; warm_up(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy.linalg", "xarray", "pandas", "matplotlib"} & set(modules)


def test_warming_up_leaves_nothing_to_compile():
    script = "from test_any_cell import *; warm_up(); print(json.dumps(compiled_variants()))"
    paths = os.pathsep.join([str(Path(__file__).parent), *sys.path])
    warmed = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": paths}
    )
    warm_up()
    for seed in range(60):
        for name in MEASURES:
            solve(name, **random_cell(seed))
    assert json.loads(warmed) == compiled_variants()
    assert set(compiled_variants().values()) == {1}
