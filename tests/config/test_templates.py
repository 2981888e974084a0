"""Formulas in links, shifts and the start, and several networks as one axis."""

import json
import math
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import linalg
from support.configs import one_sweep, refusal_of, sweep_of, written
from support.reference import dense_hamiltonian

import nhsync
from nhsync.config.load import load_config
from nhsync.config.sweep.spec import parse_sweep
from nhsync.config.sweep.surprises import surprises
from nhsync.errors import SolverError
from nhsync.measures.stacks import Stack
from nhsync.model.parameters import PARAMETERS
from nhsync.run.tickets import frozen_sweep, thawed_sweep
from nhsync.store.parts import parts_of

pytestmark = pytest.mark.filterwarnings("ignore:.*(few samples|no path to mode 0)")

CHAIN = {"from": "j", "to": "j + 1"}
SKIN = """\
axes: {h: [0, 0.2]}
n_modes: [3, 5]
network:
  links:
    - {from: j, to: j + 1, weight: exp(h)}
    - {from: j + 1, to: j, weight: exp(-h)}
  directed: true
  boundary: [open, periodic]
"""
ROUGH = """\
axes: {spread: [0, 0.01], flux: {from: 0, to: pi, count: 2}}
n_modes: 3
network:
  links: [{from: j, to: j + 1, weight: 1 + 10*spread*normal(), phase: flux/(n_modes + 1)}]
  boundary: periodic
shifts: {gamma: spread*normal(), frequency: 0.05*cos(2*pi*0.618*j)}
initial: {mode: 0}
"""
LAB = """\
axes: {tilt: [0, 2 MHz]}
n_modes: 2
g: 10 MHz
omega: 5 GHz
omega0: 5 GHz
gamma: 1 MHz
gamma0: 1 MHz
network: {links: [{from: j, to: j + 1, weight: 1 + j*(5 MHz)/g, phase: tilt*10 ns}]}
shifts: {frequency: tilt*j - 1 MHz, gamma: 500 kHz}
"""
SIZES = """\
network:
  - {name: pair, matrix: [[0, 1, 0], [0.5, 0, 0], [0, 0, 0]]}
  - {name: ring, links: [[0, 1], [1, 2, 0.5i], [2, 3, g], [3, 0, 1, 0.3]]}
"""
ENDS = """\
n_modes: 3
network:
  - ring
  - {name: line, links: {from: j, to: j + 1}}
  - {name: loop, links: [[j, j + 1, 0.5i], [0, 2, -1]], boundary: periodic}
"""


def hamiltonian(sweep, cell=-1):
    cell %= sweep.size
    settings = sweep.settings_at(cell)
    columns = sweep.columns(np.array([cell]), [*PARAMETERS, *settings.inputs])
    return dense_hamiltonian(Stack(columns, settings).model)


def links_of(sweep, cell=-1):
    """K, for a sweep that leaves g, theta and the modes at their defaults."""
    matrix = hamiltonian(sweep, cell)
    return (matrix - (1 - 0.1j) * np.eye(len(matrix))) / 1j


def ring(size, weight):
    return weight * np.roll(np.eye(size), 1, axis=0)


def test_a_chain_whose_asymmetry_size_and_boundary_are_axes(tmp_path):
    sweep = sweep_of(tmp_path, SKIN + "measure: spectrum\ntheta: 0")
    assert list(sweep.axes) == ["h", "n_modes", "boundary"]
    solved = nhsync.sweep(**sweep.as_config()).sel(h=0.2, n_modes=5)
    assert solved.growth_rate.sel(boundary="open") == pytest.approx(-0.1)
    highest = (2 * np.cos(2 * np.pi * np.arange(6) / 6 - 0.2j)).imag.max()
    assert solved.growth_rate.sel(boundary="periodic") == pytest.approx(highest - 0.1)


@pytest.mark.parametrize("keys", [SKIN, ROUGH, LAB, SIZES, ENDS])
def test_the_record_and_the_ticket_give_the_same_sweep(tmp_path, keys):
    sweep = sweep_of(tmp_path, keys)
    assert parse_sweep(json.loads(json.dumps(sweep.as_config()), parse_float=str)) == sweep
    assert thawed_sweep(json.loads(json.dumps(frozen_sweep(sweep)))) == sweep


