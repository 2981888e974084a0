"""Axes beyond the parameters: formulas, words, points, a user's own, and lab units."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.drawn import curves, draw, legend, panels, points, tick_texts
from support.made_up import in_lab_units, made_up, with_axis, with_points

import nhsync
from nhsync.figures.drawing.render import render
from nhsync.figures.overview import overview_for

NETWORKS = ["star", "ring", "chain", "all_to_all"]


def line(dataset, **keys):
    return draw({"s": dataset}, kind="line", sweep="s", **keys)


def heatmap(dataset, **keys):
    return draw({"s": dataset}, kind="heatmap", sweep="s", value="z", **keys)


def overview(dataset):
    return draw({"s": dataset}, kind="overview", sweep="s")


def networks():
    return with_axis(made_up(g=[1, 2, 3, 4], sigma=[0.1, 0.2, 0.4]), "g", "network", NETWORKS)


def devices():
    data = made_up(theta=[1, 2, 3], sigma=[0, 0.01])
    return with_points(data, "theta", theta=[0.5, 1.0, 0.25], g=[0.05, 0.02, 0.03])


def detuned():
    data = made_up(theta=[1, 2, 3, 4, 5], g=[1, 2])
    data = with_axis(data, "theta", "Detuning", [-2.0, -1, 0, 1, 2])
    linked = (data.omega + data.Detuning).broadcast_like(data.z).reset_coords(drop=True)
    return data.drop_vars("omega0").assign(omega0=linked.assign_attrs(symbol=r"\omega_0"))


def lab():
    keys = {"g": [2e4, 5e4], "temperature": [0.01, 0.02, 0.04], "omega": 5e9}
    data = in_lab_units(made_up(**keys, omega0=[5.0012002e9, 5.0012003e9]))
    data.tau_sync.values *= 1e-5
    data.tau_sync_sem.values *= 1e-5
    return data


def seeds():
    return with_axis(made_up(g=[1, 2, 3]), "g", "seed", [1, 7, 20240101], symbol=r"\mathrm{seed}")


def test_a_formula_of_two_axes_gives_each_curve_its_own_positions():
    data = made_up(sigma=[0.1, 0.2], g=[0.02, 0.05])
    drawing = line(data, x="σ/g", y="g*tau_sync", hue="g")
    (panel,) = panels(drawing)
    for marker, g in (("o", 0.02), ("s", 0.05)):
        assert_allclose(points(panel, marker), np.c_[data.sigma / g, g * data.tau_sync.sel(g=g)])
    assert panel.get_xlabel() == r"$\sigma/g$"
    table = drawing.table
    assert_allclose(table["sigma/g"], table.sigma / table.g)
    assert_allclose(table.error, (data.tau_sync_sem * data.g).values.ravel())


@pytest.mark.parametrize("sheared", ["x", "y"])
def test_each_cell_of_a_map_lies_where_its_formula_puts_it(sheared):
    data = made_up(sigma=[1, 2, 3], g=[1, 2])
    drawing = heatmap(data, **{"x": "g", "y": "g", sheared: "sigma/g"})
    (panel,), scale = panels(drawing), drawing.figure.axes[-1]._colorbar.mappable
    along = "xy".index(sheared)
    for g, strip in zip((1, 2), panel.collections, strict=True):
        assert_allclose(np.unique(strip.get_coordinates()[..., along]), np.arange(0.5, 4) / g)
        assert_allclose(strip.get_array().reshape(3, 4), scale.to_rgba(data.z.sel(g=g).values))
    assert (panel.get_xlim(), panel.get_ylim())[along] == (0.25, 3.5)


def test_panels_share_the_range_of_a_formula_that_differs_between_them():
    data = made_up(sigma=[1, 2, 3], g=[1, 2], eta=[0, 1])
    drawing = heatmap(data, x="sigma/g", y="eta", column="g")
    assert [panel.get_xlim() for panel in panels(drawing)] == [(0.25, 3.5)] * 2


def test_words_stand_side_by_side_and_no_line_joins_them():
    data = networks()
    (panel,) = panels(line(data, x="network", y="z", select={"sigma": 0.2}))
    assert tick_texts(panel.xaxis) == ["star", "ring", "chain", "all to all"]
    assert_array_equal(points(panel, "o"), np.c_[range(4), data.z.sel(sigma=0.2)])
    assert not curves(panel)


def test_words_label_curves_and_rows_and_are_selected_as_words():
    data = networks()
    drawing = line(
        data, x="sigma", y="z", hue="network", select={"network": ["Ring", "all-to-all"]}
    )
    assert legend(drawing)[:2] == ["network: ring", "network: all to all"]
    assert_array_equal(points(panels(drawing)[0], "s")[:, 1], data.z.sel(network="all_to_all"))
    assert tick_texts(panels(heatmap(data, x="sigma", y="network"))[0].yaxis)[1] == "ring"
    assert "network: ring" in legend(overview(data))


@pytest.mark.parametrize(("count", "label"), [(3, "$\\Theta = 1$\n$g = 2$"), (9, "0")])
def test_points_are_labelled_by_what_they_set_if_there_is_room(count, label):
    values = np.arange(1.0, count + 1)
    data = with_points(made_up(theta=values), "theta", theta=values, g=values + 1)
    assert tick_texts(panels(line(data, x="point", y="z"))[0].xaxis)[0] == label


def test_points_are_drawn_along_any_of_their_parameters():
    data = devices()
    drawing = line(data, x="g", y="z", select={"sigma": 0})
    expected = np.c_[data.g, data.z.sel(sigma=0)][[1, 2, 0]]
    assert_array_equal(curves(panels(drawing)[0])[0].get_xydata(), expected)
    assert drawing.table[["point", "theta"]].values.tolist() == [[1, 1], [2, 0.25], [0, 0.5]]
    assert legend(line(data, x="sigma", y="z", hue="point"))[0] == r"$\Theta = 0.5$, $g = 0.05$"
    assert "g = 0.03" in line(data, x="sigma", y="z", select={"g": 0.03}).figure.get_suptitle()


def test_an_own_axis_and_the_parameter_that_is_linked_to_it_can_each_be_x():
    data = detuned()
    for x, label, shift in (("Detuning", r"$\mathrm{Detuning}$", 0), ("omega0", r"$\omega_0$", 1)):
        (panel,) = panels(line(data, x=x, y="z", hue="g"))
        assert_array_equal(points(panel, "o"), np.c_[data.Detuning + shift, data.z.sel(g=1)])
        assert panel.get_xlabel() == label
    assert panels(overview(data))[0].get_xlabel() == r"$\mathrm{Detuning}$"


def test_seeds_are_names_and_are_written_in_full():
    (panel,) = panels(line(seeds(), x="seed", y="z"))
    assert tick_texts(panel.xaxis) == ["1", "7", "20240101"]
    assert points(panel, "o")[:, 0].tolist() == [0, 1, 2]


def test_lab_units_get_prefixes_on_the_figure_and_none_in_the_table():
    data = lab()
    drawing = line(data, x="T", y="tau_sync", hue="g", select={"omega0": 5.0012002e9})
    (panel,) = panels(drawing)
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("$T$ (mK)", r"$\tau_\mathrm{sync}$ (µs)")
    assert tick_texts(panel.xaxis) == ["10", "20", "40"]
    ticks = dict(zip(panel.get_yticks(), panel.get_yticklabels(), strict=True))
    assert_allclose([1e-6 * float(text.get_text()) for text in ticks.values()], list(ticks))
    assert legend(drawing) == ["$g = 20$ kHz", "$g = 50$ kHz"]
    assert drawing.figure.get_suptitle() == r"$\omega_0 = 5.0012002$ GHz"
    assert drawing.table["value"].max() == data.tau_sync.isel(omega0=0).max()


def test_a_rate_and_a_log_scale_get_prefixes_too():
    data = in_lab_units(made_up(g=[1e3, 1e4, 1e5, 1e6, 1e7]))
    data.tau_sync.values *= 1e-4
    data.tau_sync_sem.values *= 1e-4
    (panel,) = panels(line(data, x="g", y="1/tau_sync", log="x"))
    assert (panel.get_xlabel()[-5:], panel.get_ylabel()[-12:]) == ("(MHz)", " (ms$^{-1}$)")
    assert tick_texts(panel.xaxis) == ["0.001", "0.01", "0.1", "1", "10"]
    assert all(9 < float(text) < 21 for text in tick_texts(panel.yaxis))


@pytest.mark.parametrize(
    ("omega0", "text"),
    [(5.0012002e9, r"5.0012002{\times}10^{9}"), (5e9 + 1e5 / np.e, r"5.00004{\times}10^{9}")],
)
def test_a_heading_tells_a_value_from_the_one_beside_it(omega0, text):
    drawing = overview(made_up(g=[1, 2], omega=[5e9], omega0=[omega0], measure="sync_time"))
    heading = drawing.figure.get_suptitle()
    assert r"$\omega = 5{\times}10^{9}$" in heading
    assert rf"$\omega_0 = {text}$" in heading


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("make", [networks, devices, detuned, lab, seeds])
def test_the_overview_finds_the_axes_in_the_dataset(make, tmp_path):
    data = make()
    render(overview_for("s"), {"s": data}, tmp_path / "f")
    heading = (tmp_path / "f.csv").read_text().splitlines()[0]
    assert set(data.z.dims[:2]) <= set(heading.split(","))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"x": "1/network", "hue": "sigma"}, "takes no formula"),
        ({"x": "network", "hue": "sigma", "log": "x"}, "no log scale"),
        ({"x": "sigma", "select": {"network": "rink"}}, "choose from all_to_all, chain"),
        ({"x": "sigma"}, "select: {network: star}"),
    ],
)
def test_words_are_not_taken_for_numbers(keys, message):
    with pytest.raises(nhsync.NhsyncError, match=message):
        nhsync.plot(networks(), kind="line", y="z", **keys)
