import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.made_up import made_up

import nhsync
from nhsync.config.sweep.spec import parse_sweep
from nhsync.studies.fits import Fit

THETA = [0, 0.3, 0.8, 1.5]
FIT = Fit(sweep="s", x="sin(theta)", y="1/tau_sync")


def test_slopes_are_those_of_least_squares_without_the_infinite_cells():
    data = made_up(theta=THETA, g=[1, 2])
    data.tau_sync[[0, 2], 0] = np.inf
    fit = FIT.compute(0, {"s": data})
    for g, used in ((1, [1, 3]), (2, [1, 2, 3])):
        x, y = np.sin(THETA)[used], 1 / data.tau_sync.sel(g=g).values[used]
        (slope,), *_ = np.linalg.lstsq(x[:, None], y)
        assert_allclose(fit.slope.sel(g=g), slope)
        assert_allclose(fit.deviation.sel(g=g), np.abs(y / (slope * x) - 1).max())
    assert np.isfinite(fit.slope_sem).all()


@pytest.mark.filterwarnings("error")
def test_no_usable_point_gives_no_slope():
    data = made_up(theta=THETA)
    data.tau_sync[:] = np.inf
    assert FIT.compute(0, {"s": data}).to_dataarray().isnull().all()


@pytest.mark.parametrize(
    ("x", "axis"), [("g", {"g": [0.5, 1, 1.5, 2]}), ("sin(theta)", {"theta": [0.4, 0.8, 1.2, 1.5]})]
)
def test_the_error_matches_the_scatter_of_slopes_over_seeds(x, axis):
    """Errors added in quadrature would come out at about half of the scatter."""
    study = Fit(sweep="s", x=x, y="1/tau_sync")
    keys = {"measure": "sync_time", "n_modes": 10, "realisations": 50, **axis}
    fits = [study.compute(0, {"s": nhsync.sweep(seed=seed, **keys)}) for seed in range(60)]
    scatter = np.std([fit.slope for fit in fits], ddof=1)
    assert 0.8 < np.mean([fit.slope_sem for fit in fits]) / scatter < 1.35


@pytest.mark.parametrize(
    ("keys", "key"),
    [({"sweep": "t"}, "sweep"), ({"x": "g"}, "x"), ({"y": "z_t"}, "y"), ({"y": "regime"}, "y")],
)
def test_what_the_sweep_lacks_is_named(keys, key):
    sweeps = {"s": parse_sweep({"theta": THETA})}
    assert FIT.problems(sweeps) == []
    assert [found for found, _ in FIT.model_copy(update=keys).problems(sweeps)] == [key]


def test_both_sides_of_a_fit_can_be_formulas():
    data = made_up(g=[1, 2, 4], gamma=0.5, sigma=[1, 3])
    data.tau_sync[:] = 7 / (data.g * data.sigma)
    fit = Fit(sweep="s", x="g/gamma", y="1/(sigma*tau_sync)")
    np.testing.assert_allclose(fit.compute(0, {"s": data}).slope, 0.5 / 7)
    ((key, message),) = fit.problems({"s": parse_sweep({"g": [1, 2], "gamma": [1, 2]})})
    assert (key, message) == ("x", "varies along g and gamma; name one axis")
