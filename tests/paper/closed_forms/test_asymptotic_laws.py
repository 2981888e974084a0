"""Each closed form against dense matrices or direct sampling."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from nhsync.model.system import Model, hamiltonian
from nhsync.paper.closed_forms import asymptotic_laws


def quantiles(count):
    return norm.ppf((np.arange(count) + 0.5) / count)


def undriven_phases(model):
    values, vectors = np.linalg.eig(hamiltonian(model))
    state = vectors[:, np.argmax(values.imag)]
    return np.angle(state[1:] / state[0])


def driven_phases(model):
    state = np.linalg.solve(hamiltonian(model), np.eye(model.n_modes + 1)[0])
    return np.angle(state[1:] / state[0])


def coherence(phases):
    return abs(np.exp(1j * phases).mean())


@pytest.mark.parametrize("theta", [0.1, np.pi / 2, 2.5, -1.0])
@pytest.mark.parametrize("rho", [-1.5, 0, 0.7])
def test_the_locking_rate_is_the_lead_over_the_dark_modes(theta, rho):
    model = Model(3, theta, 0.4, omega0=1 + rho * np.cos(theta), gamma0=0.1 - rho * np.sin(theta))
    lead = np.linalg.eigvals(hamiltonian(model)).imag.max() + 0.1
    assert asymptotic_laws.locking_rate(0.4, theta, rho) == pytest.approx(lead)


@pytest.mark.parametrize(("theta", "end"), [(np.pi / 2, 0), (0.02, 1)])
def test_the_range_of_the_synchronisation_time(theta, end):
    """One mode of each of many realisations, each followed on a fine grid of times."""
    n_modes, tolerance, count, rng = 10**8, 0.05 * np.pi, 6000, np.random.default_rng(0)
    auxiliary, dark = np.exp(2j * np.pi * rng.random((2, count)))
    bright = rng.normal(size=(count, 2)) @ [1, 1j] / np.sqrt(2)
    last = np.zeros(count)
    for scaled in np.arange(0, 17, 0.01):
        turn = np.exp(1j * theta) * scaled / np.sin(theta)
        cos, sin = np.cos(turn), -1j * np.sin(turn)
        main = dark + (cos * bright + sin * auxiliary) / np.sqrt(n_modes)
        last[np.abs(np.angle(main / (cos * auxiliary + sin * bright))) > tolerance] = scaled
    assert asymptotic_laws.sync_time_range(n_modes, tolerance)[end] == pytest.approx(
        last.mean(), abs=0.09
    )


@pytest.mark.parametrize("theta", [0.3, np.pi / 2, 2.4])
def test_the_widths_under_weak_disorder(theta):
    offsets = 1e-5 * quantiles(60)
    free = Model(60, theta, 0.05, offsets=offsets)
    driven = Model(60, theta, 0.05, drive_frequency=1 + 0.1 / np.tan(theta), offsets=offsets)
    widths = [
        phases.std() / offsets.std() for phases in (undriven_phases(free), driven_phases(driven))
    ]
    expected = [
        asymptotic_laws.undriven_width(0.05, theta),
        asymptotic_laws.driven_width(0.1, theta),
    ]
    np.testing.assert_allclose(widths, expected, rtol=1e-5)


@pytest.mark.parametrize("sigma", [0.01, 0.05, 0.15])
def test_the_coherence_of_many_modes(sigma):
    model = Model(300, g=0.05, drive_frequency=1, offsets=sigma * quantiles(300))
    measured = [coherence(undriven_phases(model)), coherence(driven_phases(model))]
    expected = [
        asymptotic_laws.undriven_coherence(sigma, 0.05),
        asymptotic_laws.driven_coherence(sigma, 0.1),
    ]
    np.testing.assert_allclose(measured, expected, rtol=2e-3)


def test_the_coherence_under_strong_disorder():
    offsets = 10 * quantiles(200_000)
    kappa = brentq(lambda k: np.mean(1 / (k**2 + offsets**2)) - 1, 1e-3, 1)
    measured = coherence(np.arctan(offsets / kappa))
    assert asymptotic_laws.undriven_coherence(10, 1) == pytest.approx(measured, rel=1e-4)


def test_the_coherence_is_defined_from_no_disorder_to_any():
    sigma = np.r_[0, np.geomspace(1e-12, 1e6, 19)]
    for z in (
        asymptotic_laws.undriven_coherence(sigma, 1),
        asymptotic_laws.driven_coherence(sigma, 1),
    ):
        assert z[0] == pytest.approx(1)
        assert (np.diff(z) < 1e-12).all()
        assert 0 < z[-1] < 1e-4
