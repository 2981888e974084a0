"""The starter and the examples run. For each, the function of its name checks its answer."""

import subprocess
import sys
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import nhsync
from nhsync.config.load import load_config
from nhsync.config.starter import STARTER
from nhsync.config.warnings import physics_warnings
from nhsync.figures.drawing.style import theme

EXAMPLES = Path(__file__).parents[2] / "examples"


def starter(locking):
    """Every cell is stable, and each curve rises from random phases to equal ones near g = σ."""
    assert locking.stable.all()
    assert "caveats" not in locking.attrs
    assert (locking.z.isel(g=0) < 0.5).all()
    assert (locking.z.isel(g=-1) > 0.98).all()
    np.testing.assert_allclose(locking.z.interp(g=locking.sigma), 0.72, atol=0.04)


def detuned_map(map, on_condition):
    np.testing.assert_allclose(on_condition.theta, np.arctan2(0.5, 1 - on_condition.omega0))
    assert (on_condition.sync_fraction == 1).all()
    locked = np.isfinite(map.tau_sync)
    assert locked.sel(theta=np.pi / 2, omega0=1)
    assert not (locked & (abs(map.theta - np.arctan2(0.5, 1 - map.omega0)) > 0.6)).any()


def driven_noise(noisy_pair):
    cold = noisy_pair.sel(eta=1, temperature=0.01)
    np.testing.assert_allclose(cold.phase_variance, 2.25e-4, rtol=0.05)
    np.testing.assert_allclose(cold.phase_variance_t.sel(t=slice(100, 150)).mean(), 2.25e-4, 0.2)


def measured_devices(chip):
    """Without disorder, z is that of the longest-lived eigenvector of the table's matrix."""
    table = np.genfromtxt(EXAMPLES / "devices.csv", delimiter=",", names=True)
    for column in ("frequency", "gamma", "coupling"):
        np.testing.assert_array_equal(chip[f"mode_{column}"], table[column])
    matrix = np.diag(np.r_[5 - 0.01j, table["frequency"] - 1j * table["gamma"]])
    matrix[0, 1:] = matrix[1:, 0] = 0.1j * table["coupling"] / np.sqrt(len(table))
    values, vectors = np.linalg.eig(matrix)
    z = abs(np.exp(1j * np.angle(vectors[1:, values.imag.argmax()])).mean())
    np.testing.assert_allclose(chip.z.sel(g=0.1, sigma=0), z, rtol=1e-9)
    assert (chip.z.sel(g=0.1).diff("sigma") < 0).all()


def lab_units(resonator):
    """The phases are held best on resonance, when cold, and by the stronger coupling."""
    z = resonator.z
    assert (abs(z.idxmax("detuning")) <= 40e3).all()
    assert (z.sel(temperature=0.06) > z.sel(temperature=0.2)).all()
    assert (z.sel(g=50e3) > z.sel(g=20e3)).all()


def networks(shapes, snapshots):
    """Where the gap closes as 1/N², it sets the time. Elsewhere the time hardly grows."""
    local = shapes.sel(network=["ring", "chain"], n_modes=slice(7, 31))
    np.testing.assert_allclose(local.tau_sync * local.spectral_gap, 1.9, atol=0.4)
    tau = shapes.tau_sync.sel(network=["star", "all_to_all"])
    assert (tau.sel(n_modes=63) < 2 * tau.sel(n_modes=3)).all()
    assert (abs(snapshots.phase_path.sel(network="star", t=300)) < 1e-3).all()


def dimer(dimer):
    """The edge of stability and the merging of the peaks lie within a step of those measured."""
    power = dimer.power_main
    assert power.detuning[np.isfinite(power).all("offset")].min() == pytest.approx(1.817, abs=0.025)
    split = power.sel(offset=0.05) > power.sel(offset=0)
    assert power.detuning[split].min() == pytest.approx(2.168, abs=0.025)


def amplifier(amplifier):
    """Each mode multiplies the signal by the lesser root z of z²/4 − (γ/g) z + 1."""
    assert amplifier.stable.all()
    ends = amplifier.s_power.sel(probe=1, n_modes=[17, 19])
    forward, back = (ends.sel(port_in=a, port_out=b) for a, b in permutations(["left", "right"]))
    root = 2 * (0.1 / amplifier.g - np.sqrt((0.1 / amplifier.g) ** 2 - 1))
    np.testing.assert_allclose(forward[1] / forward[0], root**4, rtol=1e-5)
    np.testing.assert_allclose((forward / back)[1], 16.0**19, rtol=1e-9)