def test_the_configs_of_the_manual(tmp_path):
    page = (Path(__file__).parents[2] / "docs/networks.md").read_text(encoding="utf-8")
    (tmp_path / "links.csv").write_text("from,to\n0,1\n1,2\n")
    sweeps = {}
    for config in re.findall(r"(?s)```yaml\n(sweeps:.*?)```", page):
        sweeps |= load_config(written(tmp_path, config)).sweeps
    assert [sweeps[name].shape for name in ("chips", "skin", "rough")] == [(3,), (3, 2, 2), (2,)]
    lattice = nx.to_numpy_array(nx.grid_2d_graph(4, 4))
    assert_allclose(links_of(sweeps["square"], 0), lattice, atol=1e-15)


def test_points_give_the_names_of_a_rule():
    keys = {"n_modes": 1, "network": {"links": [CHAIN | {"weight": "w"}]}, "measure": "spectrum"}
    dataset = nhsync.sweep(points=[{"w": 2}, {"w": 3, "g": 2}], **keys)
    assert_allclose(dataset.growth_rate, [1.9, 5.9])


def test_lab_units_in_links_and_shifts(tmp_path):
    phase = 2 * math.pi * 2e6 * 10e-9
    links = np.diag([1, 1.5], -1) * np.exp(1j * phase)
    megahertz = np.diag(5000 + np.array([-1, 1, 3]) - 1.5j) + 10j * (links + links.conj().T)
    assert_allclose(hamiltonian(sweep_of(tmp_path, LAB)), 2e6 * math.pi * megahertz, rtol=1e-13)


def test_networks_of_different_sizes_are_one_axis(tmp_path):
    dataset = nhsync.sweep(**sweep_of(tmp_path, SIZES + "measure: spectrum").as_config())
    assert dataset.n_modes.to_series().to_dict() == {"pair": 2, "ring": 3}
    assert dataset.growth_rate.sel(network="pair") == pytest.approx(math.sqrt(0.5) - 0.1)
    assert dataset.link_network.values.tolist() == ["pair", "pair"]


def test_each_network_on_an_axis_has_its_own_boundary(tmp_path):
    sweep = sweep_of(tmp_path, ENDS)
    loop = ring(4, 0.5j) - np.diag([1, 0], -2)
    assert_allclose(links_of(sweep, 1), np.eye(4, k=1) + np.eye(4, k=-1), atol=1e-15)
    assert_allclose(links_of(sweep, 2), loop + loop.conj().T, atol=1e-15)


def test_python_lists_networks_of_any_kind():
    path = np.eye(3, k=1) + np.eye(3, k=-1)
    networks = ["star", path, {"name": "graph", "matrix": nx.cycle_graph(3)}]
    dataset = nhsync.sweep(network=networks, measure="spectrum")
    assert dataset.network.values.tolist() == ["star", "network 2", "graph"]
    assert_allclose(dataset.growth_rate + 0.1, [1, math.sqrt(2), 2])
    assert dataset.phase_offset.notnull().values.tolist() == [True, False, False]


@pytest.mark.parametrize(
    "table",
    [
        "from,to,weight,phase\nj,j + 1,exp(h),pi*h\n0,2,0.5,0\n",
        "source;target;weight (%);phase (deg)\r\nj;j+1;100*exp(h);180*h\r\n0;2;50;0\r\n",
        'from,to,weight,phase\n"mod(j, 9)",j + 1,exp(h),h*180 deg\n0,2,1/2,0\n',
    ],
)
def test_a_table_with_formulas(tmp_path, table):
    (tmp_path / "links.csv").write_text(table, newline="")
    sweep = sweep_of(tmp_path, "axes: {h: 0.25}\nn_modes: 3\nnetwork: links.csv")
    links = np.eye(4, k=-1) * np.exp(0.25 + 0.25j * np.pi) + np.diag([0.5, 0], -2)
    assert_allclose(links_of(sweep), links + links.conj().T, atol=1e-15)


