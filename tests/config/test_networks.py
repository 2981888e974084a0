"""The keys network and driven: every form, every refusal, and what the dataset and store hold."""

import json
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse
from support.configs import one_sweep, refusal_of, sweep_of, written

import nhsync
from nhsync.config.load import load_config
from nhsync.config.sweep.spec import parse_sweep
from nhsync.config.sweep.surprises import surprises
from nhsync.model.given_network import as_network
from nhsync.run.tickets import frozen_sweep, thawed_sweep
from nhsync.store.parts import parts_of

MATRIX = np.array([[0, 0, 0.5j], [1, 0, 0], [0, 0.25, 0]])
TABLE = "from,to,weight,phase\n0,1,1,0\n1,2,0.25,0\n2,0,0.5,pi/2\n"
DIRECTED = "network: {links: links.csv, directed: true}"


def recipes(sweep):
    """The name and the last columns of each part, which hold the hash of any links."""
    first = np.zeros(1, int)
    return {(p.recipe.name, *p.parameters(first)[0, 11:]) for p in parts_of(sweep)}


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        "Target;Source;Weight;Phase (deg);note\r\n0;2;0,5;90;x\r\n\r\n1;0;1;0;\r\n2;1;0,25;0;\r\n",
        "Chip 7\n\nfrom\tto\thopping\n0\t1\t1\n# 0\t2\t9\n1\t2\t1/4\n2\t0\t0.5i\n",
        "# from to weight phi\n0.0e+00 1.0e+00 1.0 0\n1 2 0.25 0\n2 0 0.5 1.5707963267948966\n",
    ],
)
def test_a_table_as_people_save_it(tmp_path, table):
    (tmp_path / "links.csv").write_text(table, newline="")
    sweep = sweep_of(tmp_path, DIRECTED)
    assert (sweep.shared.network, sweep.fixed["n_modes"]) == (as_network(MATRIX), 2)
    assert "gives 3 links" in sweep.notes[0].text


def test_the_store_knows_a_network_by_its_content(tmp_path):
    (tmp_path / "links.csv").write_text(TABLE)
    rows = [[2, 0, "0.5j"], (0, 1), {"source": 1, "target": 2, "weight": 0.25}]
    frame = pd.DataFrame({"from": [0, 1, 2], "to": [1, 2, 0], "weight": [1, 0.25, 0.5j]})
    forms = [
        MATRIX,
        sparse.dok_array(MATRIX),
        nx.from_numpy_array(MATRIX.T, create_using=nx.DiGraph),
    ]
    forms += [{"links": links, "directed": True} for links in (rows, frame, tmp_path / "links.csv")]
    expected = recipes(sweep_of(tmp_path, DIRECTED))
    assert all(recipes(parse_sweep({"network": form})) == expected for form in forms)
    assert (
        recipes(sweep_of(tmp_path, "network: [[0, 0, 0.5j], [1, 0, 0], [0, 1/4, 0]]")) == expected
    )
    others = [{"network": MATRIX.T}, {"network": "ring"}, {"network": MATRIX, "driven": 1}, {}]
    assert all(recipes(parse_sweep(keys)).isdisjoint(expected) for keys in others)


def test_the_star_keeps_its_cells():
    star = recipes(parse_sweep({}))
    assert recipes(parse_sweep({"network": "Star", "driven": [0]})) == star
    assert recipes(parse_sweep({"network": ["ring", "star"]})) > star


def test_a_link_that_is_not_directed_acts_back_with_its_conjugate(tmp_path):
    (tmp_path / "links.csv").write_text(TABLE)
    assert sweep_of(tmp_path, "network: links.csv").shared.network == as_network(
        MATRIX + MATRIX.conj().T
    )


def test_links_decide_the_number_of_modes_unless_something_nearer_does(tmp_path):
    def count(defaults, own):
        config = written(tmp_path, f"defaults: {{{defaults}}}\nsweeps: {{a: {{{own}}}}}")
        return load_config(config).sweeps["a"].fixed["n_modes"]

    links = "network: {links: [[0, 1], [1, 2]]}"
    assert count("n_modes: 9", links) == count(links, "") == 2
    assert count(links, "n_modes: 9") == count(f"{links}, n_modes: 9", "") == 9
    assert count(links, "modes: {frequency: [1, 1, 1]}") == 3


