import numpy as np
import pytest
from scipy.linalg import solve_continuous_lyapunov

from nhsync.paper.closed_forms.two_noisy_modes import (
    driven_variance,
    noise_delay,
    undriven_variance,
)

GAMMA = 0.1


def stationary_variance(g, eta, occupation):
    """From plain samples. At Θ = π/2 both quadratures obey the same real equation."""
    drift = np.array([[-GAMMA, g], [g, -GAMMA]])
    covariance = solve_continuous_lyapunov(drift, -GAMMA * occupation * np.eye(2))
    real, imaginary = np.random.default_rng(3).multivariate_normal([0, 0], covariance, (2, 200_000))
    amplitudes = np.linalg.solve(drift, [-eta, 0]) + real + 1j * imaginary
    return np.var(np.angle(amplitudes[:, 1] / amplitudes[:, 0]))


@pytest.mark.parametrize("g", [0.01, 0.05, 0.095])
def test_variances_agree_with_sampling(g):
    assert undriven_variance(g, GAMMA) == pytest.approx(stationary_variance(g, 0, 1), rel=0.02)
    assert driven_variance(1e-4, g, GAMMA, 1) == pytest.approx(
        stationary_variance(g, 1, 1e-4), rel=0.02
    )


def test_the_locked_mode_meets_the_noise_after_the_delay():
    rate = np.linalg.eigvalsh([[-GAMMA, 0.08], [0.08, -GAMMA]]).max()
    assert np.exp(rate * noise_delay(1e-8, 0.08, GAMMA)) == pytest.approx(1e-4)
