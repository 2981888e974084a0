"""Formulas, axes of one's own, points, settings as axes and steps, alone and together."""

import itertools
import json
import math
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.configs import one_sweep, refusal_of, sweep_of, written
from support.workflow import store_results

import nhsync
from nhsync.config.load import load_config
from nhsync.config.sweep.spec import parse_sweep
from nhsync.datasets.gather import gather
from nhsync.model.parameters import PARAMETERS
from nhsync.run.solver_jobs import jobs_of
from nhsync.run.tickets import (
    SolverTicket,
    frozen_sweep,
    thawed_sweep,
)
from nhsync.run.workload import workloads_of
from nhsync.store.coverage import survey
from nhsync.store.files import Store
from nhsync.store.parts import parts_of, recipe_at
from nhsync.store.prune import prune

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SMALL = {"n_modes": 2, "realisations": 3}
MIXED = SMALL | {
    "points": [{"theta": 1.5, "g": 0.05, "seed": 4}, {"theta": 1.0, "g": 0.02, "seed": 3}],
    "axes": {"detuning": [-0.01, 0], "share": [0, 0.1]},
    "omega0": "omega + detuning",
    "gamma0": "gamma",
    "sigma": "share*g",
    "temperature": [0, 0.01],
    "noise": ["momentum", "isotropic"],
}


def stored(sweep, folder):
    store = Store(folder)
    for part in parts_of(sweep):
        store_results(store, part)
    return Store(folder)


def test_each_cell_is_the_sweep_of_that_one_cell():
    dataset = nhsync.sweep(**MIXED)
    assert dataset.z.dims == ("point", "detuning", "share", "temperature", "noise")
    assert dataset.theta.dims == dataset.seed.dims == ("point",)
    assert dataset.sigma.dims == dataset.gamma0.dims == dataset.z.dims
    cells = itertools.product(
        (0, 1), ((-0.01, 0.99), (0, 1)), (0, 0.1), (0, 0.01), ("momentum", "isotropic")
    )
    for point, (detuning, omega0), share, temperature, noise in cells:
        keys = {"temperature": temperature, "noise": noise}
        cell = dataset.sel(point=point, detuning=detuning, share=share, **keys)
        sigma = (0.005, 0.002)[point] if share else 0
        alone = nhsync.sweep(**SMALL, **MIXED["points"][point], **keys, omega0=omega0, sigma=sigma)
        for name in (*alone.data_vars, *PARAMETERS):
            np.testing.assert_array_equal(cell[name], alone[name], name)


def test_the_config_attribute_the_ticket_and_the_store_rebuild_it(tmp_path):
    dataset, sweep = nhsync.sweep(**MIXED), parse_sweep(MIXED)
    assert parse_sweep(json.loads(dataset.attrs["config"])) == sweep
    assert thawed_sweep(json.loads(json.dumps(frozen_sweep(sweep), sort_keys=True))) == sweep
    xr.testing.assert_identical(gather(sweep, stored(sweep, tmp_path)), dataset)
    assert dataset.attrs["seed"] == "3 4"


def test_a_cell_is_the_same_stored_cell_however_it_was_reached(tmp_path):
    plain = {"omega0": [0.0001, 0.9, 1.3], "g": 0.03, "sigma": 0.003, "seed": 2}
    store = stored(parse_sweep(SMALL | plain), tmp_path)
    linked = {"axes": {"d": [-0.9999, -0.1, 0.3]}, "omega0": "ω + d", "sigma": "0.1 g"}
    listed = {"points": [{"omega0": 1.3}, {"ω0": "9e-1"}, {"omega0": 1.3}], "sigma": "g/10"}
    for keys in (linked, listed):
        assert survey(parse_sweep(SMALL | keys | {"g": 0.03, "seed": [2]}), store).unsolved == 0
    grown = survey(parse_sweep(SMALL | linked | {"g": 0.03, "seed": [1, 2]}), store)
    assert grown.reasons(store, grown.cells(grown.lacking)) == {"new": 3}
    assert prune(store, [parse_sweep(SMALL | listed | {"g": 0.03, "seed": 2})], False).unused == 3


