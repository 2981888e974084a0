"""The reductions over modes, which take short rows side by side and long ones in chunks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from nhsync.measures import ensemble


def reduced(amplitudes):
    centres = np.full(amplitudes.shape[1], 0.3)
    return ensemble.coherence(amplitudes), *ensemble.spread(amplitudes, centres, 0 * centres)


@pytest.mark.parametrize("n", [1, 2, 9, 600, 2500])
def test_each_point_is_right_and_has_the_same_bits_among_others_as_alone(n):
    amplitudes = np.random.default_rng(n).normal(size=(2, 37, 2 * n + 2)).view(complex)
    resultants, deviations, phases = together = reduced(amplitudes)
    expected = np.angle(amplitudes[..., 1:] / amplitudes[..., :1])
    mean, about = np.exp(1j * expected).mean(axis=2), np.angle(np.exp(1j * (expected - 0.3)))
    assert_allclose(phases, expected, atol=1e-14)
    assert_allclose(resultants, np.stack([abs(mean), mean.real, mean.imag], 2), atol=1e-14)
    moments = [(about**2).mean(axis=2), about.mean(axis=2), (expected**2).mean(axis=2)]
    assert_allclose(deviations, np.stack(moments, 2), atol=1e-14)
    assert_allclose(ensemble.mean_square_phase(amplitudes), moments[2], atol=1e-14)
    for i in range(amplitudes.shape[1]):
        for alone, among in zip(reduced(amplitudes[:1, [i]]), together, strict=True):
            assert_array_equal(alone[0, 0], among[0, i])
