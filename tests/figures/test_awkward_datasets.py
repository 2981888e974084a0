"""Axes with awkward names or in no order, and levels that do not exist."""

import numpy as np
import pytest
import xarray as xr
from support.drawn import curves, draw, legend, tick_texts

import nhsync
from nhsync.datasets.netcdf import open_dataset, write_dataset


@pytest.mark.parametrize("name", ["error", "value", "unstable", "caveat", "quantity", "string4"])
def test_an_own_axis_may_be_named_like_a_column_of_the_table(tmp_path, name):
    keys = {"axes": {name: [1, 2, 3]}, "g": f"0.2*{name}", "network": ["star", "ring"]}
    write_dataset(nhsync.sweep(**keys, n_modes=2, measure=[]), tmp_path / "a.nc")
    with open_dataset(tmp_path / "a.nc") as dataset:
        keys = {"kind": "line", "sweep": "a", "y": "tau_dec", "select": {"network": "star"}}
        table = draw({"a": dataset}, x=name, **keys).table
        assert table[name.title() if name != "string4" else name].tolist() == [1, 2, 3]
        assert set(table["quantity"]) == {"tau_dec"}
        assert table["value"].tolist() == dataset.tau_dec.sel(network="star").values.tolist()
        assert draw({"a": dataset}, x=f"2*{name}", **keys).table.shape[0] == 3
        assert set(draw({"a": dataset}, kind="overview", sweep="a").table["quantity"]) >= {
            "tau_dec"
        }


def test_an_unsorted_axis_is_drawn_in_order():
    halves = (nhsync.sweep(g=g, theta=[1, 2], measure=[]) for g in ([0.2, 0.4], [0.3, 0.5]))
    joined = xr.concat(halves, "g", data_vars="all")
    figure = nhsync.plot(joined, kind="line", x="g", y="sync_rate", select={"theta": 1})
    expected = joined.sync_rate.sel(theta=1, g=[0.2, 0.3, 0.4, 0.5])
    (curve,) = curves(figure.axes[0])
    np.testing.assert_array_equal(curve.get_xydata(), np.c_[expected.g, expected])
    panel = nhsync.plot(joined, kind="heatmap", x="g", y="theta", value="sync_rate").axes[0]
    assert [text.strip("$") for text in tick_texts(panel.xaxis)] == ["0.2", "0.3", "0.4", "0.5"]


def test_levels_that_a_system_lacks_are_left_out_without_a_mark():
    dataset = nhsync.sweep(n_modes=[1, 2], g=[0.01, 0.02], measure="spectrum")
    keys = {"kind": "line", "sweep": "a", "x": "g", "y": "eigenvalue_imag", "hue": "level"}
    dimer = draw({"a": dataset}, select={"n_modes": 1}, **keys)
    assert (set(dimer.table["level"]), len(legend(dimer))) == ({0, 1}, 2)
    assert len(legend(draw({"a": dataset}, column="n_modes", **keys))) == 3
    keys = {"x": "n_modes", "y": "level", "value": "eigenvalue_imag", "select": {"g": 0.01}}
    assert legend(draw({"a": dataset}, kind="heatmap", sweep="a", **keys)) == []
