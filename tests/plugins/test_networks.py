"""A user's function as the network of a sweep."""

import math
import multiprocessing
import warnings

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from matplotlib.text import Text
from scipy import sparse
from support.workflow import Folder

import nhsync
from nhsync.config.load import load_config
from nhsync.errors import InputError, SolverError
from nhsync.measures.measure import MEASURES
from nhsync.plugins import history

pytestmark = pytest.mark.filterwarnings("ignore:.*(few samples|Flags such as)")

FIXED = np.array([[0, 1, 0.5], [1, 0, 0.25j], [0.5, -0.5j, 0]])
EVERYTHING = {
    "measure": [name for name in MEASURES if name != "theory"],
    "noise": ["momentum", "isotropic", "bath"],
    "temperature": [0, 0.01],
    "times": [0, 5],
    "ports": {"in": {"mode": 0, "rate": 0.05}},
    "probe": [0.9, 1],
    "eta": 1,
    "drive_frequency": 1,
    "theta": 1,
    "g": 0.03,
    "sigma": 0.002,
    "n_modes": 2,
    "realisations": 4,
}


@nhsync.network
def small_world(n_modes, p, rng):
    return nx.connected_watts_strogatz_graph(n_modes + 1, 4, p, seed=rng)


@nhsync.network
def skewed(n_modes, h):
    return sparse.diags([math.exp(h), math.exp(-h)], [-1, 1], (n_modes + 1,) * 2)


@pytest.fixture(autouse=True)
def _few_paths(monkeypatch):
    """The noise time would take thousands of paths, each on a graph of its own."""
    few = lambda columns, settings: np.full(len(columns["g"]), 6)  # noqa: E731
    monkeypatch.setattr("nhsync.measures.dynamics._paths_for_noise_time", few)


def stored(folder):
    return set(folder.rglob("*.npz"))


@pytest.mark.parametrize("is_random", [False, True])
def test_every_measure_gives_what_it_gives_on_the_same_matrix(is_random):
    function = (lambda rng: FIXED) if is_random else (lambda: FIXED)
    function.__name__ = "fixed"
    found, expected = (nhsync.sweep(**EVERYTHING, network=each) for each in (function, FIXED))
    of_theory = ["stable", "tau_dec"]
    assert found.network.item() == "fixed"
    assert np.isnan(found.tau_dec).all() == is_random
    for name in expected.data_vars.keys() - set(of_theory * is_random):
        np.testing.assert_allclose(found[name], expected[name], 1e-9, 1e-12, err_msg=name)


def test_all_measures_see_the_same_graph_in_a_realisation():
    def growth(model, initial):
        return np.linalg.eigvals(model.matrix()).imag.max()

    def coherence(model, initial):
        values, vectors = np.linalg.eig(model.matrix())
        return abs(np.exp(1j * np.angle(vectors[1:, values.imag.argmax()])).mean())

    keys = {"n_modes": 9, "g": 0.02, "sigma": 0.03, "axes": {"p": [0.2, 1]}, "realisations": 20}
    keys |= {"shifts": {"gamma": "0.01*normal()"}, "network": small_world}
    ds = nhsync.sweep(**keys, measure=["spectrum", "long_time", growth, coherence])
    np.testing.assert_allclose([ds.growth_rate, ds.z], [ds.growth, ds.coherence], 1e-9)
    np.testing.assert_allclose(ds.growth_rate_sem, ds.growth_sem, 1e-6)


def test_random_links_have_their_known_mean_and_error_and_follow_the_seed(monkeypatch):
    def dimer(rng, g):
        return rng.uniform() * np.array([[0, 1], [1, 0]]) / g

    keys = {"network": dimer, "n_modes": 1, "gamma": 0, "gamma0": 0, "measure": "spectrum"}
    keys |= {"g": [1, 2], "seed": [1, 2], "realisations": 100}
    ds, error = nhsync.sweep(**keys), (12 * 100) ** -0.5
    assert (abs(ds.growth_rate - 0.5) < 3 * error).all()
    np.testing.assert_allclose(ds.growth_rate_sem, error, 0.15)
    assert abs(ds.growth_rate.diff("g")).max() < 1e-14 < abs(ds.growth_rate.diff("seed")).min()
    xr.testing.assert_equal(nhsync.sweep(**keys, cores=2), ds)


