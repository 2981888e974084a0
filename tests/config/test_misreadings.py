"""Input that could be misread is read as it was meant, refused, or earns a warning."""

import json
import math
import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from support.configs import one_sweep, refusal_of, written

import nhsync
from nhsync.config.load import load_config
from nhsync.config.sweep.spec import parse_sweep
from nhsync.config.warnings import physics_warnings
from nhsync.model.system import hamiltonian

pytestmark = pytest.mark.filterwarnings("error")

UNITS = pint.UnitRegistry()
LAB = {"omega": "5 GHz", "omega0": "5 GHz", "gamma": "1 MHz", "gamma0": "1 MHz", "g": "0.5 MHz"}
OPTICAL = {"omega": "429 THz", "omega0": "omega", "gamma": "1 Hz", "gamma0": "1 Hz", "g": 0}


def matrix_of(network):
    """K, which a model and a sweep must agree on."""
    bare = {"theta": 0, "omega": 0, "omega0": 0, "gamma": 0, "gamma0": 0}
    model = nhsync.Model(network=network, **bare)
    assert parse_sweep({"network": network}).shared.network == model.network
    return hamiltonian(model)


def weights_of(sweep):
    return sweep.shared.network.entries.weight.tolist()


@pytest.fixture
def warnings_of(tmp_path):
    def found(keys):
        config = json.dumps({"sweeps": {"a": keys}}, ensure_ascii=False)
        return physics_warnings(load_config(written(tmp_path, config)))

    return found


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return str(tmp_path / "t.csv")

    return write


def directed(**attributes):
    return nx.DiGraph([(0, 1, attributes)])


@pytest.mark.parametrize("attributes", [{"phase": np.pi / 4}, {"weight": 1j}])
def test_an_undirected_graph_is_told_that_it_cannot_hold_a_flux(attributes):
    ring = nx.Graph([(j, (j + 1) % 4, attributes) for j in range(4)])
    with pytest.warns(UserWarning, match="DiGraph.*links"):
        nhsync.Model(network=ring)
    with pytest.warns(UserWarning, match="DiGraph.*links"):
        nhsync.sweep(network=ring, measure=[])
    assert matrix_of(nx.Graph([(0, 1, {"phase": np.pi})]))[0, 1] == -1


def test_nodes_that_are_numbers_as_text_keep_their_numbers():
    graph = nx.relabel_nodes(nx.star_graph([10, *range(10)]), str)
    assert np.flatnonzero(matrix_of(graph)[0]).tolist() == [10]


@pytest.mark.parametrize(
    ("attributes", "weight"),
    [
        ({"coupling": 0.5}, 0.5),
        ({"Weight": 0.5, "Phi": np.pi / 2}, 0.5j),
        ({"weight": 0.5, "strength": 3, "colour": "red"}, 0.5),
        ({"phase": 90 * UNITS.deg, "weight": 50 * UNITS.percent}, 0.5j),
        ({"phase": np.float32(np.pi)}, -1),
    ],
)
def test_the_attributes_of_an_edge_are_read_as_the_columns_of_a_table(attributes, weight):
    assert matrix_of(directed(**attributes))[1, 0] == weight


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"J": 0.5}, "'J' is ignored"),
        ({"phase_deg": 90}, "'phase_deg' is ignored"),
        ({"coupling": 1, "hopping": 2}, "'hopping' is ignored"),
        ({"phase": 90}, "90 is read as radians"),
    ],
)
def test_a_doubtful_attribute_of_an_edge_earns_a_warning(attributes, message):
    with pytest.warns(UserWarning, match=message):
        nhsync.Model(network=directed(**attributes))


def test_a_labelled_matrix_is_read_by_its_labels():
    meant = np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0.0]])
    named = pd.DataFrame(meant, index=[*"abc"], columns=[*"abc"])[[*"cab"]]
    numbered = pd.DataFrame(meant).iloc[[2, 0, 1], [1, 2, 0]].rename(columns=str)
    for given in (named, numbered, xr.DataArray(named), pd.DataFrame(meant, columns=[*"cab"])):
        np.testing.assert_array_equal(matrix_of(given), meant)


def test_a_matrix_with_a_unit_is_converted_or_refused():
    matrix = np.array([[0, 50], [25, 0]])
    for given in (matrix * UNITS.percent, xr.DataArray(matrix, attrs={"units": "%"})):
        np.testing.assert_array_equal(matrix_of(given), matrix / 100)
    for given in (matrix * UNITS.MHz, directed(weight=2 * UNITS.MHz)):
        with pytest.raises(nhsync.NhsyncError, match="divide them by g"):
            nhsync.Model(network=given)