def random_keys(random):
    options = {
        "theta": [1.0, [0.5, 1], "matched", "1 + a/10"],
        "g": [0.05, [0.02, 0.05], "0.01*(a + b)", "0.01*abs(a - 2)"],
        "sigma": [0, [0, 0.1], "0.1*g", "abs(a - 2)*b/100"],
        "temperature": [0, [0, 0.1, 0.2], "sigma*2"],
        "gamma": [0.1, "0.1 + temperature", "0.1*b"],
        "seed": [1, [1, 2]],
        "noise": ["momentum", ["isotropic", "momentum"]],
        "disorder": ["uniform", ["uniform", "gaussian"]],
    }
    keys = {name: values[random.integers(len(values))] for name, values in options.items()}
    keys |= {"eta": "0*a*b", "axes": {"b": [1, 2]}}
    if random.integers(2):
        rows = random.integers(1, 4, (5, 3)).tolist()
        return keys | {"points": [{"a": a, "N": n, "tolerance": t / 10} for a, n, t in rows]}
    return keys | {"axes": {"a": [1, 2, 3], "b": [1, 2]}}


@pytest.mark.parametrize("seed", range(25))
def test_every_distinct_result_is_planned_once_with_its_own_settings(seed, tmp_path):
    """Against a plain loop over the cells."""
    sweep = parse_sweep(random_keys(np.random.default_rng(seed)))
    columns, coverage, wanted = sweep.columns(), survey(sweep, Store(tmp_path)), set()
    covered = Counter()
    for part in coverage.lacking:
        cells, positions = part.uses()
        covered.update((part.measure.name, cell) for cell in cells.tolist())
        rows = np.transpose([columns[k][cells] * (k not in part.measure.ignores) for k in columns])
        np.testing.assert_array_equal(part.parameters(positions), rows)
        np.testing.assert_array_equal(part.locate(rows)[1], positions)
        for column in range(len(PARAMETERS)):
            assert not len(part.locate(rows + 1e-7 * np.eye(len(PARAMETERS))[column])[0])
        assert all(recipe_at(sweep, part.measure, c) == part.recipe for c in cells[::7].tolist())
        wanted |= {(part.recipe.name, *row) for row in rows.tolist()}
    assert (len(covered), set(covered.values())) == (3 * sweep.size, {1})
    planned = []
    workload = workloads_of({"s": coverage}, Store(tmp_path))["s"]
    for job in jobs_of("s", workload, sweep.size // 3 + 1, 1):
        SolverTicket.of(job).write(tmp_path / "ticket.npz")
        ticket = SolverTicket.read(tmp_path / "ticket.npz")
        assert ticket.cells == job.cells
        for recipe, settings, rows, _ in ticket.parts:
            assert all(getattr(settings, key) == value for key, value in recipe.settings.items())
            planned += [(recipe.name, *row) for row in rows.tolist()]
    assert sorted(planned) == sorted(wanted)


@pytest.mark.parametrize(
    ("keys", "name", "values"),
    [
        ("g: {from: -1, to: 1, step: 0.1}", "g", [i / 10 for i in range(-10, 11)]),
        ("g: {from: 0, to: 1, step: 0.3}", "g", [0, 0.3, 0.6, 0.9]),
        ("g: {from: 1, to: 0, step: -0.3}", "g", [0.1, 0.4, 0.7, 1]),
        ("theta: {from: 0, to: pi, step: 45 deg}", "theta", [i * math.pi / 4 for i in range(5)]),
        ("N: {from: 2, to: 9, step: 3}", "n_modes", [2, 5, 8]),
        ("seed: {from: 1, to: 3, step: 1}", "seed", [1, 2, 3]),
        (f"seed: [{2**128 - 1}, 1, 1]", "seed", [1, 2**128 - 1]),
        (
            "realisations: {from: 10, to: 100, count: 3, spacing: log}",
            "realisations",
            [10, 32, 100],
        ),
        ("tolerance: [9 deg, 0.1]", "tolerance", [0.1, math.pi / 20]),
        ("disorder: [Uniform, gaussian]", "disorder", ["gaussian", "uniform"]),
        ("axes: {k: [1, 2]}\nN: 10^k", "n_modes", [10, 100]),
        ("axes: {Q: 50}\ngamma: omega/(2 Q)", "gamma", [0.01]),
        ("axes: {d: [0.1]}\neta: d + 0.2 - 0.3", "eta", [0]),
        ("g: exp(0)", "g", [1]),
        ("theta: matched\nsigma: theta/pi", "sigma", [0.5]),
        (
            "omega: 1\nΩ: omega - gamma\neta: 1\ntheta: matched",
            "theta",
            [pytest.approx(0.75 * math.pi)],
        ),
        ("modes: {frequency: [4, 6]}\nomega0: omega", "omega0", [5]),
        ("g: 3\npoints: [{g: 1}, {N: 2}]", "g", [1, 3]),
    ],
)
def test_the_values_are_those_meant(tmp_path, keys, name, values):
    assert sweep_of(tmp_path, keys).values(name) == tuple(values)


def test_a_seed_from_numpy_keeps_every_digit():
    assert parse_sweep({"points": [{"seed": np.int64(2**60 + 1)}]}).values("seed") == (2**60 + 1,)


def test_a_copy_is_exact():
    sweep = parse_sweep({"gamma": np.random.default_rng(0).random(30_000), "gamma0": "gamma"})
    np.testing.assert_array_equal(sweep.array("gamma0"), sweep.array("gamma"))


def test_a_table_of_points_is_the_list(tmp_path):
    rows = f"A;90;0,05;0;{2**100};Uniform\n#X;1;1;1;1;1\nB;45;1/8;-0,1;7;gaussian\n"
    (tmp_path / "p.csv").write_text("device;Θ (deg);g;detuning;seed;disorder\n" + rows, "utf-8")
    points = [
        {"theta": "pi/2", "g": 0.05, "detuning": 0, "seed": 2**100, "disorder": "uniform"},
        {"theta": "pi/4", "g": 0.125, "detuning": -0.1, "seed": 7, "disorder": "gaussian"},
    ]
    sweep = sweep_of(tmp_path, "points: p.csv\nomega0: omega + detuning")
    assert "gives 2 points" in sweep.notes[0].text
    assert "ignored 'device'; skipped line 3" in sweep.notes[0].text
    for given in (points, pd.DataFrame(points)):
        assert sweep == parse_sweep({"points": given, "omega0": "omega + detuning"})


def test_defaults_lend_axes_and_formulas_to_the_sweeps_that_use_them(tmp_path):
    config = """
        defaults: {axes: {share: [0, 0.1]}, sigma: share*g, g: 7}
        sweeps: {a: , b: {sigma: 0}, c: {points: [{g: 1}, {g: 2}, {g: 3}]}}
    """
    sweeps = load_config(written(tmp_path, config)).sweeps
    assert [sweep.shape for sweep in sweeps.values()] == [(2,), (), (3, 2)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("g: 2*sigma\nsigma: g", r"3: .*g = 2\*sigma is circular: g needs sigma, which needs g"),
        ("g: g", "3: .* is circular: g needs g;"),
        ("theta: matched\ngamma: theta", "is circular"),
        ("sigma: 0.1*gama", "3: .* gama is no unit, parameter or axis .* did you mean gamma"),
        ("sigma: 0.1*g +", "3: .* is not a formula"),
        ("g: __import__('os').getpid()", "3: "),
        ("g: [1, -2]\nsigma: 0.1*g", "4: .* gives -0.2 at g = -2, which is negative"),
        ("g: [0, 1]\ngamma: 1/g\ngamma0: gamma", "4: .* gives inf at g = 0, which is not a finite"),
        ("g: [-1, 1]\ngamma: sqrt(g)", "4: .* gives nan at g = -1"),
        ("g: [1, 1.5]\nN: g", "4: .* gives 1.5 at g = 1.5, which is not a whole number"),
        ("axes: {k: [1, 6]}\nN: 10^k\nsigma: 1", "4: .* 1,000,000 modes at k = 6, above the limit"),
        ("axes: {d: [-2, 0]}\nomega0: 1 + d\nT: 1", "4: .* gives -1 at d = -2, which has no therm"),
        ("axes: {d: [1, 2]}", r"3: sweeps.a.axes.d = \[1, 2\] is used by no formula"),
        ("axes: {d: [1, x]}\ng: d", r"3: sweeps.a.axes.d\[1\] = x is not a finite number"),
        ("sigma: [0.1*g, 0.2*g]", "3: .* lists formulas; .* an axis of your own"),
        ("axes: {G: [1, 2]}", "3: .* stands for g"),
        ("axes: {z: [1, 2]}\ng: z", "3: .* take another name"),
        ("axes: {times: [1, 2]}\ng: times", "3: .* take another name"),
        ("g: " + "γ+" * 40 + "1", "3: .* limit of 200 characters"),
        ("axes: {pi: [1, 2]}", "3: .* take another name"),
        ("axes: {a/b: [1, 2]}", "3: .* cannot name an axis"),
        ("points: []", "3: .* gives no value"),
        ("points: {g: 1}", "3: .* list points as in"),
        ("points:\n- {g: 1}\n- {gg: 1}", r"5: sweeps.a.points\[1\].gg = 1 .* did you mean g"),
        ("points: [{g: [1, 2]}]", "3: .* must be one value"),
        ("points: [{noise: loud}]", "3: .* must be 'momentum'"),
        ("points: [{g: 1}]\ng: 2", "4: sweeps.a.g = 2 is given by points too"),
        ("points: [{g: 1}, {N: 1}]\ng: [2, 3]", "3: .* gives g, which point 1 lacks"),
        ("points: [{σ: 1}, {σ: -1}]", r"3: .* at point = 1 \(sigma = -1\), which is negative"),
        ("points: [{N: 3}]\nmodes: {frequency: [1]}", "3: .* decided by the mode table"),
        ("points: absent.csv", "3: .* does not exist"),
        ("seed: [1, 2.5]", r"3: sweeps.a.seed\[1\] = 2.5 .* whole number"),
        ("noise: [isotropic, loud]", r"3: sweeps.a.noise\[1\] = loud must be"),
        ("noise: []", "3: .* is empty"),
        ("seed: {from: 0, to: 1e5, step: 1}", "3: .* limit of 1,000 values"),
        ("seed: &s {from: 1, to: 40, step: 1}\nrealisations: *s", "2: .* 1,600 combinations"),
        ("g: {from: 0, to: 1}", "3: .* either count or step"),
        ("g: {from: 0, to: 1, step: 0.5, count: 3}", "3: .* either count or step"),
        ("g: {from: 0, to: 1, step: 0}", "3: .* give a step above 0"),
        ("g: {from: 0, to: 1, step: 11}", "3: .* longer than itself"),
        ("g: {from: 0, to: 1, step: 1e-90}", "3: .* limit of 1,000,000 values"),
        ("g: {from: 1, to: 9, step: 1, spacing: log}", "3: .* give count"),
    ],
)
def test_a_faulty_grid_gives_one_message(tmp_path, keys, message):
    refusal = refusal_of(tmp_path, one_sweep(keys))
    assert re.search(message, refusal)
    assert "\n" not in refusal


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("theta,sigam\n1,2\n", "p.csv:1: the column 'sigam' would not be read; head it sigma"),
        ("theta,Qi\n1,2\n", "p.csv:1: the column 'Qi' would not be read; head it gamma"),
        ("theta,frequency\n1,2\n", "p.csv:1: .* head it omega"),
        ("theta,g\n1,2\n1,\n", "p.csv:3: g '' is empty"),
        ("theta,g\n1,n/a\n", "p.csv:2: g 'n/a' is not a finite number"),
        ("g\n(2.5)\n", "p.csv:2: .* may be negative"),
        ("theta (MHz)\n1\n", "p.csv:1: .* does not fit"),
        ("g (furlongs)\n1\n", "p.csv:1: .* unknown unit"),
        ("1,2\n", "p.csv has no column headed"),
    ],
)
def test_a_faulty_table_of_points_is_refused_with_its_line(tmp_path, table, message):
    (tmp_path / "p.csv").write_text(table)
    assert re.search(message, refusal_of(tmp_path, one_sweep("points: p.csv")))


