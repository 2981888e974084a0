"""A user's measure may return arrays and complex numbers, and ask for arguments by name."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from support.workflow import cf_errors

import nhsync
from nhsync.datasets.netcdf import write_dataset
from nhsync.errors import InputError, SolverError

pytestmark = pytest.mark.filterwarnings("ignore:theta is off", "ignore:.*few samples")

CELL = {"n_modes": 2, "g": 0.05, "realisations": 12, "seed": 3}


def starts(**keys):
    seen = {}

    def recording(model, initial):
        seen[initial[0]] = initial
        return 0

    nhsync.sweep(**keys, measure=recording)
    return np.array(list(seen.values()))


def assert_mean(ds, name, samples):
    np.testing.assert_allclose(ds[name], samples.mean(axis=0), atol=1e-14)
    error = samples.std(axis=0, ddof=1) / math.sqrt(len(samples))
    np.testing.assert_allclose(ds[f"{name}_sem"], error, atol=1e-14)


@pytest.mark.parametrize("cores", [1, 2])
def test_a_complex_matrix_has_the_means_and_errors_of_its_samples(tmp_path, cores):
    @nhsync.measure(dims=["site", "site"])
    def pairs(model, initial):
        return np.outer(initial, initial.conj())

    ds = nhsync.sweep(**CELL, measure=pairs, cores=cores, results=tmp_path)
    samples = np.array([pairs(None, each) for each in starts(**CELL)])
    assert ds.pairs_real.dims == ("site", "other_site")
    assert_mean(ds, "pairs_real", samples.real)
    assert_mean(ds, "pairs_imag", samples.imag)
    stored = set(tmp_path.rglob("*.npz"))
    assert nhsync.sweep(**CELL, measure=pairs, results=tmp_path).identical(ds)
    assert set(tmp_path.rglob("*.npz")) == stored


@pytest.mark.parametrize("keep", [False, True])
def test_one_complex_value_makes_all_cells_complex(tmp_path, keep):
    def root(model, initial):
        return np.emath.sqrt(5 - model.g)

    ds = nhsync.sweep(g=[1, 9], n_modes=1, measure=root, results=tmp_path if keep else None)
    assert (ds.root_real.values.tolist(), ds.root_imag.values.tolist()) == ([2, 0], [0, 2])
    assert "root" not in ds


def test_sites_beyond_a_cells_own_are_nan_and_each_entry_has_its_own_infinity(tmp_path):
    buffer = np.zeros(4)

    @nhsync.measure(dims="site")
    def ramp(model, initial):
        buffer[:] = [initial[0].real, math.inf, 2, 3]  # the same array at every call
        return np.ma.masked_equal(buffer, 2, copy=False)[: model.n_modes + 1]

    ds = nhsync.sweep(**CELL | {"n_modes": [1, 3]}, measure=ramp)
    first, nan = starts(**CELL)[:, 0].real.mean(), math.nan
    np.testing.assert_allclose(ds.ramp, [[first, math.inf, nan, nan], [first, math.inf, nan, 3]])
    assert ds.ramp_sem.sel(n_modes=3, site=3) == 0
    assert "$j$" in nhsync.plot(ds).axes[0].get_xlabel()
    write_dataset(ds, tmp_path / "a.nc")
    assert cf_errors(tmp_path / "a.nc") == []


def test_a_measure_along_the_times_and_a_dimension_of_its_own(tmp_path):
    @nhsync.measure(dims=["k", "t"], coords={"k": [1, 2]})
    def moments(model, initial, times):
        power = [abs(expm(-1j * model.matrix() * t)[0, 0]) for t in times]
        return np.power(power, [[1], [2]])

    for times in ([0, 1], [0, 2, 5]):
        ds = nhsync.sweep(
            n_modes=1, g=0, gamma0=0.3, times=times, measure=moments, results=tmp_path
        )
        np.testing.assert_allclose(ds.moments, np.exp(-0.3 * ds.k * ds.t))
    assert nhsync.plot(ds, kind="line", x="t", y="moments", hue="k").axes
    with pytest.raises(InputError, match="times is missing, and moments needs it"):
        nhsync.sweep(measure=moments)


def test_angles_along_the_sites_have_a_circular_mean():
    @nhsync.measure(dimension="angle", circular=True, dims="site")
    def turned(model, initial, rng):
        return np.angle(np.exp(1j * (np.array([0, 2, math.pi]) + 0.2 * rng.normal(size=3))))

    ds = nhsync.sweep(n_modes=2, realisations=400, measure=turned)
    assert np.abs(np.exp(1j * ds.turned) - np.exp(1j * np.array([0, 2, math.pi]))).max() < 0.04
    np.testing.assert_allclose(ds.turned_sem, 0.2 / 20, 0.15)


def test_it_gets_parameters_and_own_axes_which_tell_its_cells_apart(tmp_path):
    def asking(model, initial, temperature, power: int, n_modes, *, sigma, g=7):
        return temperature + 10 * len(range(power)) + 100 * len(range(n_modes)) + sigma * g

    keys = {"n_modes": 2, "sigma": 1000, "measure": asking, "results": tmp_path}
    for powers in ([1, 2], [2, 3]):
        ds = nhsync.sweep(**keys, temperature=[0, 1], axes={"power": powers}, realisations=1)
        assert (ds.asking == 7200 + ds.temperature + 10 * ds.power).all()
    with pytest.raises(SolverError, match=r"power = 1\.5.*takes power as an int"):
        nhsync.sweep(**keys, axes={"power": [1, 1.5]})
    with pytest.raises(InputError, match=r"asking, which asks for power.*axes: \{power"):
        nhsync.sweep(**keys)


def test_an_axis_with_a_unit_comes_in_the_models_unit():
    @nhsync.measure(dimension="number")
    def ratio(model, initial, probe):
        return probe / model.gamma

    lab = {"omega": "5 GHz", "omega0": "5 GHz", "gamma": "1 MHz", "gamma0": "1 MHz", "g": "3 MHz"}
    ds = nhsync.sweep(**lab, n_modes=1, axes={"probe": ["2 MHz", "3 MHz"]}, measure=ratio)
    assert ds.ratio.values == pytest.approx([2, 3])


def test_its_generator_follows_the_seed_and_the_realisation_alone():
    def drawn(model, initial, rng=None):
        return rng.normal()

    keys = {"n_modes": 1, "g": [1, 2], "seed": list(range(60)), "realisations": 16}
    ds = nhsync.sweep(**keys, measure=drawn)
    assert ds.drawn.equals(nhsync.sweep(**keys, measure=drawn, cores=2).drawn)
    assert (ds.drawn.diff("g") == 0).all()
    assert ds.drawn.std() == pytest.approx(0.25, 0.25)
    assert ds.drawn_sem.mean() == pytest.approx(0.25, 0.1)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"dims": ["k"]}, "dimension 'k', which is unknown"),
        ({"dims": ["t", "t"]}, "unknown or repeated"),
        ({"dims": ["site"], "coords": {"k": [1]}}, "not among its dims"),
        ({"coords": {"site": [1]}}, "cannot have coords called 'site'"),
        ({"coords": {"k": [2, 1]}}, "rising order"),
        ({"coords": {"k": "ab"}}, "rising order"),
        ({"coords": [1, 2]}, "no dictionary"),
        ({"coords": {"z": [1]}}, "dimension z has another meaning"),
        ({"coords": {"phase": [1]}}, "dimension phase has another meaning"),
        ({"coords": {"g": [1]}}, "g is an axis of the sweep"),
    ],
)
def test_wrong_dimensions_are_refused_before_any_call(keys, said):
    def mine(model, initial):
        raise AssertionError

    with pytest.raises(InputError, match=said):
        nhsync.sweep(measure=["long_time", nhsync.measure(**keys)(mine)])


def test_a_wrong_shape_is_named():
    @nhsync.measure(dims="site")
    def short(model, initial):
        return initial[1:].real

    with pytest.raises(SolverError, match=r"shape \(2,\); along site, return the shape \(3,\)"):
        nhsync.sweep(**CELL, measure=short)