def test_links_that_are_given_as_a_matrix_earn_a_warning(warnings_of):
    links = [(0, 1, 1), (1, 2, 0.5), (2, 0, 0.25)]
    (warning,) = warnings_of({"network": links})
    assert "3×3 matrix" in warning
    assert "links:" in warning
    with pytest.warns(UserWarning, match="3×3 matrix"):
        nhsync.Model(network=links)
    with pytest.raises(nhsync.NhsyncError, match="links:"):
        parse_sweep({"network": links[:2]})
    for matrix in ([[0, 1], [1, 0]], [[0, 1, 0], [1, 0, 1], [0, 1, 0]], [[1, 0.5], [0.5, 0]]):
        assert warnings_of({"network": matrix}) == []


def test_a_mode_table_that_is_numbered_out_of_order_earns_a_warning(warnings_of, table):
    rows = "{},1\n{},1.001\n{},0.999\n"
    (warning,) = warnings_of({"modes": table("Mode,frequency\n" + rows.format(2, 1, 3))})
    assert "first row is mode 1" in warning
    assert warnings_of({"modes": table("Mode,frequency\n" + rows.format(1, 2, 10))}) == []


@pytest.mark.parametrize("cell", ["90", "90°", "90 deg", "180/2", "pi/2*180/pi"])
def test_degrees_under_a_heading_in_degrees_are_converted_once(table, cell):
    points = table(f"theta (deg)\n{cell}\n")
    assert parse_sweep({"points": points}).values("theta") == (np.pi / 2,)
    links = {"links": table(f"from,to,phase (deg)\n0,1,{cell}\n"), "directed": True}
    assert weights_of(parse_sweep({"network": links})) == [1j]


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("points", "theta (deg)\npi/2", "radians under a heading in degrees"),
        ("network", "from,to,phase (°)\n0,1,1 rad", "radians under a heading in degrees"),
        ("network", "from,to,hopping (meV)\n0,1,2", "set g: 1 meV"),
        ("network", "from,to,weight\n0,1,1 2", "several numbers"),
        ("network", "from,to,weight\n0,1,1+j2", r"0\.5-0\.2j"),
        ("modes", "f,coupling (MHz)\n1,2\n1,3\n1,2\n1,3", "set g: 2 MHz"),
        ("modes", "f,coupling (µeV)\n1,2", "set g: 1 .eV"),
        ("modes", "frequency,T1\n5,20", "since gamma is computed from 'T1'"),
        ("modes", "f,S21\n" + "1,2,3\n" * 2001, r"^4 problems(.|\n)*1,998 more.*right file"),
    ],
    ids=lambda value: value[:30],
)
def test_a_table_is_refused_with_the_cause_and_the_remedy(table, key, text, message):
    with pytest.raises(nhsync.NhsyncError, match=message):
        parse_sweep({key: table(text)})


def test_a_percentage_is_a_factor_and_an_unknown_unit_is_named(table):
    assert weights_of(parse_sweep({"network": table("from,to,weight (%)\n0,1,50")})) == [0.5, 0.5]
    assert weights_of(parse_sweep({"network": table("from,to,w (%)\n0,1,50 %")})) == [0.5, 0.5]
    assert parse_sweep({"modes": table("f (GHz)\n4.5 GHz")}).values("omega") == (4.5,)
    assert parse_sweep({"modes": table("f,coupling [%]\n1,104")}).shared.modes.coupling == (1.04,)
    with pytest.warns(UserWarning, match="'a.u.' ignored"):
        nhsync.sweep(network=table("from,to,weight (a.u.)\n0,1,2"), measure=[])
    with pytest.raises(nhsync.NhsyncError, match="unit in the key phase_deg"):
        parse_sweep({"network": pd.DataFrame({"from": [0], "to": [1], "phase_deg": [90]})})


@pytest.mark.parametrize("typed", ["1+2 I", "1 + 2*I", "1+2i", "( 1 + 2 j )"])
def test_complex_weights_as_people_type_them(typed):
    links = {"links": [[0, 1, typed]], "directed": True}
    assert weights_of(parse_sweep({"network": links})) == [1 + 2j]


def test_a_phase_that_looks_like_degrees_earns_a_warning(warnings_of, table):
    for keys in (
        {"network": {"links": [[0, 1, 1, 90]]}},
        {"network": table("from,to,phase\n0,1,90")},
        {"axes": {"a": [0, 90]}, "theta": "a"},
    ):
        (warning,) = warnings_of(keys)
        assert "write 90 deg" in warning
    assert warnings_of({"network": table("from,to,phase (rad)\n0,1,90")}) == []


