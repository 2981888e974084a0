"""The reductions over modes, and their short cuts for very few modes and for very many."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm
from support.cells import solve
from support.reference import dense_hamiltonian

from nhsync import Model
from nhsync.measures import ensemble
from nhsync.measures.ensemble import realisations
from nhsync.solvers.star.noise import identical_paths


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


def test_paths_that_overwrite_each_other_give_the_same_bits(monkeypatch):
    keys = {"n_modes": 9000, "temperature": 0.1, "realisations": 2, "times": tuple(range(30))}
    kept = solve("dynamics", **keys)
    for module in (identical_paths, realisations):
        monkeypatch.setattr(module, "KEPT_AMPLITUDES", 0)
    for name, values in solve("dynamics", **keys).items():
        assert_array_equal(values, kept[name], name)


@pytest.mark.parametrize("keys", [{"theta": 0.7, "omega0": 1.2}, {"g": 0.05, "eta": 1}])
def test_many_identical_modes_end_as_the_dense_matrix_says(keys):
    state = expm(-300j * dense_hamiltonian(model := Model(40, **keys)))[:, 0]
    if model.eta:
        state = np.linalg.solve(dense_hamiltonian(model), np.eye(41)[0])
    values = solve("long_time", n_modes=40, **keys)
    assert values["phase_mean"] == pytest.approx(np.angle(state[7] / state[0]), abs=1e-9)
    assert values["z"] == pytest.approx(1)
