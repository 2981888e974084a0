"""The complex plane, and the dimensions site and branch in the other figures."""

import numpy as np
import pytest
from matplotlib.collections import PathCollection
from numpy.testing import assert_allclose, assert_array_equal
from support.drawn import curves, draw, legend, panels, points

import nhsync
from nhsync.figures.drawing import colour_scale

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BOTH = {"measure": ["eigenmodes", "profile"], "g": 0.05, "eta": 1, "drive_frequency": 1}


@pytest.fixture(scope="module")
def chains():
    return nhsync.sweep(**BOTH, network="chain", n_modes=[2, 4], theta=[0.5, 1])


def drawn(dataset, kind="eigenvalues", **keys):
    return draw({"s": dataset}, kind=kind, sweep="s", **keys)


def dots(panel):
    return [each for each in panel.collections if isinstance(each, PathCollection)]


def test_each_eigenvalue_has_a_dot_in_the_colour_of_its_value(chains):
    drawing = drawn(chains, hue="theta", column="n_modes", value="participation")
    scale = colour_scale(chains.participation, log=False)
    for panel, n in zip(panels(drawing), (2, 4), strict=True):
        for series, theta in zip(dots(panel), (0.5, 1), strict=True):
            model = nhsync.Model(n, theta, 0.05, drive_frequency=1, network="chain")
            values, right, _ = nhsync.eigenmodes(model)
            assert_allclose(series.get_offsets() @ [1, 1j], values)
            expected = scale.to_rgba(1 / (abs(right) ** 4).sum(axis=0))
            assert_allclose(series.get_facecolor(), expected, atol=0.01)
    assert len(legend(drawing)) == 2
    counts = drawing.table["quantity"].value_counts().to_dict()
    assert counts == dict.fromkeys(("eigenmode_real", "eigenmode_imag", "participation"), 16)


def test_a_long_axis_gives_the_colours_and_a_followed_one_lines():
    keys = {"n_modes": 1, "theta": np.linspace(0.1, 3, 120), "measure": "eigenmodes"}
    dataset = nhsync.sweep(**keys, follow="theta")
    drawing = drawn(dataset, hue="theta")
    (panel,) = panels(drawing)
    assert len(dots(panel)[0].get_offsets()) == 240
    assert drawing.figure.axes[-1].get_ylabel() == r"$\Theta$"
    assert_array_equal(curves(panel)[1].get_ydata(), dataset.eigenmode_imag[:, 1])
    (unfollowed,) = panels(drawn(dataset.assign_attrs(config="{}"), hue="theta"))
    assert [list(line.get_ydata()) for line in curves(unfollowed)] == [[0, 0]]


def test_what_has_no_colour_or_no_place_is_marked():
    dataset = nhsync.sweep(
        n_modes=3, g=0.25, gamma=0.5, gamma0=0.5, omega0=1.5, measure="eigenmodes"
    )
    drawing = drawn(dataset, value="petermann", log="value")
    assert_allclose(points(panels(drawing)[0], "^"), [[1.25, -0.5]] * 2)
    assert_allclose(points(panels(drawing)[0], "x"), [[1, -0.5]] * 2)
    assert legend(drawn(dataset)) == []
    dataset["eigenmode_imag"] = dataset.eigenmode_imag.where(dataset.branch > 0)
    assert legend(drawn(dataset)) == ["undefined (NaN)"]


def test_lab_units_and_limits():
    rates = {"omega": "5 GHz", "omega0": "5 GHz", "gamma": "100 kHz", "gamma0": "100 kHz"}
    dataset = nhsync.sweep(**rates, g="50 kHz", n_modes=1, measure="eigenmodes")
    (panel,) = panels(drawn(dataset, limits={"y": ["-200 kHz", 0]}, labels={"x": "frequency"}))
    assert_allclose(dots(panel)[0].get_offsets(), [[5e9, -np.pi * 1e5], [5e9, -np.pi * 3e5]])
    assert panel.get_xlabel() == "frequency (GHz)"
    assert_allclose(
        [panel.get_xlim(), panel.get_ylim()], [[5e9 - 5e4, 5e9 + 5e4], [-np.pi * 4e5, 0]]
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"column": None}, "also varies over 2 values of n_modes"),
        ({"value": "site_share"}, "varies along site, which the eigenvalues lack"),
        ({"value": "center"}, "did you mean centre"),
        ({"value": "network"}, "which is no number"),
        ({"value": "2"}, "is a constant"),
        ({"hue": "branch", "row": "theta"}, "write value: branch"),
        ({"log": "value"}, "needs value"),
        ({"value": "stable", "log": "value"}, "is a flag"),
        ({"limits": {"x": ["1 Hz", "2 Hz"]}}, "eigenmode_real has no such unit"),
    ],
)
def test_refusals(chains, keys, message):
    with pytest.raises(nhsync.NhsyncError, match=message):
        nhsync.plot(chains, "eigenvalues", **{"hue": "theta", "column": "n_modes"} | keys)


@pytest.mark.parametrize("value", ["branch", "stable", "eigenvalue_distance/g", "theta"])
def test_any_number_of_a_cell_or_a_branch_gives_colours(chains, value):
    table = drawn(chains, hue="theta", select={"n_modes": 2}, value=value).table
    assert (table["quantity"] == value).sum() == 6


@pytest.mark.parametrize(("dim", "name"), [("site", "site_share"), ("branch", "centre")])
def test_entries_beyond_a_cells_modes_are_left_out_without_a_mark(chains, dim, name):
    line = drawn(chains, "line", x=dim, y=name, hue="n_modes", column="theta")
    heatmap = drawn(chains, "heatmap", x=dim, y="n_modes", value=name, column="theta")
    assert (len(legend(line)), legend(heatmap)) == (2, [])
    assert len(line.table) == len(heatmap.table) == 2 * (3 + 5)
    short = drawn(chains, "line", x="theta", y=name, hue=dim, select={"n_modes": 2})
    assert len(legend(short)) == 3


def test_the_overview_draws_profiles_and_bands(chains):
    overview = drawn(chains.isel(theta=0), "overview")
    assert len(legend(overview)) == 2
    assert {"site_share", "site_power", "eigenmode_imag"} < set(overview.table["quantity"])
    bands = nhsync.sweep(n_modes=1, g=0.05, theta=np.linspace(0.1, 1, 9), measure="eigenmodes")
    first = panels(drawn(bands, "overview"))[0]
    assert_array_equal([line.get_ydata() for line in curves(first)], bands.eigenmode_real.T)


def test_a_users_axis_and_measures_may_have_these_names():
    @nhsync.measure
    def centre(model, initial):
        return model.g

    @nhsync.measure
    def profile(model, initial):
        return 2 * model.g

    keys = {"axes": {"site": [1, 5, 9]}, "g": "site/100", "n_modes": 2, "realisations": 2}
    dataset = nhsync.sweep(**keys, measure=[centre, profile])
    assert_allclose(dataset.profile, 2 * dataset.centre)
    assert len(drawn(dataset, "line", x="site", y="centre").table) == 3
    assert {"centre", "profile"} <= set(drawn(dataset, "overview").table["quantity"])
    with pytest.raises(nhsync.NhsyncError, match="names no variable"):
        nhsync.plot(dataset, "eigenvalues")