def test_the_dataset_holds_the_network_with_every_digit():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(4, 4)) / 3 + 1j * rng.normal(size=(4, 4)) * (rng.random((4, 4)) < 0.5)
    keys = {
        "network": matrix,
        "driven": [3, 1],
        "eta": 1,
        "gamma": 9,
        "gamma0": 9,
        "measure": "power",
    }
    dataset = nhsync.sweep(**keys)
    held = np.zeros((4, 4), complex)
    held[dataset.link_to, dataset.link_from] = dataset.link_weight * np.exp(1j * dataset.link_phase)
    np.testing.assert_allclose(held, matrix, rtol=1e-15)
    xr.testing.assert_identical(nhsync.sweep(**json.loads(dataset.config)), dataset)
    sweep = parse_sweep(keys)
    assert parse_sweep(json.loads(dataset.config, parse_float=str)) == sweep
    assert thawed_sweep(json.loads(json.dumps(frozen_sweep(sweep)))) == sweep


def test_closed_forms_are_marked_off_the_star_and_stability_is_the_networks_own():
    keys = {"n_modes": 4, "g": 0.15, "gamma0": 0.3, "measure": "spectrum"}
    both, star = nhsync.sweep(network=["ring", "star"], **keys), nhsync.sweep(**keys)
    xr.testing.assert_equal(both.sel(network="star", drop=True), star)
    ring = both.sel(network="ring")
    assert math.isnan(ring.phase_offset)
    assert math.isnan(ring.sync_rate)
    for flag in (ring.regime, ring.paper_condition):
        assert flag.flag_meanings.split()[flag.item()] == "not_a_star"
    assert (star.stable, ring.stable, ring.growth_rate > 0) == (1, 0, True)
    elsewhere = nhsync.sweep(driven="all", eta=[0, 1], **keys)
    np.testing.assert_array_equal(elsewhere.phase_offset, [star.phase_offset, math.nan])
    assert (elsewhere.tau_dec == star.tau_dec).all()


def test_points_may_name_networks():
    dataset = nhsync.sweep(points=[{"network": "All to all"}, {"g": 2}], n_modes=2, measure=[])
    assert dataset.network.values.tolist() == ["all_to_all", "star"]


def test_a_large_sparse_network_has_dynamics_and_leaves_stability_undecided():
    dataset = nhsync.sweep(
        network="ring", n_modes=10**4, measure="dynamics", times=1, realisations=10
    )
    assert 0 < dataset.z_t.item() < 0.1
    assert math.isnan(dataset.stable)


def test_lab_units_scale_a_network_as_they_do_the_star():
    keys = {"network": MATRIX, "measure": ["power", "spectrum"], "driven": [1]}
    rates = {"omega": 5e3, "omega0": 5e3, "drive_frequency": 5e3, "gamma": 2, "gamma0": 2, "g": 1}
    rates["eta"] = 3
    lab = nhsync.sweep(**keys, **{name: f"{value} MHz" for name, value in rates.items()})
    plain = nhsync.sweep(**keys, **rates)
    assert lab.power_main.item() == pytest.approx(plain.power_main.item(), 1e-9)
    assert lab.growth_rate.item() == pytest.approx(2e6 * math.pi * plain.growth_rate.item(), 1e-9)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"network": {"links": [[0, 1], [2, 3]]}}, "the modes [2, 3] have no path to mode 0"),
        ({"network": {"links": [[0, 1]]}, "n_modes": 2}, "mode 2 has no path to mode 0"),
        ({"network": {"links": [[1, 2]]}}, "numbered from 0"),
        ({"driven": "all"}, "driven has no effect"),
    ],
)
def test_warnings(keys, warning):
    (said,) = surprises(parse_sweep(keys))
    assert warning in said


def test_the_stars_condition_is_not_held_against_other_networks():
    assert not list(surprises(parse_sweep({"network": MATRIX, "theta": -1})))