def test_a_rule_may_call_its_hopping_j_in_capitals():
    sweep = parse_sweep(
        {"axes": {"J": 3}, "n_modes": 1, "network": {"links": [["j", "j + 1", "J"]]}}
    )
    assert_allclose(links_of(sweep), [[0, 3], [3, 0]])
    assert parse_sweep(sweep.as_config()) == sweep


def test_a_matrix_with_formulas():
    sweep = parse_sweep({"axes": {"h": 0.5}, "network": [[0, "exp(h)"], ["2j", 0]]})
    assert_allclose(links_of(sweep), [[0, math.exp(0.5)], [2j, 0]], atol=1e-15)


def test_a_rule_and_a_table_meet_in_one_stored_cell():
    def stored(keys):
        parts = parts_of(parse_sweep({"n_modes": 2, **keys}))
        rows = ((p, p.parameters(np.arange(p.size))) for p in parts)
        return {(p.recipe.name, *row) for p, each in rows for row in each.tolist()}

    rule = stored({"axes": {"w": [1, 2]}, "network": {"links": [CHAIN | {"weight": "w"}]}})
    table = stored({"network": {"links": [[0, 1, 2], [2, 1, 2]]}})
    assert table < rule
    assert table == stored(
        {"network": [{"name": "x", "matrix": [[0, 2, 0], [2, 0, 2], [0, 2, 0]]}]}
    )


@pytest.mark.parametrize(
    ("weight", "value"), [("j", 1j), ("2j", 2j), ("1 + j", 1 + 1j), ("2*i", 2j)]
)
def test_j_stays_imaginary_in_a_link_between_numbered_modes(weight, value):
    links = [[0, 1, weight], ["j + 1", "j + 2", "1*j"]]
    sweep = parse_sweep({"n_modes": 3, "network": {"links": links, "directed": True}})
    assert_allclose(links_of(sweep), np.diag([value, 0, 1], -1), atol=1e-15)


@pytest.mark.parametrize("name", ["boundary", "j", "shifts", "initial", "normal", "matrix"])
def test_an_own_axis_keeps_a_name_that_a_release_allowed(name):
    keys = {"axes": {name: [1, 2]}, "g": f"0.1*{name}", "n_modes": 2, "measure": "spectrum"}
    if name != "j":
        keys["network"] = {"links": [CHAIN | {"weight": name}], "boundary": "periodic"}
        keys |= {"shifts": {"gamma": -0.1}, "initial": {"mode": 0}}
    sweep = parse_sweep(keys)
    assert parse_sweep(sweep.as_config()) == sweep
    with pytest.warns(match="initial has no") if name != "j" else np.errstate():
        dataset = nhsync.sweep(**keys)
    assert dataset[name].values.tolist() == [1, 2]
    assert_allclose(dataset.growth_rate, [0, 0.1] if name == "j" else [0.2, 0.8], atol=1e-12)


@pytest.mark.parametrize(
    ("initial", "start"),
    [
        ({"mode": "n_modes"}, [0, 0, 0, 1]),
        ({"amplitude": "1 + j", "phase": "90 deg*j"}, [1, 2j, -3, -4j]),
        ({"phase": "j^2"}, np.exp(1j * np.arange(4) ** 2)),
    ],
)
def test_the_start(initial, start):
    keys = {"network": "chain", "n_modes": 3, "theta": 0.3, "initial": initial, "times": [1.5]}
    late = linalg.expm(-1.5j * hamiltonian(parse_sweep(keys))) @ start
    dataset = nhsync.sweep(**keys, measure="dynamics", realisations=2, sample_paths=3)
    assert_allclose(np.exp(1j * dataset.phase_path.values.ravel()), np.sign(late[1:] / late[0]))


@pytest.mark.parametrize("network", ["star", "chain"])
@pytest.mark.parametrize("temperature", [0, 1e-12])
def test_a_mode_that_starts_empty_has_no_phase_at_first(network, temperature):
    keys = {"network": network, "n_modes": 3, "initial": {"mode": 2}, "theta": 0.3, "sigma": 0.01}
    keys |= {"measure": "dynamics", "temperature": temperature, "realisations": 2}
    whole, later = (nhsync.sweep(**keys, times=times) for times in ([0, 1, 2], [1, 2]))
    for name in ("z_t", "phase_path", "unwrapped_variance_t"):
        assert whole[name].sel(t=0).isnull().all()
        assert_allclose(whole[name].sel(t=[1, 2]), later[name], atol=1e-4)