def fitted_dimer(odds):
    """The true device locks in a band about a detuning of 69 kHz, as do half of the draws."""
    chance = (odds.sync_fraction == 1).mean("point")
    assert (chance.sel(detuning=slice(25e3, 100e3)) == 0.5).all()
    assert (chance.isel(detuning=[0, -1]) == 0).all()
    assert abs(odds.g.mean() - 5e5) < 3 * odds.g.std()


def small_world(rewired):
    """Weak disorder leaves every graph in phase, and shortcuts resist stronger disorder."""
    assert (rewired.z.isel(sigma=0) > 0.98).all()
    assert (rewired.z.sel(sigma=0.02, method="nearest").diff("p") > 0.02).all()


def skin_effect(skin):
    """Opening the ring collapses an ellipse onto a line, and pushes the profile to one end."""
    ring, chain = (skin.sel(boundary=boundary) for boundary in ("periodic", "open"))
    across, up = (ring.eigenmode_real - 1) / np.sinh(skin.h), ring.eigenmode_imag + 0.1
    np.testing.assert_allclose(np.hypot(across, up / np.cosh(skin.h)), 0.08)
    np.testing.assert_allclose(ring.site_share, 1 / 40)
    np.testing.assert_allclose(chain.eigenmode_real, 1)
    powers = (np.exp(skin.h * skin.site) * np.sin(np.pi * (skin.site + 1) / 41)) ** 2
    np.testing.assert_allclose(chain.site_share, powers / powers.sum("site"))


def edge_mode(ssh):
    """Two modes lie in the gap if the ends' links are weak, and the drive then finds them."""
    in_gap = (abs(ssh.eigenmode_real) < 0.1).sum("branch")
    assert (in_gap.sel(delta=slice(0.1, None)) == 2).all()
    assert not in_gap.sel(delta=slice(None, 0)).any()
    np.testing.assert_allclose(ssh.site_share.sel(delta=0.5, site=0), 8 / 9, rtol=0.01)
    np.testing.assert_allclose(ssh.site_phase.sel(site=[2, 6, 10, 14, 18]), np.pi)
    first = ssh.site_power.sel(site=0)
    assert first.sel(delta=0.5) > 1e6 * first.sel(delta=-0.5)


def exceptional_point(loop):
    """The branches swap only on the loop that encloses the point."""
    start, end = (loop.eigenmode_real.isel(phi=index).values for index in (0, -1))
    np.testing.assert_allclose(end, [start[0, ::-1], start[1]])


def stability_edge(growth, edge):
    """On the edge, the 2×2 matrix of mode 0 and the bright mode has a real eigenvalue."""
    for theta, g in zip(edge.theta.values, edge.g.values, strict=True):
        rate = g * np.exp(1j * theta)
        values = np.linalg.eigvals([[1.2 - 0.3j, rate], [rate, 1 - 0.1j]])
        assert values.imag.max() == pytest.approx(0, abs=1e-9)
    assert growth.stable.sel(g=0.18).all()


def find_exceptional_point(distance, point):
    """The eigenvalues meet where the complex detuning is ±2i times the coupling."""
    np.testing.assert_allclose(point.delta, [0.2, np.sqrt(0.03)], atol=1e-9)
    np.testing.assert_allclose(point.theta, [np.pi / 2, 2 * np.pi / 3], atol=1e-9)
    assert (distance.eigenvalue_distance.min(["delta", "theta"]) > point.eigenvalue_distance).all()


@pytest.fixture(params=["starter", *sorted(path.stem for path in EXAMPLES.glob("*.yaml"))])
def config(request, tmp_path):
    (tmp_path / "starter.yaml").write_text(STARTER, encoding="utf-8")
    return (tmp_path if request.param == "starter" else EXAMPLES) / f"{request.param}.yaml"


def test_it_is_solved_and_drawn_in_process(config, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where no earlier run has left a fit
    project = load_config(config)
    # The dimer's map reaches across the edge of stability on purpose.
    assert len(physics_warnings(project)) == (config.stem == "dimer")
    datasets = {
        name: nhsync.sweep(**sweep.as_config(), plugins=project.plugins.listed)
        for name, sweep in project.sweeps.items()
    }
    globals()[config.stem](**datasets)
    with theme():
        for figure in project.figures.values():
            assert len(figure.draw({**datasets, **project.fresh_fits}).table)


@pytest.mark.slow
def test_it_runs_as_a_user_runs_it(config, tmp_path):
    subprocess.run(
        [Path(sys.executable).with_name("nhsync"), "run", config], cwd=tmp_path, check=True
    )
    project = load_config(config)
    results = tmp_path / project.results
    datasets = {name: xr.load_dataset(results / f"datasets/{name}.nc") for name in project.sweeps}
    globals()[config.stem](**datasets)
    assert {path.name for path in (results / "figures").iterdir()} == {
        f"{name}.{suffix}" for name in project.figures for suffix in ("pdf", "png", "csv")
    }