@pytest.mark.parametrize(
    ("keys", "table", "message"),
    [
        ("network: rign", "", "network = rign is not a known network; did you mean ring?"),
        ("network: [ring, [0, 1]]", "", "network[1] = [0, 1] is no network"),
        ("points: [{network: links.csv}]", TABLE, "is no named network"),
        (f"{DIRECTED}\npoints: [{{network: ring}}, {{g: 1}}]", TABLE, "point 1 lacks"),
        ("network: {links: absent.csv}", "", "absent.csv"),
        ("network: {link: links.csv}", "", "did you mean links?"),
        ("network: {links: links.csv, directed: perhaps}", "", "must be true or false"),
        ("network: {links: []}", "", "has no link"),
        ("network: {links: 7}", "", "7"),
        ("network: {links: [0, 1]}", "", "links[0] = 0 is no link"),
        ("network: {links: [{from: 0}]}", "", "lacks to"),
        ("network: {links: [{from: 0, to: 1, wieght: 2}]}", "", "did you mean weight?"),
        ("network: {links: {from: [0], to: [1, 2]}}", "", "lists of one length"),
        ("network: {links: [[0, 1], [1, 0]]}", "", "links[1] = [1, 0] is refused: the link from 1"),
        ("network: {links: [[0, 1, 1 MHz]]}", "", "has a unit"),
        ("network: {links: [[0, 3]]}\nn_modes: [2, 5]", "", "names mode 3, but n_modes = 2"),
        ("network: [[0, 1, 0], [1, 0, 0]]", "", "has shape (2, 3), which is not square"),
        ("network: [[0, nan], [1, 0]]", "", "network[0][1] = nan"),
        ("network: [[0, 0], [0, 0]]", "", "has no link"),
        ("network: [[0, 1], [1, 0]]\nn_modes: 2", "", "n_modes does not give 1 main modes"),
        (DIRECTED, TABLE + "1,2,1,0\n", "links.csv:5: the link from 1 to 2 is repeated"),
        (DIRECTED, "from,to\n0,-1\n", "links.csv:2: to '-1' is no mode's number"),
        (DIRECTED, "from,to\nR1,R2\n", "csv:2: the link has from = R1, which is no mode's number"),
        (DIRECTED, "from,to\n0,2000000\n", "above the limit of 1,000,000"),
        (DIRECTED, "from,to,weight\n0,1,inf\n", "links.csv:2: weight 'inf'"),
        (DIRECTED, "from,to,J\n0,1,2\n", "'J' would not be read"),
        (DIRECTED, "from,to,weight (MHz)\n0,1,2\n", "is a factor on g"),
        (DIRECTED, "from,to,phase (pi)\n0,1,2\n", "give rad or deg"),
        (f"{DIRECTED}\nn_modes: 1", TABLE, "links.csv:3: the link from 1 to 2 names a mode that"),
        (f"{DIRECTED}\nmodes: {{frequency: [1]}}", TABLE, "the modes are 0 to 1"),
        ("network: links.csv", "from,to,phase\n0,1,0\n1,1,1\n", "link to itself"),
        ("network: [star, ring]\nn_modes: 2001", "", "at network = ring, above the limit of 2,000"),
        ("driven: all\neta: 1\nn_modes: 2001", "", "driven = all has 2,001 main modes"),
        (
            "network: ring\nN: 2001\nmeasure: dynamics\ntimes: 1\noccupation: quantum",
            "",
            "limit of 2,000 for dynamics",
        ),
        ("network: all_to_all\nn_modes: 3000\nmeasure: []", "", "may have at most 4,100,000"),
        ("network: ring\nn_modes: 2e6\nmeasure: []", "", "may have at most 1,000,000"),
        ("network: ring\ntheta: matched", "", "theta = matched solves the condition of the star"),
        ("driven: [0, 5]\nn_modes: 4", "", "driven names mode 5"),
        ("driven: [0, 0]", "", "repeats a mode"),
        ("driven: none", "", "must list modes"),
    ],
)
def test_refusals(tmp_path, keys, table, message):
    (tmp_path / "links.csv").write_text(table)
    assert message in refusal_of(tmp_path, one_sweep(keys))


@pytest.mark.parametrize(
    ("network", "message"),
    [(np.ones((2, 3)), "not square"), (np.full((2, 2), np.inf), "not finite"), (7, "not square")],
)
def test_refusals_in_python(network, message):
    with pytest.raises(nhsync.NhsyncError, match=f"(?s)^network = .*{message}"):
        nhsync.sweep(network=network)
