import matplotlib as mpl
import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib.figure import Figure
from support.drawn import points
from support.made_up import made_up
from support.paper import project, shipped

import nhsync


def with_own_measure():
    data = nhsync.sweep(sigma=[0.1, 0.2], g=[0.02, 0.05], n_modes=3, measure="long_time")
    width = (data.sigma + data.g).broadcast_like(data.z)
    width.attrs = {"long_name": "Range of the $eigenfrequencies$."}
    return data.assign(spectral_width=width, spectral_width_sem=width / 50)


def test_the_overview_shows_a_measure_whose_code_is_not_loaded():
    figure = nhsync.plot(with_own_measure())
    assert isinstance(figure, Figure)
    titles = [panel.get_title() for panel in figure.axes]
    assert titles[0] == "final coherence"
    assert r"Range of the \$eigenfrequencies\$." in titles


def test_a_line_takes_the_keys_of_a_config():
    figure = nhsync.plot(with_own_measure(), kind="line", x="sigma/g", y="spectral_width", hue="g")
    np.testing.assert_allclose(points(figure.axes[0], "s"), [[2, 0.15], [4, 0.25]])


def test_a_measure_stands_for_its_name():
    def spectral_width(model, initial): ...

    figure = nhsync.plot(with_own_measure(), kind="line", x="sigma", y=spectral_width, hue="g")
    np.testing.assert_allclose(points(figure.axes[0], "s"), [[0.1, 0.15], [0.2, 0.25]])


def test_a_figure_shows_itself_and_saves_in_its_own_style_leaving_the_users_alone(tmp_path):
    before = dict(mpl.rcParams.copy())
    figure = nhsync.plot(made_up(g=[1, 2]), kind="line", x="g", y="z")
    assert DisplayFormatter().format(figure)[0]["image/png"]
    figure.savefig(tmp_path / "f.pdf")
    assert b"/Type3" not in (tmp_path / "f.pdf").read_bytes()
    assert mpl.rcParams["font.family"] == before["font.family"] != ["STIXGeneral", "DejaVu Sans"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "part",
    [
        lambda d: d.sel(g=2),
        lambda d: d[["z_t"]],
        lambda d: d.tau_sync,
        lambda d: d.z_t.isel(g=0, sigma=0),
        lambda d: d.mean("sigma", keep_attrs=False),
        lambda d: d.isel(g=[2, 0, 1]),
    ],
)
def test_any_part_of_a_dataset_is_drawn(part):
    data = made_up(g=[1, 2, 3], sigma=[0, 1], measure=["sync_time", "dynamics"], times=[0, 1])
    assert nhsync.plot(part(data)).axes[0].has_data()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", project().studies)
def test_the_dataset_of_any_study_is_drawn(name):
    assert nhsync.plot(shipped(name)).axes[0].has_data()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "lines"}, "did you mean line"),
        ({"x": "g"}, 'add kind="line"'),
        ({"kind": "line", "x": "g"}, "y is missing"),
        ({"kind": "line", "x": "g", "y": "tau_snyc"}, "y = tau_snyc names no variable.*tau_sync"),
        ({"kind": "line", "x": "g", "y": ["z", "tau_sync"]}, "make a figure for each"),
        ({"kind": "line", "x": "g", "y": "qq"}, "choose from(?!.*_sem)(?!.*_caveat).* z,"),
        ({"kind": "line", "x": "g", "y": "z", "formats": "svg"}, "savefig"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused(keys, message):
    with pytest.raises(nhsync.NhsyncError, match=message):
        nhsync.plot(made_up(g=[1, 2]), **keys)


def test_only_a_dataset_with_values_is_taken():
    for given in ("results/datasets/a.nc", made_up(g=[1, 2]).isel(g=[])):
        with pytest.raises(nhsync.NhsyncError, match="dataset"):
            nhsync.plot(given)
