"""The drawing of a network, and the eigenvalues over a response map."""

import networkx
import numpy as np
import pytest
from matplotlib.colors import to_rgba
from numpy.testing import assert_allclose
from support.drawn import draw, legend, panels, points

import nhsync
from nhsync.errors import InputError
from nhsync.figures.drawing import phase_scale
from nhsync.model.draws import RealisationDice, Realisations, initial_amplitudes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PATHS = {"measure": "dynamics", "times": [0, 9], "g": 0.04, "realisations": 2}
RESPONSE = {"measure": ["power", "spectrum"], "n_modes": 1, "theta": 0, "eta": 1, "g": 0.3}


def drawn(dataset, **keys):
    return draw({"s": dataset}, **{"kind": "network", "sweep": "s"} | keys)


def centres(panel):
    return np.array([complex(*shape.get_center()) for shape in panel.patches])


def modes_at(panel, places):
    return np.abs((places @ [1, 1j])[..., None] - centres(panel)).argmin(axis=-1)


def links(panel):
    return {
        frozenset(ends) for ends in modes_at(panel, np.array(panel.collections[0].get_segments()))
    }


def test_each_mode_has_the_colour_of_its_phase_in_each_panel():
    shapes, sizes = ["chain", "star"], [2, 5]
    dataset = nhsync.sweep(network=shapes, n_modes=sizes, **PATHS)
    drawing = drawn(dataset, column="network", row="n_modes", select={"t": 9})
    cells = [(n, shape) for n in sizes for shape in dataset.network.values]
    for panel, (n, shape) in zip(panels_of(drawing), cells, strict=True):
        start = initial_amplitudes(Realisations(0, 0, 1), n)[0]
        (end,) = nhsync.evolve(nhsync.Model(n, g=0.04, network=str(shape)), start, [9])
        phases = np.angle(end / end[0])
        colours = [mode.get_facecolor() for mode in panel.patches]
        assert_allclose(colours, phase_scale().to_rgba(phases), atol=0.02)
        rows = drawing.table.query("n_modes == @n and network == @shape")
        assert rows["mode"].tolist() == list(range(1, n + 1))
        assert_allclose(rows["value"], phases[1:], atol=1e-7)
        assert links(panel) == {
            frozenset((j - 1 if shape == "chain" else 0, j)) for j in rows["mode"]
        }


def panels_of(drawing):
    return [panel for panel in drawing.figure.axes if panel.get_label() != "<colorbar>"]


def test_a_lattice_is_unfolded_and_an_arrow_follows_a_one_way_link():
    graph = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(4, 3)).to_directed()
    graph.remove_edge(4, 5)
    dataset = nhsync.sweep(network=graph, sample_paths=11, **PATHS)
    (panel,) = panels_of(drawn(dataset, select={"t": 0}))
    assert links(panel) == set(map(frozenset, graph.edges))
    apart = np.abs(centres(panel)[:, None] - centres(panel))
    linked = networkx.to_numpy_array(graph.to_undirected()) > 0
    assert apart[linked].max() < apart[~linked & (apart > 0)].min()
    (arrow,) = panel.collections[1].get_paths()
    tip, back = (arrow.vertices[corner] @ [1, 1j] for corner in (0, 1))
    assert abs(tip - centres(panel)[4]) < abs(back - centres(panel)[4]) < apart[4, 5]


def test_rules_are_drawn_cell_by_cell_under_the_names_that_they_were_given():
    rule = {"links": [["j", "j + step"]], "boundary": ["open", "periodic"]}
    networks = [{"name": "ring", "links": [[0, 3]]}, {"name": "my_$chip", **rule}]
    dataset = nhsync.sweep(network=networks, axes={"step": 2}, n_modes=4, **PATHS)
    panels = panels_of(drawn(dataset, row="boundary", column="network", select={"t": 0}))
    pairs = [frozenset((j, (j + 2) % 5)) for j in range(5)]
    assert [links(panel) for panel in panels] == [{pairs[3]}, {*pairs[:3]}, {pairs[3]}, {*pairs}]
    assert panels[1].get_title() == r"network: my_\$chip"
    with pytest.raises(InputError, match="cannot be drawn, as the dataset lacks"):
        nhsync.plot(dataset.isel(t=0, network=1, boundary=0).drop_vars("step"), kind="network")


