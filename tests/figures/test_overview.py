import numpy as np
import pytest
from support.drawn import draw, legend, panels, points
from support.made_up import made_up

from nhsync.figures.drawing.render import render
from nhsync.figures.overview import overview_for

SIX = [1, 2, 3, 4, 5, 6]
ALL = {"measure": ["sync_time", "long_time", "dynamics"], "times": [0, 1, 2]}


def overview(dataset):
    return draw({"s": dataset}, kind="overview", sweep="s")


def test_one_cell_has_its_numbers_stated():
    data = made_up(measure="sync_time")
    data["tau_sync"][...], data["tau_sync_sem"][...] = 4.0512, 0.0234
    drawing = overview(data)
    assert r"$\tau_\mathrm{sync} = 4.051 \pm 0.023$" in drawing.figure.get_suptitle()
    assert drawing.table.set_index("quantity")["value"]["tau_sync"] == 4.0512


def test_what_varies_is_drawn_and_what_does_not_is_stated():
    data = made_up(g=[0.1, 1, 10], measure="sync_time")
    data.sync_fraction[:], data.sync_fraction_sem[:] = 1, 0
    drawing = overview(data)
    (panel,) = panels(drawing)
    assert points(panel, "o")[:, 1].tolist() == data.tau_sync.values.tolist()
    assert panel.get_xscale() == "log"
    assert r"$f_\mathrm{sync} = 1$" in drawing.figure.get_suptitle()


def test_a_constant_in_time_is_stated_and_the_heading_fits():
    data = made_up(g=[1, 2], **ALL)
    for name in set(data) - {"tau_noise"}:
        data[name][...] = 1
    drawing = overview(data)
    assert len(panels(drawing)) == 1
    assert "variance $" in drawing.figure.get_suptitle()
    assert drawing.figure.texts[0].get_window_extent().width < drawing.figure.bbox.width


def test_a_short_second_axis_gives_curves():
    drawing = overview(made_up(g=[1, 2], sigma=SIX, measure="sync_time"))
    assert {panel.get_xlabel() for panel in panels(drawing)} == {r"$\sigma$"}
    assert legend(drawing)[:2] == ["$g = 1$", "$g = 2$"]


def test_the_two_longest_axes_give_maps_and_the_others_are_held_and_named():
    data = made_up(g=SIX, sigma=[0, *SIX], eta=[0, 1], gamma=[0, 0.09, 1], measure="sync_time")
    drawing = overview(data)
    assert {(p.get_xlabel(), p.get_ylabel()) for p in panels(drawing)} == {(r"$\sigma$", "$g$")}
    assert drawing.figure.get_suptitle().startswith(r"$\gamma = 0.09$,   $\eta = 0$")
    rows = drawing.table.query("quantity == 'tau_sync'")
    assert rows["value"].tolist() == data.tau_sync.sel(eta=0, gamma=0.09).values.ravel().tolist()


def test_instability_is_drawn_even_if_nothing_else_varies():
    data = made_up(g=[1, 2], measure="sync_time")
    data.tau_sync[:], data.sync_fraction[:], data.stable[:] = np.inf, 0, [1, 0]
    assert "unstable" in legend(overview(data))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("keys", "fill", "main"),
    [
        ({"measure": []}, None, "sync_rate"),
        ({"measure": [], "theta": [0.1], "n_modes": [1, 10, 100]}, None, "phase_offset"),
        ({"measure": "dynamics", "times": [3]}, np.nan, "z_t"),
        ({"measure": "long_time", "g": [-1, 0, 1]}, np.inf, "phase_histogram"),
        ({"measure": "long_time", "g": SIX, "sigma": SIX}, 0.0, "z"),
        (
            ALL | {"g": [1, 2], "eta": [0, 1], "sigma": [0, 1], "drive_frequency": "matched"},
            None,
            "z_t",
        ),
    ],
)
def test_any_sweep_renders_without_a_warning(keys, fill, main, tmp_path):
    data = made_up(**keys)
    for variable in data.values():
        if fill is not None and variable.dtype == float:
            variable[...] = fill
    render(overview_for("s"), {"s": data}, tmp_path / "s")
    assert f"\n{main}," in (tmp_path / "s.csv").read_text()


def test_a_long_axis_is_thinned_and_says_so():
    data = made_up(g={"from": 1, "to": 1000, "count": 1000}, theta=SIX, measure="sync_time")
    drawing = overview(data)
    assert "one $g$ in 4" in drawing.figure.get_suptitle()
    assert sorted(set(drawing.table["g"])) == list(range(1, 1001, 4))


def test_a_partial_sweep_is_cut_where_cells_are_solved():
    data = made_up(g=SIX, sigma=[1, 2, 3], theta=[1, 1.5], measure="sync_time")
    data["missing"] = (data.theta == 1.5).broadcast_like(data.tau_sync).astype(int)
    assert r"\Theta = 1$" in overview(data).figure.get_suptitle()
