import math

import numpy as np
import pytest
from scipy.stats import norm

from nhsync.paper.closed_forms import asymptotic_laws
from nhsync.paper.closed_forms.critical_disorder import (
    driven_critical_disorder,
    undriven_critical_disorder,
)

GAUSSIAN = norm.ppf((np.arange(300) + 0.5) / 300)


def test_at_a_right_angle_they_invert_the_bessel_laws():
    driven = driven_critical_disorder(0.1, math.pi / 2, 0.4)
    undriven = undriven_critical_disorder(0.3, math.pi / 2, 0.4)
    assert asymptotic_laws.driven_coherence(driven, 0.1) == pytest.approx(0.4, abs=1e-8)
    assert asymptotic_laws.undriven_coherence(undriven, 0.3) == pytest.approx(0.4, abs=1e-8)


@pytest.mark.parametrize("theta", [0.9, 2])
def test_they_hold_for_a_dense_matrix_with_evenly_spread_frequencies(theta):
    def star(sigma, g):
        matrix = np.diag(np.r_[0, sigma * GAUSSIAN]).astype(complex)
        matrix[0, 1:] = matrix[1:, 0] = g * np.exp(1j * theta) / math.sqrt(len(GAUSSIAN))
        return matrix

    values, vectors = np.linalg.eig(star(undriven_critical_disorder(0.3, theta, 0.6), 0.3))
    shift = (-0.1 / math.tan(theta) - 0.1j) * np.eye(301)
    driven = np.linalg.inv(star(driven_critical_disorder(0.1, theta, 0.6), 0.03) + shift)
    for state in (vectors[:, values.imag.argmax()], driven[:, 0]):
        assert abs(np.exp(1j * np.angle(state[1:])).mean()) == pytest.approx(0.6, abs=1e-3)


def test_there_is_no_law_once_the_collective_mode_has_lost_its_lead():
    assert math.isnan(undriven_critical_disorder(1, 0.2, 0.1))
