import numpy as np
import pytest
from matplotlib.colors import to_rgba
from numpy.testing import assert_allclose
from support.drawn import draw, legend, panels, tick_texts
from support.made_up import made_up

from nhsync.figures.drawing.legend import UNSTABLE


def heatmap(dataset, **keys):
    return draw({"s": dataset}, **{"kind": "heatmap", "sweep": "s", "x": "g", "y": "sigma"} | keys)


def colours(panel):
    return np.asarray(panel.collections[0].get_array())


def hatched(panel, mark, x, y):
    patches = [patch for patch in panel.patches if patch.get_label().startswith(f"_{mark}")]
    return any(patch.get_path().contains_point((x, y)) for patch in patches)


@pytest.mark.parametrize(("x", "y"), [("g", "sigma"), ("sigma", "g")])
def test_all_facets_share_one_scale_and_cells_are_in_place(x, y):
    data = made_up(g=[1, 2, 3], sigma=[0, 1], eta=[0, 1])
    drawing = heatmap(data, value="z", x=x, y=y, column="eta")
    scale = drawing.figure.axes[-1]._colorbar.mappable
    assert scale.get_clim() == pytest.approx((data.z.values.min(), data.z.values.max()), abs=0.01)
    for eta, panel in enumerate(panels(drawing)):
        assert_allclose(colours(panel), scale.to_rgba(data.z.sel(eta=eta).transpose(y, x).values))
    assert len(drawing.table) == 12


def test_special_cells_have_marks_of_their_own():
    data = made_up(g=[1, 2, 3, 4], sigma=[0, 1])
    data.tau_sync[:, 0] = [np.inf, np.nan, np.nan, 0]
    data["missing"] = ((data.g == 3) & (data.sigma == 0)).astype("int8")
    data.stable[1:3, 1] = 0
    drawing = heatmap(data, value="tau_sync", log="value")
    (panel,) = panels(drawing)
    assert_allclose(colours(panel)[0], [to_rgba(c) for c in ("black", "0.88", "white", "0.5")])
    assert [hatched(panel, UNSTABLE, x, 1) for x in range(4)] == [False, True, True, False]
    assert not hatched(panel, UNSTABLE, 1, 0)
    assert len(set(legend(drawing))) == 5


@pytest.mark.parametrize(
    ("sigma", "scale", "ticks"),
    [
        ([1, 2, 3, 4, 5], "linear", None),
        ([1e-3, 1e-2, 0.1, 1, 10], "log", None),
        ([0, 1e-5, 1e-2, 0.1, 1], "linear", ["0", "$10^{-5}$", "0.01", "0.1", "1"]),
        ([0.5], "linear", ["0.5"]),
    ],
)
def test_every_cell_is_visible_on_any_axis(sigma, scale, ticks):
    (panel,) = panels(heatmap(made_up(g=[1, 2], sigma=sigma), value="z"))
    edges = panel.transData.transform(panel.collections[0].get_coordinates()[:, 0])[:, 1]
    assert_allclose(np.diff(edges), panel.bbox.height / len(sigma))
    assert panel.get_yscale() == scale
    assert ticks in (None, tick_texts(panel.yaxis))


def test_a_flag_is_shown_and_written_by_its_meanings():
    data = made_up(g=[1, 2], sigma=[0, 1])
    data.regime[:] = [[0, 1], [2, 3]]
    drawing = heatmap(data, value="regime")
    meanings = ["in_phase", "anti_phase", "offset", "unlocked"]
    assert drawing.table["value"].tolist() == meanings
    assert tick_texts(drawing.figure.axes[-1].yaxis) == [m.replace("_", " ") for m in meanings]
    assert len(np.unique(colours(panels(drawing)[0]).reshape(-1, 4), axis=0)) == 4


def test_phases_either_side_of_pi_look_alike():
    data = made_up(g=[1, 2, 3], sigma=[0])
    data.phase_mean[:, 0] = [-3.13, 0, 3.13]
    low, middle, high = colours(panels(heatmap(data, value="phase_mean"))[0])[0]
    assert np.abs(low - high).max() < 0.05 < np.abs(low - middle).max()


def test_a_scale_takes_in_a_round_number_that_it_just_misses():
    data = made_up(g=[1, 2], sigma=[0])
    data.z[:, 0] = [0.27, 0.9999]
    assert heatmap(data, value="z").figure.axes[-1]._colorbar.mappable.get_clim() == (0.27, 1)


def test_rounding_does_not_stretch_a_log_scale():
    data = made_up(g=[1, 2], sigma=[0, 1])
    data.phase_variance[:] = [[3e-33, 0.01], [0, 1]]
    drawing = heatmap(data, value="phase_variance", log="value")
    assert drawing.figure.axes[-1]._colorbar.mappable.get_clim() == (0.01, 1)
    assert drawing.table["value"].tolist() == [0, 0.01, 0, 1]
