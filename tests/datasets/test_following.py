"""With follow, each branch is continuous along an axis, and the store does not notice."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from support.configs import written
from support.workflow import store_results

import nhsync
from nhsync.config.load import load_config
from nhsync.config.sweep.spec import parse_sweep
from nhsync.datasets.gather import gather
from nhsync.store.files import Store
from nhsync.store.parts import parts_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FLUX = {
    **{"measure": "eigenmodes", "theta": 0, "omega": 0, "omega0": 0, "n_modes": [2, 5]},
    "axes": {"phi": [*np.linspace(0.1, 3, 25), *np.linspace(3.05, 6, 50)]},
    "g": [0.5, 1],
    "network": {"links": [["j", "j + 1", 1, "phi"]], "boundary": "periodic"},
}


def values_of(dataset):
    return dataset.eigenmode_real + 1j * dataset.eigenmode_imag


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return tmp_path_factory.mktemp("results")


@pytest.fixture(scope="module")
def ring(results):
    return nhsync.sweep(**FLUX, follow="Phi", results=results)


def test_the_levels_of_a_ring_cross_as_its_flux_grows(ring):
    for n in (2, 5):
        turns = 2 * np.pi * np.arange(n + 1) / (n + 1)
        turns = xr.DataArray(turns[np.argsort(np.cos(turns + 0.1))], dims="branch")
        found = ring.eigenmode_real.sel(n_modes=n, branch=slice(n))
        assert abs(found - 2 * ring.g * np.cos(turns + ring.phi)).max(skipna=False) < 1e-13
    assert ring.branch_rank.sel(n_modes=2, branch=slice(3, None)).isnull().all()


def test_it_only_reorders_the_stored_cells(ring, results, monkeypatch):
    files = set(results.rglob("*.npz"))
    plain = nhsync.sweep(**FLUX, results=results).sel(n_modes=5)
    ranks = ring.branch_rank.sel(n_modes=5).astype(int).drop_vars("branch")
    assert (ranks != ring.branch).any()
    for name in ("eigenmode_real", "centre", "participation"):
        assert_array_equal(ring[name].sel(n_modes=5), plain[name].isel(branch=ranks))
    monkeypatch.setattr("nhsync.datasets.gather._NUMBERS_AT_ONCE", 150)
    xr.testing.assert_identical(nhsync.sweep(**FLUX, follow="phi", results=results), ring)
    assert set(results.rglob("*.npz")) == files


@pytest.mark.parametrize(("middle", "swaps"), [(2, True), (2.8, False)])
@pytest.mark.parametrize("unit", ["", " MHz"])
def test_a_loop_round_an_exceptional_point_swaps_the_branches(middle, swaps, unit):
    rates = {"omega": 5000, "g": 1, "gamma": 2, "gamma0": 2}
    points = [
        {
            "omega0": f"{5000 + middle + 0.5 * np.cos(phi)}{unit}",
            "theta": np.pi / 2 + np.sin(phi) / 4,
        }
        for phi in np.linspace(0, 2 * np.pi, 16)
    ]
    keys = {name: f"{value}{unit}" for name, value in rates.items()}
    loop = nhsync.sweep(**keys, points=points, n_modes=1, measure="eigenmodes", follow="point")
    start, *_, end = values_of(loop).values
    assert_allclose(end, start[::-1] if swaps else start, rtol=1e-12)


def test_a_users_arrays_along_the_branches_are_reordered_too():
    @nhsync.measure(dims=["branch", "branch"])
    def beats(model, initial):
        values = nhsync.eigenmodes(model)[0].real
        return values[:, None] - values

    keys = FLUX | {"n_modes": 2, "g": 1, "realisations": 1, "measure": ["eigenmodes", beats]}
    found = nhsync.sweep(**keys | {"axes": {"phi": [0.7, 0.9, 1.1, 1.3]}}, follow="phi")
    values = found.eigenmode_real.values
    assert (found.branch_rank != found.branch).any()
    assert_array_equal(found.beats, values[:, :, None] - values[:, None])


def test_a_branch_is_taken_up_again_after_cells_that_are_missing(ring, tmp_path):
    sweep, store = parse_sweep(FLUX | {"n_modes": 2, "g": 1, "follow": "phi"}), Store(tmp_path)
    for part in parts_of(sweep):
        store_results(store, part, np.arange(part.size)[np.arange(part.size) % 9 != 4])
    found = gather(sweep, store)
    assert found.missing.sum() == 8
    expected = ring.eigenmode_real.sel(n_modes=2, g=1, branch=slice(2)).where(found.missing == 0)
    assert_array_equal(found.eigenmode_real, expected)


def test_an_undecided_eigenvalue_keeps_its_branch():
    """Three modes meet at an exceptional point where the gain is √2 times the coupling."""
    keys = {"axes": {"v": [1.0, 1.2, 2**0.5, 1.6]}, "shifts": {"gamma": "v*(j - 1)"}, "theta": 0}
    keys |= {"network": {"links": [[0, 1], [1, 2]]}, "n_modes": 3, "measure": "eigenmodes"}
    found = nhsync.sweep(**keys, follow="v")
    assert_array_equal(values_of(found).isnull().sum("branch"), [0, 0, 3, 0])
    assert (abs(found.eigenmode_imag + 0.1 + 2 * found.v) < 1e-12).all("v").sum() == 1
    assert_array_equal(np.sort(found.branch_rank), np.tile(np.arange(4), (4, 1)))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"follow": "g", "measure": "spectrum"}, "needs the measure eigenmodes"),
        ({"follow": "theta"}, "names no axis of the sweep; choose from g$"),
        ({"follow": "n_modes"}, "along which the number of modes changes"),
        ({"follow": "seed"}, "along which nothing changes continuously"),
        ({"follow": "g", "g": 1}, "add one, or delete follow"),
        ({"follow": ["g"]}, "follow"),
        (
            {"follow": "g", "axes": {"branch_rank": [1]}, "eta": "branch_rank"},
            "that name is in use",
        ),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(nhsync.NhsyncError, match=message):
        parse_sweep(
            {"measure": "eigenmodes", "g": [1, 2], "n_modes": [1, 2], "seed": [1, 2]} | keys
        )


def test_a_default_reaches_only_the_sweeps_with_branches(tmp_path):
    text = "defaults: {g: [1, 2], follow: g}\nsweeps: {a: {measure: eigenmodes}, b: {theta: 1}}"
    sweeps = load_config(written(tmp_path, text)).sweeps
    assert [sweep.follow for sweep in sweeps.values()] == ["g", None]
