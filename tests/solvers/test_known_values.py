import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.cells import solve

from nhsync import Model, evolve, sync_times

START = np.exp(1j * np.array([0, 1, 2.5, -2]))
DRIVEN = {"eta": 1, "drive_frequency": 1}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [1.891688, 3.127011, 3.442582]),
        ({"theta": 0.2}, [17.496955, 15.507322, 17.316040]),
        ({"g": 0.05, **DRIVEN}, [13.422107, 13.272368, 14.759495]),
        ({"offsets": [-0.3, 0.05, 0.1]}, [math.inf, 2.642221, 4.760037]),
    ],
)
def test_sync_times(changes, expected):
    assert_allclose(sync_times(Model(3, **changes), START), expected, rtol=0, atol=5e-7)


@pytest.mark.parametrize(
    ("changes", "t", "expected"),
    [
        ({"omega0": 3}, 2, [0.7427574 + 0.8776561j, 0.0959803 - 0.2933509j]),
        ({"g": 0.1, **DRIVEN}, 10, [7.5603483 + 0.1324530j, 2.0420039 + 0.3448988j]),
    ],
    ids=["exceptional point", "singular"],
)
def test_amplitudes(changes, t, expected):
    assert_allclose(evolve(Model(3, **changes), START, [t])[0, :2], expected, rtol=0, atol=7e-8)


@pytest.mark.parametrize(("noise", "expected"), [("momentum", 2.25e-4), ("isotropic", 1.125e-4)])
def test_phase_variance_of_a_noisy_pair(noise, expected):
    values = solve(
        "long_time", n_modes=1, g=0.05, temperature=0.01, noise=noise, realisations=1000, **DRIVEN
    )
    assert values["phase_variance_sem"] < 0.003 * expected
    assert values["phase_variance"] == pytest.approx(expected, abs=4 * values["phase_variance_sem"])