def test_a_large_disordered_star_keeps_the_stars_solver():
    arms = {"links": [[0, "j + 1", "(1 + 0.1*normal())/sqrt(n_modes)"]]}
    keys = {"n_modes": 3000, "realisations": 2, "measure": "spectrum"}
    dataset = nhsync.sweep(network=arms, shifts={"gamma": "0.001*normal()"}, **keys)
    assert dataset.growth_rate.item() == pytest.approx(math.sqrt(1.01) - 0.1, abs=0.005)


def test_theory_takes_shifted_modes_at_their_mean():
    shifted = nhsync.sweep(n_modes=3, shifts={"frequency": "0.1*j", "gamma": 0.05}, measure=[])
    plain = nhsync.sweep(n_modes=3, omega=1.2, gamma=0.15, gamma0=0.15, measure=[])
    assert shifted.phase_offset.item() == pytest.approx(plain.phase_offset.item())
    assert plain.phase_offset != 0


def test_a_realisation_is_the_same_alone_and_in_a_larger_sweep(tmp_path):
    keys = sweep_of(tmp_path, ROUGH + "measure: spectrum\nrealisations: 3").as_config()
    del keys["initial"]
    whole = nhsync.sweep(**keys)
    one = nhsync.sweep(**keys | {"axes": {"spread": 0.01, "flux": "pi"}})
    xr.testing.assert_equal(one, whole.isel(spread=1, flux=1))
    assert one.growth_rate_sem > 0


def test_a_draw_that_makes_no_sense_names_its_cell_and_realisation():
    with pytest.raises(SolverError, match=r"realisation \d+, the initial mode 3 is none"):
        nhsync.sweep(n_modes=2, initial={"mode": "floor(4*uniform())"})
    keys = {"axes": {"w": [0, 1]}, "shifts": {"gamma": "w*normal()"}, "temperature": 1}
    with pytest.raises(SolverError, match=r"w = 1.*realisation \d+, mode \d has a negative loss"):
        nhsync.sweep(**keys, n_modes=2, g=0.01, measure="power")


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"network": {"links": [["j", "j + 2"]]}, "n_modes": 3}, "the modes [1, 3] have no path"),
        ({"network": ["star", {"name": "a", "links": [[1, 2]]}]}, "in a, the modes [1, 2] have"),
        ({"initial": {"mode": 0}, "measure": "power"}, "initial has no effect"),
        ({"shifts": {"frequency": "0.1*j"}, "theta": "matched"}, "without their shifts"),
        ({"network": {"links": [CHAIN | {"weight": "exp(j*theta)"}]}}, "is real, since j is"),
        ({"network": {"links": [CHAIN | {"phase": 90}]}}, "read as radians"),
        ({"network": [[0, "2*i"], [1, 0]], "axes": {"i": 1}, "g": "i"}, "not your axis"),
    ],
)
def test_warnings(keys, warning):
    sweep = parse_sweep(keys)
    (said,) = [*(note.text for note in sweep.notes), *surprises(sweep)]
    assert warning in said


def test_a_weight_that_is_0_in_some_cells_earns_no_warning():
    keys = {"axes": {"w": [0, 1]}, "network": {"links": [CHAIN | {"weight": "w"}]}}
    assert not list(surprises(parse_sweep(keys)))