def test_a_figure_does_not_call_random_graphs_stable():
    keys = {"axes": {"p": [0.1, 1]}, "n_modes": 6, "realisations": 2, "measure": "sync_time"}
    figure = nhsync.plot(
        nhsync.sweep(network=small_world, **keys), kind="line", x="p", y="tau_sync"
    )
    notes = [text.get_text() for text in figure.findobj(Text) if "stab" in text.get_text()]
    assert notes == ["stability not checked"]


def test_a_graph_may_lack_links():
    def sparse_graph(n_modes, p, rng):
        return nx.gnp_random_graph(n_modes + 1, p, seed=rng)

    ds = nhsync.sweep(**EVERYTHING, network=sparse_graph, axes={"p": [0, 0.4]})
    np.testing.assert_allclose(ds.growth_rate.sel(p=0), -0.1)


def test_it_is_one_value_of_the_axis_beside_others():
    rule = [{"from": "j", "to": "j + 1", "weight": "exp(h)"}, ["j + 1", "j", "exp(-h)"]]
    networks = ["ring", skewed, {"name": "rule", "links": rule, "directed": True}]
    ds = nhsync.sweep(network=networks, n_modes=[3, 6], axes={"h": [0, 0.3]}, realisations=5)
    assert ds.network.values.tolist() == ["ring", "skewed", "rule"]
    one, other = (ds[["tau_sync", "tau_dec"]].sel(network=n, drop=True) for n in ("skewed", "rule"))
    xr.testing.assert_allclose(one, other, rtol=1e-9)
    assert (one.tau_sync.diff("h") != 0).all()


@pytest.mark.parametrize("cores", [1, 2])
def test_its_cells_are_reused_until_what_it_uses_changes(tmp_path, monkeypatch, cores):
    monkeypatch.setattr(history, "_MOST_CALLS", 0)
    file, factor, calls = tmp_path / "weight.txt", 1, []

    def dimer(rng):
        calls.append(1)
        return factor * np.loadtxt(file) * np.array([[0, 1], [1, 0]])

    def growth():
        before = stored(tmp_path)
        keys = {"n_modes": 1, "g": 1, "gamma": 0, "gamma0": 0, "realisations": 2, "cores": cores}
        ds = nhsync.sweep(**keys, network=dimer, measure="spectrum", results=tmp_path)
        return pytest.approx(ds.growth_rate.item()), stored(tmp_path) != before

    for weight, is_solved in [(2, True), (2, False), (3, True), (2, False)]:
        file.write_text(str(weight))
        assert growth() == (weight, is_solved)
    factor = 5
    assert growth() == (10, True)


def test_a_search_over_its_argument_is_made_again_after_an_edit(tmp_path):
    def dimer(w):
        return factor * w * np.array([[0, 1], [1, 0]])

    keys = {"network": dimer, "n_modes": 1, "g": 1, "measure": "spectrum", "results": tmp_path}
    for factor in (1, 2):
        ds = nhsync.sweep(**keys, axes={"w": {"find": "growth_rate = 0", "between": [0.01, 1]}})
        assert ds.w.item() == pytest.approx(0.1 / factor)


def test_a_change_that_nothing_else_shows_is_found_by_calling_again(tmp_path, monkeypatch):
    def one_link(n_modes):
        import os

        matrix = np.eye(n_modes + 1, k=1)
        matrix[int(os.environ["TEST_ROW"]), 0] = 1
        return matrix

    def entry(model, initial):
        return abs(model.matrix()[1, 0])

    for row in (1, 2):
        monkeypatch.setenv("TEST_ROW", str(row))
        keys = {"n_modes": 2, "g": 1, "realisations": 2, "results": tmp_path}
        assert nhsync.sweep(**keys, network=one_link, measure=entry).entry == 2 - row


def test_a_plugins_network_is_named_and_reaches_spawned_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none: "spawn")
    text = "import nhsync\n@nhsync.network\ndef pair(w):\n    return [[0, w], [w, 0]]\n"
    (tmp_path / "my nets.py").write_text(text)
    keys = {"n_modes": 1, "g": 1, "axes": {"w": 2}, "measure": [], "gamma": 3, "gamma0": 3}
    ds = nhsync.sweep(**keys, plugins=tmp_path / "my nets.py", network="pair", cores=2)
    assert ds.tau_dec.item() == pytest.approx(1)


