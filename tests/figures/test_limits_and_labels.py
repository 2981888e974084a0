import json

import numpy as np
import pytest
from support.drawn import draw, panels, tick_texts
from support.made_up import in_lab_units, made_up

import nhsync
from nhsync.config.load import load_config
from nhsync.figures.line import Line


def test_limits_hold_in_every_panel_and_choose_the_ticks():
    data = made_up(theta=[0.1, 1, 2, 3], g=[1, 2])
    limits = {"x": [0, "pi/4"], "y": [0, None]}
    drawing = draw({"s": data}, kind="line", sweep="s", x="Θ", y="z", column="g", limits=limits)
    for panel in panels(drawing):
        assert panel.get_xlim() == (0, np.pi / 4)
        assert panel.get_ylim()[0] == 0 < data.z.max() < panel.get_ylim()[1] < 1.1
    assert r"$\pi/8$" in tick_texts(panels(drawing)[0].xaxis)
    assert len(drawing.table) == 8
    assert data.identical(made_up(theta=[0.1, 1, 2, 3], g=[1, 2]))


def test_a_colour_bar_says_that_its_limits_cut_values_off():
    data, limits = made_up(g=[1, 2, 4], sigma=[0, 1]), {"value": [0, 0.6], "x": [1, 3]}
    panel, bar = nhsync.plot(data, "heatmap", x="g", y="sigma", value="z", limits=limits).axes
    assert (bar.get_ylim(), bar._colorbar.extend) == ((0, 0.6), "max")
    assert panel.get_xlim() == (1, 3)
    assert panel.collections[0].get_coordinates()[0, :, 0].tolist() == [0.5, 1.5, 3, 5]


def test_a_free_end_gives_way_to_a_limit_beyond_the_data():
    figure = nhsync.plot(made_up(g=[1, 2]), "line", x="g", y="z", limits={"y": [5, None]})
    low, high = figure.axes[0].get_ylim()
    assert low == 5 < high


@pytest.mark.filterwarnings("error")
def test_labels_stay_text_and_inside_the_figure(tmp_path):
    texts = {"x": r"from $5 to $\frac{ 6, a_b^c " * 3, "y": "Ширина", "value": "$z$\n100%"}
    data = made_up(g=[1, 2], sigma=[0, 1])
    figure = nhsync.plot(data, "heatmap", x="g", y="sigma", value="z", labels=texts)
    figure.savefig(tmp_path / "f.png")
    panel, bar = figure.axes
    labels = panel.xaxis.label, panel.yaxis.label, bar.yaxis.label
    for label, text in zip(labels, texts.values(), strict=True):
        assert label.get_text().replace(r"\$", "$").split() == text.split()
        assert label.get_text().count("$") == label.get_text().count(r"\$")
        assert all(figure.bbox.contains(*corner) for corner in label.get_window_extent().corners())


def test_a_label_keeps_the_unit_that_its_ticks_are_in():
    data = in_lab_units(made_up(g=[2e4, 5e4]))
    (panel,) = nhsync.plot(data, "line", x="g", y="z", labels={"x": "coupling", "y": ""}).axes
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("coupling (kHz)", "")


LAB = {"omega": "5 GHz", "omega0": "5 GHz", "gamma": "1 MHz", "gamma0": "1 MHz", "measure": []}


def test_limits_take_units():
    data = nhsync.sweep(**LAB, g=["20 kHz", "50 kHz"])
    limits = {"x": [0, "100 kHz"], "y": ["1e5 1/s", None]}
    (panel,) = nhsync.plot(data, "line", x="2*g", y="sync_rate", limits=limits).axes
    assert panel.get_xlim() == (0, 1e5)
    assert panel.get_ylim()[0] == pytest.approx(1e5)
    spec = Line.model_validate({"sweep": "s", "x": "g", "y": "z", "limits": limits})
    again = Line.model_validate(spec.model_dump(mode="json"))
    assert (again.limits.x, again.limits.x[1].unit) == ((0, 1e5), "Hz")


@pytest.mark.parametrize(
    ("limits", "said"),
    [
        ({"x": [0, "1 us"]}, "gives x in s, but g is in Hz"),
        ({"y": [0, "1 kHz"]}, "gives y in Hz, but .* has no such unit"),
        ({"x": [1, "1 kHz"]}, "mixes values with and without a unit"),
    ],
)
def test_limits_in_another_unit_are_refused(tmp_path, limits, said):
    figure = {"kind": "line", "sweep": "s", "x": "g", "y": "sync_rate*tau_dec", "limits": limits}
    sweep = LAB | {"g": ["20 kHz", "50 kHz"]}
    (tmp_path / "c.yaml").write_text(json.dumps({"sweeps": {"s": sweep}, "figures": {"f": figure}}))
    with pytest.raises(nhsync.NhsyncError, match=said):
        load_config(tmp_path / "c.yaml")
