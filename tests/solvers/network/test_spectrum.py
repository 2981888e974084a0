"""Eigenvalues are right or NaN, however far from normal the network is."""

import math

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from support.networks import KINDS, chain, precise_eigenvalues, random_network_model
from support.reference import dense_hamiltonian

from nhsync import Model, eigenvalues

BARE = {"theta": 0, "omega": 0, "omega0": 0, "gamma": 0, "gamma0": 0}


def misses(found, expected):
    distances = np.abs(found[:, None] - expected)
    return distances[linear_sum_assignment(distances)]


@pytest.mark.parametrize("size", [40, 100, 200, 600])
def test_an_open_chain_with_unequal_hoppings(size):
    order = np.random.default_rng(0).permutation(size)
    expected = np.cos(np.arange(1, size + 1) * math.pi / (size + 1))
    for matrix in (chain(size), chain(size)[np.ix_(order, order)]):
        found = eigenvalues(Model(network=matrix))
        np.testing.assert_allclose(found, 1 + 1j * (expected - 0.1), rtol=0, atol=1e-12)


def test_the_same_chain_with_disorder():
    """A scaling of the modes makes it symmetric, whatever the diagonal."""
    offsets = np.random.default_rng(1).normal(size=199)
    found = eigenvalues(Model(network=chain(200), offsets=offsets, **BARE))
    expected = np.linalg.eigvalsh(chain(200, 0.5, 0.5) + np.diag(np.r_[0, offsets]))
    assert misses(found, expected).max() < 1e-12


def test_a_one_way_chain_is_one_jordan_block():
    assert (eigenvalues(Model(network=chain(200, 1, 0))) == 1 - 0.1j).all()


def test_a_chain_that_is_barely_closed_has_its_eigenvalues_on_a_circle():
    matrix = chain(50, 1, 0)
    matrix[0, -1] = 0.5**50
    found = eigenvalues(Model(network=matrix, **BARE))
    assert misses(found, 0.5 * np.exp(2j * math.pi * np.arange(50) / 50)).max() < 1e-12


def test_an_exceptional_point():
    model = Model(network=[[0, 1], [0.25, 0]], omega0=2)
    np.testing.assert_allclose(eigenvalues(model), 1.5 - 0.1j, rtol=0, atol=1e-14)


def test_a_hidden_jordan_block_is_right_or_undecided():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(30, 30)))[0]
    matrix = turn @ chain(30, 1, 0) @ turn.T
    assert np.abs(np.linalg.eigvals(matrix)).min() > 0.1
    assert not (np.abs(eigenvalues(Model(network=matrix, **BARE))) > 1e-8).any()


@pytest.mark.parametrize("seeds", [range(5), pytest.param(range(5, 100), marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "exceptional"])
def test_they_agree_with_mpmath(kind, seeds):
    for seed in seeds:
        model = random_network_model(np.random.default_rng([seed, 7]), kind, 6)
        found = eigenvalues(model)
        assert misses(found, precise_eigenvalues(dense_hamiltonian(model), 90)).max() < 1e-8
        assert (np.diff(found.imag) <= 0).all()