def test_python_s_own_ways_are_taken_or_shown_the_way():
    table = {"frequency": [0.9, 1.1], "gamma": [0.1, 0.2]}
    assert parse_sweep({"modes": pd.DataFrame(table)}) == parse_sweep({"modes": table})
    with pytest.raises(nhsync.NhsyncError, match="write a formula as text"):
        parse_sweep({"sigma": lambda g: 0.1 * g})
    with pytest.raises(nhsync.NhsyncError, match=r"write axes: \{detuning: "):
        parse_sweep({"detuning": [0, 1], "omega0": "omega + detuning"})


def test_points_are_judged_one_by_one():
    """A gain and a temperature may both occur, if never in one cell."""
    assert parse_sweep({"points": [{"gamma": -0.1, "T": 0}, {"gamma": 0.1, "T": 1}]}).size == 2


def test_a_warning_names_its_cell():
    with pytest.warns(UserWarning, match="unstable in 1 of 2 cells, first at strength = 3"):
        nhsync.sweep(**SMALL, axes={"strength": [0.5, 3]}, g="strength*gamma", eta=1, Ω=1)


def test_angles_in_a_formula_are_written_as_in_a_number(tmp_path):
    for formula in ("a + 90 degrees", "a + np.pi/2", "a + 45 degrees*2"):
        sweep = sweep_of(tmp_path, f"axes: {{a: [0, pi]}}\ntheta: {formula}")
        assert sweep.values("theta") == (np.pi / 2, 3 * np.pi / 2)
    assert sweep_of(tmp_path, "axes: {degrees: [3]}\ng: 2 degrees*omega").values("g") == (6,)
    assert sweep_of(tmp_path, "g: [exp(0), 'mod(7, 4)']").values("g") == (1, 3)
