import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.drawn import curves, draw, legend, panels, points, tick_texts
from support.made_up import made_up

G = [0.5, 1, 2, 4, 8]


def line(dataset, **keys):
    return draw({"s": dataset}, kind="line", sweep="s", **keys)


def test_points_and_error_bars_are_the_transformed_data():
    data = made_up(theta=[0.3, 0.6, 1.2])
    drawing = line(data, x="sin Θ", y="1/τ_sync")
    (panel,) = panels(drawing)
    x, y = np.sin([0.3, 0.6, 1.2]), 1 / data.tau_sync.values
    error = data.tau_sync_sem.values * y**2
    assert_allclose(points(panel, "o"), np.c_[x, y])
    assert_allclose(
        np.array(panel.collections[0].get_segments())[..., 1], np.c_[y - error, y + error]
    )
    assert (panel.get_xlabel(), panel.get_ylabel()) == (
        r"$\sin\,\Theta$",
        r"$1/\tau_\mathrm{sync}$",
    )
    assert_allclose(drawing.table[["sin(theta)", "value", "error"]], np.c_[x, y, error])


def test_each_facet_and_hue_shows_its_own_cells():
    data = made_up(g=G, theta=["pi/4", "pi/2"], sigma=[0, 1, 2], temperature=[0, 1], eta=[0, 1])
    select = {"eta": 1, "σ": [0, 2]}
    drawing = line(data, x="g", y="z", hue="theta", column="sigma", row="T", select=select)
    cells = [(temperature, sigma) for temperature in (0, 1) for sigma in (0, 2)]
    for panel, (temperature, sigma) in zip(panels(drawing), cells, strict=True):
        z = data.z.sel(eta=1, temperature=temperature, sigma=sigma)
        assert_array_equal(points(panel, "o")[:, 1], z.sel(theta=np.pi / 4))
        assert_array_equal(points(panel, "s")[:, 1], z.sel(theta=np.pi / 2))
    assert [panel.get_title() for panel in panels(drawing)[:2]] == [
        r"$\sigma = 0$",
        r"$\sigma = 2$",
    ]
    assert [panel.texts[0].get_text() for panel in panels(drawing)[1::2]] == ["$T = 0$", "$T = 1$"]
    assert legend(drawing)[:2] == [r"$\Theta = \pi/4$", r"$\Theta = \pi/2$"]
    assert drawing.figure.get_suptitle() == r"$\eta = 1$"
    assert len(drawing.table) == 40
    for row in drawing.table.to_dict("records"):
        assert row["value"] == data.z.sel({name: row[name] for name in data.z.dims})


def test_cells_without_a_height_are_marked_on_the_frame():
    data = made_up(g=G)
    data.tau_sync[:4] = [np.inf, np.nan, np.nan, 0]
    data["missing"] = (data.g == 2).astype("int8")
    drawing = line(data, x="g", y="tau_sync", log="y")
    (panel,) = panels(drawing)
    marks = {marker: points(panel, marker).tolist() for marker in ("^", "x", "$?$", "v")}
    assert marks == {"^": [[0.5, 1]], "x": [[1, 0]], "$?$": [[2, 0]], "v": [[4, 0]]}
    assert set(legend(drawing)) == {r"$\infty$", "undefined (NaN)", "not solved", r"$\leq 0$"}
    assert panel.get_xlim()[0] < 0.5
    assert drawing.table["missing"].tolist() == [False, False, True, False, False]


def test_a_value_that_was_solved_is_shown_though_its_cell_lacks_another_measure():
    data = made_up(g=G)
    data["missing"] = data.stable
    assert len(points(panels(line(data, x="g", y="z"))[0], "o")) == 5


def test_unstable_cells_are_hollow():
    data = made_up(g=G)
    data.stable[3:] = 0
    drawing = line(data, x="g", y="z")
    assert points(panels(drawing)[0], "o", hollow=True)[:, 0].tolist() == [4, 8]
    assert legend(drawing) == ["unstable"]


def test_one_note_serves_if_all_cells_are_unstable():
    data = made_up(g=G)
    data.stable[:] = 0
    drawing = line(data, x="g", y="z")
    assert len(points(panels(drawing)[0], "o")) == 5
    assert legend(drawing) == ["all cells unstable"]
    assert drawing.table["unstable"].all()


def test_a_log_axis_keeps_zero():
    (panel,) = panels(line(made_up(sigma=[0, 1e-3, 0.1, 10]), x="sigma", y="z", log="x"))
    assert panel.get_xlim()[0] < 0
    assert np.diff(panel.transData.transform(points(panel, "o"))[:, 0]).min() > 50


def test_no_line_crosses_the_panel_where_a_phase_wraps():
    data = made_up(g=G)
    data.phase_mean[:] = [2, 3, -3, -2, -1]
    (panel,) = panels(line(data, x="g", y="phase_mean"))
    assert_array_equal(curves(panel)[0].get_ydata(), [2, 3, np.nan, -3, -2, -1])
    assert r"$\pi/2$" in tick_texts(panel.yaxis)


def test_a_long_curve_has_an_error_band():
    data = made_up(measure="dynamics", times={"from": 0, "to": 1, "count": 50})
    (panel,) = panels(line(data, x="t", y="z_t"))
    outline = panel.collections[0].get_paths()[0].vertices[:, 1]
    assert outline.max() == (data.z_t + data.z_t_sem).max()
    assert not len(points(panel, "o"))


def test_many_curves_get_a_colour_bar():
    drawing = line(made_up(g=G, sigma=list(range(8))), x="g", y="z", hue="sigma")
    assert len(curves(panels(drawing)[0])) == 8
    assert tick_texts(drawing.figure.axes[-1].yaxis) == list("01234567")


@pytest.mark.parametrize(
    ("keys", "ticks"), [({"eta": [0, 0.01]}, ["0", "0.01"]), ({"n_modes": [1, 2, 3, 4]}, [*"1234"])]
)
def test_ticks_stand_only_where_a_value_could(keys, ticks):
    (panel,) = panels(line(made_up(**keys), x=next(iter(keys)), y="z"))
    assert tick_texts(panel.xaxis) == ticks


def test_ticks_near_one_are_written_in_full():
    data = made_up(g=G)
    data.z[:], data.z_sem[:] = 1 - 1e-6 * np.array(G), 0
    ticks = tick_texts(panels(line(data, x="g", y="z"))[0].yaxis)
    assert min(map(float, ticks)) == pytest.approx(1, abs=1e-5)


def test_close_values_get_different_labels():
    drawing = line(made_up(g=[1.0001, 1.0002], eta=[0, 1]), x="eta", y="z", hue="g")
    assert legend(drawing) == ["$g = 1.0001$", "$g = 1.0002$"]


@pytest.mark.parametrize(
    ("keys", "inches"),
    [({"hue": "eta"}, 3.375), ({"column": "eta"}, 7), ({"row": "eta", "width": "2"}, 7)],
)
def test_widths_are_those_of_journal_columns(keys, inches):
    assert line(made_up(g=G, eta=[0, 1]), x="g", y="z", **keys).figure.get_figwidth() == inches
