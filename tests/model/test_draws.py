import math

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from nhsync.kernels import vector_maths
from nhsync.model import draws
from nhsync.model.draws import Purpose, Realisations, disorder, initial_amplitudes, normals


def test_philox_known_answers():
    """From the test vectors of Random123 (D. E. Shaw Research)."""
    words = np.zeros((2, 2, 2), np.uint64)
    words[1] = 2**64 - 1
    scramble = numba.njit(lambda front, back, key: draws._scramble(front, back, 2, key, key))
    scramble(*words[0], 0)
    scramble(*words[1], 2**32 - 1)
    np.testing.assert_array_equal(words[..., 0], words[..., 1])
    zero, full = map(tuple, words[..., 0].tolist())
    assert zero == (0x6627E8D5E169C58D, 0xBC57AC4C9B00DBD8)
    assert full == (0x408F276D41C83B0E, 0xA20BC7C66D5451FD)


def test_numbers_do_not_depend_on_how_they_are_batched():
    whole = normals(Realisations(3, 0, 9), Purpose.NOISE, slice(0, 7), 21)
    assert_array_equal(
        normals(Realisations(3, 4, 2), Purpose.NOISE, slice(2, 5), 3), whole[4:6, 2:5, :3]
    )


def test_normals_are_standard_and_independent():
    drawn = normals(Realisations(2**127 + 1, 0, 60), Purpose.NOISE, slice(0, 60), 30).view(float)
    assert stats.kstest(drawn.ravel(), "norm").pvalue > 1e-3
    others = [np.roll(drawn, 1, axis) for axis in range(3)] + [
        normals(Realisations(seed, 0, 60), purpose, slice(0, 60), 30).view(float)
        for seed, purpose in [(1, Purpose.NOISE), (2**127 + 1, Purpose.DISORDER)]
    ]
    for other in others:
        assert abs(np.mean(drawn * other)) < 4 / math.sqrt(drawn.size)


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("gaussian", stats.norm()),
        ("lorentzian", stats.cauchy()),
        ("uniform", stats.uniform(-math.sqrt(3), 2 * math.sqrt(3))),
    ],
)
def test_disorder_has_its_distribution(name, law):
    assert stats.kstest(disorder(Realisations(0, 0, 200), 200, name).ravel(), law.cdf).pvalue > 1e-3


def test_starts_have_unit_size_and_uniform_phases():
    start = initial_amplitudes(Realisations(0, 0, 200), 200).ravel()
    assert_allclose(np.abs(start), 1, rtol=1e-15)
    assert stats.kstest(np.angle(start), stats.uniform(-math.pi, 2 * math.pi).cdf).pvalue > 1e-3


def test_elementary_functions_against_numpy():
    @numba.njit
    def table(x, z):
        return [
            (
                complex(vector_maths.exp(x[i])),
                complex(vector_maths.log(math.exp(x[i]))),
                vector_maths.rotation(z[i].real),
                complex(vector_maths.angle(z[i])),
                vector_maths.divided_exponential(z[i], 0.7),
            )
            for i in range(len(x))
        ]

    rng = np.random.default_rng(0)
    x = rng.uniform(-450, 700, 5000)
    z = rng.normal(size=(5000, 2)).view(complex)[:, 0] * 10 ** rng.uniform(-3, 0, 5000)
    z[:4] = 1, -1, 1j, -1j
    expected = np.exp(x), x, np.exp(2j * np.pi * z.real), np.angle(z), np.expm1(0.7 * z) / z
    assert_allclose(np.transpose(table(x, z)), expected, rtol=5e-15, atol=0)