def test_a_random_network_is_drawn_as_its_first_realisation_has_it():
    network = {"links": [[0, "j + 1", "floor(uniform() + 0.5)"]]}
    dataset = nhsync.sweep(network=network, n_modes=8, seed=3, **PATHS)
    (panel,) = panels_of(drawn(dataset, select={"t": 0}))
    arms = RealisationDice(Realisations(3, 0, 1))("links", 9, "uniform")[0, :8] >= 0.5
    assert links(panel) == {frozenset((0, j + 1)) for j in np.flatnonzero(arms)}


def test_a_mode_without_a_phase_is_marked():
    dataset = nhsync.sweep(n_modes=3, **PATHS)
    dataset.phase_path.loc[{"path": 1}] = np.nan
    drawing = drawn(dataset, select={"t": 0})
    assert panels_of(drawing)[0].patches[2].get_facecolor() == to_rgba("0.88")
    assert legend(drawing) == ["mode 0", "undefined (NaN)"]


@pytest.mark.parametrize(
    ("sweep", "keys", "message"),
    [
        ({"n_modes": 9}, {"row": "t"}, "set sample_paths: 9"),
        ({"n_modes": 3}, {"row": "t", "select": {"path": [0, 2]}}, "keep them all"),
        ({"n_modes": 201}, {"row": "t"}, "above the limit of 200"),
        ({"n_modes": 3}, {}, "2 values of t; pick one with select"),
        ({"n_modes": 3}, {"row": "t", "limits": {"x": [0, 1]}}, "which a network figure lacks"),
        ({"n_modes": 3, "measure": "spectrum"}, {}, "phase_path|names no variable"),
    ],
)
def test_a_network_that_cannot_be_drawn_is_refused(sweep, keys, message):
    with pytest.raises(InputError, match=message):
        nhsync.plot(nhsync.sweep(**PATHS | sweep), kind="network", **keys)


@pytest.mark.parametrize("swap", [False, True])
def test_the_dots_lie_on_the_avoided_crossing(swap):
    omega0 = np.linspace(0.5, 1.5, 5)
    dataset = nhsync.sweep(omega0=omega0, drive_frequency=np.linspace(0, 2, 9), **RESPONSE)
    x, y = ("drive_frequency", "omega0")[:: -1 if swap else 1]
    keys = {"kind": "heatmap", "x": x, "y": y, "value": "power_main", "eigenvalues": True}
    drawing = draw({"s": dataset}, sweep="s", **keys)
    split = np.hypot((omega0 - 1) / 2, 0.3)
    exact = np.c_[np.r_[(omega0 + 1) / 2 - split, (omega0 + 1) / 2 + split], np.tile(omega0, 2)]
    assert_allclose(points(panels(drawing)[0], "o", hollow=True), exact[:, :: -1 if swap else 1])
    rows = drawing.table.query("quantity == 'eigenvalue_real'")
    assert_allclose(rows[["drive_frequency", "omega0"]], exact)


@pytest.mark.parametrize(
    ("sweep", "x", "message"),
    [
        ({"drive_frequency": [1, 2], "measure": "power"}, "drive_frequency", "measure spectrum"),
        ({"gamma": [1, 2]}, "gamma", "vary drive_frequency and no other"),
        ({"gamma": [1, 2], "drive_frequency": "gamma"}, "gamma", "and no other parameter"),
    ],
)
def test_eigenvalues_need_the_spectrum_and_an_axis_of_the_drive(sweep, x, message):
    dataset = nhsync.sweep(**RESPONSE | {"omega0": [1, 2]} | sweep)
    with pytest.raises(InputError, match=message):
        nhsync.plot(dataset, kind="heatmap", x=x, y="omega0", value="power_main", eigenvalues=True)