def rule(*cells, more=""):
    return f"network: {{links: [[{', '.join(cells)}]]{more}}}\n"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            rule("j", "j + 1", "exp(hh)") + "axes: {h: 1}",
            "weight = exp(hh), which is not a number, and hh",
        ),
        (rule("j", "j + 1", "exp(h"), "weight = exp(h, which is not a formula"),
        (rule("j", "j + 1", "__import__('os')"), "which is no function"),
        (rule("j", "j + 1", "2j"), "write 2*j for the index, or 2i for a complex number"),
        (rule("j", "j + 1", "1 + (j)"), "write 1 + 1*j for the index"),
        (rule("j", "j + 1", "exp(1j*theta)"), "has 1j, which may mean the index j or"),
        (rule("0", "1", "exp(j*theta)"), "uses the index j, but not in from or to"),
        (rule("0", "1", "exp(i*theta)"), "formulas are real"),
        (rule("j", "j + 1", "J"), "uses J, which is no axis of your own"),
        (rule("0", "1", "2J") + "axes: {J: 1}", "J is the imaginary unit, and not your axis"),
        (rule("j", "j + 1") + "axes: {j: 1}\ng: j", "rename your axis j"),
        (
            rule("j", "j + 4") + "n_modes: [3, 9]",
            "at n_modes = 3: the link from j to j + 4 gives no",
        ),
        (
            rule("j", "j + 1", more=", boundary: [open, periodic]") + "N: [1, 2]",
            "at n_modes = 1, boundary = periodic: the link from 1 to 0 is repeated",
        ),
        (rule("j", "j + x") + "axes: {x: [1, 1.5]}", "at x = 1.5: the link from j to j + x names"),
        (rule("j", "j + 1", "1/normal()"), "with each random function at its centre"),
        (rule("j", "j + 1") + "n_modes: 2e6\nmeasure: []", "may have at most 1,000,000"),
        (rule("j", "j + 1") + "n_modes: 2001", "above the limit of 2,000"),
        (rule("0", "j", "normal()") + "n_modes: 2001", "a link from mode 0 to itself"),
        (rule("0", "j + 1", "normal()") + "n_modes: 2e5", "above the limit of 100,000"),
        (
            rule("0", "1", "x*y")
            + "axes: {x: {from: 1, to: 2, count: 1001}, y: {from: 1, to: 2, count: 1001}}",
            "above the limit of 1,000,000",
        ),
        (rule("0", "1", more=", boundary: periodic"), "has a boundary, but no rule"),
        (rule("j", "j + 1", more=", boundary: closed"), "is not a known boundary"),
        (
            rule("j", "j + 1", more=", boundary: [open]") + "axes: {boundary: 1}\ng: boundary",
            "rename that axis",
        ),
        ("boundary: open", "it belongs within network"),
        ("network: {links: [{from: j, to: j + 1, weight: mod(j, 2)}]}", "put it in quotes"),
        ("network: [{name: a, links: [[0, 1]]}, {name: a, links: [[0, 2]]}]", "a second network"),
        ("network: [star, {links: [[0, 1]]}, {links: [[0, 2]]}]", "of different sizes"),
        ("network: [{links: [[j, j + 1]], boundary: [open]}, {links: [[j, j + 2]]}]", "same list"),
        ("network: {links: [[0, 1]], matrix: [[0, 1], [1, 0]]}", "both links and a matrix"),
        ("network: links.csv", "links.csv:3: the link has weight = x, which is not a number"),
        ("shifts: 0.1*j", "must say what is shifted"),
        ("shifts: {gamma: [0, 1]}", "use an axis of your own"),
        ("shifts: {frequency: 0.1j}", "may mean the index j or an imaginary number"),
        ("shifts: {frequency: 1/(j - x)}\naxes: {x: [-1, 2]}", "at x = 2: the frequency formula"),
        ("shifts: {gamma: -0.01*j}\ntemperature: [0, 1]", "at temperature = 1: mode 100 has a neg"),
        ("shifts: {gamma: 0.01*j}\nn_modes: 2e5", "limit of 100,000 with unequal modes"),
        (LAB.replace("- 1 MHz", "- 1"), "adds a bare number to a rate"),
        (LAB.replace("500 kHz", "0.5"), "shifts.gamma = 0.5 does not have the unit that fits"),
        (LAB.replace("tilt*10 ns", "tilt"), "where a link's phase needs a bare number"),
        ("initial: {mode: 5}\nn_modes: [4, 5]", "at n_modes = 4: the initial mode 5 is none"),
        ("initial: {amplitude: 0}", "excites no mode"),
        ("initial: uniform", "must be random, {mode: 0}"),
        ("axes: {shifts: 1}", "axes.shifts = 1 is used by no formula"),
    ],
)
def test_refusals(tmp_path, keys, message):
    (tmp_path / "links.csv").write_text("from,to,weight\n0,1,1\n1,2,x\n")
    assert message in refusal_of(tmp_path, one_sweep(keys))
