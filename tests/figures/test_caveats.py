"""What a value cannot be trusted for is said in the dataset, by the run and on the figure."""

import json

import numpy as np
import pytest
from scipy.linalg import eigvalsh
from support.drawn import draw, legend, panels
from support.made_up import made_up
from support.workflow import DATASETS_ONLY, Folder

import nhsync

DISORDERED = {"n_modes": 10, "g": [0.05, 0.5], "omega0": 2.5, "sigma": 1}


def line(dataset, y):
    return draw({"s": dataset}, kind="line", sweep="s", x="g", y=y)


def test_only_the_flagged_points_are_ringed():
    data = made_up(g=[1, 2, 3], measure="sync_time")
    data.tau_sync_caveat[1] = data.tau_sync_caveat.flag_meanings.split().index("heavy_tail")
    drawing = line(data, "1/tau_sync")
    assert legend(drawing) == ["has a heavy tail"]
    (ring,) = (each for each in panels(drawing)[0].lines if each.get_markerfacecolor() == "none")
    assert ring.get_xdata().tolist() == [2]
    assert drawing.table["caveat"].tolist() == ["", "heavy_tail", ""]
    assert legend(line(data, "sync_fraction")) == []


def test_a_map_and_a_lone_value_carry_their_caveats():
    data = made_up(g=[1, 2], theta=[1, 2], measure="sync_time")
    data.tau_sync_caveat[0, 0] = 2
    drawing = draw({"s": data}, kind="heatmap", sweep="s", x="g", y="theta", value="tau_sync")
    assert legend(drawing) == ["rests on a minority"]
    drawing = draw({"s": data.isel(g=0, theta=0)}, kind="overview", sweep="s")
    assert "which rests on a minority" in drawing.figure.get_suptitle()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_instability_is_that_of_the_draws_or_says_what_it_assumes():
    data = nhsync.sweep(**DISORDERED, measure=["long_time", "spectrum"])
    assert data.stable.all()
    drawing = line(data, "z")
    assert "unstable in some or all draws" in legend(drawing)
    assert drawing.table["unstable"].tolist() == [False, True]
    unchecked = line(data.drop_vars("stable_fraction"), "z")
    assert "stable without disorder; draws not checked" in legend(unchecked)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("side", [0.98, 1.02])
@pytest.mark.parametrize("table", [{}, {"gamma": [0.05, 0.3], "coupling": [2, -0.5]}])
def test_the_note_on_draws_is_left_out_just_where_every_state_loses_energy(side, table):
    gammas, couplings = table.get("gamma", [0.1, 0.1]), table.get("coupling", [1, 1])
    gain = np.zeros((3, 3))
    gain[0, 1:] = gain[1:, 0] = np.sin(1) * np.array(couplings) / np.sqrt(2)
    edge = 1 / eigvalsh(gain, np.diag([0.2, *gammas])).max()
    modes = {"frequency": [1, 1], **table}
    keys = {"theta": 1, "omega0": 9, "gamma0": 0.2, "sigma": 1, "measure": "theory"}
    data = nhsync.sweep(**keys, modes=modes, g=[edge / 2, side * edge])
    assert data.stable.all()
    assert bool(legend(line(data, "tau_dec"))) == (side > 1)


def test_a_note_has_a_line_of_its_own_below_the_legend():
    data = made_up(g=[1, 2], sigma=[1, 2, 3])
    figure = nhsync.plot(data, kind="line", x="g", y="z", hue="sigma")
    figure.canvas.draw()
    (note,), (key,) = figure.texts, figure.legends
    assert (
        0 < note.get_window_extent().y0 < note.get_window_extent().y1 < key.get_window_extent().y0
    )
    assert key.get_window_extent().y1 < figure.axes[0].get_tightbbox().y0
    assert len({text.get_window_extent().y0 for text in key.get_texts()}) == 1


def test_the_run_and_the_notebook_count_the_caveats(tmp_path):
    keys = {"n_modes": 3, "realisations": [3, 30], "measure": "sync_time"}
    sentence = "each of tau_sync, tau_sync_all rests on few samples in 1 cell"
    with pytest.warns(UserWarning, match=sentence):
        data = nhsync.sweep(**keys)
    assert data.tau_sync_caveat.values.tolist() == [1, 0]
    assert json.loads(data.caveats)["tau_sync"] == {"few_samples": 1}
    assert f"caveat: s: {sentence}" in Folder(tmp_path, sweeps={"s": keys}).run(*DATASETS_ONLY)