def test_a_quantity_in_inverse_seconds_earns_a_warning():
    for g in ((20 * UNITS.kHz).to_base_units(), UNITS.speed_of_light / (1550 * UNITS.nm)):
        with pytest.warns(UserWarning, match="2π too small"):
            parse_sweep(LAB | {"g": g})
        assert parse_sweep(LAB | {"g": g.to("Hz")}).values("g") == pytest.approx([g.m_as("Hz")])
    for g in (1 * UNITS("rad/s"), 1 * UNITS("cycle/s"), 1 * UNITS.meV, "1 /s"):
        parse_sweep(LAB | {"g": g})


@pytest.mark.parametrize("unit", ["degrees", "deg", "°", "Degree"])
def test_an_array_that_is_labelled_in_degrees_is_converted(unit):
    theta = xr.DataArray([45, 90], attrs={"units": unit})
    assert parse_sweep({"theta": theta}).values("theta") == (np.pi / 4, np.pi / 2)


@pytest.mark.parametrize(
    ("keys", "kelvin"),
    [
        ({"T": {"from": "0 °C", "to": "40 °C", "step": "20 °C"}}, (273.15, 293.15, 313.15)),
        ({"T": "20 °C + heating", "axes": {"heating": ["0 °C", "5 °C"]}}, (293.15, 298.15)),
        ({"T": "20 °C + heating", "points": [{"heating": "5 °C"}]}, (298.15,)),
        ({"T": "heating + 20 °C", "axes": {"heating": "5 K"}}, (298.15,)),
        ({"T": "room - k*0.1 °C", "axes": {"room": "20 ℃", "k": [1, 2]}}, (292.95, 293.05)),
        ({"T": "-5 °C + heating", "axes": {"heating": "5 K"}}, (273.15,)),
        ({"T": "10 °C + x*(30 °C - 10 °C)", "axes": {"x": 0.5}}, (293.15,)),
        ({"T": "(a + b)/2", "axes": {"a": "10 °C", "b": "30 °C"}}, (293.15,)),
        ({"T": "20 deg_C"}, (293.15,)),
    ],
)
def test_steps_and_added_terms_in_celsius_are_differences(keys, kelvin):
    sweep = parse_sweep(LAB | keys)
    assert sweep.values("temperature") == kelvin
    assert parse_sweep(json.loads(json.dumps(sweep.as_config()))) == sweep


def test_celsius_that_is_added_to_kelvin_earns_a_warning(warnings_of):
    (warning,) = warnings_of(LAB | {"T": "300 K + 5 °C"})
    assert "adds 278.15 K" in warning
    assert warnings_of(LAB | {"T": "20 °C + 5 K"}) == []


def test_single_precision_is_rounded_at_its_own_precision():
    angles = np.float32([0.1, np.pi / 3, np.pi])
    meant = (0.1, np.pi / 3, np.pi)
    for keys in ({"theta": angles}, {"theta": [*angles]}, {"points": pd.DataFrame({"Θ": angles})}):
        assert parse_sweep(keys).values("theta") == meant
    assert nhsync.Model(theta=np.float32(np.pi)).theta == np.pi


def test_a_capital_gamma_is_said_to_be_a_half_width(table):
    with pytest.warns(UserWarning, match="half the full linewidth"):
        nhsync.sweep(modes=table("f (kHz),Γ (kHz)\n1,0.1"), measure=[])


def test_a_trace_that_is_given_as_modes_earns_a_warning(warnings_of, table):
    rows = "".join(f"{f:.6f},-3\n" for f in np.linspace(0.9, 1.1, 2001))
    (warning,) = warnings_of({"modes": table("frequency,S21 (dB)\n" + rows)})
    assert "2,001 evenly spaced" in warning
    scattered = np.random.default_rng(0).normal(1, 1e-3, 200).tolist()
    assert warnings_of({"modes": {"frequency": scattered}}) == []


def test_a_loaded_frequency_is_a_frequency(table):
    assert parse_sweep({"modes": table("f_L (GHz)\n5")}).values("omega") == (5,)
    assert parse_sweep({"modes": table("f_L,f0\n5,6")}).values("omega") == (6,)