def test_randomness_without_rng_and_a_doubtful_graph_get_warnings():
    def unseeded(n_modes):
        return np.random.default_rng().normal(size=(2, 2))

    def phased():
        return nx.Graph([(0, 1, {"phase": 1.0})])

    with pytest.warns(UserWarning, match="unseeded does not repeat its own values.*rng"):
        nhsync.sweep(network=unseeded, n_modes=1, measure=[])
    with pytest.warns(UserWarning, match="phased may be misread.*undirected"):
        nhsync.sweep(network=phased, n_modes=1, measure=[])
    with warnings.catch_warnings(action="error", category=UserWarning):
        nhsync.sweep(network=small_world, axes={"p": 0.5}, n_modes=6, measure=[])


@pytest.mark.parametrize(
    ("result", "said"),
    [
        (lambda: None, "returns None; return a matrix or a graph"),
        (lambda: "ring", "returns text"),
        (lambda: np.ones((3, 2)), r"shape \(3, 2\), which is not square"),
        (lambda: np.full((3, 3), np.nan), "not finite"),
        (lambda: np.full((3, 3), 1e300), "a weight above"),
        (lambda: nx.path_graph(2), "2 modes, but n_modes is 2.*set n_modes to 1"),
        (lambda: range(2.0), r"fails with TypeError.*line \d+ of test_networks.py.*`k: int`"),
    ],
)
def test_a_fault_is_refused_with_its_cell_before_any_is_solved(tmp_path, result, said):
    def faulty(x):
        return result() if x == 2 else FIXED

    with pytest.raises(InputError, match=f"network is refused at x = 2: faulty .*?{said}"):
        nhsync.sweep(network=faulty, axes={"x": [1, 2, 3]}, n_modes=2, g=[1, 2], results=tmp_path)
    assert not stored(tmp_path)


def test_a_later_draw_fails_its_own_cell(tmp_path):
    def unlucky(x, rng):
        return FIXED if rng.uniform() > 0.1 * x else None

    keys = {"network": unlucky, "n_modes": 2, "measure": "spectrum", "results": tmp_path}
    said = r"(?s)1 of 2 cells failed.*at x = 1: in realisation [1-9]\d*, unlucky returns None"
    with pytest.raises(SolverError, match=said):
        nhsync.sweep(**keys, axes={"x": [0, 1]})


def test_wrong_declarations_are_refused():
    def ring():
        return FIXED

    @nhsync.measure
    def skewed_too(model, initial):
        return 1

    with pytest.raises(InputError, match="ring names a built-in network"):
        nhsync.network(ring)
    with pytest.raises(InputError, match=r"skewed, which asks for h.*axes: \{h"):
        nhsync.sweep(network=skewed)
    with pytest.raises(InputError, match="give it under network"):
        nhsync.sweep(measure=skewed)
    with pytest.raises(InputError, match="give it under measure"):
        nhsync.sweep(network=skewed_too)
    with pytest.raises(InputError, match="under plugins"):
        nhsync.sweep(network="skewed")
    with pytest.raises(InputError, match="above the limit of 2,000"):
        nhsync.sweep(network=skewed, axes={"h": 0}, n_modes=3000)
    skewed_too.__name__ = "skewed"
    with pytest.raises(InputError, match="and so does network"):
        nhsync.sweep(network=skewed, axes={"h": 0}, measure=skewed_too)


def test_a_drawing_of_its_links_is_refused(tmp_path):
    keys = {"network": ["ring", "pair"], "n_modes": 1, "times": 1, "measure": "dynamics"}
    text = "import nhsync\n@nhsync.network\ndef pair():\n    return [[0, 1], [1, 0]]\n"
    (tmp_path / "nets.py").write_text(text)
    ds = nhsync.sweep(**keys, plugins=tmp_path / "nets.py")
    with pytest.raises(InputError, match="does not hold the links that the function pair gives"):
        nhsync.plot(ds, kind="network", column="network")

    def load(network):
        figure = {"kind": "network", "sweep": "s", "select": {"network": network}}
        Folder(tmp_path, plugins="nets.py", sweeps={"s": keys}, figures={"f": figure})
        return load_config(tmp_path / "c.yaml")

    assert "f" in load("ring").figures
    with pytest.raises(InputError, match=r"figures\.f.*the function pair"):
        load("pair")
