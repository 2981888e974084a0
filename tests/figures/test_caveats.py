"""What a value cannot be trusted for is said in the dataset, by the run and on the figure."""

import json

import pytest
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


def test_the_run_and_the_notebook_count_the_caveats(tmp_path):
    keys = {"n_modes": 3, "realisations": [3, 30], "measure": "sync_time"}
    sentence = "each of tau_sync, tau_sync_all rests on few samples in 1 cell"
    with pytest.warns(UserWarning, match=sentence):
        data = nhsync.sweep(**keys)
    assert data.tau_sync_caveat.values.tolist() == [1, 0]
    assert json.loads(data.caveats)["tau_sync"] == {"few_samples": 1}
    assert f"caveat: s: {sentence}" in Folder(tmp_path, sweeps={"s": keys}).run(*DATASETS_ONLY)