@pytest.mark.parametrize(
    ("keys", "message", "remedy"),
    [
        ({"eta": "1 MHz"}, "drive_frequency = 0", {"drive_frequency": "omega"}),
        ({"T": "20 mK"}, "classical 0.083, where Bose's is 6.2e-06", {"occupation": "classical"}),
        ({"T": "20 mK"}, "classical", {"T": "4 K"}),
        ({"T": "20 mK"}, "classical", {"measure": "sync_time"}),
        (
            {"T": "300 K", "omega0": "10 MHz", "noise": "bath", "measure": "power"},
            "occupation at omega",
            {"noise": "isotropic"},
        ),
    ],
)
def test_a_default_that_misleads_in_lab_units_earns_one_warning(warnings_of, keys, message, remedy):
    (warning,) = warnings_of(LAB | keys)
    assert message in warning
    assert warnings_of(LAB | keys | remedy) == []


def test_a_table_of_distant_modes_is_told_that_they_share_an_occupation(warnings_of):
    keys = LAB | {"T": "300 K", "measure": "power", "modes": {"frequency": ["1 GHz", "9 GHz"]}}
    del keys["omega"]
    (warning,) = warnings_of(keys)
    assert "mean frequency" in warning


@pytest.mark.parametrize(
    "keys",
    [
        {"drive_frequency": "omega + 0.5 Hz"},
        {"drive_frequency": "429 THz + 0.5 Hz"},
        {"drive_frequency": "429000000000000.5 Hz"},
        {"points": [{"drive_frequency": "429000000000000.5 Hz"}]},
        {"omega": 429e12, "gamma": 1, "gamma0": 1, "eta": 1, "drive_frequency": [429e12 + 0.5]},
    ],
)
def test_snapping_keeps_a_detuning_that_is_small_beside_the_carrier(keys):
    with pytest.warns(UserWarning, match="offsets from the carrier"):
        dataset = nhsync.sweep(**OPTICAL | {"eta": "1 Hz", "measure": "power", "N": 1} | keys)
    assert (dataset.drive_frequency - dataset.omega).item() == 0.5
    # At 2π × 429 THz floats lie 0.5 rad/s apart, which moves the power by at most 0.05.
    assert dataset.power_auxiliary.item() == pytest.approx(0.8, abs=0.05)


def test_offsets_from_the_carrier_give_the_exact_power():
    keys = {"omega": 0, "drive_frequency": "0.5 Hz", "eta": "1 Hz", "measure": "power", "N": 1}
    assert nhsync.sweep(**OPTICAL | keys).power_auxiliary.item() == pytest.approx(0.8, rel=1e-14)


def test_a_detuning_survives_the_change_to_radians_a_second():
    keys = {"omega": "2.7e15 rad/s", "drive_frequency": "omega + 3 rad/s"}
    cell = parse_sweep(OPTICAL | keys).columns()
    assert cell["drive_frequency"] - cell["omega"] == pytest.approx([3], abs=0.5)


def test_a_rate_may_follow_from_a_matched_frequency():
    keys = {"drive_frequency": "matched", "eta": "1 Hz", "gamma0": "drive_frequency/1000"}
    assert parse_sweep(LAB | keys).columns()["gamma0"] == pytest.approx([math.tau * 5e6])


@pytest.mark.parametrize(
    ("keys", "offered"),
    [
        ("sigma_gamma: 1", None),
        ("saturation: 1", None),
        ("beta: 1", None),
        ("g: 0.1*t", None),
        ("t: 1", "temperature or times"),
        ("sigam: 1", "sigma"),
        ("tempreature: 1", "temperature"),
    ],
)
def test_only_a_near_spelling_is_offered(tmp_path, keys, offered):
    expected = f"did you mean {offered}?" if offered else "choose from"
    assert expected in refusal_of(tmp_path, one_sweep(keys))


def test_a_sweep_that_asks_nothing_about_phases_is_not_warned_about_them():
    @nhsync.measure
    def loss(model, initial):
        return model.gamma

    for measure in ([], [loss], ["power"]):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            nhsync.sweep(omega0=3, n_modes=2, realisations=2, measure=measure)
        assert not [each for each in caught if "synchronisation" in str(each.message)]


@pytest.mark.parametrize("name", ["z_caveat", "slope"])
def test_an_axis_that_a_result_would_overwrite_is_refused(tmp_path, name):
    config = one_sweep(f"axes: {{{name}: [1, 2]}}\ng: 0.1*{name}\ntheta: [1, 2]")
    config += "studies: {f: {kind: fit, sweep: a, x: theta, y: z}}"
    assert re.search(f"{name}.*rename", refusal_of(tmp_path, config))
